//! Time and heap, against the hand-written monitors.

use hypo_workloads::events::WORKLOADS;
use hypo_workloads::heap;

use crate::common::event_lineup::EventLineup;
use crate::report::{Report, Row, Target};
use crate::shapes::SHAPES;
use crate::timing::race;

const COLUMNS: [&str; 3] = ["hypo", "hand-written", "hypo ÷ hand-written"];

fn rows(report: &mut Report, length: usize, measure: impl Fn(EventLineup) -> Row) {
    for workload in WORKLOADS {
        report.row(workload.name, || measure(EventLineup::standard(workload, length)));
    }
    for shape in SHAPES {
        report.row(shape.name, || measure(EventLineup::new(shape.monitors, shape.traffic.stream(length))));
    }
}

pub fn time(report: &mut Report, length: usize) {
    report.section("time", &format!("Nanoseconds for each event, from a cold start through {length}."), &COLUMNS);
    rows(report, length, |lineup| {
        let [hypo, by_hand] = race([&lineup.hypo, &lineup.by_hand]);
        Row::new([hypo, by_hand, hypo / by_hand], Target::AtMost(2.5))
    });
}

pub fn peak_heap(report: &mut Report, length: usize) {
    report.section("heap", "Peak heap in MB, without the input.", &COLUMNS);
    rows(report, length, |lineup| {
        let [hypo, by_hand] = [lineup.hypo, lineup.by_hand].map(|one| heap::measure(|| one.run()).1.peak as f64 / 1e6);
        Row::new([hypo, by_hand, hypo / by_hand], Target::AtMost(3.0))
    });
}
