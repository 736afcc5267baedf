//! differential-dataflow on the event workloads, stepped to completion after each event.
//!
//! As on the other workloads, rules are thresholds on sums of weights, and the driver keeps the windows. Updates sent
//! ahead of their time would instead be merged again at every step.

use std::collections::VecDeque;

use differential_dataflow::input::Input;
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::operators::threshold::ThresholdTotal;
use hypo_workloads::events::{self, Event};

use super::differential::{Driver, Session, Tick, Weight};

/// More than a window ever holds, so that a sum says both whether an event is here and how many came before.
const HERE: Weight = 1 << 20;

/// Changes a row's weight at fixed ages.
struct Aging<D>(Vec<Change<D>>);

struct Change<D> {
    age: Tick,
    weight: Weight,
    due: VecDeque<(Tick, D)>,
}

impl<D: differential_dataflow::Data + Copy> Aging<D> {
    fn new<const N: usize>(changes: [(Tick, Weight); N]) -> Self {
        Self(changes.map(|(age, weight)| Change { age, weight, due: VecDeque::new() }).into())
    }

    /// A row has this weight at one age alone.
    fn pulse(age: Tick, weight: Weight) -> Self {
        Self::new([(age, weight), (age + 1, -weight)])
    }

    fn add(&mut self, tick: u64, row: D) {
        self.0.iter_mut().for_each(|change| change.due.push_back((tick as Tick + change.age, row)));
    }

    /// Sends the changes that are due by `now`.
    fn send(&mut self, now: u64, input: &mut Session<D>) {
        for Change { weight, due, .. } in &mut self.0 {
            while let Some((tick, row)) = due.pop_front_if(|(tick, _)| *tick <= now as Tick) {
                input.update_at(row, tick, *weight);
            }
        }
    }
}

pub fn logins() -> events::Driver {
    let mut driver = Driver::new();
    let (mut switches, mut accessed) = driver.worker.dataflow(|scope| {
        let (switch_input, switches) = scope.new_collection::<u64, Weight>();
        let (access_input, accesses) = scope.new_collection::<u64, Weight>();
        let (carry, was_in) = Variable::new(scope, 1);
        let inside = switches.concat(was_in).threshold_total(|_, &sum| Weight::from(sum > 0));
        carry.set(inside.clone());
        driver.output.watch(inside.negate().concat(accesses).threshold_total(|_, &sum| Weight::from(sum > 0)));
        (switch_input, access_input)
    });
    let mut kinds = [1, -1, 1].map(|weight| Aging::pulse(0, weight));
    Box::new(move |events, tally| {
        for &Event { tick, kind, key, .. } in events {
            kinds[usize::from(kind)].add(tick, key);
            let [logins, logouts, accesses] = &mut kinds;
            logins.send(tick, &mut switches);
            logouts.send(tick, &mut switches);
            accesses.send(tick, &mut accessed);
            for &key in driver.finish(tick as usize, &mut [&mut switches, &mut accessed]) {
                tally.add([key], tick as usize);
            }
        }
    })
}

/// A dataflow whose answers are the rows that weigh more than `bound`.
fn heavier_than<D>(bound: Weight) -> (Driver<D>, Session<D>)
where
    D: differential_dataflow::ExchangeData + std::hash::Hash,
{
    let mut driver = Driver::new();
    let input = driver.worker.dataflow(|scope| {
        let (input, rows) = scope.new_collection::<D, Weight>();
        driver.output.watch(rows.threshold_total(move |_, &sum| Weight::from(sum > bound)));
        input
    });
    (driver, input)
}

pub fn bursts() -> events::Driver {
    let (mut driver, mut input) = heavier_than(HERE + 4);
    let mut fails = Aging::new([(0, HERE + 1), (1, -HERE), (60_000, -1)]);
    Box::new(move |events, tally| {
        for &Event { tick, key, .. } in events {
            fails.add(tick, key);
            fails.send(tick, &mut input);
            for &key in driver.finish(tick as usize, &mut [&mut input]) {
                tally.add([key], tick as usize);
            }
        }
    })
}

pub fn heartbeat() -> events::Driver {
    const DEADLINE: Tick = 90_000;
    let (mut driver, mut input) = heavier_than(0);
    // A beat weighs -1 until its deadline, and 1 at it.
    let mut beats = Aging::new([(0, -1), (DEADLINE, 2), (DEADLINE + 1, -1)]);
    Box::new(move |events, tally| {
        for &Event { tick, key, .. } in events {
            beats.add(tick, key);
            beats.send(tick, &mut input);
            driver.rises(tick as usize, &mut [&mut input], |key, due| tally.add([key], (due - DEADLINE) as usize));
        }
    })
}

pub fn sequence() -> events::Driver {
    const PRIMED: u8 = 0;
    const TAKEOVER: u8 = 1;
    let (mut driver, mut input) = heavier_than(HERE);
    let mut steps = Aging::pulse(0, HERE);
    let [mut resets, mut primed] = [100_000, 50_000].map(|length| Aging::new([(1, 1), (length + 1, -1)]));
    Box::new(move |events, tally| {
        for &Event { tick, kind, key, .. } in events {
            match kind {
                0 => resets.add(tick, (PRIMED, key)),
                1 => steps.add(tick, (PRIMED, key)),
                _ => steps.add(tick, (TAKEOVER, key)),
            }
            for rows in [&mut steps, &mut resets, &mut primed] {
                rows.send(tick, &mut input);
            }
            for &(relation, key) in driver.finish(tick as usize, &mut [&mut input]) {
                match relation {
                    PRIMED => primed.add(tick, (TAKEOVER, key)),
                    _ => tally.add([key], tick as usize),
                }
            }
        }
    })
}

/// `High` is a latch, and a page is due a fixed time after it rises, unless a low reading has come since.
pub fn held() -> events::Driver {
    const WAIT: Tick = 29_999;
    const HIGH: u8 = 0;
    const PAGE: u8 = 1;
    let mut driver = Driver::new();
    let (mut switches, mut balance) = driver.worker.dataflow(|scope| {
        let (switch_input, switches) = scope.new_collection::<u64, Weight>();
        let (balance_input, balance) = scope.new_collection::<u64, Weight>();
        let (carry, was_high) = Variable::new(scope, 1);
        let high = switches.concat(was_high).threshold_total(|_, &sum| Weight::from(sum > 0));
        carry.set(high.clone());
        let pages = balance.threshold_total(|_, &sum| Weight::from(sum > 0));
        driver.output.watch(high.map(|key| (HIGH, key)).concat(pages.map(|key| (PAGE, key))));
        (switch_input, balance_input)
    });
    let (mut highs, mut lows) = (Aging::pulse(0, 1), Aging::pulse(0, -1));
    let (mut risen, mut recent_lows) = (Aging::pulse(WAIT, 1), Aging::new([(0, -1), (WAIT, 1)]));
    Box::new(move |events, tally| {
        for &Event { tick, key, value, .. } in events {
            if value > 50 {
                highs.add(tick, key);
            } else {
                lows.add(tick, key);
                recent_lows.add(tick, key);
            }
            highs.send(tick, &mut switches);
            lows.send(tick, &mut switches);
            risen.send(tick, &mut balance);
            recent_lows.send(tick, &mut balance);
            driver.rises(tick as usize, &mut [&mut switches, &mut balance], |(relation, key), at| match relation {
                HIGH => risen.add(at.into(), key),
                _ => tally.add([key], at as usize),
            });
        }
    })
}
