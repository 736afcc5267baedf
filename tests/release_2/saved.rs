//! Engines with aggregates, episodes and warnings under way, as the release saved them.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::Path;
use std::time::{Duration, SystemTime};

use hypo_runtime::{Change, Query};

use crate::sorted;

hypo_runtime::hypo_program! {
    mod monitors;
    include "release_2/monitors.hypo";
}

use monitors::*;

/// A file that the release wrote, by running this test with `HYPO_SAVE` set.
pub fn file(name: &str, contents: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("product/saved/format-2").join(name);
    if std::env::var_os("HYPO_SAVE").is_some() && !path.exists() {
        std::fs::write(&path, contents()).unwrap();
    }
    std::fs::read(path).expect(name)
}

/// Pushes the stream's record of that number, and gives the changes of the ticks that this closes.
fn play(engine: &mut Engine, number: u64) -> Vec<String> {
    let mixed = (number + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32;
    let (key, value) = (["a", "b"][mixed as usize % 2].into(), mixed / 2 % 100);
    let mut said = Vec::new();
    if number % 2 == 0 {
        engine.advance_to(number * 2).unwrap();
        for read in READERS {
            said.extend(read(engine));
        }
    }
    match mixed / 200 % 8 {
        0 | 1 => engine.push(Cpu { key, value: value as f64 + 0.1 }),
        2 | 3 => engine.push(Pay { key, value }),
        4 => engine.push(Fail { key }),
        5 => engine.push(Reset { key }),
        6 => engine.push(Order { key }),
        _ => engine.push(Ship { key }),
    }
    sorted(said)
}

/// No evidence, since the choice among equal witnesses is not promised.
fn changes<Q: Query<Time = u64, Partial: Debug> + Debug>(engine: &hypo_runtime::Engine<Q::Program>) -> Vec<String> {
    let line = |change: Change<'_, Q>| match change {
        Change::Confirmed(it) => format!("confirmed {:?} {} {}", *it, it.time(), it.tick()),
        Change::Ended(it) => format!("ended {:?} {} {}", *it, it.since(), it.time()),
        Change::Possible(it) => format!("possible {:?} {:?} {}", *it, it.by(), it.tick()),
        Change::Withdrawn(it) => format!("withdrawn {:?} {}", *it, it.tick()),
        _ => String::new(),
    };
    engine.changes::<Q>().map(line).collect()
}

macro_rules! followed {
    ($($query:ident)*) => {
        const READERS: &[fn(&Engine) -> Vec<String>] = &[$(changes::<$query>),*];

        fn start() -> Engine {
            let mut builder = Engine::builder();
            builder.start_at(SystemTime::UNIX_EPOCH + Duration::from_secs(1_750_000_000));
            $(builder.follow::<$query>();)*
            builder.build()
        }
    };
}
followed!(Page Ban Over Varied Busy Swing Doubled Outage Late Takeover Locked Flaky);

#[test]
fn saved_monitors_go_on_as_if_they_had_never_stopped() {
    let mut needing_the_state = BTreeSet::new();
    for cut in (40..400).step_by(45) {
        let mut unbroken = start();
        (0..cut).for_each(|number| drop(play(&mut unbroken, number)));
        let saved = file(&format!("monitors-{cut}.jsonl"), || {
            let mut saved = Vec::new();
            unbroken.save(&mut saved).unwrap();
            saved
        });
        let mut restored = Engine::restore(&saved[..]).unwrap();
        assert_eq!(restored.time_of(0), unbroken.time_of(0));
        let mut empty = start();
        empty.advance_to(restored.open_tick()).unwrap();
        for number in cut..cut + 60 {
            let (said, without_state) = (play(&mut restored, number), play(&mut empty, number));
            assert_eq!(said, play(&mut unbroken, number), "saved at record {cut}");
            let needing = said.iter().filter(|line| !without_state.contains(line));
            needing_the_state.extend(needing.map(|line| line.split(' ').nth(1).unwrap().to_owned()));
        }
    }
    assert_eq!(needing_the_state.len(), READERS.len(), "{needing_the_state:?}");
}
