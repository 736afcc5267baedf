//! Chances, on real data: flights that will not have left an hour after their time.
//!
//! ```sh
//! cargo run --release --example departures -- --min-chance 0.7 examples/data/departures.csv
//! ```

hypo_runtime::hypo_program! {
    mod departures;
    tick 1m;

    input Due(flight: Symbol);
    input Gone(flight: Symbol);

    Stuck(f) @ t <- Due(f) @ t, !Gone(f) @ any t - 1h..=t + 1h;

    query Stuck(flight);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<departures::Engine>()
}
