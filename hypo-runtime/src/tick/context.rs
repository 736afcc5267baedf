//! What every program has besides its stores.

use std::cell::{Cell, RefCell};

use crate::guard::{Cause, GuardFailure, GuardSite};
use crate::store::{Pairs, Present, Seed};
use crate::values::{Home, Share, Value};

/// The first time of an entry that an edit of the rules has left waiting for good. It is beyond every tick.
pub const NEVER: i64 = (1 << 62) + (1 << 59);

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

/// Counts an engine's moves in time.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Move(u64);

/// One engine's settings, where it is in time, and what has gone wrong in it.
#[derive(Clone)]
pub struct Context {
    /// Which keys it answers for.
    pub share: Share,
    /// How much it may hold.
    pub cap: Cap,
    /// How all its stores hash.
    pub seed: Seed,
    /// For joins on a cycle.
    pub pairs: RefCell<Pairs>,
    /// Which tick from the Unix epoch its tick 0 is, once that is settled.
    pub(crate) origin: Option<i128>,
    /// The first tick under the present rules, if its state was saved under others; or else -1.
    pub(crate) edited_at: i64,
    /// The ticks at which entries that wait since an edit begin to apply, in order.
    openings: Vec<i64>,
    /// The first of those that has not closed, or `i64::MAX`.
    next_opening: i64,
    #[cfg(feature = "serde")]
    pub(crate) aftermath: super::Aftermath,
    present: Present,
    this_move: Move,
    /// The tick of the first answer of this move whose evidence has not been worked out.
    unexplained_since: Cell<Option<i64>>,
    /// The failures of this tick, in any order and with repeats. Joins note them while they borrow the stores.
    noted: RefCell<Vec<GuardFailure>>,
    /// Those of the last move in time.
    pub(crate) failures: Vec<GuardFailure>,
}

impl Default for Context {
    fn default() -> Self {
        Self {
            share: Share::WHOLE,
            cap: Cap::of(usize::MAX),
            seed: Seed::default(),
            pairs: RefCell::default(),
            origin: None,
            edited_at: -1,
            openings: Vec::new(),
            next_opening: i64::MAX,
            #[cfg(feature = "serde")]
            aftermath: super::Aftermath::default(),
            present: Present::default(),
            this_move: Move::default(),
            unexplained_since: Cell::new(None),
            noted: RefCell::default(),
            failures: Vec::new(),
        }
    }
}

impl Context {
    /// Whether this is the first tick since the rules were edited, at which each state is derived whole.
    #[inline]
    pub(crate) fn is_after_edit(&self) -> bool {
        self.follows_edit(self.present.now)
    }

    /// Whether a tick is the first since the rules were edited, at which queries catch up on earlier times.
    #[inline]
    pub fn follows_edit(&self, tick: i64) -> bool {
        self.edited_at == tick
    }

    /// Sets the ticks at which entries begin to apply, once tick `now` has closed.
    #[cfg(feature = "serde")]
    pub(crate) fn set_openings(&mut self, mut ticks: Vec<i64>, now: i64) {
        ticks.sort_unstable();
        self.openings = ticks;
        self.pass_opening(now);
    }

    /// The first tick after `now` at which an entry begins to apply.
    pub fn opening_after(&self, now: i64) -> Option<i64> {
        self.openings.get(self.openings.partition_point(|&tick| tick <= now)).copied()
    }

    /// The next such tick that is to close.
    #[inline]
    pub fn next_opening(&self) -> Option<i64> {
        Some(self.next_opening).filter(|&tick| tick != i64::MAX)
    }

    /// Whether the tick that is being closed is one, at which every task has to run.
    #[inline]
    pub fn reaches_opening(&mut self, now: i64) -> bool {
        let is_reached = now >= self.next_opening;
        if is_reached {
            self.pass_opening(now);
        }
        is_reached
    }

    #[cold]
    fn pass_opening(&mut self, now: i64) {
        self.next_opening = self.opening_after(now).unwrap_or(i64::MAX);
    }

    /// The tick that is being closed, or else the last that was.
    #[inline]
    pub fn now(&self) -> i64 {
        self.present.now
    }

    /// The ticks that stores must keep readable.
    #[inline]
    pub fn present(&self) -> Present {
        self.present
    }

    /// Starts on a tick. See [`Present::new`] for `stall`. The first tick after an edit is like one.
    #[inline]
    pub(crate) fn enter(&mut self, now: i64, stall: i64) {
        self.present = Present::new(self.unexplained_since.get().unwrap_or(now), now, stall.max(self.edited_at));
    }

    #[inline]
    pub(crate) fn this_move(&self) -> Move {
        self.this_move
    }

    /// Makes the answers so far old news.
    #[inline]
    pub(crate) fn drop_news(&mut self) {
        self.this_move.0 += 1;
        self.mark_explained();
    }

    #[inline]
    pub(crate) fn note_news(&self) {
        self.unexplained_since.set(self.unexplained_since.get().or(Some(self.present.now)));
    }

    /// Whether any answer needs the stores as they were at its tick.
    #[inline]
    pub(crate) fn has_unexplained_news(&self) -> bool {
        self.unexplained_since.get().is_some()
    }

    #[inline]
    pub(crate) fn mark_explained(&mut self) {
        self.unexplained_since.set(None);
    }

    fn note(&self, failure: GuardFailure) {
        self.noted.borrow_mut().push(failure);
    }

    /// Adds the failures of a tick to those of the move, each once.
    #[inline]
    pub(crate) fn collect_failures(&mut self) {
        if !self.noted.get_mut().is_empty() {
            self.move_noted();
        }
    }

    #[cold]
    fn move_noted(&mut self) {
        let noted = self.noted.get_mut();
        noted.sort();
        noted.dedup();
        self.failures.append(noted);
    }

    /// Drops the failures that restoring has found again.
    #[cfg(feature = "serde")]
    pub(crate) fn forget_noted(&mut self) {
        self.noted.get_mut().clear();
    }
}

impl GuardSite {
    /// Notes a failure here, unless the instance is another worker's.
    #[cold]
    pub fn report(self, context: &Context, home: Home, cause: Cause, variables: &[(&'static str, Option<Value>)]) {
        if context.share.gives(|| home) {
            let values = variables.iter().filter_map(|(name, value)| Some((*name, value.clone()?))).collect();
            context.note(self.failure(context.now() as u64, cause, values));
        }
    }
}
