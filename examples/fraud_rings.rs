//! A join across keys: money that comes back to its account in three ticks. Such rules need one worker.
//!
//! ```sh
//! cargo run --example fraud_rings -- examples/data/transfers.csv
//! ```

hypo_runtime::hypo_program! {
    mod fraud_rings;

    input Transfer(from: Symbol, to: Symbol);

    Ring(a, b, c) @ t <- Transfer(a, b) @ t, Transfer(b, c) @ t + 1, Transfer(c, a) @ t + 2;

    query Ring(first, second, third);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<fraud_rings::Engine>()
}
