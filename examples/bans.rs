//! An aggregate and an alert: five failures within ten minutes ban an address for ten minutes.
//!
//! ```sh
//! cargo run --example bans -- examples/data/failures.csv
//! ```

hypo_runtime::hypo_program! {
    mod bans;
    tick 1s;

    input Fail(ip: Symbol);

    Caught(ip) @ t <- Fail(ip) @ t, let failures = count(Fail(ip) @ t - 10m..=t), if failures >= 5;
    Banned(ip) @ t <- Caught(ip) @ any t - 10m..=t;

    alert Banned(ip);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<bans::Engine>()
}
