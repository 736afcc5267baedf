//! A steady stream allocates nothing, and memory follows the window.

use hypo_runtime::{Engine, Symbol, hypo_program};
use hypo_workloads::drivers::{self, Members};
use hypo_workloads::events::{self, Event, Workload};
use hypo_workloads::heap;
use hypo_workloads::streams::{self, sparse};
use hypo_workloads::{Consumer, Tally};

const KEYS: u32 = 300;

/// Buffers may grow for 600 ticks. In the 300 after those, with facts not seen before, none may.
fn assert_steady<F>(stream: impl Iterator<Item = Vec<F>>, mut consumer: Consumer<'_, F>) {
    const WARM_UP: usize = 600;
    let ticks: Vec<_> = stream.take(WARM_UP + 300).collect();
    let mut play = |range: std::ops::Range<usize>| {
        let mut tally = Tally::new(ticks.len(), 0);
        range.for_each(|now| consumer(now, &ticks[now], &mut tally));
        tally.digest().count
    };
    let (_, cold) = heap::measure(|| play(0..WARM_UP));
    let (answers, steady) = heap::measure(|| play(WARM_UP..ticks.len()));
    assert!(answers > 0 && cold.allocations > 0);
    assert_eq!(steady.allocations, 0, "{steady:?} after {cold:?}");
}

#[test]
fn steady_turbines_allocate_nothing() {
    assert_steady(streams::turbines(KEYS, sparse), drivers::turbines(Engine::new()));
}

#[test]
fn steady_rings_allocate_nothing() {
    assert_steady(streams::rings(KEYS, sparse), drivers::rings(Engine::new()));
}

#[test]
fn a_steady_latch_allocates_nothing() {
    assert_steady(streams::latch(KEYS, sparse), drivers::latch(Engine::new()));
}

#[test]
fn steady_orders_allocate_nothing() {
    assert_steady(streams::orders(KEYS / 2, sparse), drivers::orders(Engine::new()));
}

#[test]
fn a_steady_hospital_allocates_nothing() {
    let members = Members::new(KEYS);
    let stream = streams::hospital(KEYS, |key| members.handle(key));
    assert_steady(stream, drivers::hospital(members.engine.clone()));
}

/// Plays the same events over and over, since new ones could fill a window further than before. Each round has as many
/// laps as all before it, so a buffer that only grows must double in the last. A bounded one may grow in the first few,
/// since stores forget in batches that do not keep step with the laps.
fn assert_steady_on_events(workload: Workload) {
    let lap = workload.traffic.thinned(200, 500);
    let later = |laps: u64| {
        let shift = laps * events::end(&lap);
        lap.iter().map(move |&event| Event { tick: event.tick + shift, ..event })
    };
    let mut driver = (workload.standard.hypo)();
    let [cold, .., steady] = [0..2, 2..4, 4..8, 8..16, 16..32, 32..64].map(|laps| {
        let (events, mut tally): (Vec<_>, _) = (laps.flat_map(later).collect(), Tally::of_all());
        let ((), usage) = heap::measure(|| driver(&events, &mut tally));
        assert!(tally.digest().count > 0);
        usage.allocations
    });
    assert!(cold > 0 && steady == 0, "{steady} allocations after {cold}");
}

#[test]
fn steady_logins_allocate_nothing() {
    assert_steady_on_events(events::LOGINS);
}

#[test]
fn steady_bursts_allocate_nothing() {
    assert_steady_on_events(events::BURSTS);
}

#[test]
fn a_steady_heartbeat_allocates_nothing() {
    assert_steady_on_events(events::HEARTBEAT);
}

#[test]
fn a_steady_sequence_allocates_nothing() {
    assert_steady_on_events(events::SEQUENCE);
}

#[test]
fn steady_held_readings_allocate_nothing() {
    assert_steady_on_events(events::HELD);
}

/// Each key comes once, and passes through a join, a deadline, a count and a latch.
macro_rules! passing_keys {
    ($test:ident: $key:ty, $spell:expr) => {
        #[test]
        fn $test() {
            hypo_program! {
                mod rules;
                input Seen(key: $key);
                input Kept(key: $key);
                On(x) @ t <- Seen(x) @ t;
                On(x) @ t + 1 <- On(x) @ t, Kept(x) @ t + 1;
                Again(x) @ t <- On(x) @ t, Seen(x) @ t + 1;
                Again(x) @ t <- Seen(x) @ 2 of t - 3..=t;
                Gone(x) @ t <- Seen(x) @ t, !Kept(x) @ any t + 1..=t + 5;
                query Again(key);
                query Gone(key);
            }
            let retained_after = |keys: u32| {
                let play = || {
                    let (mut engine, mut gone) = (rules::Engine::new(), 0);
                    for first in (0..keys).step_by(500) {
                        engine.extend((first..first + 500).map(|number| rules::Seen { key: $spell(number) }));
                        engine.step();
                        gone += engine.confirmed::<rules::Gone>().count();
                    }
                    assert_eq!(gone, keys as usize - 5 * 500);
                    engine
                };
                heap::measure(play).1.retained
            };
            // Even a byte for each key would be several times the slack that this leaves.
            let (few, million) = (retained_after(50_000), retained_after(1_000_000));
            assert!(million <= few + 100_000, "{few} bytes after 50,000 keys, and {million} after a million");
        }
    };
}

fn long_text(number: u32) -> Symbol {
    format!("a key too long to be held in place: {number:07}").into()
}

passing_keys!(a_million_integer_keys_leave_nothing_behind: u64, sparse);
passing_keys!(a_million_text_keys_leave_nothing_behind: Symbol, long_text);

#[test]
fn values_are_dropped_once_they_cannot_matter() {
    use std::sync::Arc;
    hypo_program! {
        mod rules;
        input Seen(key: std::sync::Arc<u32>);
        input Kept(key: std::sync::Arc<u32>);
        Pair(x) @ t <- Seen(x) @ t, Seen(x) @ t + 1;
        Gone(x) @ t <- Seen(x) @ t, !Kept(x) @ any t + 1..=t + 5;
        query Pair(key);
        query Gone(key);
    }
    let key = Arc::new(7);
    let mut engine = rules::Engine::new();
    engine.push(rules::Seen { key: Arc::clone(&key) });
    engine.push(rules::Kept { key: Arc::clone(&key) });
    engine.step();
    assert!(Arc::strong_count(&key) > 1);
    engine.advance_to(100).unwrap();
    engine.step();
    assert_eq!(Arc::strong_count(&key), 1);
}

#[test]
fn a_burst_takes_the_place_of_the_last_though_a_trickle_lies_between() {
    hypo_program! {
        mod rules;
        input Seen(key: u64);
        input Ask(key: u64);
        On(x) @ t <- Seen(x) @ t;
        On(x) @ t + 1 <- On(x) @ t, !Ask(_) @ t + 1;
        Recent(x) @ t <- Ask(x) @ t, Seen(x) @ any t - 5..=t, On(x) @ t - 1, let n = count(Seen(x) @ t - 5..=t), if n > 1;
        query Recent(key);
    }
    let peak_of = |bursts: u64| {
        let play = || {
            let mut engine = rules::Engine::new();
            for burst in 0..bursts {
                engine.extend((0..20_000).map(|key| rules::Seen { key: burst << 32 | key }));
                for tick in 1..=20 {
                    engine.step();
                    engine.push(rules::Ask { key: 0 });
                    engine.extend((tick % 10 == 2).then_some(rules::Seen { key: u64::MAX - tick }));
                }
            }
        };
        heap::measure(play).1.peak
    };
    let (one, three) = (peak_of(1), peak_of(3));
    assert!(three < one * 5 / 4, "{three} bytes against {one}");
}
