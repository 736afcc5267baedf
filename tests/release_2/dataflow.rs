//! The ports of `hypo-timely` for episodes, changes and failures.

use std::sync::mpsc;

use hypo_runtime::{Change, GuardFailure};
use hypo_timely::timely::dataflow::operators::{Input as _, Inspect, Probe};
use hypo_timely::{Episode, operator, timely};

use crate::api::shop::{Ban, Engine, Fail, Late, Order};
use crate::sorted;

#[test]
fn episodes_changes_and_failures() {
    let (sender, heard) = mpsc::channel();
    timely::execute_directly(move |worker| {
        let [ends, warnings, faults] = [(); 3].map(|()| sender.clone());
        let (mut fails, mut orders, probe) = worker.dataflow::<u64, _, _>(|scope| {
            let ((fails, fail_stream), (orders, order_stream)) = (scope.new_input(), scope.new_input());
            let deadline = |change: Change<'_, Late>| if let Change::Possible(it) = change { it.by() } else { None };
            let (ended, deadlines, failures) = operator(scope, Engine::builder(), |ports| {
                ports.input::<Fail>(fail_stream);
                ports.input::<Order>(order_stream);
                (ports.ended::<Ban>(), ports.changes::<Late, u64>(deadline), ports.failures())
            })
            .unwrap();
            deadlines.inspect(move |&by| warnings.send(("possible", 0, by)).unwrap());
            failures.inspect(move |failure: &GuardFailure| faults.send(("failed", 0, failure.tick)).unwrap());
            let ended = ended.inspect(move |Episode { answer, since, time, .. }| {
                ends.send(("ended", answer.ip, time - since)).unwrap()
            });
            (fails, orders, ended.probe().0)
        });
        fails.send_batch(&mut vec![Fail { ip: 7 }; 3]);
        orders.send_batch(&mut vec![Order { id: 0 }, Order { id: 1 }]);
        fails.advance_to(100);
        orders.advance_to(100);
        worker.step_while(|| probe.less_than(&100));
    });
    assert_eq!(sorted(heard), [("ended", 7, 61), ("failed", 0, 3), ("possible", 0, 3)]);
}
