//! What a careful engineer would write for each shape: the stock hash table, and no key kept once it cannot matter.

use std::collections::hash_map::Entry;

use hypo_workloads::events::Event;
use hypo_workloads::events::windows::Stamps;
use hypo_workloads::{Digest, Tally};
use rustc_hash::{FxHashMap, FxHashSet};

/// Serves each spelling. They differ only for a probe in the tick of a reset, and no two events share a tick.
pub fn latch(events: &[Event]) -> Digest {
    let (mut on, mut tally) = (FxHashSet::default(), Tally::of_all());
    for event in events {
        match event.kind {
            0 => drop(on.insert(event.key)),
            1 => drop(on.remove(&event.key)),
            _ if on.contains(&event.key) => tally.add([event.key], event.tick as usize),
            _ => {}
        }
    }
    tally.digest()
}

pub fn state_machine(events: &[Event]) -> Digest {
    #[derive(Clone, Copy)]
    enum Phase {
        Opening,
        Open,
        Closing,
    }
    const CONNECT: u8 = 0;
    const ACK: u8 = 1;
    const DATA: u8 = 2;
    const FIN: u8 = 3;
    let (mut phases, mut tally) = (FxHashMap::default(), Tally::of_all());
    for event in events {
        if event.kind == CONNECT {
            phases.entry(event.key).or_insert(Phase::Opening);
        } else if let Entry::Occupied(mut phase) = phases.entry(event.key) {
            match (*phase.get(), event.kind) {
                (Phase::Opening, ACK) => *phase.get_mut() = Phase::Open,
                (Phase::Open, FIN) => *phase.get_mut() = Phase::Closing,
                (Phase::Open | Phase::Closing, DATA) => {}
                _ => {
                    phase.remove();
                    tally.add([event.key], event.tick as usize);
                }
            }
        }
    }
    tally.digest()
}

pub fn window_over_state(events: &[Event]) -> Digest {
    let (mut down, mut last_down, mut tally) = (FxHashSet::default(), Stamps::default(), Tally::of_all());
    for &Event { tick, kind, key, .. } in events {
        last_down.lapse_before(tick.saturating_sub(29_999), |_, _| {});
        match kind {
            0 => drop(down.insert(key)),
            1 if down.remove(&key) => last_down.set(tick - 1, key),
            2 if down.contains(&key) || last_down.contains(key) => tally.add([key], tick as usize),
            _ => {}
        }
    }
    tally.digest()
}

pub fn join_of_states(events: &[Event]) -> Digest {
    let (mut armed, mut ajar, mut tally) = (FxHashSet::default(), FxHashSet::default(), Tally::of_all());
    for &Event { tick, kind, key, .. } in events {
        match kind {
            0 => drop(armed.insert(key)),
            1 => drop(armed.remove(&key)),
            2 => drop(ajar.insert(key)),
            3 => drop(ajar.remove(&key)),
            _ if armed.contains(&key) && ajar.contains(&key) => tally.add([key], tick as usize),
            _ => {}
        }
    }
    tally.digest()
}

pub fn rising_edge(events: &[Event]) -> Digest {
    let (mut on, mut tally) = (FxHashSet::default(), Tally::of_all());
    for event in events {
        if event.kind != 0 {
            on.remove(&event.key);
        } else if on.insert(event.key) {
            tally.add([event.key], event.tick as usize);
        }
    }
    tally.digest()
}
