hypo_runtime::hypo_program! {
    mod times;

    input A(x: Symbol);
    static S(x: Symbol);

    Timed(x) @ t <- A(x), S(x) @ t;
    Timed(x) <- S(x);
    TwoClocks(x) @ t <- A(x) @ t, A(x) @ u;
    Fixed(x) @ 3 <- A(x) @ t;
    Early(x) @ -1 <- A(x) @ 100_000_001;
    Far(x) @ t <- A(x) @ t + 1_000_000_000_001;
    Stamp(x, t) @ t <- A(x) @ t;
    Head(x) @ any t..=t + 1 <- A(x) @ t;

    Empty(x) @ t <- A(x) @ any t + 2..=t;
    Mixed(x) @ t <- A(x) @ all 0..=t;
    Counts(x) @ t <- A(x) @ 0 of t - 1..=t, A(x) @ 3 of t - 1..=t;

    Ever(x) <- A(x) @ t;
    Loose(x) <- A(x) @ any t - 1..=t;
    Never(x) <- S(x), !Ever(x);
    Late(x) @ t <- A(x) @ t, Ever(x);
    query Timed(x);
}

fn main() {}
