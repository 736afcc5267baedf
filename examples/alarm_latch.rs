//! State that lasts: a zone stays armed until it is disarmed, and motion in an armed zone is an alarm.
//!
//! ```sh
//! cargo run --example alarm_latch -- --emit answers examples/data/zones.csv
//! ```

hypo_runtime::hypo_program! {
    mod alarm_latch;

    input Arm(zone: Symbol);
    input Disarm(zone: Symbol);
    input Motion(zone: Symbol);

    Armed(z) @ t     <- Arm(z) @ t;
    Armed(z) @ t + 1 <- Armed(z) @ t, !Disarm(z) @ t + 1;
    Alarm(z) @ t     <- Armed(z) @ t, Motion(z) @ t;

    query Alarm(zone);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<alarm_latch::Engine>()
}
