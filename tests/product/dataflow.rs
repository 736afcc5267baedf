//! Engines that share a stream: by hand, and as an operator in a user's own dataflow.

use std::cell::RefCell;
use std::rc::Rc;

use hypo_runtime::{Builder, PartitionError, Program, Reason, Route, TimeError};
use hypo_timely::timely;
use hypo_workloads::streams::mix;
use timely::dataflow::StreamVec;
use timely::dataflow::operators::{Input, Inspect, Probe};

use crate::{lines, sorted};

hypo_runtime::hypo_program! {
    #[allow(deprecated, reason = "it need not apply at tick 0")]
    mod ward;
    #[derive(serde::Serialize, serde::Deserialize)]
    domain Patient;
    #[derive(serde::Serialize, serde::Deserialize)]
    input Pulse(patient: Patient);
    #[derive(serde::Serialize, serde::Deserialize)]
    input Round();
    Watched(p) @ t <- Round() @ t, !Pulse(p) @ t + 1;
    Watched(p) @ t + 1 <- Watched(p) @ t, !Pulse(p) @ t + 2;
    Lost(p) @ t <- Watched(p) @ t, !Watched(p) @ t - 1, !Pulse(p) @ any t..=t + 6;
    Back(p) @ t <- Round() @ t, Pulse(p) @ t + 1;
    query Lost(patient);
    query Back(patient);
}

hypo_runtime::hypo_program! {
    mod keys;
    input Number(key: i32);
    input Text(key: Symbol);
    ByNumber(k) @ t <- Number(k) @ t;
    ByText(k) @ t <- Text(k) @ t;
    query ByNumber(key);
    query ByText(key);
}

use ward::{Back, Lost, Patient, Pulse, Round};

const TICKS: u64 = 60;

fn builder() -> (Builder<<Pulse as hypo_runtime::Fact>::Program>, Vec<Patient>) {
    let mut builder = ward::Engine::builder();
    let patients = builder.add_members((0..12).map(|number| format!("p{number}")));
    (builder, patients)
}

/// One tick's facts. The stream is silent from tick 20 to tick 40, and after tick 45, while deadlines still fall.
fn facts(seed: u64, tick: u64, patients: &[Patient]) -> (Vec<Pulse>, Vec<Round>) {
    let happens = |what: u64, one_in| {
        !(20..40).contains(&tick) && tick <= 45 && mix(seed << 32 | tick << 8 | what).is_multiple_of(one_in)
    };
    let pulses = (0..).zip(patients).filter(|&(number, _)| happens(number, 5)).map(|(_, &patient)| Pulse { patient });
    (pulses.collect(), if happens(99, 2) || tick == 45 { vec![Round {}] } else { Vec::new() })
}

/// Each confirmed `Lost` and each possible `Back`, after its tick.
fn by_one_engine(seed: u64, ticks: u64) -> Vec<String> {
    let (builder, patients) = builder();
    let (mut engine, mut said) = (builder.build(), Vec::new());
    for tick in 0..ticks {
        let (pulses, rounds) = facts(seed, tick, &patients);
        engine.extend(pulses).unwrap();
        engine.extend(rounds);
        engine.step();
        said.extend(engine.confirmed::<Lost>().map(|lost| format!("{tick} {:?} {}", lost.patient, lost.time())));
        said.extend(engine.possible::<Back>().map(|back| format!("{tick} {back}")));
    }
    sorted(said)
}

fn record<'scope, D: 'static>(
    stream: StreamVec<'scope, u64, D>,
    said: &Rc<RefCell<Vec<String>>>,
    show: fn(&D) -> String,
) -> StreamVec<'scope, u64, D> {
    let said = Rc::clone(said);
    stream.inspect_core(move |event| {
        let Ok((stamp, batch)) = event else { return };
        said.borrow_mut().extend(batch.iter().map(|data| format!("{} {}", stamp.least().unwrap(), show(data))));
    })
}

#[derive(Clone, Copy, Debug)]
struct Setting {
    workers: usize,
    is_split: bool,
    lists_possible: bool,
    /// Whether it waits for the last tick before it ends its inputs.
    waits: bool,
}

fn by_dataflow(seed: u64, Setting { workers, is_split, lists_possible, waits }: Setting) -> Vec<String> {
    let guards = timely::execute(timely::Config::process(workers), move |worker| {
        let ((builder, patients), said, index) = (builder(), Rc::default(), worker.index());
        let (mut pulses, mut rounds, probe) = worker.dataflow(|scope| {
            let ((pulses, pulse_stream), (rounds, round_stream)) = (scope.new_input(), scope.new_input());
            let probe = hypo_timely::operator(scope, builder, |engine| {
                let refused = if is_split { engine.split_input(pulse_stream) } else { engine.input(pulse_stream) };
                record(refused, &said, ToString::to_string);
                if lists_possible {
                    record(engine.each_tick(|engine| lines(engine.possible::<Back>())), &said, String::clone);
                }
                let lost = engine.confirmed::<Lost>();
                engine.input::<Round>(round_stream);
                record(lost, &said, |lost| format!("{:?} {}", lost.answer.patient, lost.time)).probe().0
            });
            (pulses, rounds, probe.unwrap())
        });
        let partition = ward::Engine::partition(workers).unwrap();
        for tick in 0..=45 {
            let (mut new_pulses, mut new_rounds) = facts(seed, tick, &patients);
            new_pulses
                .retain(|pulse: &Pulse| if is_split { partition.route(pulse) == Route::To(index) } else { index == 0 });
            new_rounds.retain(|_| index == workers - 1);
            pulses.advance_to(tick);
            pulses.send_batch(&mut new_pulses);
            rounds.advance_to(tick);
            rounds.send_batch(&mut new_rounds);
            if mix(seed + tick + index as u64).is_multiple_of(4) {
                worker.step();
            }
        }
        if waits {
            pulses.advance_to(TICKS);
            rounds.advance_to(TICKS);
            worker.step_or_park_while(None, || probe.less_than(&TICKS));
        }
        drop((pulses, rounds));
        while worker.has_dataflows() {
            worker.step_or_park(None);
        }
        said.take()
    });
    sorted(guards.unwrap().join().into_iter().flat_map(Result::unwrap))
}

#[test]
fn the_operator_says_what_one_engine_does_at_the_same_ticks() {
    for case in 0..48 {
        let [is_split, lists_possible, waits] = [1, 2, 4].map(|bit| case & bit != 0);
        let setting = Setting { workers: 1 + case as usize / 8 % 3, is_split, lists_possible, waits };
        let mut expected = by_one_engine(case, if waits { TICKS } else { 46 });
        expected.retain(|line| lists_possible || !line.contains("Back"));
        assert!(!expected.is_empty());
        assert_eq!(by_dataflow(case, setting), expected, "{setting:?}");
    }
}

#[test]
fn the_operator_hands_back_what_it_cannot_take() {
    let guards = timely::execute(timely::Config::process(2), |worker| {
        let reasons = Rc::new(RefCell::new(Vec::new()));
        let heard = Rc::clone(&reasons);
        let mut numbers = worker.dataflow(|scope| {
            let (numbers, stream) = scope.new_input();
            let refused = hypo_timely::operator(scope, keys::Engine::builder(), |engine| engine.split_input(stream));
            refused.unwrap().inspect(move |refused| heard.borrow_mut().push(refused.reason));
            numbers
        });
        numbers.send(keys::Number { key: 0 });
        numbers.advance_to(u64::MAX);
        numbers.send(keys::Number { key: 0 });
        drop(numbers);
        while worker.has_dataflows() {
            worker.step_or_park(None);
        }
        reasons.take()
    });
    let overflow = Reason::Time(TimeError::Overflow { tick: u64::MAX });
    let reasons: Vec<_> = guards.unwrap().join().into_iter().map(Result::unwrap).collect();
    assert_eq!(reasons, [vec![overflow], vec![Reason::OtherWorker(0), overflow]]);
}

#[test]
fn the_operator_gives_each_failure_once_at_its_tick() {
    hypo_runtime::hypo_program! {
        mod rules;
        #[derive(serde::Serialize, serde::Deserialize)]
        input Batch(line: u8, all: i64);
        Share(l, q) @ t <- Batch(l, all) @ t, !Batch(l, _) @ t + 2, let q: i64 = 100 / all;
        query Share(line, percent);
    }
    for workers in 1..=3 {
        let guards = timely::execute(timely::Config::process(workers), |worker| {
            let said = Rc::default();
            let mut batches = worker.dataflow(|scope| {
                let (batches, stream) = scope.new_input();
                let ports = hypo_timely::operator(scope, rules::Engine::builder(), |engine| {
                    engine.input::<rules::Batch>(stream);
                    record(engine.failures(), &said, |failure| format!("{} {}", failure.cause, failure.values[0].1));
                    record(engine.confirmed::<rules::Share>(), &said, |share| format!("{}%", share.answer.percent));
                });
                ports.unwrap();
                batches
            });
            if worker.index() == 0 {
                for (tick, line, all) in [(1, 1, 0), (1, 2, 0), (1, 3, 4), (5, 4, 0), (50, 5, 0)] {
                    batches.advance_to(tick);
                    batches.send(rules::Batch { line, all });
                }
            }
            drop(batches);
            while worker.has_dataflows() {
                worker.step_or_park(None);
            }
            said.take()
        });
        let said = sorted(guards.unwrap().join().into_iter().flat_map(Result::unwrap));
        assert_eq!(said, ["3 25%", "3 division by zero 1", "3 division by zero 2", "7 division by zero 4"]);
    }
}

#[test]
fn rules_without_a_key_have_one_worker() {
    type Rings = hypo_workloads::rules::rings::Engine;
    assert!(Rings::partition(1).is_ok());
    let error = Rings::partition(2).unwrap_err().to_string();
    assert!(error.contains("the rule `Ring(a, b, c) @ t <- Transfer(a, b) @ t, "), "{error}");
    let guards = timely::execute(timely::Config::process(2), |worker| {
        worker.dataflow(|scope| hypo_timely::operator(scope, Rings::builder(), |_| ()).map_err(|why| why.to_string()))
    });
    assert!(guards.unwrap().join().iter().all(|outcome| *outcome == Ok(Err(error.clone()))));
    assert_eq!(keys::Engine::partition(0).unwrap_err(), PartitionError::NoSuchWorker { worker: 0, workers: 0 });
    assert!(keys::Engine::builder().build_worker(2, 2).is_err());
}

fn worker_of<P: Program>(workers: usize, fact: &impl hypo_runtime::Input<Program = P>) -> usize {
    match hypo_runtime::Engine::<P>::partition(workers).unwrap().route(fact) {
        Route::To(worker) => worker,
        Route::All => panic!("it has a key"),
    }
}

/// Users' partitions and saved workers depend on these.
#[test]
fn routes_never_change() {
    let numbers = [1, 2, -1, i32::MAX].map(|key| worker_of(1000, &keys::Number { key }));
    let texts =
        ["", "a", "turbine-00001", &"long".repeat(20)].map(|key| worker_of(1000, &keys::Text { key: key.into() }));
    let member = worker_of(1000, &Pulse { patient: builder().1[3] });
    assert_eq!((numbers, texts, member), ([668, 839, 905, 798], [668, 444, 434, 737], 213));
}

#[test]
fn keys_in_patterns_are_spread_evenly() {
    let numbered = |step: i32| (0..3000).map(move |n| worker_of(3, &keys::Number { key: n * step })).collect();
    let named = (0..3000).map(|n| worker_of(3, &keys::Text { key: format!("turbine-{n:05}").into() })).collect();
    let spreads: [Vec<usize>; 4] = [numbered(1), numbered(3), numbered(1 << 16), named];
    for workers in spreads {
        let shares = [0, 1, 2].map(|worker| workers.iter().filter(|&&other| other == worker).count());
        assert!(shares.iter().all(|share| (900..1100).contains(share)), "{shares:?}");
    }
}

#[test]
fn a_restored_worker_keeps_to_its_own_keys() {
    let lost = [0, 1].map(|worker| {
        let mut engine = builder().0.build_worker(worker, 2).unwrap();
        engine.advance_to(1).unwrap();
        engine.push(Round {});
        let mut saved = Vec::new();
        engine.save(&mut saved).unwrap();
        let mut restored = ward::Engine::restore(&saved[..]).unwrap();
        let foreign = builder().1.into_iter().map(|patient| Pulse { patient }).find(|it| worker_of(2, it) != worker);
        assert_eq!(restored.push_at(1, foreign.unwrap()).unwrap_err().reason, Reason::OtherWorker(1 - worker));
        [&mut engine, &mut restored].map(|engine| {
            engine.advance_to(2).unwrap();
            lines(engine.possible::<Lost>())
        })
    });
    assert!(lost.iter().all(|[unbroken, restored]| !unbroken.is_empty() && unbroken == restored));
    assert!(lost[0][0].iter().all(|line| !lost[1][0].contains(line)));
}
