//! A user's program, written against the release that saves in format 2. It uses what that added to `tests/release`.
//!
//! Never edit this folder. If it stops compiling or passing, so do users' programs: mend the product.
//! It uses nothing that rustdoc hides, and reads no wording.

// A new lint or a deprecation is no reason to edit it.
#![allow(warnings, clippy::all)]

mod api;
mod dataflow;
mod saved;
mod syntax;

fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}
