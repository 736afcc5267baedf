//! Time for each fact on the standard workloads.

use crate::common::lineup::{Lineup, Workload};
use crate::report::{Report, Row, Target};
use crate::timing::race;

pub fn against_peers(report: &mut Report) {
    let columns = ["hypo", "hand-written, hash table", "hand-written, bitsets", "Ascent per tick", "Ascent ÷ hypo"];
    report.section("speed", "Nanoseconds for each fact, from a cold start through 300 ticks.", &columns);
    for workload in Workload::ALL {
        let target = match workload {
            Workload::Turbines | Workload::Rings => 5.0,
            Workload::Latch | Workload::Orders => 6.0,
            Workload::TurbinesDomain => 14.0,
            Workload::Hospital => 18.0,
        };
        report.row(workload.name(), || {
            let Lineup { hypo, ascent, hash_table, bitsets } = &workload.lineup();
            let ([hypo, hash_table, ascent], bitsets) = match bitsets {
                Some(bitsets) => {
                    let [others @ .., bitsets] = race([hypo, hash_table, ascent, bitsets]);
                    (others, Some(bitsets))
                }
                None => (race([hypo, hash_table, ascent]), None),
            };
            let figures = vec![Some(hypo), Some(hash_table), bitsets, Some(ascent), Some(ascent / hypo)];
            Row { figures, target: Some(Target::AtLeast(target)) }
        });
    }
}

pub fn against_interpreter(report: &mut Report) {
    let about = "Nanoseconds for each fact, on the first 10 to 30 ticks; for `orders`, on 130 ticks of 100 orders.";
    report.section("interpreter", about, &["hypo", "interpreter", "interpreter ÷ hypo"]);
    for workload in Workload::ALL {
        report.row(workload.name(), || {
            let prefix = workload.prefix();
            let [hypo, interpreter] = race([&prefix.hypo, &prefix.interpreter]);
            Row::new([hypo, interpreter, interpreter / hypo], Target::AtLeast(20.0))
        });
    }
}
