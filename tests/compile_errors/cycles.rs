hypo_runtime::hypo_program! {
    mod unstratified;
    input A(x: Symbol);
    static Link(from: Symbol, to: Symbol);

    Up(x) @ t <- A(x) @ t, !Down(x) @ t - 3;
    Down(x) @ t <- Up(x) @ t + 3;

    Calm(x) @ t <- A(x) @ t, !Calm(x) @ t + 1;

    Quiet(x) @ t <- A(x) @ t, !Quiet(x) @ any t - 3..=t;

    Mixed(x) @ t <- A(x) @ t, !Mixed(x) @ t - 2;
    Mixed(x) @ t <- Mixed(x) @ t + 1;

    Wins(x) <- Link(x, y), !Wins(y);

    query Up(x);
}

hypo_runtime::hypo_program! {
    mod endless;
    input A(x: Symbol);
    input N(n: i64);

    Soon(x) @ t <- A(x) @ t;
    Soon(x) @ t <- Near(x) @ t + 2;
    Near(x) @ t <- Soon(x) @ t - 1;

    Count(n) @ t <- N(n) @ t;
    Count(m) @ t <- Count(n) @ t, let m: i64 = n + 1;

    First(x) @ t <- A(x) @ t, !First(x) @ 0;

    query Soon(x);
    query Count(n);
    query First(x);
}

hypo_runtime::hypo_program! {
    mod whole_stream;
    input A(x: Symbol);
    input Check();

    Missed(x) <- A(x) @ t1, Check() @ t2, !A(x) @ t2;
    query Missed(x);
}

fn main() {}
