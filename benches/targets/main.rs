//! Holds generated engines against their performance targets, and prints a Markdown table for each section.
//!
//! `cargo bench --bench targets [FILTER]...` measures the rows whose `section/row` name holds any of the filters.
//! Contenders take turns within one run, and each figure is a median.

mod cliffs;
#[path = "../common/mod.rs"]
mod common;
mod listing;
mod memory;
mod report;
mod scale;
mod speed;
mod timing;

use crate::report::Report;

#[global_allocator]
static ALLOCATOR: hypo_workloads::heap::Counting = hypo_workloads::heap::Counting;

fn main() {
    let Some(mut report) = Report::from_arguments() else { return };
    speed::against_peers(&mut report);
    speed::against_interpreter(&mut report);
    memory::against_hash_table(&mut report);
    memory::over_a_long_stream(&mut report);
    listing::possible_answers(&mut report);
    cliffs::long_window(&mut report);
    cliffs::awkward_keys(&mut report);
    cliffs::text_keys(&mut report);
    scale::small_ticks(&mut report);
    scale::many_keys(&mut report);
    report.finish();
}
