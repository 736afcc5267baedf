//! The product as a user meets it: the embedding API, the places where the macro can stand, and the examples.

#![forbid(unsafe_code)]

mod aggregates;
mod alerts;
mod answers;
mod batches;
mod causes;
mod chances;
mod changes;
mod command;
mod contradictions;
#[cfg(unix)]
mod counting;
mod dataflow;
mod editing;
mod errors;
mod examples;
mod expansions;
mod explain;
mod fields;
#[cfg(unix)]
mod following;
#[cfg(unix)]
mod forecasts;
mod guards;
mod idle;
mod manual;
mod memory;
mod monitors;
#[cfg(unix)]
mod old_checkpoints;
#[cfg(unix)]
mod operating;
mod promises;
mod promptness;
#[cfg(unix)]
mod report;
#[cfg(unix)]
mod restarting;
#[cfg(unix)]
mod rotating;
mod runaway;
mod saving;
#[cfg(unix)]
mod site;
#[cfg(unix)]
mod slips;
mod surroundings;
mod thresholds;
mod upgrading;
mod wall_clock;
#[cfg(unix)]
mod warnings;
#[cfg(unix)]
mod workers;

use hypo_runtime::{Engine, Query};

#[global_allocator]
static ALLOCATOR: hypo_workloads::heap::Counting = hypo_workloads::heap::Counting;

/// The top of the repository, where the documented commands run.
const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}

/// Answers as they display, sorted.
fn lines(answers: impl Iterator<Item: ToString>) -> Vec<String> {
    sorted(answers.map(|answer| answer.to_string()))
}

/// The structs of the answers that the last move confirmed.
fn confirmed<Q: Query>(engine: &Engine<Q::Program>) -> Vec<Q> {
    engine.confirmed::<Q>().map(hypo_runtime::Confirmed::into_answer).collect()
}
