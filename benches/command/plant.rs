//! A large program: the alarms of a plant, with ten rules, three inputs and a query for each of its units.

pub const UNITS: usize = 20;

/// The `main.rs` of a command. `limit` is a constant in a guard of each unit.
pub fn source(limit: usize) -> String {
    program("plant", UNITS, limit)
        + "
fn main() -> std::process::ExitCode {
    hypo_runner::main::<plant::Engine>()
}
"
}

/// A module with the rules of the first `units` units.
pub fn program(name: &str, units: usize, limit: usize) -> String {
    let units: String = (0..units).map(|unit| rules(unit, limit + unit)).collect();
    format!(
        "hypo_runtime::hypo_program! {{
    pub mod {name};
    enum Cause {{ Overheated, Lost, Upstream }}
    input Service(device: Symbol);
    static Feeds(from: Symbol, to: Symbol);
{units}}}
"
    )
}

fn rules(n: usize, limit: usize) -> String {
    let (count, span, silence) = (2 + n % 3, 9 + n, 3 + n % 5);
    format!(
        "
    input Temp{n}(device: Symbol, celsius: f64);
    input Load{n}(device: Symbol, percent: u32);
    input Reset{n}(device: Symbol);
    Hot{n}(x) @ t <- Temp{n}(x, c) @ t, if c > {limit}.0;
    Busy{n}(x) @ t <- Load{n}(x, p) @ t, if p > 80;
    Rising{n}(x) @ t <- Temp{n}(x, a) @ t - 1, Temp{n}(x, b) @ t, let rise: f64 = b - a, if rise > 5.0;
    Strained{n}(x) @ t <- Hot{n}(x) @ {count} of t - {span}..=t, Busy{n}(x) @ t;
    Tripped{n}(x) @ t <- Strained{n}(x) @ t, !Service(x) @ t;
    Tripped{n}(x) @ t + 1 <- Tripped{n}(x) @ t, !Reset{n}(x) @ t + 1;
    Silent{n}(x) @ t <- Hot{n}(x) @ t, !Temp{n}(x, _) @ any t + 1..=t + {silence};
    Alert{n}(x, Overheated) @ t <- Tripped{n}(x) @ t, Rising{n}(x) @ t;
    Alert{n}(x, Lost) @ t <- Silent{n}(x) @ t, !Service(x) @ t;
    Alert{n}(y, Upstream) @ t <- Feeds(x, y), Tripped{n}(x) @ t, Busy{n}(y) @ t;
    query Alert{n}(device, cause);
"
    )
}

/// A hot reading in each unit and then silence, which gives each one answer, with the cause `Lost`.
pub fn last_readings() -> String {
    let rows: String = (0..UNITS).map(|unit| format!("0,Temp{unit},pump,500\n")).collect();
    format!("time,relation,device,celsius\n{rows}20,,,\n")
}
