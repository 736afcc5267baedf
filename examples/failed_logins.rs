//! A counting window: failed logins, from any host, in three of the five minutes that start with one.
//!
//! ```sh
//! cargo run --example failed_logins -- --tick 1m examples/data/logins.csv
//! ```

hypo_runtime::hypo_program! {
    mod failed_logins;

    input Fail(user: Symbol, host: Symbol);

    Attack(user) @ t <- Fail(user, _) @ t, Fail(user, _) @ 2 of t + 1..=t + 4;

    query Attack(user);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<failed_logins::Engine>()
}
