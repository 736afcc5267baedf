//! A cap on the rows that an engine may hold, so that a runaway join stops before memory does.
//!
//! It is for the runner, and applies to every engine on the calling thread. An engine that has passed it has cut some
//! work short, so it must be dropped.

use std::cell::Cell;

use crate::Program;

thread_local! {
    static ROWS: Cell<usize> = const { Cell::new(usize::MAX) };
    static CULPRIT: Cell<Option<&'static str>> = const { Cell::new(None) };
}

/// Sets the cap, and forgets that it was passed.
pub fn set(rows: usize) {
    ROWS.set(rows);
    CULPRIT.set(None);
}

/// The entry or relation that passed the cap, as text.
pub fn passed_by() -> Option<&'static str> {
    CULPRIT.get()
}

/// Whether this many rows are within the cap.
#[inline]
pub fn allows(rows: usize) -> bool {
    rows <= ROWS.get()
}

/// Notes what has passed the cap, unless something else did first.
#[cold]
pub fn blame(culprit: &'static str) {
    CULPRIT.set(CULPRIT.get().or(Some(culprit)));
}

/// Blames the largest store if all together pass the cap. Gives how many calls to skip before the next, so that
/// counting stays cheap however many ticks are stored.
pub(crate) fn check<P: Program>(program: &P) -> usize {
    let (mut total, mut slices, mut largest, mut names) = (0, 0, (0, ""), P::STORE_NAMES.iter());
    program.stores(&mut |store| {
        let size = store.size();
        (total, slices) = (total + size.rows, slices + size.slices);
        largest = largest.max((size.rows, names.next().copied().unwrap_or_default()));
    });
    if !allows(total) {
        blame(largest.1);
    }
    slices / 64
}
