//! A command with an alert of each common shape, and a query over a latch, at ticks of a millisecond.

hypo_runtime::hypo_program! {
    mod watching;
    tick 1ms;
    input Cpu(key: Symbol, value: u64);
    input Pay(key: Symbol, value: u64);
    input Fail(key: Symbol);
    input Reset(key: Symbol);
    input Transfer(key: Symbol);
    input Order(key: Symbol);
    input Ship(key: Symbol);
    input Beat(key: Symbol);
    input Arm(key: Symbol);
    input Temp(key: Symbol, value: u64);
    input Check(key: Symbol, value: u64, passed: bool);

    High(h) @ t <- let load = last(v: Cpu(h, v) @ t - 10m..=t), if load > 90;
    Page(h) @ t <- High(h) @ all t - 5m..=t;
    Ban(ip) @ t <- let n = count(Fail(ip) @ t - 10m..=t), if n >= 5;
    Over(c, total) @ t <- let total = sum(v: Pay(c, v) @ t - 4m..=t), if total > 10000;
    Takeover(u) @ t <- Transfer(u) @ t, Reset(u) @ any t - 5m..=t - 1;
    Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t..=t + 1h;
    Lost(n) @ t <- Beat(n) @ any t - 1d..=t, !Beat(n) @ any t - 30s..=t;
    Busy(h) @ t <- let mean = avg(v: Pay(h, v) @ t - 10m..=t), if mean > 1e9;
    Spike(k) @ t <- Temp(k, a) @ t - 1, Temp(k, b) @ t, let rise: u64 = b.abs_diff(a), if rise > 10;
    Steady(k) @ t <- Temp(k, _) @ all t - 2..=t;
    Zeros(k) @ t <- let z = count(Temp(k, 0) @ t - 5..=t), let n = count(Temp(k, _) @ t - 5..=t), if 2 * z > n, if n >= 3;
    Unfit(k) @ t <- Temp(k, _) @ t, !Check(k, _, true) @ any t..=t + 3;
    Armed(x) @ t <- Arm(x) @ t;
    Armed(x) @ t + 1 <- Armed(x) @ t, !Reset(x) @ t + 1;
    Tripped(x) @ t <- Armed(x) @ t, Fail(x) @ t;

    alert Page(host);
    alert Ban(ip);
    alert Over(card, total);
    alert Takeover(user);
    alert Late(order);
    alert Lost(node);
    alert Busy(card);
    alert Spike(key);
    alert Steady(key);
    alert Zeros(key);
    alert Unfit(key);
    alert Armed(zone);
    query Tripped(zone);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<watching::Engine>()
}
