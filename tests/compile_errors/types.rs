hypo_runtime::hypo_program! {
    mod types;

    enum Door { Open, Shut }
    enum Ticket { Open, Done }
    input Text(value: Symbol);
    input Byte(value: u8);
    input Real(value: f64);
    input State(door: Door);
    input Note(text: String);

    A(x) @ t <- Text(x) @ t, Byte(x) @ t;
    B(x) @ t <- Byte(x) @ t;
    B(x) @ t <- Real(x) @ t;
    C() @ t <- Byte(256) @ t, Byte(-1) @ t, Byte(1.5) @ t, Real(1e999) @ t, Text(7) @ t;
    D() @ t <- State("Open") @ t, State(Done) @ t, Note("hello") @ t;
    E(Open) @ t <- Text(_) @ t;
    query B("one");
}

hypo_runtime::hypo_program! {
    mod guards;

    enum Level { Normal, High }
    input Temp(level: Level, celsius: f64);

    A() @ t <- Temp(level, celsius) @ t, if celsuis > LIMIT, if level == Hihg, if is_hot(celsius);
    B() @ t <- Temp(level, c) @ t, if t > 5, if c = 1.0, if c >, if matches!(level, Normal | Hgih);
    C(a) @ t <- Temp(_, c) @ t, let a: f64 = b + c, let b: f64 = a;
    D(n) @ t <- Temp(_, c) @ t, let n = c.round(), let c: i64 = 1;
    query A();
}

hypo_runtime::hypo_program! {
    mod untyped;

    Echo(x) @ t + 1 <- Echo(x) @ t;
    query Echo(value);
}

fn main() {}
