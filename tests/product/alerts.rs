//! Episodes, in an embedded engine and in a dataflow.

use std::cell::RefCell;
use std::rc::Rc;

use hypo_timely::{Episode, timely};
use timely::dataflow::operators::{Input, Inspect, Probe};

use crate::{lines, sorted};

hypo_runtime::hypo_program! {
    mod site;
    #[derive(serde::Serialize, serde::Deserialize)]
    input Fault(host: u32);
    input Mute(host: u32);
    Page(h) @ t <- Fault(h) @ any t - 1..=t, !Mute(h) @ 10;
    alert Page(host);
}

use site::{Engine, Fault, Page};

const FAULTS: [u64; 4] = [0, 1, 5, 20];

#[test]
fn episodes_that_one_tick_decides_keep_their_own_starts() {
    let mut engine = Engine::new();
    for tick in &FAULTS[..3] {
        engine.advance_to(*tick).unwrap();
        engine.push(Fault { host: 1 });
    }
    engine.advance_to(11).unwrap();
    let engine: Engine = serde_json::from_str(&serde_json::to_string(&engine).unwrap()).unwrap();
    assert_eq!(sorted(engine.confirmed::<Page>().map(|page| page.time())), [0, 5]);
    assert_eq!(lines(engine.ended::<Page>()), ["Page(1) ended @ 3, since 0", "Page(1) ended @ 7, since 5"]);
}

#[test]
fn a_dataflow_ends_each_episode_once() {
    let guards = timely::execute(timely::Config::process(2), |worker| {
        let ended = Rc::new(RefCell::new(Vec::new()));
        let (mut faults, probe) = worker.dataflow(|scope| {
            let ((faults, stream), ended) = (scope.new_input(), Rc::clone(&ended));
            let note = move |over: &Episode<Page>| ended.borrow_mut().push((over.answer.host, over.since, over.time));
            let probe = hypo_timely::operator(scope, Engine::builder(), |engine| {
                engine.input::<Fault>(stream);
                engine.ended::<Page>().inspect(note).probe().0
            });
            (faults, probe.unwrap())
        });
        for tick in FAULTS {
            faults.advance_to(tick);
            faults.send_batch(&mut vec![Fault { host: worker.index() as u32 }]);
        }
        faults.advance_to(30);
        worker.step_or_park_while(None, || probe.less_than(&30));
        ended.take()
    });
    let ended = sorted(guards.unwrap().join().into_iter().flat_map(Result::unwrap));
    assert_eq!(ended, [0, 1].map(|host| [(host, 0, 3), (host, 5, 7), (host, 20, 22)]).concat());
}
