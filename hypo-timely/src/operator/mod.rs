//! The operator, and how it follows the frontier.

mod inlet;
mod outlet;
mod ports;
mod worker;

use hypo_runtime::{Builder, Engine, PartitionError, Program};
use timely::dataflow::Scope;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::vec::Broadcast;
use timely::dataflow::operators::{ConnectLoop, Feedback};

pub use self::outlet::{Answer, Episode};
pub use self::ports::Ports;
use self::worker::Worker;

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

    let mut ports = Ports { operator, partition, engine, inlets: Vec::new(), outlets: Vec::new() };
    let connected = connect(&mut ports);
    let Ports { operator, engine, inlets, outlets, .. } = ports;
    operator.build(move |mut capabilities| {
        let mut end_capability = Some(capabilities.remove(0));
        let mut worker = Worker { engine, inlets, outlets, capabilities };
        let mut end = 0;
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
