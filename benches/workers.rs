//! What a second worker gains in a timely dataflow. `cargo bench --bench workers [FILTER]...`

#[path = "targets/report.rs"]
#[expect(dead_code, reason = "no target here is an upper bound")]
mod report;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Barrier, Mutex};
use std::time::{Duration, Instant};

use hypo_runtime::Route;
use hypo_timely::timely;
use hypo_workloads::streams::{self, sparse};
use hypo_workloads::{Digest, Tally};
use timely::dataflow::operators::{Input, Inspect, Probe};
use turbines::{Engine, Level, Malf, Temp};

use crate::report::{Report, Row, Target};

hypo_runtime::hypo_program! {
    mod turbines;
    #[derive(serde::Serialize, serde::Deserialize)]
    enum Level { Normal, High }
    #[derive(serde::Serialize, serde::Deserialize)]
    input Temp(device: u64, level: Level);
    Malf(x) @ t <- Temp(x, High) @ t, Temp(x, High) @ t + 1, Temp(x, High) @ t + 2;
    query Malf(device);
}

const ROUNDS: usize = 9;
const MOST_FACTS: usize = 30_000_000;
const MOST_TICKS: usize = 20_000;
/// How many ticks a worker may send before the answers of the first have come.
const LEAD: u64 = 2;

/// The facts of each tick.
type Ticks = Vec<Vec<Temp>>;

#[derive(Clone, Copy, PartialEq)]
enum Arrival {
    /// Each worker reads the facts with its own keys.
    Split,
    /// Each reads a part of every tick, whatever the keys.
    Exchanged,
}

struct Run {
    time: Duration,
    digest: Digest,
}

fn stream(keys: u32) -> Ticks {
    let temp = |fact: &streams::Fact<u64, streams::Level>| Temp {
        device: fact.key,
        level: if fact.kind == streams::Level::High { Level::High } else { Level::Normal },
    };
    let ticks = streams::turbines(keys, sparse).take(MOST_TICKS.min(MOST_FACTS / keys as usize));
    ticks.map(|facts| facts.iter().map(temp).collect()).collect()
}

/// Like the workers, it is handed each tick's facts to keep.
fn embedded(ticks: Ticks) -> Run {
    let (mut engine, mut tally, start) = (Engine::new(), Tally::new(ticks.len(), 0), Instant::now());
    for facts in ticks {
        engine.extend(facts);
        engine.step();
        engine.confirmed::<Malf>().for_each(|malf| tally.add([malf.device], malf.time() as usize));
    }
    Run { time: start.elapsed(), digest: tally.digest() }
}

fn dataflow(ticks: &Ticks, workers: usize, arrival: Arrival) -> Run {
    let partition = Engine::partition(workers).expect("the rules have a key");
    let part = |worker: usize, facts: &Vec<Temp>| match arrival {
        Arrival::Split => facts.iter().filter(|fact| partition.route(*fact) == Route::To(worker)).copied().collect(),
        Arrival::Exchanged => facts.iter().skip(worker).step_by(workers).copied().collect(),
    };
    let parts = (0..workers).map(|worker| Mutex::new(ticks.iter().map(|facts| part(worker, facts)).collect()));
    let (parts, barrier): (Vec<Mutex<Ticks>>, _) = (parts.collect(), Arc::new(Barrier::new(workers)));
    let guards = timely::execute(timely::Config::process(workers), move |worker| {
        let ticks = std::mem::take(&mut *parts[worker.index()].lock().expect("no worker panics"));
        let tally = Rc::new(RefCell::new(Tally::new(ticks.len(), 0)));
        let counted = Rc::clone(&tally);
        let (mut input, probe) = worker.dataflow(|scope| {
            let (input, facts) = scope.new_input();
            let answers = hypo_timely::operator(scope, Engine::builder(), |engine| {
                let refused = if arrival == Arrival::Split { engine.split_input(facts) } else { engine.input(facts) };
                refused.inspect(|refused: &hypo_runtime::Refused<Temp>| panic!("{refused}"));
                engine.confirmed::<Malf>()
            });
            let answers = answers.expect("the rules have a key");
            let answers =
                answers.inspect(move |malf| counted.borrow_mut().add([malf.answer.device], malf.time as usize));
            (input, answers.probe().0)
        });
        barrier.wait();
        let start = Instant::now();
        for (next, mut facts) in (1_u64..).zip(ticks) {
            input.send_batch(&mut facts);
            input.advance_to(next);
            worker.step();
            worker.step_while(|| probe.less_than(&next.saturating_sub(LEAD)));
        }
        worker.step_while(|| probe.less_than(input.time()));
        Run { time: start.elapsed(), digest: tally.borrow().digest() }
    });
    let runs = guards.expect("the threads start").join().into_iter().map(|run| run.expect("no worker panics"));
    let both = |a: Run, b: Run| Run {
        time: a.time.max(b.time),
        digest: Digest {
            count: a.digest.count + b.digest.count,
            checksum: a.digest.checksum.wrapping_add(b.digest.checksum),
        },
    };
    runs.reduce(both).expect("there is a worker")
}

fn row(keys: u32, arrival: Arrival, target: Option<Target>) -> Row {
    let ticks = stream(keys);
    let round = || {
        let runs = [embedded(ticks.clone()), dataflow(&ticks, 1, arrival), dataflow(&ticks, 2, arrival)];
        assert!(runs.iter().all(|run| run.digest.count > 0 && run.digest == runs[0].digest), "wrong answers");
        runs.map(|run| f64::from(keys) * ticks.len() as f64 / run.time.as_secs_f64() / 1e6)
    };
    let mut rounds = [(); ROUNDS].map(|()| round());
    let [embedded, one, two] = std::array::from_fn(|index| {
        rounds.sort_by(|a, b| a[index].total_cmp(&b[index]));
        rounds[ROUNDS / 2][index]
    });
    Row::new([embedded, one, two, two / embedded, two / one], target)
}

fn main() {
    let Some(mut report) = Report::from_arguments() else { return };
    let columns = ["embedded", "1 worker", "2 workers", "2 workers ÷ embedded", "2 workers ÷ 1"];
    for (name, arrival) in [("split", Arrival::Split), ("exchanged", Arrival::Exchanged)] {
        report.section(name, "Million facts a second on `turbines`, with a fact for each key at each tick.", &columns);
        for keys in [100, 1_000, 10_000, 100_000, 1_000_000] {
            let target = (arrival == Arrival::Split && keys == 1_000_000).then_some(Target::AtLeast(1.6));
            report.row(&format!("{keys} keys"), || row(keys, arrival, target));
        }
    }
    report.finish();
}
