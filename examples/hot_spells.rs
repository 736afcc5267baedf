//! An alert on real readings from New York's airports: three hourly readings in a row above 90 °F.
//!
//! ```sh
//! cargo run --example hot_spells -- --time-column time_hour examples/data/weather.csv
//! ```

hypo_runtime::hypo_program! {
    mod hot_spells;
    tick 1h;

    input Weather(origin: Symbol, temp: f64);

    Hot(airport) @ t <- Weather(airport, temp) @ t, if temp > 90.0;
    HotSpell(airport) @ t <- Hot(airport) @ all t - 2h..=t;

    alert HotSpell(airport);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<hot_spells::Engine>()
}
