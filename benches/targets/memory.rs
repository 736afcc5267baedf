//! Peak heap: the bytes asked of the allocator by an engine and its driver, without the input.

use hypo_workloads::drivers::{self, Members};
use hypo_workloads::heap;
use hypo_workloads::streams::{self, KEYS, TICKS, dense};
use hypo_workloads::{Consumer, Digest, Tally};

use crate::common::bitsets;
use crate::common::lineup::Workload;
use crate::report::{Report, Row, Target};

fn peak_megabytes<T>(work: impl FnOnce() -> T) -> f64 {
    heap::measure(work).1.peak as f64 / 1e6
}

pub fn against_hash_table(report: &mut Report) {
    let about = "Peak heap in MB. With a domain, hypo's includes the members' names.";
    report.section("heap", about, &["hypo", "hand-written, hash table", "Ascent per tick", "hypo ÷ hash table"]);
    for workload in Workload::ALL {
        report.row(workload.name(), || {
            let lineup = workload.lineup();
            let [hypo, hash_table, ascent] =
                [lineup.hypo, lineup.hash_table, lineup.ascent].each_ref().map(|one| peak_megabytes(|| one.run()));
            Row::new([hypo, hash_table, ascent, hypo / hash_table], Target::AtMost(3.0))
        });
    }
}

/// Generates each tick outside the count.
fn play_hospital<F>(mut stream: impl Iterator<Item = Vec<F>>, ticks: usize, mut consumer: Consumer<'_, F>) -> Digest {
    let (mut tally, mut facts) = (Tally::new(ticks, Workload::Hospital.delay()), Vec::new());
    for now in 0..ticks {
        heap::uncounted(|| facts = stream.next().unwrap());
        consumer(now, &facts, &mut tally);
    }
    tally.digest()
}

pub fn over_a_long_stream(report: &mut Report) {
    report.section("long-stream", "Peak heap in MB.", &["300 ticks", "3,000 ticks", "ratio"]);
    report.row("hospital", || {
        let members = Members::new(KEYS);
        let [short, long] = [TICKS, 10 * TICKS].map(|ticks| {
            let expected = play_hospital(streams::hospital(KEYS, dense), ticks, bitsets::hospital());
            peak_megabytes(|| {
                let stream = streams::hospital(KEYS, |key| members.handle(key));
                assert_eq!(play_hospital(stream, ticks, drivers::hospital(members.engine.clone())), expected);
            })
        });
        Row::new([short, long, long / short], Target::AtMost(1.0))
    });
}
