// One mistake gives one error, whatever the code around the program does with its module.

const LIMIT: f64 = 90.0;

hypo_runtime::hypo_program! {
    /// Failing turbines.
    pub mod turbines;
    use super::LIMIT;

    enum Level { Normal, High }
    domain Site;
    static Feeds(from: Symbol, to: Symbol);
    input Temp(device: Symbol, level: Level, celsius: f64);

    Malf(x) @ t <- Tmep(x, High, c) @ t, if c > LIMIT;
    query Malf(device);
}

hypo_runtime::hypo_program! {
    mod unread;
    include "no/such/file.hypo";
}

use turbines::Level::{self, High, Normal};
use turbines::*;
use unread::{Alarm, Reading};

#[derive(Clone, Debug)]
struct Plant {
    engine: Engine,
    sites: Vec<Site>,
}

impl From<f64> for Level {
    fn from(celsius: f64) -> Self {
        if celsius > LIMIT { High } else { Normal }
    }
}

fn is_hot(atom: &Atom) -> bool {
    match atom {
        Atom::Temp(Temp { level: Level::High, .. }) => true,
        _ => false,
    }
}

fn main() -> std::process::ExitCode {
    let mut engine = Engine::new();
    engine.push(Temp { device: "wt25".into(), level: Level::High, celsius: 95.0 });
    engine.step();
    for answer in engine.confirmed::<Malf>() {
        println!("{} failed at {}: {answer}", answer.device, answer.time());
    }
    let mut other = unread::Engine::builder().build();
    other.push(Reading { value: 1 });
    assert_eq!(other.possible::<Alarm>().count(), 0);
    hypo_runner::main::<turbines::Engine>()
}
