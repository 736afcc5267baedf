//! Finds three hours in a row above 90 °F, in real readings from New York's airports.
//!
//! ```sh
//! cargo run --example heat_waves -- --tick 1h --time-column time_hour examples/data/weather.csv
//! ```

hypo_runtime::hypo_program! {
    mod heat_waves;

    input Weather(origin: Symbol, temp: f64);

    Hot(airport) @ t <- Weather(airport, temp) @ t, if temp > 90.0;
    HeatWave(airport) @ t <- Hot(airport) @ t, Hot(airport) @ t + 1, Hot(airport) @ t + 2;

    query HeatWave(airport);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<heat_waves::Engine>()
}
