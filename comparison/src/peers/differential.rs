//! differential-dataflow on one worker, stepped to completion after each tick.
//!
//! The dataflow's timestamp is the tick, and the driver retracts facts as they leave the window. Rules over a single
//! key are written as thresholds on a sum of weights. That needs fewer arrangements than joins do, and relies on
//! those streams not repeating a fact within a tick.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::hash::Hash;
use std::ops::Range;
use std::rc::Rc;

use differential_dataflow::input::{Input, InputSession};
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::operators::threshold::ThresholdTotal;
use differential_dataflow::{Data, VecCollection};
use hypo_workloads::streams::{Fact, KEYS, Level, Sign, Signal, Stage, Transfer, sparse};
use hypo_workloads::{Consumer, Selection, Split};
use rustc_hash::FxHashSet;
use timely::communication::Allocator;
use timely::dataflow::ProbeHandle;
use timely::worker::{Config, Worker};

pub(super) type Tick = u32;
pub(super) type Weight = i32;
pub(super) type Session<D> = InputSession<Tick, D, Weight>;

/// A worker, and the current contents of its query's collection.
pub(super) struct Driver<A> {
    pub worker: Worker,
    pub output: Output<A>,
}

pub(super) struct Output<A> {
    probe: ProbeHandle<Tick>,
    changes: Rc<RefCell<Vec<(A, Tick, Weight)>>>,
    current: FxHashSet<A>,
}

impl<A: Data + Hash> Output<A> {
    pub fn watch(&self, answers: VecCollection<'_, Tick, A, Weight>) {
        let changes = Rc::clone(&self.changes);
        answers.inspect(move |change| changes.borrow_mut().push(change.clone())).probe_with(&self.probe);
    }
}

impl<A: Data + Hash> Driver<A> {
    pub fn new() -> Self {
        let worker = Worker::new(Config::default(), Allocator::Thread(Default::default()), None);
        let output = Output { probe: ProbeHandle::new(), changes: Rc::default(), current: FxHashSet::default() };
        Self { worker, output }
    }

    fn close<D: Data>(&mut self, now: usize, inputs: &mut [&mut Session<D>]) {
        let next = now as Tick + 1;
        for input in inputs {
            input.advance_to(next);
            input.flush();
        }
        self.worker.step_while(|| self.output.probe.less_than(&next));
    }

    /// Closes the ticks up to `now`, and tells `rose` each answer that began to hold in them, and when.
    pub fn rises<D: Data>(&mut self, now: usize, inputs: &mut [&mut Session<D>], mut rose: impl FnMut(A, Tick)) {
        self.close(now, inputs);
        for (answer, tick, weight) in self.output.changes.borrow_mut().drain(..) {
            if weight > 0 {
                rose(answer, tick);
            }
        }
    }

    /// Closes the ticks up to `now`, and returns the answers that hold at it.
    pub fn finish<D: Data>(&mut self, now: usize, inputs: &mut [&mut Session<D>]) -> &FxHashSet<A> {
        self.close(now, inputs);
        let Output { changes, current, .. } = &mut self.output;
        for (answer, _, weight) in changes.borrow_mut().drain(..) {
            if weight > 0 {
                current.insert(answer);
            } else {
                current.remove(&answer);
            }
        }
        current
    }
}

/// Makes each row count for `weight` while its age in ticks is within `ages`.
struct Window<D> {
    ages: Range<usize>,
    weight: Weight,
    by_age: VecDeque<Vec<D>>,
}

impl<D: Data + Copy> Window<D> {
    fn new(ages: Range<usize>, weight: Weight) -> Self {
        Self { ages, weight, by_age: VecDeque::new() }
    }

    fn advance(&mut self, input: &mut Session<D>, rows: impl Into<Vec<D>>) {
        self.by_age.push_front(rows.into());
        for (age, weight) in [(self.ages.start, self.weight), (self.ages.end, -self.weight)] {
            for &row in self.by_age.get(age).into_iter().flatten() {
                input.update(row, weight);
            }
        }
        self.by_age.truncate(self.ages.end);
    }
}

pub fn turbines() -> Consumer<'static, Fact<u64, Level>> {
    let mut driver = Driver::new();
    let mut high = driver.worker.dataflow(|scope| {
        let (input, high) = scope.new_collection::<u64, Weight>();
        driver.output.watch(high.threshold_total(|_, &sum| Weight::from(sum == 3)));
        input
    });
    let (mut picked, mut window) = (Selection::default(), Window::new(0..3, 1));
    Box::new(move |now, facts, tally| {
        window.advance(&mut high, picked.keys(facts, Level::High));
        for &key in driver.finish(now, &mut [&mut high]) {
            tally.add([key], now - 2);
        }
    })
}

pub fn hospital() -> Consumer<'static, Fact<u32, Sign>> {
    let mut driver = Driver::new();
    let (mut vitals, mut results) = driver.worker.dataflow(|scope| {
        // A patient weighs 1, plus 1 for Gcm, plus 1 for Gbol.
        let (vitals_input, vitals) = scope.new_collection::<u32, Weight>();
        let (bca_input, bca) = scope.new_collection::<u32, Weight>();
        let was_bad = vitals.threshold_total(|_, &sum| Weight::from(sum < 3)).results_in(1);
        let (carry, carried) = Variable::new(scope, 1);
        // `Us` holds if Bca does or the recursive rule carried it; `was_bad` outweighs both.
        let weights = was_bad.clone().explode(|key| Some((key, 4))).concat(bca).concat(carried);
        let ic = weights.threshold_total(|_, &sum: &Weight| Weight::from(sum > 4));
        carry.set(was_bad.concat(ic.clone().negate()));
        driver.output.watch(ic);
        (vitals_input, bca_input)
    });
    (0..KEYS).for_each(|patient| vitals.update(patient, 1));
    let mut picked = Split::default();
    let [mut gcms, mut gbols, mut bcas] = std::array::from_fn(|_| Window::new(0..1, 1));
    Box::new(move |now, facts, tally| {
        let [gcm, gbol, bca] = picked.keys(facts, [Sign::Gcm, Sign::Gbol, Sign::Bca]);
        gcms.advance(&mut vitals, gcm);
        gbols.advance(&mut vitals, gbol);
        bcas.advance(&mut results, bca);
        let ic = driver.finish(now, &mut [&mut vitals, &mut results]);
        if now >= 2 {
            ic.iter().for_each(|&key| tally.add([sparse(key)], now - 2));
        }
    })
}

/// Hops carry the tick at which their ring would close. Without it in the join keys, the hops that leave would join
/// with those that enter, only to cancel later.
pub fn rings() -> Consumer<'static, Transfer> {
    let mut driver = Driver::new();
    let mut inputs = driver.worker.dataflow(|scope| {
        let (first_input, first) = scope.new_collection::<(Tick, u64, u64), Weight>();
        let (second_input, second) = scope.new_collection::<(Tick, u64, u64), Weight>();
        let (third_input, third) = scope.new_collection::<(Tick, u64, u64), Weight>();
        let rings = first
            .map(|(t, a, b)| ((t, b), a))
            .join_map(second.map(|(t, b, c)| ((t, b), c)), |&(t, b), &a, &c| ((t, c, a), b))
            .semijoin(third)
            .map(|((_, c, a), b)| (a, b, c));
        driver.output.watch(rings.threshold_total(|_, &sum: &Weight| Weight::from(sum > 0)));
        [first_input, second_input, third_input]
    });
    let mut windows = [2, 1, 0].map(|age| Window::new(age..age + 1, 1));
    Box::new(move |now, hops, tally| {
        for (input, window) in inputs.iter_mut().zip(&mut windows) {
            let closing = (now + window.ages.start) as Tick;
            window.advance(input, hops.iter().map(|hop| (closing, hop.from, hop.to)).collect::<Vec<_>>());
        }
        for &(a, b, c) in driver.finish(now, &mut inputs.each_mut()) {
            tally.add([a, b, c], now - 2);
        }
    })
}

pub fn latch() -> Consumer<'static, Fact<u64, Signal>> {
    let mut driver = Driver::new();
    let (mut switches, mut probed) = driver.worker.dataflow(|scope| {
        // Set weighs 2, Reset -1, and having been on 1.
        let (switch_input, switches) = scope.new_collection::<u64, Weight>();
        let (probe_input, probes) = scope.new_collection::<u64, Weight>();
        let (carry, was_on) = Variable::new(scope, 1);
        let on = switches.concat(was_on).threshold_total(|_, &sum| Weight::from(sum > 0));
        carry.set(on.clone());
        driver.output.watch(on.concat(probes).threshold_total(|_, &sum| Weight::from(sum == 2)));
        (switch_input, probe_input)
    });
    let mut picked = Split::default();
    let [mut sets, mut resets, mut probes] = [2, -1, 1].map(|weight| Window::new(0..1, weight));
    Box::new(move |now, facts, tally| {
        let [set, reset, probe] = picked.keys(facts, [Signal::Set, Signal::Reset, Signal::Probe]);
        sets.advance(&mut switches, set);
        resets.advance(&mut switches, reset);
        probes.advance(&mut probed, probe);
        for &key in driver.finish(now, &mut [&mut switches, &mut probed]) {
            tally.add([key], now);
        }
    })
}

pub fn orders(deadline: usize) -> Consumer<'static, Fact<u64, Stage>> {
    let mut driver = Driver::new();
    let mut balance = driver.worker.dataflow(|scope| {
        // An order weighs 1 at the tick it falls due; a shipment weighs -1 while in the window.
        let (input, balance) = scope.new_collection::<u64, Weight>();
        driver.output.watch(balance.threshold_total(|_, &sum| Weight::from(sum > 0)));
        input
    });
    let mut picked = Split::default();
    let (mut orders, mut ships) = (Window::new(deadline..deadline + 1, 1), Window::new(0..deadline, -1));
    Box::new(move |now, facts, tally| {
        let [order, ship] = picked.keys(facts, [Stage::Order, Stage::Ship]);
        orders.advance(&mut balance, order);
        ships.advance(&mut balance, ship);
        for &key in driver.finish(now, &mut [&mut balance]) {
            tally.add([key], now - deadline);
        }
    })
}
