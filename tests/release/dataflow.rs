//! `hypo-timely`.

use std::sync::mpsc;

use hypo_runtime::{Engine, Input, PartitionError, Program, Query, Reason, Refused, Route};
use hypo_timely::timely::dataflow::StreamVec;
use hypo_timely::timely::dataflow::operators::{Input as _, Inspect, Probe};
use hypo_timely::timely::{self, ExchangeData};
use hypo_timely::{Answer, Ports, operator};

use crate::sorted;

hypo_runtime::hypo_program! {
    mod orders;
    #[derive(serde::Serialize, serde::Deserialize)]
    input Order(id: u64);
    input Ship(id: u64);
    input Holiday();
    Late(id) @ t <- Order(id) @ t, !Ship(id) @ any t..=t + 3, !Holiday() @ t;
    query Late(id);
}

use orders::{Holiday, Late, Order, Ship};

type Stream<'scope, T> = StreamVec<'scope, u64, T>;

/// It has no more bounds than the release asked for.
fn connect<'scope, P: Program, F, G, Q: Query<Program = P>>(
    ports: &mut Ports<'scope, P>,
    exchanged: Stream<'scope, F>,
    split: Stream<'scope, G>,
) -> (Stream<'scope, Refused<G>>, Stream<'scope, Answer<Q, Q::Time>>, Stream<'scope, u64>)
where
    F: Input<Program = P> + ExchangeData + Clone,
    G: Input<Program = P> + 'static,
{
    let _: Stream<'scope, Refused<F>> = ports.input::<F>(exchanged);
    let waiting = |engine: &Engine<P>| engine.possible::<Q>().map(|_| engine.open_tick()).collect();
    (ports.split_input::<G>(split), ports.confirmed::<Q>(), ports.each_tick::<u64>(waiting))
}

#[test]
fn two_workers() {
    let (sender, heard) = mpsc::channel();
    timely::execute(timely::Config::process(2), move |worker| {
        let [refusals, answers, warnings] = [(); 3].map(|()| sender.clone());
        let (mut orders, mut ships, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let ((orders, order_stream), (ships, ship_stream)) = (scope.new_input(), scope.new_input());
            let connected: Result<_, PartitionError> = operator(scope, orders::Engine::builder(), |ports| {
                connect::<_, Order, Ship, Late>(ports, order_stream, ship_stream)
            });
            let (refused, late, waiting) = connected.unwrap();
            refused.inspect(move |refused| {
                assert!(matches!(refused.reason, Reason::OtherWorker(_)));
                refusals.send(("refused", refused.fact.id, 0)).unwrap();
            });
            waiting.inspect(move |&open| warnings.send(("waiting", 0, open)).unwrap());
            let late =
                late.inspect(move |Answer { answer, time, .. }| answers.send(("late", answer.id, *time)).unwrap());
            (orders, ships, late.probe().0)
        });
        if worker.index() == 0 {
            orders.send_batch(&mut vec![Order { id: 7 }, Order { id: 8 }]);
        }
        // Only the worker of this key takes it.
        ships.send(Ship { id: 7 });
        orders.advance_to(10);
        ships.advance_to(10);
        worker.step_while(|| probe.less_than(&10));
    })
    .unwrap();
    let expected = [("late", 8, 0), ("refused", 7, 0), ("waiting", 0, 1), ("waiting", 0, 2), ("waiting", 0, 3)];
    assert_eq!(sorted(heard), expected);
    assert_eq!(orders::Engine::partition(2).unwrap().route(&Holiday {}), Route::All);
}
