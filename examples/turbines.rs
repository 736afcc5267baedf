//! The paper's wind turbines, embedded: a malfunction is suspected two ticks before it is certain.
//!
//! ```sh
//! cargo run --example turbines
//! ```

hypo_runtime::hypo_program! {
    mod turbines;

    enum Level { Normal, High }
    input Temp(device: Symbol, level: Level);

    Flag(x) @ t     <- Temp(x, High) @ t;
    Cool(x) @ t + 1 <- Flag(x) @ t, Flag(x) @ t + 1;
    Shdn(x) @ t + 1 <- Cool(x) @ t, Flag(x) @ t + 1;
    Malf(x) @ t - 2 <- Shdn(x) @ t;

    query Malf(device);
}

use turbines::{Engine, Level, Malf, Temp};

fn main() {
    let mut engine = Engine::new();
    for level in [Level::High, Level::High, Level::High, Level::Normal] {
        println!("tick {}: {level}", engine.open_tick());
        engine.push(Temp { device: "wt25".into(), level });
        engine.step();

        for answer in engine.confirmed::<Malf>() {
            println!("  {} failed at {}", answer.device, answer.time());
        }
        for answer in engine.possible::<Malf>() {
            println!("  {answer}");
        }
    }
}
