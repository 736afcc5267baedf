//! Ascent, run afresh each tick. Time is compiled away by hand: the driver keeps the window and
//! carries state from one run to the next.

use std::mem::take;

use ascent::ascent;
use hypo_workloads::streams::{Fact, KEYS, Level, Sign, Signal, Stage, Transfer, sparse};
use hypo_workloads::{Consumer, Selection, Split};

fn rows<Key: Copy>(keys: &[Key]) -> Vec<(Key,)> {
    keys.iter().map(|&key| (key,)).collect()
}

pub fn turbines() -> Consumer<'static, Fact<u64, Level>> {
    ascent! {
        struct Program;
        relation high(u64);
        relation was_high(u64);
        relation was_twice(u64);
        relation twice(u64);
        relation malf(u64);
        twice(x) <-- was_high(x), high(x);
        malf(x) <-- was_twice(x), high(x);
    }
    let mut picked = Selection::default();
    let mut last = Program::default();
    Box::new(move |now, facts, tally| {
        last = Program {
            high: rows(picked.keys(facts, Level::High)),
            was_high: take(&mut last.high),
            was_twice: take(&mut last.twice),
            ..Default::default()
        };
        last.run();
        for &(key,) in &last.malf {
            tally.add([key], now - 2);
        }
    })
}

pub fn hospital() -> Consumer<'static, Fact<u32, Sign>> {
    ascent! {
        struct Program;
        relation gcm(u32);
        relation gbol(u32);
        relation bca(u32);
        relation was_bad(u32);
        relation was_carried(u32);
        relation bad(u32);
        relation us(u32);
        relation carried(u32);
        relation ic(u32);
        bad(x) <-- for x in 0..KEYS, (!gcm(x) | !gbol(x));
        us(x) <-- (bca(x) | was_carried(x));
        carried(x) <-- was_bad(x), !us(x);
        ic(x) <-- was_bad(x), us(x);
    }
    let mut picked = Split::default();
    let mut last = Program::default();
    Box::new(move |now, facts, tally| {
        let [gcm, gbol, bca] = picked.keys(facts, [Sign::Gcm, Sign::Gbol, Sign::Bca]).map(rows);
        last = Program {
            gcm,
            gbol,
            bca,
            was_bad: take(&mut last.bad),
            was_carried: take(&mut last.carried),
            ..Default::default()
        };
        last.run();
        if now >= 2 {
            for &(key,) in &last.ic {
                tally.add([sparse(key)], now - 2);
            }
        }
    })
}

pub fn rings() -> Consumer<'static, Transfer> {
    ascent! {
        struct Program;
        relation first(u64, u64);
        relation second(u64, u64);
        relation third(u64, u64);
        relation ring(u64, u64, u64);
        ring(a, b, c) <-- first(a, b), second(b, c), third(c, a);
    }
    let mut last = Program::default();
    Box::new(move |now, hops, tally| {
        last = Program {
            first: take(&mut last.second),
            second: take(&mut last.third),
            third: hops.iter().map(|hop| (hop.from, hop.to)).collect(),
            ..Default::default()
        };
        last.run();
        for &(a, b, c) in &last.ring {
            tally.add([a, b, c], now - 2);
        }
    })
}

pub fn latch() -> Consumer<'static, Fact<u64, Signal>> {
    ascent! {
        struct Program;
        relation set(u64);
        relation reset(u64);
        relation probe(u64);
        relation was_on(u64);
        relation on(u64);
        relation alarm(u64);
        on(x) <-- set(x);
        on(x) <-- was_on(x), !reset(x);
        alarm(x) <-- on(x), probe(x);
    }
    let mut picked = Split::default();
    let mut last = Program::default();
    Box::new(move |now, facts, tally| {
        let [set, reset, probe] = picked.keys(facts, [Signal::Set, Signal::Reset, Signal::Probe]).map(rows);
        last = Program { set, reset, probe, was_on: take(&mut last.on), ..Default::default() };
        last.run();
        for &(key,) in &last.alarm {
            tally.add([key], now);
        }
    })
}

/// The window's shipments are scanned, not loaded: indexing them afresh each tick costs far more.
pub fn orders(deadline: usize) -> Consumer<'static, Fact<u64, Stage>> {
    let mut picked = Split::default();
    let mut window = std::collections::VecDeque::new();
    Box::new(move |now, facts, tally| {
        window.push_back(picked.keys(facts, [Stage::Order, Stage::Ship]).map(rows));
        if now < deadline {
            return;
        }
        let [due, _] = window.pop_front().unwrap();
        let result = ascent::ascent_run! {
            relation due(u64) = due;
            relation in_time(u64);
            relation late(u64);
            in_time(o) <-- for [_, ships] in &window, for (o,) in ships, due(o);
            late(o) <-- due(o), !in_time(o);
        };
        for &(key,) in &result.late {
            tally.add([key], now - deadline);
        }
    })
}
