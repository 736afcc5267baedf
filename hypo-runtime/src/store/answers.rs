//! The confirmed answers of a query.

use std::ops::Range;

use super::timeline::Slice;
use super::{Row, Store, Table, Timeline};
use crate::Literal;

/// Rows of one table that the last closed tick confirmed.
#[derive(Clone)]
struct Batch {
    time: i64,
    rows: Range<usize>,
}

/// An answer from an earlier tick of the same move in time. The facts behind it may be gone, so it has its evidence.
#[derive(Clone)]
pub(crate) struct Held<R, A> {
    pub(crate) row: R,
    pub(crate) time: i64,
    pub(crate) tick: i64,
    pub(crate) evidence: Vec<Literal<A>>,
}

/// The confirmed answers of a query: those that could be derived again, and those that are news.
#[derive(Clone)]
pub struct Answers<R, A> {
    /// A timeless query keeps all its answers at time 0.
    tables: Timeline<Table<R>>,
    timeless: bool,
    fresh: Vec<Batch>,
    held: Vec<Held<R, A>>,
}

impl<R: Row + 'static, A> Answers<R, A> {
    /// For a query whose answers are all found within `delay` ticks of their time.
    pub fn timed(delay: i64) -> Self {
        Self { tables: Timeline::new(delay, &[]), timeless: false, fresh: Vec::new(), held: Vec::new() }
    }

    /// For a timeless query.
    pub fn timeless() -> Self {
        Self { timeless: true, ..Self::timed(i64::MAX) }
    }

    /// Lets `derive` add answers at one time.
    #[inline]
    pub fn confirm(&mut self, time: i64, derive: impl FnOnce(&mut Table<R>)) {
        let table = self.tables.at_mut(time);
        let before = table.len();
        derive(table);
        let rows = before..table.len();
        match self.fresh.last_mut() {
            _ if rows.is_empty() => {}
            Some(last) if last.time == time => last.rows.end = rows.end,
            _ => self.fresh.push(Batch { time, rows }),
        }
    }

    /// Adds one answer, and says how many its time then has.
    pub fn insert(&mut self, time: i64, row: R) -> usize {
        self.confirm(time, |rows| {
            rows.insert(row);
        });
        self.tables.at(time).len()
    }

    /// As [`Self::confirm`], but keeps no table for a time without answers.
    pub fn confirm_seldom(&mut self, time: i64, derive: impl FnOnce(&mut Table<R>)) {
        let mut found = self.tables.begin();
        derive(&mut found);
        if !found.is_empty() {
            self.confirm(time, |rows| {
                rows.absorb(&mut found);
            });
        }
        self.tables.seal(time, found);
    }

    /// Whether the pattern is one answer, and that is confirmed.
    pub fn is_confirmed(&self, time: i64, pattern: &R::Pattern) -> bool {
        R::known(pattern) == R::COLUMNS && self.tables.at(time).holds(pattern)
    }

    /// The answers that the last closed tick confirmed, each with its time.
    #[inline]
    pub fn fresh(&self) -> impl Iterator<Item = (i64, &R)> {
        self.fresh
            .iter()
            .flat_map(|batch| self.tables.at(batch.time).rows()[batch.rows.clone()].iter().map(|row| (batch.time, row)))
    }

    /// Whether the last closed tick confirmed any.
    pub fn has_fresh(&self) -> bool {
        !self.fresh.is_empty()
    }

    pub(crate) fn held(&self) -> &[Held<R, A>] {
        &self.held
    }

    /// Keeps the fresh answers, which `tick` confirmed, for delivery after later ticks.
    pub fn hold(&mut self, tick: i64, witness: &dyn Fn(i64, &R) -> Vec<Literal<A>>) {
        let mut held = std::mem::take(&mut self.held);
        held.extend(self.fresh().map(|(time, row)| Held {
            row: row.clone(),
            time,
            tick,
            evidence: witness(time, row),
        }));
        self.held = held;
        self.fresh.clear();
    }

    /// The answers that could be derived again, by time.
    #[cfg(feature = "serde")]
    pub(crate) fn tables(&self) -> &Timeline<Table<R>> {
        &self.tables
    }

    /// Notes an answer that was reported before the engine was saved.
    #[cfg(feature = "serde")]
    pub(crate) fn remember(&mut self, time: i64, row: R) {
        self.tables.at_mut(time).insert(row);
    }

    /// Adds an answer of the last move before the engine was saved.
    #[cfg(feature = "serde")]
    pub(crate) fn keep(&mut self, held: Option<Held<R, A>>) {
        self.held.extend(held);
    }

    /// Drops the answers that have been delivered.
    pub fn clear(&mut self) {
        self.fresh.clear();
        if !self.held.is_empty() {
            self.held = Vec::new();
        }
    }
}

impl<R: Row + 'static, A: 'static> Store for Answers<R, A> {
    fn forget(&mut self, now: i64) {
        self.tables.forget(now);
    }

    fn trim(&mut self) {
        self.tables.trim();
        if super::is_oversized(self.fresh.capacity(), self.fresh.len()) {
            self.fresh.shrink_to_fit();
        }
    }

    fn repeats(&self, earlier: &dyn Store, now: i64, period: i64) -> bool {
        self.timeless || self.tables.repeats(&super::same_store::<Self>(earlier).tables, now, period)
    }

    fn size(&self) -> super::Size {
        self.tables.size()
    }

    fn shift(&mut self, ticks: i64) {
        if !self.timeless {
            self.tables.shift(ticks);
        }
    }
}
