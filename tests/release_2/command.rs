//! The monitors as a command. `tests/product/old_checkpoints.rs` runs it.

hypo_runtime::hypo_program! {
    mod monitors;
    include "release_2/monitors.hypo";
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<monitors::Engine>()
}
