hypo_runtime::hypo_program! {
    #[hypo(crate = "hypo_runtime")]
    mod slips;

    enum Level { Normal, High }
    input Temp(device: Symbol, level: Level)
    pub input Reset(device: Symbol);
    inptu Load(device: Symbol, watts: i64);

    Prolog(x) @ t :- Temp(x, High) @ t, not Reset(x) @ t.
    NoEnd(x) @ t <- Load(x, w) @ t, if w > 5
    NoComma(x) @ t <- Temp(x, High) @ t Reset(x) @ t;
    NoIf(x) @ t <- Load(x, w) @ t, w > 5;
    HalfOpen(x) @ t <- Reset(x) @ any t - 5..t;
    #[evidence(every)]
    query Prolog(device);
}

hypo_runtime::hypo_program! {
    mod skipped;

    enum Level { Normal, High(u8) }
    input Temp(device, level);
    input Load(device: Symbol watts: i64);
    input Reset(device: Symbol);
    fn helper();

    Sum(x, n + 1) @ t <- Load(x, n) @ t;
    Either(x) @ t <- Reset(x) @ t || Reset(x) @ t + 1;
    NoCount(x) @ t <- Reset(x) @ t - 5..=t;
    Named(x) @ t + DELAY <- Reset(x) @ t;
    Units(x) @ t + 5s <- Reset(x) @ t;
    Comma(x) @ t <- Reset(x) @ t,
    Lost(x) @ t <- Reset(x) @ t;
    Bad(self) @ t <- Reset(self) @ t;
    #[inline]
    Quiet(x) @ t <- Temp(x, High) @ t, Sum(x, 1) @ t, Either(x) @ t, Lost(x) @ t;
    query Named(device);
}

hypo_runtime::hypo_program! {
    input Reset(device: Symbol);
}

fn main() {}
