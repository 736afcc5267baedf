//! Any bytes as a saved engine: restoring must not panic, and nor must running what it accepts.
//!
//! No mutation would pass the checksum, so the bytes are also tried as the state under a header that fits them.
#![no_main]

use std::sync::LazyLock;

hypo_runtime::hypo_program! {
    mod plant;
    domain Pump;
    enum Mode { Auto, Manual }
    static Feeds(pump: Pump, tank: Symbol);
    input Flow(pump: Pump, litres: f64, serial: u128);
    input Set(pump: Pump, mode: Mode, from: std::net::Ipv4Addr);
    Held(p) @ t <- Set(p, Manual, _) @ t;
    Held(p) @ t + 1 <- Held(p) @ t, !Set(p, Auto, _) @ t + 1;
    Spill(tank) @ t <- Held(p) @ t, Flow(p, l, _) @ t, if l > 2.5, Feeds(p, tank), !Set(p, _, _) @ 2 of t + 1..=t + 3;
    Worn(p) <- Flow(p, _, _) @ t1, Set(p, Auto, _) @ t2;
    query Spill(tank);
    query Worn(pump);
}

static HEADER: LazyLock<serde_json::Value> = LazyLock::new(|| {
    let mut saved = Vec::new();
    plant::Engine::new().save(&mut saved).unwrap();
    serde_json::Deserializer::from_slice(&saved).into_iter().next().unwrap().unwrap()
});

fn run(saved: &[u8]) {
    let Ok(mut engine) = plant::Engine::restore(saved) else { return };
    for _ in 0..5 {
        engine.confirmed::<plant::Spill>().for_each(|answer| drop(answer.to_string()));
        engine.possible::<plant::Spill>().unsupported().for_each(|answer| drop(answer.to_string()));
        engine.possible::<plant::Worn>().for_each(|answer| drop(answer.to_string()));
        let flows: Vec<_> = engine.members().map(|pump| plant::Flow { pump, litres: 3.0, serial: 1 }).collect();
        engine.extend(flows).unwrap();
        engine.step();
    }
    engine.save(std::io::sink()).unwrap();
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    run(bytes);
    let mut header = HEADER.clone();
    (header["bytes"], header["crc32"]) = (bytes.len().into(), crc32fast::hash(bytes).into());
    run(&[format!("{header}\n").as_bytes(), bytes].concat());
});
