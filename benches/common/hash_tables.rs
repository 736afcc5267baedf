//! Hand-written Rust on a stock hash table: the standard library's (hashbrown) with rustc-hash.
//!
//! `turbines`, `hospital` and `latch` keep one slot for each key ever seen.

use std::collections::VecDeque;

use hypo_workloads::streams::{Fact, Level, Sign, Signal, Stage, Transfer, sparse};
use hypo_workloads::{Consumer, Selection, Split};
use rustc_hash::{FxHashMap, FxHashSet};

/// Applies `update` to the slot of `key`. The insertion of a new key is kept out of line.
#[inline(always)]
fn with_slot<V: Default, R>(map: &mut FxHashMap<u64, V>, key: u64, update: impl FnOnce(&mut V) -> R) -> R {
    #[cold]
    #[inline(never)]
    fn insert<V: Default>(map: &mut FxHashMap<u64, V>, key: u64) -> &mut V {
        map.entry(key).or_default()
    }
    match map.get_mut(&key) {
        Some(slot) => update(slot),
        None => update(insert(map, key)),
    }
}

pub fn turbines() -> Consumer<'static, Fact<u64, Level>> {
    /// The key was High at the ticks `start..end`.
    #[derive(Default)]
    struct Run {
        start: u32,
        end: u32,
    }
    let mut runs = FxHashMap::<u64, Run>::default();
    let (mut high, mut answers) = (Selection::default(), Selection::default());
    Box::new(move |now, facts, tally| {
        let now = now as u32;
        let malfunctions = answers.filter(high.keys(facts, Level::High), |&key| {
            with_slot(&mut runs, key, |run| {
                let fresh = run.end <= now;
                run.start = std::hint::select_unpredictable(run.end < now, now, run.start);
                run.end = now + 1;
                (key, fresh & (now - run.start >= 2))
            })
        });
        for &key in malfunctions {
            tally.add([key], now as usize - 2);
        }
    })
}

/// Treats the dense keys as opaque: one look-up per fact, then a pass over the patients.
pub fn hospital(keys: u32) -> Consumer<'static, Fact<u32, Sign>> {
    const GVS: u8 = 1 << Sign::Gcm as u8 | 1 << Sign::Gbol as u8;
    const BCA: u8 = 1 << Sign::Bca as u8;
    let patients: Vec<u32> = (0..keys).collect();
    let rows: FxHashMap<u32, u32> = patients.iter().copied().zip(0..).collect();
    let mut signs = vec![0u8; patients.len()];
    let [mut bad, mut carried, mut ic] = std::array::from_fn(|_| vec![false; patients.len()]);
    let mut answers = Selection::default();
    Box::new(move |now, facts, tally| {
        for fact in facts {
            signs[rows[&fact.key] as usize] |= 1 << fact.kind as u8;
        }
        for (((signs, bad), carried), ic) in signs.iter_mut().zip(&mut bad).zip(&mut carried).zip(&mut ic) {
            let us = (*signs & BCA != 0) | *carried;
            *ic = *bad & us;
            *carried = *bad & !us;
            *bad = *signs & GVS != GVS;
            *signs = 0;
        }
        if now >= 2 {
            let mut row = 0;
            for &row in answers.filter(&ic, |&ic| {
                row += 1;
                (row - 1, ic)
            }) {
                tally.add([sparse(patients[row])], now - 2);
            }
        }
    })
}

/// A plain hash join: index the first hop by target, walk it from the second, probe the third.
pub fn rings() -> Consumer<'static, Transfer> {
    const END: u32 = u32::MAX;
    let (mut first, mut second) = (Vec::<Transfer>::new(), Vec::<Transfer>::new());
    let mut heads = FxHashMap::<u64, u32>::default();
    let mut links = Vec::new();
    let mut third = FxHashSet::default();
    let mut found = Vec::new();
    Box::new(move |now, facts, tally| {
        heads.values_mut().for_each(|head| *head = END);
        links.clear();
        links.extend(
            (0..).zip(&first).map(|(i, hop)| (hop.from, std::mem::replace(heads.entry(hop.to).or_insert(END), i))),
        );
        third.clear();
        third.extend(facts.iter().map(|hop| (hop.from, hop.to)));
        for &Transfer { from: b, to: c } in &second {
            let mut at = heads.get(&b).copied().unwrap_or(END);
            while let Some(&(a, next)) = links.get(at as usize) {
                if third.contains(&(c, a)) {
                    found.push([a, b, c]);
                }
                at = next;
            }
        }
        found.sort_unstable();
        found.dedup();
        for ring in found.drain(..) {
            tally.add(ring, now - 2);
        }
        std::mem::swap(&mut first, &mut second);
        facts.clone_into(&mut second);
    })
}

pub fn latch() -> Consumer<'static, Fact<u64, Signal>> {
    #[derive(Default)]
    struct Latch {
        on: bool,
        /// One past the tick of the last probe, so that a repeated probe would answer once.
        probed: u32,
    }
    let mut latches = FxHashMap::<u64, Latch>::default();
    let (mut picked, mut answers) = (Split::default(), Selection::default());
    Box::new(move |now, facts, tally| {
        let now = now as u32;
        let [set, reset, probe] = picked.keys(facts, [Signal::Set, Signal::Reset, Signal::Probe]);
        for (keys, on) in [(reset, false), (set, true)] {
            for &key in keys {
                with_slot(&mut latches, key, |latch| latch.on = on);
            }
        }
        let alarms = answers.filter(probe, |&key| {
            with_slot(&mut latches, key, |latch| {
                (key, latch.on & (std::mem::replace(&mut latch.probed, now + 1) <= now))
            })
        });
        for &key in alarms {
            tally.add([key], now as usize);
        }
    })
}

/// A set of open orders, and a queue of each tick's orders. Relies on keys never repeating.
pub fn orders(deadline: usize) -> Consumer<'static, Fact<u64, Stage>> {
    let mut open = FxHashSet::<u64>::default();
    let mut queue = VecDeque::<Vec<u64>>::new();
    let mut picked = Split::default();
    Box::new(move |now, facts, tally| {
        let [orders, ships] = picked.keys(facts, [Stage::Order, Stage::Ship]);
        for key in ships {
            open.remove(key);
        }
        let mut batch = if now >= deadline { queue.pop_front().unwrap() } else { Vec::new() };
        for key in batch.drain(..) {
            if open.remove(&key) {
                tally.add([key], now - deadline);
            }
        }
        batch.extend(orders);
        open.extend(&batch);
        queue.push_back(batch);
    })
}
