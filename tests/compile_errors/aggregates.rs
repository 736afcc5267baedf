hypo_runtime::hypo_program! {
    mod no_tick;
    input Fail(ip: Symbol);
    Again(ip) @ t <- Fail(ip) @ t, Fail(ip) @ t - 5us;
    query Again(ip);
}

hypo_runtime::hypo_program! {
    mod durations;
    tick 1s;
    input Fail(ip: Symbol);
    Part(ip) @ t <- Fail(ip) @ t - 1500ms;
    Unit(ip) @ t <- Fail(ip) @ t - 5min;
    Bare(ip) @ t <- Fail(ip) @ ..=t;
    query Bare(ip);
}

hypo_runtime::hypo_program! {
    mod spelling;
    input Pay(card: Symbol, cents: u64);
    NoValue(c, s) @ t <- let s = sum(Pay(c, v) @ t - 9..=t);
    Valued(c, n) @ t <- let n = count(v: Pay(c, v) @ t - 9..=t);
    Mean(c, m) @ t <- let m = mean(v: Pay(c, v) @ t - 9..=t);
    Counted(c, n) @ t <- let n = count(Pay(c, _) @ any t - 9..=t);
    Negated(c, n) @ t <- Pay(c, _) @ t, let n = count(!Pay(c, _) @ t - 9..=t);
    Inline(c) @ t <- Pay(c, _) @ t, if count(Pay(c, _) @ t - 9..=t) > 5;
    Fixed(c, n) @ t <- Pay(c, _) @ t, let n = count(Pay(c, _) @ 0..=9);
    query Fixed(card, payments);
}

hypo_runtime::hypo_program! {
    mod meaning;
    input Pay(card: Symbol, cents: u64);
    Always(c) @ t <- Pay(c, _) @ all ..=t;
    Text(s) @ t <- let s = sum(c: Pay(c, _) @ t);
    Ever(c) <- Pay(c, _) @ t;
    alert Ever(card);
}

hypo_runtime::hypo_program! {
    mod circular;
    input Pay(card: Symbol, cents: u64);
    Allowed(c) @ t <- Pay(c, _) @ t, let n = count(Allowed(c) @ t - 9..=t), if n < 3;
    query Allowed(card);
}

hypo_runtime::hypo_program! {
    #[deny(deprecated)]
    mod traps;
    tick 1ms;
    input Pay(card: Symbol, cents: u64);
    Large(c) @ t <- Pay(c, v) @ t, if v > 100;
    Began(c) @ t <- Large(c) @ t, !Large(c) @ t - 1;
    Often(c) @ t <- let n = count(Large(c) @ t - 1h..=t), if n > 5;
    Latest(c, v) @ t <- let v = last(x: Pay(c, x) @ ..=t);
    Peak(c, m) @ t <- let m = max(v: Latest(c, v) @ t - 1h..=t);
    query Began(card);
    alert Often(card);
    alert Peak(card, cents);
}

fn main() {}
