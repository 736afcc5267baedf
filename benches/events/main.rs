//! Holds generated engines against their targets on streams of one event a tick, and prints a Markdown table for each.
//!
//! `cargo bench --bench events [FILTER]...` measures the rows whose `section/row` name holds any of the filters.
//! Contenders take turns within one run, and each figure is a median. `HYPO_BENCH_EVENTS` sets the streams' length.

// Only these, so that the other peers are not built.
#[path = "../common"]
mod common {
    #[expect(dead_code, reason = "no stream here is recorded by tick")]
    pub mod contender;
    pub mod event_lineup;
}
mod cost;
mod following;
#[expect(dead_code, reason = "every target here is an upper bound")]
#[path = "../targets/report.rs"]
mod report;
mod scale;
mod shapes;
#[path = "../targets/timing.rs"]
mod timing;
mod warnings;

use crate::report::Report;

#[global_allocator]
static ALLOCATOR: hypo_workloads::heap::Counting = hypo_workloads::heap::Counting;

fn main() {
    let Some(mut report) = Report::from_arguments() else { return };
    let length = hypo_workloads::events::length();
    cost::time(&mut report, length);
    cost::peak_heap(&mut report, length);
    following::every_change(&mut report, length);
    warnings::of_alerts(&mut report, length);
    scale::many_keys(&mut report, length);
    scale::fine_ticks(&mut report, length);
    scale::long_range(&mut report, length);
    report.finish();
}
