//! A set of rows in their order of arrival.

use std::cell::{Ref, RefCell};
use std::ops::Range;

use super::chains::{Chains, END};
use super::row::{ALL, Columns, Row, Seed};
use super::timeline::Slice;

/// Up to this many rows, a scan is cheaper than building an index.
const SCAN: usize = 8;

/// A set of rows in their order of arrival.
///
/// An index on some of the columns is built when first asked for, so those that only evidence needs cost nothing
/// until someone wants evidence.
#[derive(Clone)]
pub struct Table<R> {
    rows: Vec<R>,
    whole_rows: Chains,
    indexes: RefCell<Vec<Index>>,
    seed: Seed,
}

#[derive(Clone)]
struct Index {
    columns: Columns,
    chains: Chains,
}

impl<R> Default for Table<R> {
    fn default() -> Self {
        Self { rows: Vec::new(), whole_rows: Chains::default(), indexes: RefCell::default(), seed: Seed::default() }
    }
}

impl<R: Row> Table<R> {
    /// Every row, oldest first.
    #[inline]
    pub fn rows(&self) -> &[R] {
        &self.rows
    }

    /// Adds a row, unless it is there already. Says whether it was new.
    #[inline]
    pub fn insert(&mut self, row: R) -> bool {
        let hash = self.seed.of_row(&row, ALL);
        if self.find(hash, |other| other.same(&row)).is_some() {
            return false;
        }
        if self.rows.len() == self.whole_rows.room() {
            self.grow();
        }
        self.whole_rows.link(hash);
        self.rows.push(row);
        true
    }

    #[cold]
    fn grow(&mut self) {
        self.whole_rows.reset(self.rows.len() + 1);
        for row in &self.rows {
            self.whole_rows.link(self.seed.of_row(row, ALL));
        }
    }

    #[inline]
    fn find(&self, hash: u64, is_it: impl Fn(&R) -> bool) -> Option<usize> {
        let mut position = self.whole_rows.first(hash);
        while position != END {
            if is_it(&self.rows[position as usize]) {
                return Some(position as usize);
            }
            position = self.whole_rows.after(position);
        }
        None
    }

    /// Moves the rows of `found` in, and gives the positions of those that were new.
    pub fn absorb(&mut self, found: &mut Self) -> Range<usize> {
        let before = self.rows.len();
        for row in found.rows.drain(..) {
            self.insert(row);
        }
        found.whole_rows.reset(0);
        before..self.rows.len()
    }

    /// Where the row is in [`Self::rows`].
    #[inline]
    pub fn position(&self, row: &R) -> Option<usize> {
        self.find(self.seed.of_row(row, ALL), |other| other.same(row))
    }

    /// Brings the index on `columns` up to date. Not while a [`Probe`] of this table is alive.
    pub fn prepare(&self, columns: Columns) {
        if columns != R::COLUMNS {
            self.index(columns);
        }
    }

    /// The position of the index on `columns`, brought up to date.
    fn index(&self, columns: Columns) -> usize {
        let mut indexes = self.indexes.borrow_mut();
        let position = indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            indexes.push(Index { columns, chains: Chains::default() });
            indexes.len() - 1
        });
        let chains = &mut indexes[position].chains;
        if chains.room() < self.rows.len() {
            chains.reset(self.rows.len());
        }
        for row in &self.rows[chains.len()..] {
            chains.link(self.seed.of_row(row, columns));
        }
        position
    }

    /// For many look-ups by the same columns, after [`Self::prepare`].
    #[inline]
    pub fn probe(&self, columns: Columns) -> Probe<'_, R> {
        let index = (columns != R::COLUMNS).then(|| {
            Ref::map(self.indexes.borrow(), |indexes| {
                &indexes.iter().find(|index| index.columns == columns).expect("the index was prepared").chains
            })
        });
        Probe { table: self, index }
    }

    /// The rows that fit a pattern, whichever of its values are known.
    pub fn select<'a>(&'a self, pattern: &'a R::Pattern) -> Selection<'a, R> {
        let known = R::known(pattern);
        let (route, position) = if known == 0 || self.rows.len() <= SCAN {
            (Route::Scan, 0)
        } else if known == R::COLUMNS {
            (Route::WholeRows, self.whole_rows.first(self.seed.of_pattern::<R>(pattern)))
        } else {
            let index = self.index(known);
            (Route::Index(index), self.indexes.borrow()[index].chains.first(self.seed.of_pattern::<R>(pattern)))
        };
        Selection { table: self, pattern, route, position }
    }

    /// Whether some row fits the pattern.
    pub fn holds(&self, pattern: &R::Pattern) -> bool {
        self.select(pattern).next().is_some()
    }
}

impl<R: Row + 'static> Slice for Table<R> {
    fn len(&self) -> usize {
        self.rows.len()
    }

    fn clear(&mut self) {
        self.rows.clear();
        self.whole_rows.reset(0);
        for index in self.indexes.get_mut() {
            index.chains.reset(0);
        }
    }

    fn fit(&mut self, peak: usize) {
        if self.rows.is_empty() && super::is_oversized(self.rows.capacity(), peak) {
            *self = Self::default();
        }
    }

    fn same_rows(&self, other: &Self) -> bool {
        self.rows.len() == other.rows.len() && self.rows.iter().all(|row| other.position(row).is_some())
    }
}

/// A table with one of its indexes. A key is a tuple of the indexed columns, or of references to them.
pub struct Probe<'a, R> {
    table: &'a Table<R>,
    index: Option<Ref<'a, Chains>>,
}

impl<'a, R: Row> Probe<'a, R> {
    #[inline]
    fn chains(&self) -> &Chains {
        self.index.as_deref().unwrap_or(&self.table.whole_rows)
    }

    /// Every row with this key, and perhaps others: the caller compares.
    #[inline]
    pub fn candidates(&self, key: &impl Row) -> Candidates<'_, R> {
        let chains = self.chains();
        Candidates { rows: &self.table.rows, chains, position: chains.first(self.table.seed.of_row(key, ALL)) }
    }
}

/// The rows of one bucket.
pub struct Candidates<'a, R> {
    rows: &'a [R],
    chains: &'a Chains,
    position: u32,
}

impl<'a, R> Iterator for Candidates<'a, R> {
    type Item = &'a R;

    #[inline]
    fn next(&mut self) -> Option<&'a R> {
        let row = self.rows.get(self.position as usize)?;
        self.position = self.chains.after(self.position);
        Some(row)
    }
}

#[derive(Clone, Copy)]
enum Route {
    Scan,
    WholeRows,
    Index(usize),
}

/// The rows that fit a pattern. It borrows no index between rows, so other selections may build theirs meanwhile.
pub struct Selection<'a, R: Row> {
    table: &'a Table<R>,
    pattern: &'a R::Pattern,
    route: Route,
    position: u32,
}

impl<'a, R: Row> Iterator for Selection<'a, R> {
    type Item = &'a R;

    fn next(&mut self) -> Option<&'a R> {
        loop {
            let row = self.table.rows.get(self.position as usize)?;
            self.position = match self.route {
                Route::Scan => self.position + 1,
                Route::WholeRows => self.table.whole_rows.after(self.position),
                Route::Index(index) => self.table.indexes.borrow()[index].chains.after(self.position),
            };
            if row.fits(self.pattern) {
                return Some(row);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selections_agree_with_a_scan_as_the_table_grows_and_is_reused() {
        let mut table = Table::default();
        for rows in [500_u32, 3, 40] {
            table.clear();
            for i in 0..rows {
                assert!(table.insert((i % 7, i)));
                assert!(!table.insert((i % 7, i)));
                for pattern in [(Some(3), None), (None, Some(i)), (Some(2), Some(9)), (None, None)] {
                    let mut found: Vec<_> = table.select(&pattern).collect();
                    found.sort_by_key(|row| row.1);
                    assert_eq!(found, table.rows().iter().filter(|row| row.fits(&pattern)).collect::<Vec<_>>());
                }
            }
        }
    }
}
