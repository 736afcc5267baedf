//! What a careful engineer would write for each event workload.
//!
//! Each monitor uses the stock hash table, assumes no capacity, and forgets a key once it can no longer matter.
//! `SCALE` multiplies the length of its windows.

use rustc_hash::FxHashSet;

use super::windows::{Counts, Stamps, Sums};
use super::{Event, end};
use crate::{Digest, Tally};

pub(super) fn logins(events: &[Event]) -> Digest {
    let (mut open, mut tally) = (FxHashSet::default(), Tally::of_all());
    for event in events {
        match event.kind {
            0 => drop(open.insert(event.key)),
            1 => drop(open.remove(&event.key)),
            _ if !open.contains(&event.key) => tally.add([event.key], event.tick as usize),
            _ => {}
        }
    }
    tally.digest()
}

pub(super) fn bursts<const SCALE: u64>(events: &[Event]) -> Digest {
    let (mut counts, mut tally) = (Counts::default(), Tally::of_all());
    for event in events {
        counts.forget_before(event.tick.saturating_sub(60_000 * SCALE - 1));
        if counts.add(event.tick, event.key) >= 5 {
            tally.add([event.key], event.tick as usize);
        }
    }
    tally.digest()
}

pub(super) fn heartbeat<const SCALE: u64>(events: &[Event]) -> Digest {
    let deadline = 90_000 * SCALE;
    let (mut beats, mut tally) = (Stamps::default(), Tally::of_all());
    let mut lost = |tick, key| tally.add([key], tick as usize);
    for event in events {
        beats.lapse_before(event.tick.saturating_sub(deadline), &mut lost);
        beats.set(event.tick, event.key);
    }
    beats.lapse_before(end(events).saturating_sub(deadline), &mut lost);
    tally.digest()
}

pub(super) fn sequence<const SCALE: u64>(events: &[Event]) -> Digest {
    let (mut resets, mut primed, mut tally) = (Stamps::default(), Stamps::default(), Tally::of_all());
    for event in events {
        resets.lapse_before(event.tick.saturating_sub(100_000 * SCALE), |_, _| {});
        primed.lapse_before(event.tick.saturating_sub(50_000 * SCALE), |_, _| {});
        match event.kind {
            0 => resets.set(event.tick, event.key),
            1 if resets.contains(event.key) => primed.set(event.tick, event.key),
            2 if primed.contains(event.key) => tally.add([event.key], event.tick as usize),
            _ => {}
        }
    }
    tally.digest()
}

pub(super) fn held<const SCALE: u64>(events: &[Event]) -> Digest {
    let wait = 30_000 * SCALE - 1;
    let (mut high, mut pending, mut tally) = (FxHashSet::default(), Stamps::default(), Tally::of_all());
    let mut page = |since: u64, key| tally.add([key], (since + wait) as usize);
    for event in events {
        pending.lapse_before(event.tick.saturating_sub(wait), &mut page);
        if event.value <= 50 {
            if high.remove(&event.key) {
                pending.remove(event.key);
            }
        } else if high.insert(event.key) {
            pending.set(event.tick, event.key);
        }
    }
    pending.lapse_before(end(events).saturating_sub(wait), &mut page);
    tally.digest()
}

pub(super) fn spend<const SCALE: u64>(events: &[Event]) -> Digest {
    let (mut sums, mut tally) = (Sums::default(), Tally::of_all());
    for event in events.iter().filter(|event| event.value > 0) {
        let first = event.tick.saturating_sub(60_000 * SCALE - 1);
        sums.forget_before(first.saturating_sub(1), event.key);
        // A payment that leaves the range just now still counted at the tick before.
        let leaving = sums.forget_before(first, event.key);
        let sum = sums.add(event.tick, event.key, event.value);
        if sum > 250 && sum - event.value + leaving <= 250 {
            tally.add([event.key], event.tick as usize);
        }
    }
    tally.digest()
}
