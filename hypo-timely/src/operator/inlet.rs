//! From a stream of facts to the engine.

use std::collections::BTreeMap;

use hypo_runtime::{Engine, Input, MAX_TICK, Refused};
use timely::communication::Pull;
use timely::dataflow::channels::Message;
use timely::dataflow::channels::pushers::Output;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::InputHandleCore;

/// An input, with the type of its facts erased.
pub trait Inlet<P> {
    /// Adds what has come for the open tick, and holds back the rest. Gives the tick after the last, or 0.
    fn receive(&mut self, engine: &mut Engine<P>, capabilities: &[Capability<u64>]) -> u64;

    /// The first tick that it holds facts for.
    fn next_tick(&self) -> Option<u64>;

    /// Adds what it holds for the open tick.
    fn release(&mut self, engine: &mut Engine<P>, capabilities: &[Capability<u64>]);
}

pub struct Facts<F: 'static, Puller: Pull<Message<u64, Vec<F>>>> {
    input: InputHandleCore<u64, Vec<F>, Puller>,
    early: BTreeMap<u64, Vec<Vec<F>>>,
    refusals: Refusals<F>,
}

struct Refusals<F: 'static> {
    output: Output<u64, Vec<Refused<F>>>,
    port: usize,
}

impl<F: Input> Refusals<F> {
    fn add_or_refuse(&mut self, engine: &mut Engine<F::Program>, tick: u64, facts: Vec<F>, held: &[Capability<u64>]) {
        let mut refused = engine.extend_at(tick, facts);
        // After the end, only a message without a time can come, and timely makes no promise for those.
        if let Some(capability) = held.get(self.port).filter(|_| !refused.is_empty()) {
            self.output.activate().give(&capability.delayed(&tick), &mut refused);
        }
    }
}

impl<F, Puller: Pull<Message<u64, Vec<F>>>> Facts<F, Puller> {
    pub fn new(input: InputHandleCore<u64, Vec<F>, Puller>, output: Output<u64, Vec<Refused<F>>>, port: usize) -> Self {
        Self { input, early: BTreeMap::new(), refusals: Refusals { output, port } }
    }
}

impl<F: Input, Puller: Pull<Message<u64, Vec<F>>>> Inlet<F::Program> for Facts<F, Puller> {
    fn receive(&mut self, engine: &mut Engine<F::Program>, capabilities: &[Capability<u64>]) -> u64 {
        let open = engine.open_tick();
        let mut end = 0;
        self.input.for_each(|stamp, facts| {
            let tick = stamp.least().copied().unwrap_or(open);
            let facts = std::mem::take(facts);
            if tick <= MAX_TICK && !facts.is_empty() {
                end = end.max(tick + 1);
            }
            if tick == open || tick > MAX_TICK {
                self.refusals.add_or_refuse(engine, tick, facts, capabilities);
            } else {
                self.early.entry(tick).or_default().push(facts);
            }
        });
        end
    }

    fn next_tick(&self) -> Option<u64> {
        self.early.first_key_value().map(|(&tick, _)| tick)
    }

    fn release(&mut self, engine: &mut Engine<F::Program>, capabilities: &[Capability<u64>]) {
        let open = engine.open_tick();
        for facts in self.early.remove(&open).into_iter().flatten() {
            self.refusals.add_or_refuse(engine, open, facts, capabilities);
        }
    }
}
