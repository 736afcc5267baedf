//! What following every change costs, beside confirmed answers alone.

use std::hint::black_box;

use hypo_runtime::{Change, Engine, Query};
use hypo_workloads::events::{Event, SPEND, spend};
use hypo_workloads::rules::turbines;
use hypo_workloads::streams::{self, Fact, KEYS, Level, TICKS, sparse};

use crate::report::{Report, Row, Target};
use crate::timing::{medians, nanoseconds_each};

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Confirmed,
    Changes,
}

#[derive(Default)]
struct Counts {
    confirmed: usize,
    possible: usize,
    /// Withdrawn or ended.
    gone: usize,
}

impl Counts {
    /// Reads what a move has brought: each answer's values, and each warning's deadline.
    #[inline]
    fn read<Q: Query>(&mut self, engine: &Engine<Q::Program>, reading: Reading) {
        if reading == Reading::Confirmed {
            return engine.confirmed::<Q>().for_each(|answer| self.confirmed += usize::from(seen(&*answer)));
        }
        for change in engine.changes::<Q>() {
            match change {
                Change::Confirmed(answer) => self.confirmed += usize::from(seen(&*answer)),
                Change::Possible(answer) => self.possible += usize::from(seen(&*answer) && answer.by().is_some()),
                Change::Withdrawn(answer) => self.gone += usize::from(seen(&*answer)),
                _ => self.gone += 1,
            }
        }
    }
}

#[inline]
fn seen<T>(answer: &T) -> bool {
    black_box(answer);
    true
}

fn engine<Q: Query>(reading: Reading) -> Engine<Q::Program> {
    let mut builder = Engine::builder();
    if reading == Reading::Changes {
        builder.follow::<Q>();
    }
    builder.build()
}

fn play_turbines(ticks: &[Vec<Fact<u64, Level>>], reading: Reading) -> Counts {
    let (mut engine, mut counts) = (engine::<turbines::Malf>(reading), Counts::default());
    let level = |level| if level == Level::High { turbines::Level::High } else { turbines::Level::Normal };
    for facts in ticks {
        engine.extend(facts.iter().map(|fact| turbines::Temp { device: fact.key, level: level(fact.kind) }));
        engine.step();
        counts.read::<turbines::Malf>(&engine, reading);
    }
    counts
}

fn play_spend(events: &[Event], reading: Reading) -> Counts {
    let (mut engine, mut counts) = (engine::<spend::Over>(reading), Counts::default());
    for &Event { tick, key, value, .. } in events {
        engine.advance_to(tick).expect("time goes forward");
        counts.read::<spend::Over>(&engine, reading);
        engine.push(spend::Pay { key, value });
    }
    counts
}

fn compare(facts: usize, most: f64, play: impl Fn(Reading) -> Counts) -> Row {
    let [alone, followed] = [Reading::Confirmed, Reading::Changes].map(&play);
    assert!(alone.confirmed > 0 && alone.confirmed == followed.confirmed && followed.possible > 0 && followed.gone > 0);
    let time = |reading| {
        let start = std::time::Instant::now();
        black_box(play(reading));
        nanoseconds_each(start.elapsed(), facts)
    };
    let [alone, all] = medians(|| [Reading::Confirmed, Reading::Changes].map(time));
    let changes = (followed.confirmed + followed.possible + followed.gone) as f64 / facts as f64;
    Row::new([changes, alone, all, all / alone], Target::AtMost(most))
}

pub fn every_change(report: &mut Report, length: usize) {
    let about = "Nanoseconds for each fact. Every change is read, with its deadline but not its evidence.";
    report.section("following", about, &["changes a fact", "confirmed alone", "every change", "ratio"]);
    report.row("turbines", || {
        let ticks: Vec<_> = streams::turbines(KEYS, sparse).take(TICKS).collect();
        compare(KEYS as usize * TICKS, 5.0, |reading| play_turbines(&ticks, reading))
    });
    report.row("spend", || {
        let events = SPEND.traffic.stream(length);
        compare(length, 3.0, |reading| play_spend(&events, reading))
    });
}
