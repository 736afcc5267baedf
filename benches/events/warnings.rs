//! What the warnings of common alerts cost, beside their episodes alone.

use std::hint::black_box;
use std::time::Instant;

use hypo_runtime::{Alert, Change, Engine};
use hypo_workloads::events::{Event, Traffic};

use crate::report::{Report, Row, Target};
use crate::timing::{medians, nanoseconds_each};

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Episodes,
    Warnings,
}

#[derive(Default)]
struct Counts {
    begun: usize,
    ended: usize,
    /// Given, changed or withdrawn.
    warnings: usize,
}

fn play<A: Alert>(events: &[Event], reading: Reading, push: &impl Fn(&mut Engine<A::Program>, &Event)) -> Counts {
    let (mut engine, mut counts) = (Engine::<A::Program>::new(), Counts::default());
    if reading == Reading::Warnings {
        engine.follow::<A>();
    }
    for event in events {
        engine.advance_to(event.tick).expect("time goes forward");
        match reading {
            Reading::Episodes => {
                counts.begun += engine.confirmed::<A>().map(black_box).count();
                counts.ended += engine.ended::<A>().map(black_box).count();
            }
            Reading::Warnings => engine.changes::<A>().for_each(|change| match black_box(change) {
                Change::Confirmed(_) => counts.begun += 1,
                Change::Ended(_) => counts.ended += 1,
                _ => counts.warnings += 1,
            }),
        }
        push(&mut engine, event);
    }
    counts
}

fn compare<A: Alert>(events: &[Event], push: impl Fn(&mut Engine<A::Program>, &Event)) -> Row {
    const READINGS: [Reading; 2] = [Reading::Episodes, Reading::Warnings];
    let [alone, followed] = READINGS.map(|reading| play::<A>(events, reading, &push));
    assert!(alone.begun > 0 && followed.warnings > 0);
    assert_eq!((alone.begun, alone.ended), (followed.begun, followed.ended));
    let time = |reading| {
        let start = Instant::now();
        black_box(play::<A>(events, reading, &push));
        nanoseconds_each(start.elapsed(), events.len())
    };
    let [alone, followed] = medians(|| READINGS.map(time));
    Row::new([alone, followed, followed / alone], Target::AtMost(3.0))
}

hypo_runtime::hypo_program! {
    mod ban;
    tick 1ms;
    input Fail(key: u64);
    Ban(k) @ t <- let n = count(Fail(k) @ t - 10m..=t), if n >= 5;
    alert Ban(key);
}

hypo_runtime::hypo_program! {
    mod page;
    tick 1ms;
    input Cpu(key: u64, value: u64);
    High(h) @ t <- let load = last(v: Cpu(h, v) @ t - 5m..=t), if load > 30;
    Page(h) @ t <- High(h) @ all t - 2m..=t;
    alert Page(key);
}

hypo_runtime::hypo_program! {
    mod late;
    tick 1ms;
    input Order(key: u64);
    input Ship(key: u64);
    Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t..=t + 10m;
    alert Late(key);
}

hypo_runtime::hypo_program! {
    mod lost;
    tick 1ms;
    input Beat(key: u64);
    Lost(n) @ t <- Beat(n) @ any ..=t, !Beat(n) @ any t - 90s..=t;
    alert Lost(key);
}

pub fn of_alerts(report: &mut Report, length: usize) {
    let about = "Nanoseconds for each event. A followed alert's warnings are counted, but not spelled out.";
    report.section("warnings", about, &["episodes alone", "followed", "ratio"]);
    let stream = |keys, weights| Traffic { keys, weights }.stream(length);
    report.row("ban", || {
        compare::<ban::Ban>(&stream(100_000, &[1]), |engine, &Event { key, .. }| engine.push(ban::Fail { key }))
    });
    report.row("page", || {
        compare::<page::Page>(&stream(10_000, &[1]), |engine, &Event { key, value, .. }| {
            engine.push(page::Cpu { key, value })
        })
    });
    report.row("late", || {
        compare::<late::Late>(&stream(100_000, &[1, 1]), |engine, &Event { key, kind, .. }| match kind {
            0 => engine.push(late::Order { key }),
            _ => engine.push(late::Ship { key }),
        })
    });
    report.row("lost", || {
        compare::<lost::Lost>(&stream(10_000, &[1]), |engine, &Event { key, .. }| engine.push(lost::Beat { key }))
    });
}
