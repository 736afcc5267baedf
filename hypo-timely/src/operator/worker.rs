//! One worker's engine, moved through time between its inlets and outlets.

use hypo_runtime::{Engine, MAX_TICK, Program};
use timely::dataflow::operators::Capability;

use super::inlet::Inlet;
use super::outlet::Outlet;

pub struct Worker<P> {
    pub engine: Engine<P>,
    pub inlets: Vec<Box<dyn Inlet<P>>>,
    pub outlets: Vec<Box<dyn Outlet<P>>>,
    /// Held at the open tick, since a deadline can fire there with no fact to bring a capability. Empty at the end.
    pub capabilities: Vec<Capability<u64>>,
}

impl<P: Program> Worker<P> {
    /// Takes the facts that have come, and gives the tick after the last of them.
    pub fn receive(&mut self) -> u64 {
        let ends = self.inlets.iter_mut().map(|inlet| inlet.receive(&mut self.engine, &self.capabilities));
        ends.max().unwrap_or(0)
    }

    /// Gives the tick that is then open.
    pub fn close_before(&mut self, tick: u64) -> u64 {
        let tick = tick.min(MAX_TICK);
        let sees_every_tick = self.outlets.iter().any(|outlet| outlet.sees_every_tick());
        while self.engine.open_tick() < tick {
            let next_facts = self.inlets.iter().filter_map(|inlet| inlet.next_tick()).fold(tick, u64::min);
            let next = if sees_every_tick { self.engine.open_tick() + 1 } else { next_facts };
            self.engine.advance_to(next).expect("it lies between the open tick and the last");
            self.outlets.iter_mut().for_each(|outlet| outlet.send(&self.engine, &self.capabilities));
            self.inlets.iter_mut().for_each(|inlet| inlet.release(&mut self.engine, &self.capabilities));
        }
        let open = self.engine.open_tick();
        self.capabilities.iter_mut().for_each(|capability| capability.downgrade(&open));
        open
    }
}
