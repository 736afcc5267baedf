//! A command with an aggregate that looks ahead, and a window that counts ticks.

hypo_runtime::hypo_program! {
    mod spending;
    tick 1m;
    input Pay(card: Symbol, cents: u64);
    Over(c) @ t <- Pay(c, _) @ t, let total = sum(v: Pay(c, v) @ t..=t + 1h), if total > 100;
    Busy(c) @ t <- Pay(c, _) @ t, Pay(c, _) @ 9 of t - 1h..=t;
    query Over(card);
    query Busy(card);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<spending::Engine>()
}
