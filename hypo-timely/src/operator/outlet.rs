//! From the engine to a stream of answers.

use std::collections::BTreeMap;

use hypo_runtime::{Alert, Change, Engine, GuardFailure, Program, Query};
use serde::{Deserialize, Serialize};
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;

/// A confirmed answer. Its timestamp in the dataflow is the tick that confirmed it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Answer<Q, Time> {
    /// The query's struct.
    pub answer: Q,
    /// The time at which it holds: a `u64`, or `()` if the query is timeless.
    pub time: Time,
}

/// An episode that is over. Its timestamp in the dataflow is the tick that showed this.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Episode<Q> {
    /// The alert's struct.
    pub answer: Q,
    /// The first time at which it held.
    pub since: u64,
    /// The first time at which it no longer does.
    pub time: u64,
}

/// An output, with the type of its data erased.
pub trait Outlet<P> {
    /// Whether the engine must close ticks one by one.
    fn sees_every_tick(&self) -> bool;

    /// Sends what the engine's last move in time has brought.
    fn send(&mut self, engine: &Engine<P>, capabilities: &[Capability<u64>]);
}

pub struct Confirmations<Q: Query> {
    pub output: Output<u64, Vec<Answer<Q, Q::Time>>>,
    pub port: usize,
}

impl<Q: Query> Outlet<Q::Program> for Confirmations<Q> {
    fn sees_every_tick(&self) -> bool {
        false
    }

    fn send(&mut self, engine: &Engine<Q::Program>, capabilities: &[Capability<u64>]) {
        let mut by_tick = BTreeMap::<u64, Vec<_>>::new();
        for confirmed in engine.confirmed::<Q>() {
            let tick = confirmed.tick();
            let time = confirmed.time();
            by_tick.entry(tick).or_default().push(Answer { answer: confirmed.into_answer(), time });
        }
        let mut output = self.output.activate();
        for (tick, mut answers) in by_tick {
            output.give(&capabilities[self.port].delayed(&tick), &mut answers);
        }
    }
}

pub struct Endings<Q: Alert> {
    pub output: Output<u64, Vec<Episode<Q>>>,
    pub port: usize,
}

impl<Q: Alert> Outlet<Q::Program> for Endings<Q> {
    fn sees_every_tick(&self) -> bool {
        false
    }

    fn send(&mut self, engine: &Engine<Q::Program>, capabilities: &[Capability<u64>]) {
        let mut by_tick = BTreeMap::<u64, Vec<_>>::new();
        for ended in engine.ended::<Q>() {
            let episodes = by_tick.entry(ended.tick()).or_default();
            episodes.push(Episode { since: ended.since(), time: ended.time(), answer: ended.into_answer() });
        }
        let mut output = self.output.activate();
        for (tick, mut episodes) in by_tick {
            output.give(&capabilities[self.port].delayed(&tick), &mut episodes);
        }
    }
}

type ReadChange<Q, D> = dyn FnMut(Change<'_, Q>) -> Option<D>;

pub struct Changes<Q: Query, D: 'static> {
    pub output: Output<u64, Vec<D>>,
    pub port: usize,
    pub read: Box<ReadChange<Q, D>>,
}

impl<Q: Query, D> Outlet<Q::Program> for Changes<Q, D> {
    fn sees_every_tick(&self) -> bool {
        false
    }

    fn send(&mut self, engine: &Engine<Q::Program>, capabilities: &[Capability<u64>]) {
        let mut changes = engine.changes::<Q>().peekable();
        while let Some(tick) = changes.peek().map(Change::tick) {
            let of_tick = std::iter::from_fn(|| changes.next_if(|change| change.tick() == tick));
            let mut read: Vec<_> = of_tick.filter_map(&mut self.read).collect();
            if !read.is_empty() {
                self.output.activate().give(&capabilities[self.port].delayed(&tick), &mut read);
            }
        }
    }
}

pub struct Failures {
    pub output: Output<u64, Vec<GuardFailure>>,
    pub port: usize,
}

impl<P: Program> Outlet<P> for Failures {
    fn sees_every_tick(&self) -> bool {
        false
    }

    fn send(&mut self, engine: &Engine<P>, capabilities: &[Capability<u64>]) {
        for failures in engine.failures().chunk_by(|failure, next| failure.tick == next.tick) {
            self.output.activate().give(&capabilities[self.port].delayed(&failures[0].tick), &mut failures.to_vec());
        }
    }
}

pub struct EachTick<D: 'static, Read> {
    pub output: Output<u64, Vec<D>>,
    pub port: usize,
    pub read: Read,
}

impl<P: Program, D, Read: FnMut(&Engine<P>) -> Vec<D>> Outlet<P> for EachTick<D, Read> {
    fn sees_every_tick(&self) -> bool {
        true
    }

    fn send(&mut self, engine: &Engine<P>, capabilities: &[Capability<u64>]) {
        let mut found = (self.read)(engine);
        let closed = engine.open_tick() - 1;
        if !found.is_empty() {
            self.output.activate().give(&capabilities[self.port].delayed(&closed), &mut found);
        }
    }
}
