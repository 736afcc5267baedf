//! The paper's hospital, embedded: negation over a domain, where it is the missing readings that raise the alarm.
//!
//! ```sh
//! cargo run --example hospital
//! ```

hypo_runtime::hypo_program! {
    mod hospital;

    domain Patient;
    enum Status { Unstable, IntensiveCare }
    input GoodHeart(patient: Patient);
    input GoodOxygen(patient: Patient);
    input BadBloodTest(patient: Patient);

    GoodSigns(x) @ t <- GoodHeart(x) @ t, GoodOxygen(x) @ t;

    // A blood test takes a tick, so it tells of the tick before.
    State(x, Unstable) @ t          <- BadBloodTest(x) @ t + 1;
    State(x, Unstable) @ t + 1      <- !GoodSigns(x) @ t, !State(x, Unstable) @ t;
    State(x, IntensiveCare) @ t + 1 <- !GoodSigns(x) @ t, State(x, Unstable) @ t;

    Risk(x) @ t <- State(x, IntensiveCare) @ t + 2;

    query Risk(patient);
}

use hospital::{BadBloodTest, Engine, GoodHeart, GoodOxygen, Patient, Risk};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = Engine::builder();
    builder.add_members::<Patient>(["ada", "gus", "john"]);
    let mut engine = builder.build();
    let (ada, gus) = (engine.member("ada")?, engine.member("gus")?);

    // Ada is well. Gus's oxygen dips once, and then his test comes back bad. Of John nothing is heard at all.
    for tick in 0..3 {
        engine.extend([ada, gus].map(|patient| GoodHeart { patient }))?;
        engine.push(GoodOxygen { patient: ada })?;
        if tick != 1 {
            engine.push(GoodOxygen { patient: gus })?;
        }
        if tick == 2 {
            engine.push(BadBloodTest { patient: gus })?;
        }
        engine.step();

        println!("tick {tick}");
        for risk in engine.confirmed::<Risk>() {
            println!("  confirmed {risk}");
        }
        for risk in engine.possible::<Risk>() {
            println!("  possible  {risk}");
        }
    }
    Ok(())
}
