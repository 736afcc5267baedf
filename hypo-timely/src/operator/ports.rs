//! Connecting streams to the operator.

use std::fmt;

use hypo_runtime::{Alert, Change, Engine, GuardFailure, Input, Partition, Program, Query, Refused, Route};
use timely::ExchangeData;
use timely::dataflow::StreamVec;
use timely::dataflow::channels::pact::{Exchange, ParallelizationContract, Pipeline};
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::vec::Broadcast;

use super::inlet::{Facts, Inlet};
use super::outlet::{Answer, Changes, Confirmations, EachTick, Endings, Episode, Failures, Outlet};

/// The inputs and outputs of an [`operator`](super::operator). An input relation may have any number of streams.
pub struct Ports<'scope, P> {
    pub(super) operator: OperatorBuilder<'scope, u64>,
    pub(super) partition: Partition<P>,
    pub(super) engine: Engine<P>,
    pub(super) inlets: Vec<Box<dyn Inlet<P>>>,
    pub(super) outlets: Vec<Box<dyn Outlet<P>>>,
}

impl<'scope, P: Program> Ports<'scope, P> {
    /// Takes facts from any worker, and sends each to the worker of its key, or to all if it has none.
    ///
    /// The result has the facts that an engine refuses: those past [`MAX_TICK`](hypo_runtime::MAX_TICK), or with
    /// a foreign member's handle.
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
        let input = self.operator.new_input(facts, pact);
        let port = self.next_port();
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

    /// The episodes of an alert, each once it is over. [`Self::confirmed`] gives their beginnings.
    pub fn ended<Q: Alert<Program = P>>(&mut self) -> StreamVec<'scope, u64, Episode<Q>> {
        let port = self.next_port();
        let (output, episodes) = self.operator.new_output();
        self.outlets.push(Box::new(Endings::<Q> { output, port }));
        episodes
    }

    /// Follows a query, and gives what `read` makes of each of its [changes](Engine::changes), at the tick that brought it.
    ///
    /// A change borrows the engine, so `read` copies out what is wanted. Only the evidence that it asks for is worked out.
    pub fn changes<Q: Query<Program = P>, D: 'static>(
        &mut self,
        read: impl FnMut(Change<'_, Q>) -> Option<D> + 'static,
    ) -> StreamVec<'scope, u64, D> {
        self.engine.follow::<Q>();
        let port = self.next_port();
        let (output, changes) = self.operator.new_output();
        self.outlets.push(Box::new(Changes::<Q, D> { output, port, read: Box::new(read) }));
        changes
    }

    /// The guards that have failed, at the tick that showed it. Without this output, nobody hears of them.
    pub fn failures(&mut self) -> StreamVec<'scope, u64, GuardFailure> {
        let port = self.next_port();
        let (output, failures) = self.operator.new_output();
        self.outlets.push(Box::new(Failures { output, port }));
        failures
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

    /// Where the next output's capability will be among the worker's.
    fn next_port(&self) -> usize {
        self.inlets.len() + self.outlets.len()
    }
}

impl<P> fmt::Debug for Ports<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ports").field("partition", &self.partition).finish_non_exhaustive()
    }
}
