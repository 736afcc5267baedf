//! What every program has besides its stores.

use std::cell::{Cell, RefCell};

use crate::guard::GuardFailure;
use crate::share::Share;

/// A cap on the rows that one engine may hold, so that a runaway join stops before memory does.
///
/// An engine that has passed it has cut some work short, so it must be dropped.
#[derive(Clone)]
pub struct Cap {
    rows: usize,
    culprit: Cell<Option<&'static str>>,
}

impl Cap {
    pub(crate) fn of(rows: usize) -> Self {
        Self { rows, culprit: Cell::new(None) }
    }

    /// The most rows allowed.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Whether this many rows are within the cap.
    #[inline]
    pub fn allows(&self, rows: usize) -> bool {
        rows <= self.rows
    }

    /// Notes what has passed the cap, unless something else did first.
    #[cold]
    pub fn blame(&self, culprit: &'static str) {
        self.culprit.set(self.culprit.get().or(Some(culprit)));
    }

    /// The entry or relation that passed the cap, as text.
    #[inline]
    pub fn passed_by(&self) -> Option<&'static str> {
        self.culprit.get()
    }
}

/// One engine's settings, and what has gone wrong in it.
#[derive(Clone)]
pub struct Context {
    /// Which keys it answers for.
    pub share: Share,
    /// How much it may hold.
    pub cap: Cap,
    /// The tick that is being closed, or else the last that had work.
    pub now: i64,
    /// The failures of that tick, in any order and with repeats. Joins note them while they borrow the stores.
    noted: RefCell<Vec<GuardFailure>>,
    /// Those of the last move in time.
    pub(crate) failures: Vec<GuardFailure>,
}

impl Default for Context {
    fn default() -> Self {
        Self { share: Share::WHOLE, cap: Cap::of(usize::MAX), now: 0, noted: RefCell::default(), failures: Vec::new() }
    }
}

impl Context {
    pub(crate) fn note(&self, failure: GuardFailure) {
        self.noted.borrow_mut().push(failure);
    }

    /// Adds the failures of a tick to those of the move, each once.
    #[inline]
    pub(crate) fn collect_failures(&mut self) {
        let noted = self.noted.get_mut();
        if !noted.is_empty() {
            noted.sort();
            noted.dedup();
            self.failures.append(noted);
        }
    }

    /// Drops the failures that restoring has found again.
    #[cfg(feature = "serde")]
    pub(crate) fn forget_noted(&mut self) {
        self.noted.get_mut().clear();
    }
}
