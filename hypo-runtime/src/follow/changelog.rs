//! The changes of one query in the last move in time.

use std::num::NonZeroU64;

use crate::search::{Claim, Mark};
use crate::store::{Peak, Row, is_oversized};
use crate::tick::{Context, Move};
use crate::values::Why;

/// What has happened to a possible answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shift {
    /// It has a claim that it did not have.
    Possible,
    /// Likewise for an alert's warning that may come true at any time through its own.
    PossibleBy,
    /// Likewise for one that a silence would confirm, if each state stays as it is.
    Impending,
    /// It is gone, and nothing came of it.
    Withdrawn,
    /// Likewise, since edited rules do not give it.
    Retired,
    /// It had unknown values, and now only more exact answers stand for it.
    Narrowed,
}

/// One change, with what a search needs to spell it out.
#[derive(Clone)]
pub(crate) struct Record<R: Row, L> {
    pub(crate) tick: i64,
    pub(crate) shift: Shift,
    pub(crate) time: i64,
    pub(crate) head: R::Pattern,
    /// For a query, an entry that spells its unknown values as it does.
    pub(crate) entry: u32,
    /// For an alert, the lead that found it.
    pub(crate) lead: Option<L>,
    /// Which of its answer's derivations it is. A staged or counted answer has only one.
    pub(crate) mark: Mark,
    pub(crate) deadline: Option<NonZeroU64>,
}

/// A record, spelt out.
#[derive(Clone)]
pub(crate) enum Detail<A> {
    Claim(Claim<A>),
    Why(Option<Why<A>>),
}

#[derive(Clone)]
pub(crate) struct Changelog<R: Row, L, A> {
    /// In order of tick.
    pub(super) records: Vec<Record<R, L>>,
    of: Move,
    /// For the first of the records, if the facts behind them may be gone.
    pub(super) held: Vec<Detail<A>>,
    peak: Peak,
}

impl<R: Row, L, A> Changelog<R, L, A> {
    pub(super) fn new() -> Self {
        Self { records: Vec::new(), of: Move::default(), held: Vec::new(), peak: Peak::default() }
    }

    /// Drops the records of earlier moves.
    #[inline]
    pub(super) fn open(&mut self, context: &Context) {
        if self.of != context.this_move() {
            self.of = context.this_move();
            self.peak.note(self.records.len());
            self.records.clear();
            if !self.held.is_empty() {
                self.held = Vec::new();
            }
        }
    }

    /// Those of the present move in time, or the last.
    #[inline]
    pub(crate) fn records(&self, context: &Context) -> &[Record<R, L>] {
        if self.of == context.this_move() { &self.records } else { &[] }
    }

    #[inline]
    pub(crate) fn held(&self, position: usize) -> Option<&Detail<A>> {
        self.held.get(position)
    }

    pub(super) fn sweep(&mut self) {
        if is_oversized(self.records.capacity(), self.peak.roll().max(self.records.len())) {
            self.records.shrink_to_fit();
        }
    }
}
