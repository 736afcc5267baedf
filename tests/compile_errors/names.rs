hypo_runtime::hypo_program! {
    mod declarations;
    use std::time::Duration;

    enum Level { Normal, High, High, low }
    enum Nothing {}
    domain Duration;
    input Engine(rpm: u32);
    input reading(value: i64);
    input Twice(a: i64, a: i64);
    static Twice(b: i64);
    input Types(a: Symbl, b: f32, c: &str, d: int, e: Engine, f: Instant);
    input __Hidden();
}

hypo_runtime::hypo_program! {
    mod uses;

    enum Level { Normal, High }
    domain Site;
    input Temp(device: Symbol, level: Level);
    static Feeds(from: Symbol, to: Symbol);

    Feeds("a", b);
    Feeds(a, b) <- Feeds(b, a);
    Temp(x, High) @ t + 1 <- Temp(x, High) @ t;
    A(x) @ t <- Tmep(x, High) @ t, Temp(x) @ t, Missing(x) @ t;
    B(x) @ t <- Temp(x, Hihg) @ t, Temp(X, Levle::High) @ t, Temp(x, Level::Cold) @ t;
    C(devcie, _) @ t <- Temp(device, _) @ t, !Temp(other, High) @ t;
    !D(x) @ t <- Temp(x, _) @ t;

    query Temp(device, level);
    query A(device);
    query A(_);
    query C(same, same);
    query B(device, level);
}

fn main() {}
