//! The `main.rs` of the crate that `../reach.rs` builds. It prints each program's nanoseconds for an event.

mod programs;

use std::time::Instant;

use hypo_runtime::Symbol;
use hypo_workloads::events::{self, Driver, Event, Traffic};
use hypo_workloads::{Tally, event_driver};

/// The plant's windows are short, and only this few devices fill them.
const TRAFFIC: Traffic = Traffic { keys: 10, weights: &[6, 3, 1] };

macro_rules! driver {
    ($program:ident) => {{
        use programs::$program::{Alert0, Engine, Load0, Reset0, Temp0};
        let devices: Vec<Symbol> = (0..TRAFFIC.keys).map(|number| number.to_string().into()).collect();
        let mut engine = Engine::new();
        event_driver!(
            engine,
            |Event { kind, number, value, .. }| match (kind, devices[number as usize].clone()) {
                (0, device) => engine.push(Temp0 { device, celsius: value as f64 }),
                (1, device) => engine.push(Load0 { device, percent: value as u32 }),
                (_, device) => engine.push(Reset0 { device }),
            },
            Alert0,
            |alert| alert.device.parse::<u64>().expect("a device is named by its number") << 8 | alert.cause as u64
        )
    }};
}

fn main() {
    let events = TRAFFIC.stream(events::length());
    let drivers: [Driver; 2] = [driver!(unit), driver!(plant)];
    let [(unit, expected), (plant, answers)] = drivers.map(|mut driver| {
        let (mut tally, start) = (Tally::of_all(), Instant::now());
        driver(&events, &mut tally);
        (start.elapsed().as_secs_f64() * 1e9 / events.len() as f64, tally.digest())
    });
    assert!(expected.count > 0, "a stream without answers checks nothing");
    assert_eq!(answers, expected, "the programs disagree");
    println!("[{unit}, {plant}]");
}
