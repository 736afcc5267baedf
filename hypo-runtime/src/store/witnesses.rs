//! The one rule that chooses among rows which would do equally well as evidence.
//!
//! The first derivation that a search finds is the one that is shown. It must be the same whatever the order in which
//! the facts of a tick came, after a restore, and however many workers share the stream. So a search whose derivations
//! may be shown takes rows in order of [`rank`], which depends on their values alone.

use std::cmp::Reverse;

use super::table::{Rows, Selection, Table};
use super::{Row, rank};

/// Up to this many rows are put in order each time that they are asked for.
const SORTED_AFRESH: usize = 16;

/// Any rows, in order if they `is_shown`.
pub fn by_value<'a, R: Row + 'a>(mut rows: impl Iterator<Item = &'a R>, is_shown: bool) -> impl Iterator<Item = &'a R> {
    let mut first = rows.next();
    let mut all = Vec::new();
    if is_shown && let Some(second) = rows.next() {
        all.extend(first.take().into_iter().chain([second]).chain(rows.by_ref()));
        all.sort_by_cached_key(|row| rank(*row));
    }
    let is_over = first.is_none();
    first.into_iter().chain(all).chain(rows.take(if is_over { 0 } else { usize::MAX }))
}

/// Some rows of a table.
pub enum Witnesses<'a, R: Row> {
    /// Straight from it.
    Selected(Selection<'a, R>),
    /// The only one, if there is any.
    Single(Option<&'a R>),
    /// The next is last.
    Sorted(Vec<&'a R>),
}

impl<'a, R: Row> Iterator for Witnesses<'a, R> {
    type Item = &'a R;

    #[inline]
    fn next(&mut self) -> Option<&'a R> {
        match self {
            Self::Selected(rows) => rows.next(),
            Self::Single(row) => row.take(),
            Self::Sorted(rows) => rows.pop(),
        }
    }
}

/// Without repeats, and the first by rank last.
fn sorted<R: Row>(mut rows: Vec<&R>) -> Vec<&R> {
    rows.sort_by_cached_key(|row| Reverse(rank(*row)));
    rows.dedup_by(|one, other| one.same(other));
    rows
}

/// A table's rows, laid out so that a selection gives them in order.
#[derive(Clone)]
pub(super) struct SortedCopy<R> {
    table: Table<R>,
    /// How many rows the original had. Recursion within a tick may add more.
    original_rows: usize,
}

impl<'a, R: Row> Rows<'a, R> {
    /// [`Self::select`], but in order and without repeats if they `is_shown`.
    ///
    /// Each of many answers may want one of the many rows of a hub. So those come from a copy that is sorted only once.
    #[inline(never)]
    pub fn witnesses(self, pattern: &'a R::Pattern, is_shown: bool) -> Witnesses<'a, R> {
        let mut selection = self.select(pattern);
        if !is_shown {
            return Witnesses::Selected(selection);
        }
        let first = selection.next();
        let Some((first, second)) = first.and_then(|first| Some((first, selection.next()?))) else {
            return Witnesses::Single(first);
        };
        let mut rows = vec![first, second];
        rows.extend(selection.by_ref().take(SORTED_AFRESH - 1));
        if rows.len() > SORTED_AFRESH {
            match self.sorted_copy() {
                Some(copy) => return Witnesses::Selected(copy.view().select(pattern)),
                None => rows.extend(selection),
            }
        }
        Witnesses::Sorted(sorted(rows))
    }

    fn sorted_copy(self) -> Option<&'a Table<R>> {
        let copy = self.table?.sorted.get_or_init(|| {
            let mut table = Table::default();
            table.rows.extend(sorted(self.iter().collect()).into_iter().cloned());
            Box::new(SortedCopy { table, original_rows: self.len() })
        });
        (copy.original_rows == self.len()).then_some(&copy.table)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_rows_and_many_come_in_one_order_also_from_a_table_that_is_reused() {
        let mut table = Table::default();
        for (start, count) in [(0, 5_u32), (7, 60), (9, 60), (3, 500)] {
            table.clear();
            (start..start + count).chain([start]).for_each(|value| table.repeat((value % 4, value)));
            for pattern in [(Some(1), None), (None, None), (Some(9), None)] {
                let mut expected: Vec<_> = by_value(table.view().select(&pattern), true).collect();
                expected.dedup();
                assert_eq!(table.view().witnesses(&pattern, true).collect::<Vec<_>>(), expected);
            }
        }
    }
}
