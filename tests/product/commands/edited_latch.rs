//! The example `alarm_latch`, with an input and an alert added.

hypo_runtime::hypo_program! {
    mod alarm_latch;

    input Smoke(zone: Symbol);
    input Arm(zone: Symbol);
    input Disarm(zone: Symbol);
    input Motion(zone: Symbol);

    Fire(z) @ t      <- Smoke(z) @ all t - 1..=t;
    Armed(z) @ t     <- Arm(z) @ t;
    Armed(z) @ t + 1 <- Armed(z) @ t, !Disarm(z) @ t + 1;
    Alarm(z) @ t     <- Armed(z) @ t, Motion(z) @ t;

    alert Fire(zone);
    query Alarm(zone);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<alarm_latch::Engine>()
}
