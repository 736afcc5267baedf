//! The recent rows of one group, and their summary.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ops::Range;

use super::summary::Summary;
use crate::store::is_oversized;

/// A search sums up this many records afresh. For more, it keeps a cursor.
const FEW_RECORDS: usize = 16;

/// Whether a row joins its group or leaves it. Only a row of a state leaves, when it ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passage {
    /// It joins.
    Comes,
    /// It leaves.
    Goes,
}

#[derive(Clone)]
pub(crate) struct Record<V> {
    pub(crate) tick: i64,
    pub(crate) value: V,
    pub(crate) passage: Passage,
}

/// A summary, with the number of its rows.
#[derive(Clone, Default)]
pub(crate) struct Tally<S> {
    pub(crate) rows: u64,
    pub(crate) summary: S,
}

impl<S: Summary> Tally<S> {
    #[inline]
    fn apply(&mut self, record: &Record<S::Value>) {
        match record.passage {
            Passage::Comes => {
                self.rows += 1;
                self.summary.add(record.tick, &record.value);
            }
            Passage::Goes => self.remove(record),
        }
    }

    #[inline]
    fn remove(&mut self, record: &Record<S::Value>) {
        self.rows = self.rows.saturating_sub(1);
        self.summary.remove(record.tick, &record.value);
    }

    #[inline]
    fn folded(&self) -> Folded<S::Output> {
        Folded { has_rows: self.rows > 0, value: self.summary.result(self.rows) }
    }
}

/// An aggregate over one range of one group.
pub struct Folded<T> {
    /// Whether the range has any.
    pub has_rows: bool,
    /// Unless the function has none.
    pub value: Option<T>,
}

impl<T> Folded<T> {
    #[inline]
    pub(super) fn of_no_rows<S: Summary<Output = T>>() -> Self {
        Tally::<S>::default().folded()
    }
}

/// The range that was last asked for. While ranges come in order of time, each record enters it once and leaves it once.
#[derive(Clone, Default)]
struct Cursor<S> {
    /// Positions among the records.
    range: Range<usize>,
    /// Of those, and of all that are summed up.
    tally: Tally<S>,
}

impl<S: Summary> Cursor<S> {
    /// Follows the removal of the oldest record, which no range has any more.
    #[inline]
    fn drop_oldest(&mut self, record: &Record<S::Value>) {
        if self.range.contains(&0) {
            self.tally.remove(record);
        }
        self.range = self.range.start.saturating_sub(1)..self.range.end.saturating_sub(1);
    }

    /// Follows the removal of the oldest record, which every range has.
    #[inline]
    fn sum_up_oldest(&mut self, record: &Record<S::Value>) {
        match self.range.end.checked_sub(1) {
            Some(end) => self.range.end = end,
            None => self.tally.apply(record),
        }
    }
}

/// Searches ask about other ranges than joins do, so they have a cursor of their own.
#[derive(Clone, Default)]
struct Cursors<S> {
    of_joins: Cursor<S>,
    of_searches: Option<Box<Cursor<S>>>,
}

#[derive(Clone)]
pub(crate) struct Group<K, S: Summary> {
    pub(crate) key: K,
    /// Oldest first.
    pub(crate) records: VecDeque<Record<S::Value>>,
    /// For a range with no start: all the records that came before those.
    pub(crate) summed_up: Option<Box<Tally<S>>>,
    cursors: RefCell<Cursors<S>>,
}

impl<K, S: Summary> Group<K, S> {
    pub(super) fn new(key: K) -> Self {
        Self { key, records: VecDeque::new(), summed_up: None, cursors: RefCell::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.records.is_empty() && self.summed_up.as_ref().is_none_or(|tally| tally.rows == 0)
    }

    #[inline]
    pub(super) fn summed_up_values(&self) -> usize {
        self.summed_up.as_ref().map_or(0, |tally| tally.summary.values())
    }

    /// For a group that has no records yet.
    #[cfg(feature = "serde")]
    pub(super) fn start_from(&mut self, summed_up: Tally<S>) {
        self.cursors.get_mut().of_joins.tally = summed_up.clone();
        self.summed_up = Some(Box::new(summed_up));
    }

    /// The positions of the records of the ticks `first..=last`.
    pub(super) fn positions(&self, first: i64, last: i64) -> Range<usize> {
        let before = |tick| self.records.partition_point(|record| record.tick < tick);
        before(first)..before(last + 1)
    }

    /// Moves the cursor of joins on to a range, unless it has passed that.
    #[inline]
    pub(super) fn slide(&self, first: i64, last: i64) -> Folded<S::Output> {
        let mut cursors = self.cursors.borrow_mut();
        let cursor = &mut cursors.of_joins;
        let tick_before = |position: usize| self.records.get(position.wrapping_sub(1)).map(|record| record.tick);
        if tick_before(cursor.range.end) > Some(last) || tick_before(cursor.range.start) >= Some(first) {
            drop(cursors);
            return self.peek(first, last);
        }
        while let Some(record) = self.records.get(cursor.range.end).filter(|record| record.tick <= last) {
            cursor.tally.apply(record);
            cursor.range.end += 1;
        }
        while let Some(record) = self.records.get(cursor.range.start).filter(|record| record.tick < first) {
            cursor.tally.remove(record);
            cursor.range.start += 1;
        }
        cursor.tally.folded()
    }

    /// Works out any range, and leaves the cursor of joins where it is.
    #[inline(never)]
    pub(super) fn peek(&self, first: i64, last: i64) -> Folded<S::Output> {
        let positions = self.positions(first, last);
        let Cursors { of_joins, of_searches } = &mut *self.cursors.borrow_mut();
        if positions == of_joins.range {
            return of_joins.tally.folded();
        }
        let is_on_the_way = |Cursor { range, .. }: &mut Cursor<S>| {
            (range.start..=range.end).contains(&positions.start) && range.end <= positions.end
        };
        let mut afresh = None;
        let cursor = of_searches.as_deref_mut().and_then(|cursor| is_on_the_way(cursor).then_some(cursor));
        let cursor = cursor.unwrap_or_else(|| {
            let tally = self.summed_up.as_deref().cloned().unwrap_or_default();
            afresh.insert(Cursor { range: positions.start..positions.start, tally })
        });
        self.records.range(cursor.range.end..positions.end).for_each(|record| cursor.tally.apply(record));
        self.records.range(cursor.range.start..positions.start).for_each(|record| cursor.tally.remove(record));
        let (folded, is_large) = (cursor.tally.folded(), positions.len() + self.summed_up_values() > FEW_RECORDS);
        cursor.range = positions;
        if let Some(cursor) = afresh.filter(|_| is_large) {
            *of_searches = Some(Box::new(cursor));
        }
        folded
    }

    /// [`Self::peek`], for a count of records that all come.
    pub(super) fn count(&self, first: i64, last: i64) -> Folded<S::Output> {
        let rows = self.summed_up.as_ref().map_or(0, |tally| tally.rows) + self.positions(first, last).len() as u64;
        Tally { rows, summary: S::default() }.folded()
    }

    /// Drops the records through `tick`, which no range has any more.
    #[inline]
    pub(super) fn drop_through(&mut self, tick: i64) {
        let Cursors { of_joins, of_searches } = self.cursors.get_mut();
        while let Some(record) = self.records.pop_front_if(|record| record.tick <= tick) {
            of_joins.drop_oldest(&record);
            if let Some(cursor) = of_searches {
                cursor.drop_oldest(&record);
            }
        }
        if is_oversized(self.records.capacity(), self.records.len()) {
            self.records.shrink_to_fit();
            self.cursors = RefCell::default();
        }
    }

    /// Sums up the records through `tick`, which every range has, but for the latest `spared`.
    #[inline]
    pub(super) fn sum_up_through(&mut self, tick: i64, spared: usize) {
        let Cursors { of_joins, of_searches } = self.cursors.get_mut();
        while self.records.get(spared).is_some_and(|record| record.tick <= tick)
            && let Some(record) = self.records.pop_front()
        {
            self.summed_up.get_or_insert_default().apply(&record);
            of_joins.sum_up_oldest(&record);
            if let Some(cursor) = of_searches {
                cursor.sum_up_oldest(&record);
            }
        }
        if is_oversized(self.records.capacity(), self.records.len()) {
            self.records.shrink_to_fit();
        }
    }
}
