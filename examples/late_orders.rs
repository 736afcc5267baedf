//! A deadline: an order is late unless it ships on its own day or one of the next three. The clock alone confirms it.
//!
//! ```sh
//! cargo run --example late_orders -- --tick 1d --until 2025-03-10 examples/data/orders.csv
//! ```

hypo_runtime::hypo_program! {
    mod late_orders;

    input Order(id: u64);
    input Ship(id: u64);

    Late(order) @ t <- Order(order) @ t, !Ship(order) @ any t..=t + 3;

    query Late(order);
}

fn main() -> std::process::ExitCode {
    hypo_runner::main::<late_orders::Engine>()
}
