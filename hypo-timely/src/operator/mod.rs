//! The operator: its ports, and how it follows the frontier.

mod inlet;
mod outlet;

use std::fmt;

use hypo_runtime::{Builder, Engine, Input, MAX_TICK, Partition, PartitionError, Program, Query, Refused, Route};
use inlet::{Facts, Inlet};
pub use outlet::Answer;
use outlet::{Confirmations, EachTick, Outlet};
use timely::ExchangeData;
use timely::dataflow::channels::pact::{Exchange, ParallelizationContract, Pipeline};
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::vec::Broadcast;
use timely::dataflow::operators::{Capability, ConnectLoop, Feedback};
use timely::dataflow::{Scope, StreamVec};

/// Adds an engine to a dataflow. `connect` gives it its inputs and takes its outputs, and its result is passed on.
///
/// Every worker must call this alike, with a builder that was given the same members and static facts.
///
/// A tick closes on every worker, with facts or without, once the frontiers of all inputs have passed it. When the
/// inputs end, the last tick with a fact closes too. To run the clock further, advance them, and step until a probe
/// has followed before you close them: timely need not show an operator a time that nobody waited for.
///
/// # Errors
/// If there are several workers, and the rules have no key. The dataflow is then as it was.
pub fn operator<'scope, P: Program, R>(
    scope: Scope<'scope, u64>,
    builder: Builder<P>,
    connect: impl FnOnce(&mut Ports<'scope, P>) -> R,
) -> Result<R, PartitionError> {
    let partition = Engine::<P>::partition(scope.peers())?;
    let engine = builder.build_worker(scope.index(), scope.peers())?;

    // At the end, workers tell one another how far each has come. These are the first input and the first output.
    let (circle, ends) = scope.feedback::<Vec<u64>>(1);
    let mut operator = OperatorBuilder::new("hypo".to_owned(), scope);
    let mut ends = operator.new_input(ends, Pipeline);
    let (mut own_end, sent_ends) = operator.new_output::<Vec<u64>>();

    let mut ports = Ports { operator, partition, inlets: Vec::new(), outlets: Vec::new() };
    let connected = connect(&mut ports);
    let Ports { operator, inlets, outlets, .. } = ports;
    operator.build(move |mut capabilities| {
        let mut end_capability = Some(capabilities.remove(0));
        let (mut worker, mut end) = (Worker { engine, inlets, outlets, capabilities }, 0);
        move |frontiers| {
            ends.for_each(|_, ticks| end = ticks.drain(..).fold(end, u64::max));
            end = end.max(worker.receive());
            let frontier = frontiers[1..].iter().filter_map(|input| input.frontier().first().copied()).min();
            if let Some(frontier) = frontier {
                let open = worker.close_before(frontier);
                end_capability.iter_mut().for_each(|capability| capability.downgrade(&open));
            } else if let Some(capability) = end_capability.take() {
                own_end.activate().give(&capability, &mut vec![end.max(*capability.time())]);
            } else if frontiers[0].is_empty() {
                worker.close_before(end);
                worker.capabilities.clear();
            }
        }
    });
    sent_ends.broadcast().connect_loop(circle);
    Ok(connected)
}

/// The inputs and outputs of an [`operator`]. An input relation may have any number of streams.
pub struct Ports<'scope, P> {
    operator: OperatorBuilder<'scope, u64>,
    partition: Partition<P>,
    inlets: Vec<Box<dyn Inlet<P>>>,
    outlets: Vec<Box<dyn Outlet<P>>>,
}

impl<'scope, P: Program> Ports<'scope, P> {
    /// Takes facts from any worker, and sends each to the worker of its key, or to all if it has none.
    ///
    /// The result has the facts that an engine refuses: those past [`MAX_TICK`], or with a foreign member's handle.
    pub fn input<F>(&mut self, facts: StreamVec<'scope, u64, F>) -> StreamVec<'scope, u64, Refused<F>>
    where
        F: Input<Program = P> + ExchangeData + Clone,
    {
        if Engine::<P>::key::<F>().is_none() {
            return self.split_input(facts.broadcast());
        }
        let partition = self.partition;
        let worker = move |fact: &F| if let Route::To(worker) = partition.route(fact) { worker as u64 } else { 0 };
        self.add_inlet(facts, Exchange::new(worker))
    }

    /// Takes facts that are already where [`Partition::route`] would send them, which saves the exchange.
    ///
    /// The result also has those whose key is another worker's.
    pub fn split_input<F>(&mut self, facts: StreamVec<'scope, u64, F>) -> StreamVec<'scope, u64, Refused<F>>
    where
        F: Input<Program = P> + 'static,
    {
        self.add_inlet(facts, Pipeline)
    }

    fn add_inlet<F: Input<Program = P> + 'static>(
        &mut self,
        facts: StreamVec<'scope, u64, F>,
        pact: impl ParallelizationContract<u64, Vec<F>>,
    ) -> StreamVec<'scope, u64, Refused<F>> {
        let (input, port) = (self.operator.new_input(facts, pact), self.next_port());
        let (output, refused) = self.operator.new_output();
        self.inlets.push(Box::new(Facts::new(input, output, port)));
        refused
    }

    /// The answers to a query, each once, on the worker of its key and at the tick that confirmed it.
    pub fn confirmed<Q: Query<Program = P>>(&mut self) -> StreamVec<'scope, u64, Answer<Q, Q::Time>> {
        let port = self.next_port();
        let (output, answers) = self.operator.new_output();
        self.outlets.push(Box::new(Confirmations::<Q> { output, port }));
        answers
    }

    /// Whatever `read` finds in this worker's engine after each tick, such as evidence or possible answers.
    ///
    /// With such an output, idle ticks are no longer skipped.
    pub fn each_tick<D: 'static>(
        &mut self,
        read: impl FnMut(&Engine<P>) -> Vec<D> + 'static,
    ) -> StreamVec<'scope, u64, D> {
        let port = self.next_port();
        let (output, found) = self.operator.new_output();
        self.outlets.push(Box::new(EachTick { output, port, read }));
        found
    }

    /// Where the next output's capability will be in [`Worker::capabilities`].
    fn next_port(&self) -> usize {
        self.inlets.len() + self.outlets.len()
    }
}

impl<P> fmt::Debug for Ports<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ports").field("partition", &self.partition).finish_non_exhaustive()
    }
}

struct Worker<P> {
    engine: Engine<P>,
    inlets: Vec<Box<dyn Inlet<P>>>,
    outlets: Vec<Box<dyn Outlet<P>>>,
    /// Held at the open tick, since a deadline can fire there with no fact to bring a capability. Empty at the end.
    capabilities: Vec<Capability<u64>>,
}

impl<P: Program> Worker<P> {
    /// Takes the facts that have come, and gives the tick after the last of them.
    fn receive(&mut self) -> u64 {
        let ends = self.inlets.iter_mut().map(|inlet| inlet.receive(&mut self.engine, &self.capabilities));
        ends.max().unwrap_or(0)
    }

    /// Gives the tick that is then open.
    fn close_before(&mut self, tick: u64) -> u64 {
        let (tick, sees_every_tick) = (tick.min(MAX_TICK), self.outlets.iter().any(|outlet| outlet.sees_every_tick()));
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
