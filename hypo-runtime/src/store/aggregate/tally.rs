//! One row of an aggregate, and what some of them add up to.

use super::summary::Summary;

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
    pub(super) fn apply(&mut self, record: &Record<S::Value>) {
        match record.passage {
            Passage::Comes => {
                self.rows += 1;
                self.summary.add(record.tick, &record.value);
            }
            Passage::Goes => self.remove(record),
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, record: &Record<S::Value>) {
        self.rows = self.rows.saturating_sub(1);
        self.summary.remove(record.tick, &record.value);
    }

    #[inline]
    pub(super) fn folded(&self) -> Folded<S::Output> {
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
