//! Cost must follow the events: not the keys, nor the ticks between events, nor the length of a range.

use hypo_workloads::events::{FINE, SPEND, WORKLOADS, stretched};

use crate::common::event_lineup::EventLineup;
use crate::report::{Report, Row, Target};
use crate::timing::race;

pub fn many_keys(report: &mut Report, length: usize) {
    let about = "Nanoseconds for each event, with the standard keys and with 100 times as many. One key in a hundred \
                 keeps all its events, so that there are answers to check.";
    let columns = ["hypo", "hypo, more keys", "by hand", "by hand, more keys", "hypo's slowing ÷ that by hand"];
    report.section("keys", about, &columns);
    for workload in WORKLOADS {
        report.row(workload.name, || {
            let few = EventLineup::standard(workload, length);
            let many = EventLineup::new(workload.standard, workload.traffic.widened(100, length));
            let [hypo, more_hypo, by_hand, more_by_hand] = race([&few.hypo, &many.hypo, &few.by_hand, &many.by_hand]);
            let slowing = (more_hypo / hypo) / (more_by_hand / by_hand);
            Row::new([hypo, more_hypo, by_hand, more_by_hand, slowing], Target::AtMost(1.5))
        });
    }
}

pub fn fine_ticks(report: &mut Report, length: usize) {
    let about = "Nanoseconds for each event, as stated and with times and windows 1,000 times as fine.";
    report.section("fine", about, &["hypo", "hypo, finer", "ratio"]);
    for workload in WORKLOADS {
        report.row(workload.name, || {
            let coarse = EventLineup::standard(workload, length);
            let fine = EventLineup::new(workload.fine, stretched(workload.traffic.stream(length), FINE));
            let [coarse, fine] = race([&coarse.hypo, &fine.hypo]);
            Row::new([coarse, fine, fine / coarse], Target::AtMost(1.3))
        });
    }
}

pub fn long_range(report: &mut Report, length: usize) {
    let about = "Nanoseconds for each event of one stream, as stated and with a range 1,000 times as long.";
    report.section("range", about, &["hypo", "hypo, longer", "ratio"]);
    report.row(SPEND.name, || {
        let short = EventLineup::standard(SPEND, length);
        let long = EventLineup::new(SPEND.fine, SPEND.traffic.stream(length));
        let [short, long] = race([&short.hypo, &long.hypo]);
        Row::new([short, long, long / short], Target::AtMost(2.0))
    });
}
