//! The cost of listing every possible answer, with its evidence and hypotheses.

use std::hint::black_box;
use std::time::Instant;

use hypo_runtime::{Engine, Query};
use hypo_workloads::Consumer;
use hypo_workloads::drivers::{self, Members};
use hypo_workloads::rules;
use hypo_workloads::streams::{self, KEYS, ORDERS_A_TICK, TICKS, sparse};

use crate::common::contender::Recording;
use crate::common::lineup::Workload;
use crate::report::{Report, Row};
use crate::timing::medians;

fn play<F>(workload: Workload, stream: impl Iterator<Item = Vec<F>>, consumer: Consumer<'_, F>) {
    assert_eq!(Recording::new(stream, TICKS, workload.delay()).play(consumer), workload.expected());
}

fn list<Q: Query>(engine: &Engine<Q::Program>) -> Row {
    let [count, milliseconds] = medians(|| {
        let start = Instant::now();
        let count = engine.possible::<Q>().map(black_box).count();
        [count as f64, start.elapsed().as_secs_f64() * 1e3]
    });
    let each = (count > 0.0).then(|| milliseconds * 1e6 / count);
    Row { figures: vec![Some(count), Some(milliseconds), each], target: None }
}

pub fn possible_answers(report: &mut Report) {
    let about = "Listing every possible answer, with its evidence and hypotheses, after the last of 300 ticks.";
    report.section("listing", about, &["answers", "ms", "ns each"]);
    for workload in Workload::ALL {
        report.row(workload.name(), || match workload {
            Workload::Turbines => {
                let mut engine = Engine::new();
                play(workload, streams::turbines(KEYS, sparse), drivers::turbines(&mut engine));
                list::<rules::turbines::Malf>(&engine)
            }
            Workload::TurbinesDomain => {
                let members = Members::<rules::turbines_domain::Turbine>::new(KEYS);
                let (stream, mut engine) = (streams::turbines(KEYS, |key| members.handle(key)), members.engine.clone());
                play(workload, stream, drivers::turbines_domain(&mut engine));
                list::<rules::turbines_domain::Malf>(&engine)
            }
            Workload::Hospital => {
                let members = Members::<rules::hospital::Patient>::new(KEYS);
                let (stream, mut engine) = (streams::hospital(KEYS, |key| members.handle(key)), members.engine.clone());
                play(workload, stream, drivers::hospital(&mut engine));
                list::<rules::hospital::Risk>(&engine)
            }
            Workload::Rings => {
                let mut engine = Engine::new();
                play(workload, streams::rings(KEYS, sparse), drivers::rings(&mut engine));
                list::<rules::rings::Ring>(&engine)
            }
            Workload::Latch => {
                let mut engine = Engine::new();
                play(workload, streams::latch(KEYS, sparse), drivers::latch(&mut engine));
                list::<rules::latch::Alarm>(&engine)
            }
            Workload::Orders => {
                let mut engine = Engine::new();
                play(workload, streams::orders(ORDERS_A_TICK, sparse), drivers::orders(&mut engine));
                list::<rules::orders::Late>(&engine)
            }
        });
    }
}
