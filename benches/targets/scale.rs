//! Large states. The streams are generated as they are played, and only the ticks of the steady state are timed.

use std::ops::Range;
use std::time::{Duration, Instant};

use hypo_runtime::Engine;
use hypo_workloads::drivers::{self, Members};
use hypo_workloads::streams::{self, Fact, KEYS, Stage, dense, sparse};
use hypo_workloads::{Consumer, Digest, Tally};

use crate::common::hash_tables;
use crate::common::lineup::Workload;
use crate::report::{Report, Row, Target};
use crate::timing::{medians, nanoseconds_each};

/// Which ticks of a stream are played, and which of them are timed.
struct Schedule {
    ticks: usize,
    timed: Range<usize>,
    delay: usize,
}

struct Played {
    digest: Digest,
    nanoseconds_a_fact: f64,
}

impl Schedule {
    fn play<F>(&self, stream: impl Iterator<Item = Vec<F>>, mut consumer: Consumer<'_, F>) -> Played {
        let (mut tally, mut time, mut count) = (Tally::new(self.ticks, self.delay), Duration::ZERO, 0);
        for (now, facts) in stream.take(self.ticks).enumerate() {
            let start = Instant::now();
            consumer(now, &facts, &mut tally);
            if self.timed.contains(&now) {
                time += start.elapsed();
                count += facts.len();
            }
        }
        Played { digest: tally.digest(), nanoseconds_a_fact: nanoseconds_each(time, count) }
    }
}

/// The times of the generated engine and the hand-written one, which must agree on the answers.
fn agreed(hypo: Played, hash_table: Played) -> [f64; 2] {
    assert!(hypo.digest.count > 0, "a stream without answers checks nothing");
    assert_eq!(hypo.digest, hash_table.digest, "wrong answers");
    [hypo.nanoseconds_a_fact, hash_table.nanoseconds_a_fact]
}

pub fn small_ticks(report: &mut Report) {
    const FACTS: u32 = 10;
    const MILLION: u32 = 1_000_000;
    fn row(round: impl FnMut() -> [f64; 2]) -> Row {
        let [hypo, hash_table] = medians(round).map(|nanoseconds| nanoseconds * f64::from(FACTS) / 1e3);
        Row::new([hash_table, hypo], Target::AtMost(10.0))
    }
    let about = "Microseconds for a tick of 10 facts, as the mean of 1,000 ticks.";
    report.section("small-tick", about, &["hand-written, hash table", "hypo"]);
    report.row("a million members", || {
        let schedule = Schedule { ticks: 1_010, timed: 10..1_010, delay: Workload::Turbines.delay() };
        let (members, spread) = (Members::new(MILLION), |number| number * (MILLION / FACTS));
        row(|| {
            let handles = streams::turbines(FACTS, |number| members.handle(spread(number)));
            let keys = streams::turbines(FACTS, |number| sparse(spread(number)));
            let hypo = schedule.play(handles, drivers::turbines_domain(members.engine.clone()));
            agreed(hypo, schedule.play(keys, hash_tables::turbines()))
        })
    });
    report.row("a million deadlines", || {
        let schedule = Schedule { ticks: 10_010, timed: 10..1_010, delay: 10_000 };
        let fact = |number, kind| Fact { key: sparse(number), kind };
        // A million orders at once; then, at each tick, five new ones and five of the first shipped.
        let stream = || {
            let later = (0..).step_by(5).map(move |first| {
                (first..first + 5).flat_map(|n| [fact(MILLION + n, Stage::Order), fact(n, Stage::Ship)]).collect()
            });
            std::iter::once((0..MILLION).map(|number| fact(number, Stage::Order)).collect())
                .chain(later.take(1_010))
                .chain(std::iter::repeat_with(Vec::new))
        };
        row(|| {
            let hypo = schedule.play(stream(), drivers::long_orders(Engine::new()));
            agreed(hypo, schedule.play(stream(), hash_tables::orders(schedule.delay)))
        })
    });
}

/// Nanoseconds for each fact in the steady state, of the generated engine and the hand-written one.
fn steady(workload: Workload, scale: u32) -> [f64; 2] {
    let (keys, delay) = (KEYS * scale, workload.delay());
    let timed = match workload {
        Workload::Orders => 120..140,
        // The share of latches that are on takes this long to settle.
        Workload::Latch => 15..20,
        _ => 4..8,
    };
    let schedule = Schedule { ticks: timed.end, timed, delay };
    match workload {
        Workload::Turbines => agreed(
            schedule.play(streams::turbines(keys, sparse), drivers::turbines(Engine::new())),
            schedule.play(streams::turbines(keys, sparse), hash_tables::turbines()),
        ),
        Workload::TurbinesDomain => {
            let members = Members::new(keys);
            let handles = streams::turbines(keys, |key| members.handle(key));
            agreed(
                schedule.play(handles, drivers::turbines_domain(members.engine.clone())),
                schedule.play(streams::turbines(keys, sparse), hash_tables::turbines()),
            )
        }
        Workload::Hospital => {
            let members = Members::new(keys);
            let handles = streams::hospital(keys, |key| members.handle(key));
            agreed(
                schedule.play(handles, drivers::hospital(members.engine.clone())),
                schedule.play(streams::hospital(keys, dense), hash_tables::hospital(keys)),
            )
        }
        Workload::Rings => agreed(
            schedule.play(streams::rings(keys, sparse), drivers::rings(Engine::new())),
            schedule.play(streams::rings(keys, sparse), hash_tables::rings()),
        ),
        Workload::Latch => agreed(
            schedule.play(streams::latch(keys, sparse), drivers::latch(Engine::new())),
            schedule.play(streams::latch(keys, sparse), hash_tables::latch()),
        ),
        Workload::Orders => agreed(
            schedule.play(streams::orders(500 * scale, sparse), drivers::orders(Engine::new())),
            schedule.play(streams::orders(500 * scale, sparse), hash_tables::orders(delay)),
        ),
    }
}

pub fn many_keys(report: &mut Report) {
    let about = "Nanoseconds for each fact in the steady state, with 10,000 keys (500 orders a tick) and with a \
                 multiple. How much the hand-written hash table slows stands for the effect of the caches.";
    let columns = ["hypo", "hypo, more keys", "hash table", "hash table, more keys", "hypo's slowing ÷ the table's"];
    report.section("scale", about, &columns);
    for workload in Workload::ALL {
        for scale in [10, 100] {
            report.row(&format!("{}, {scale} times", workload.name()), || {
                let [hypo, more_hypo, table, more_table] = medians(|| {
                    let ([hypo, table], [more_hypo, more_table]) = (steady(workload, 1), steady(workload, scale));
                    [hypo, more_hypo, table, more_table]
                });
                let slowing = (more_hypo / hypo) / (more_table / table);
                Row::new([hypo, more_hypo, table, more_table, slowing], Target::AtMost(2.0))
            });
        }
    }
}
