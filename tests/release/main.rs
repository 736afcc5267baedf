//! A user's program, written against release 0.1.0.
//!
//! Never edit this folder. If it stops compiling or passing, so do users' programs: mend the product.
//! It uses nothing that rustdoc hides, and reads no wording.

// A new lint or a deprecation is no reason to edit it.
#![allow(warnings, clippy::all)]

mod api;
mod command;
mod dataflow;
mod guards;
mod names;
mod syntax;
mod traits;

use hypo_runtime::{Engine, Query};

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}

/// What `read` finds in each answer of the last move, with the answer's time.
fn answers<Q: Query<Time: Ord>, T: Ord>(engine: &Engine<Q::Program>, read: impl Fn(&Q) -> T) -> Vec<(T, Q::Time)> {
    sorted(engine.confirmed::<Q>().map(|answer| (read(&answer), answer.time())))
}
