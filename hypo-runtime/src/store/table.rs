//! A set of rows in their order of arrival.

use std::cell::{Ref, RefCell};
use std::ops::Range;

use super::chains::{Chains, Cursor, Reader};
use super::row::{ALL, Columns, Row, Seed};
use super::timeline::Slice;

/// Up to this many rows, a scan is cheaper than building an index.
const SCAN: usize = 8;

/// A set of rows in their order of arrival.
///
/// An index is built when first asked for, so those that only evidence needs cost nothing until someone wants evidence.
#[derive(Clone)]
pub struct Table<R> {
    pub(super) rows: Vec<R>,
    /// Keeps repeats out. Rows that are known to be new may be left out of it until the next insertion.
    pub(super) whole_rows: Chains,
    indexes: RefCell<Vec<Index>>,
    pub(super) seed: Seed,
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

    /// Every row, oldest first.
    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, R> {
        self.rows.iter()
    }

    /// Adds a row, unless it is there already. Says whether it was new.
    #[inline]
    pub fn insert(&mut self, row: R) -> bool {
        if self.rows.len() == self.whole_rows.room() || self.rows.len() != self.whole_rows.len() {
            self.link(self.rows.len(), self.rows.len() + 1);
        }
        let hash = self.seed.of_row(&row, ALL);
        let is_new = self.whole_rows.reader().find(&self.rows, hash, |other| other.same(&row)).is_none();
        if is_new {
            self.whole_rows.link(std::iter::once(hash));
            self.rows.push(row);
        }
        is_new
    }

    /// Links the first `rows` rows, which are distinct, with room for `room`.
    #[inline(never)]
    pub(super) fn link(&mut self, rows: usize, room: usize) {
        self.whole_rows.reserve(room);
        let seed = self.seed.clone();
        self.whole_rows.link(self.rows[self.whole_rows.len()..rows].iter().map(move |row| seed.of_row(row, ALL)));
    }

    /// Moves the rows of `found` in, and gives the positions of those that were new.
    pub fn absorb(&mut self, found: &mut Self) -> Range<usize> {
        let before = self.rows.len();
        found.unlink();
        for row in found.rows.drain(..) {
            self.insert(row);
        }
        before..self.rows.len()
    }

    fn unlink(&mut self) {
        self.whole_rows.clear(self.rows.iter().map(|row| self.seed.of(row)));
    }

    /// Where the row is in [`Self::rows`].
    #[inline]
    pub fn position(&self, row: &R) -> Option<usize> {
        let hash = self.seed.of_row(row, ALL);
        self.read(self.index(R::COLUMNS), |chains| chains.find(&self.rows, hash, |other| other.same(row)))
    }

    /// Brings the index on `columns` up to date. Not while an [`Indexed`] of this table is alive.
    #[inline]
    pub fn prepare(&self, columns: Columns) {
        self.index(columns);
    }

    #[inline]
    fn is_whole_rows(&self, columns: Columns) -> bool {
        columns == R::COLUMNS && self.whole_rows.len() == self.rows.len()
    }

    /// Which of `indexes` is on `columns`, brought up to date; `None` for `whole_rows`.
    #[inline(never)]
    fn index(&self, columns: Columns) -> Option<usize> {
        if self.is_whole_rows(columns) {
            return None;
        }
        let mut indexes = self.indexes.borrow_mut();
        let position = indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            indexes.push(Index { columns, chains: Chains::default() });
            indexes.len() - 1
        });
        let (chains, seed) = (&mut indexes[position].chains, self.seed.clone());
        chains.reserve(self.rows.len());
        chains.link(self.rows[chains.len()..].iter().map(move |row| seed.of_row(row, columns)));
        Some(position)
    }

    #[inline]
    fn read<T>(&self, index: Option<usize>, read: impl FnOnce(Reader<'_>) -> T) -> T {
        let indexes = self.indexes.borrow();
        read(index.map_or(&self.whole_rows, |index| &indexes[index].chains).reader())
    }

    /// The table with its index on `columns`, after [`Self::prepare`].
    #[inline]
    pub fn indexed(&self, columns: Columns) -> Indexed<'_, R> {
        let index = (!self.is_whole_rows(columns)).then(|| {
            Ref::map(self.indexes.borrow(), |indexes| {
                &indexes.iter().find(|index| index.columns == columns).expect("the index was prepared").chains
            })
        });
        Indexed { table: self, index }
    }

    /// The rows that fit a pattern, whichever of its values are known, newest first.
    #[inline(never)]
    pub fn select<'a>(&'a self, pattern: &'a R::Pattern) -> Selection<'a, R> {
        let known = R::known(pattern);
        // While a join holds one of the indexes, a search that it makes cannot add another.
        let is_held = !self.is_whole_rows(known) && self.indexes.try_borrow_mut().is_err();
        let route = if known == 0 || self.rows.len() <= SCAN || is_held {
            Route::Scan(self.rows.len())
        } else {
            let index = self.index(known);
            Route::Chain(index, self.read(index, |chains| chains.start(self.seed.of_pattern::<R>(pattern))))
        };
        Selection { table: self, pattern, route }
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
        self.unlink();
        for Index { columns, chains } in self.indexes.get_mut() {
            chains.clear(self.rows.iter().map(|row| self.seed.of_row(row, *columns)));
        }
        self.rows.clear();
    }

    fn fit(&mut self, peak: usize) {
        if self.rows.is_empty() && super::is_oversized(self.rows.capacity().max(self.whole_rows.room()), peak) {
            *self = Self::default();
        }
    }

    fn same_rows(&self, other: &Self) -> bool {
        self.rows.len() == other.rows.len() && self.rows.iter().all(|row| other.position(row).is_some())
    }

    fn pass_on(&mut self, next: &mut Self, is_scanned: bool) {
        if !is_scanned {
            return;
        }
        self.unlink();
        next.whole_rows = std::mem::take(&mut self.whole_rows);
        if next.rows.capacity() == 0 {
            next.rows.reserve_exact(self.rows.len() + self.rows.len() / 8);
        }
    }
}

/// A table with one of its indexes.
pub struct Indexed<'a, R> {
    table: &'a Table<R>,
    index: Option<Ref<'a, Chains>>,
}

impl<R> Indexed<'_, R> {
    /// For many look-ups.
    #[inline]
    pub fn probe(&self) -> Probe<'_, R> {
        Probe { rows: &self.table.rows, chains: self.index.as_deref().unwrap_or(&self.table.whole_rows).reader() }
    }
}

/// Look-ups by the hash of the indexed columns. All tables hash alike, so one hash serves several.
pub struct Probe<'a, R> {
    pub(super) rows: &'a [R],
    pub(super) chains: Reader<'a>,
}

impl<'a, R> Probe<'a, R> {
    /// Every row with this hash, and perhaps others: the caller compares.
    #[inline]
    pub fn candidates(&self, hash: u64) -> impl Iterator<Item = &'a R> {
        let (rows, chains) = (self.rows, self.chains);
        let mut cursor = chains.start(hash);
        std::iter::from_fn(move || chains.advance(&mut cursor).map(|position| &rows[position]))
    }
}

#[derive(Clone, Copy)]
enum Route {
    Scan(usize),
    Chain(Option<usize>, Cursor),
}

/// The rows that fit a pattern. It borrows no index between rows, so other selections may build theirs meanwhile.
pub struct Selection<'a, R: Row> {
    table: &'a Table<R>,
    pattern: &'a R::Pattern,
    route: Route,
}

impl<'a, R: Row> Iterator for Selection<'a, R> {
    type Item = &'a R;

    #[inline(never)]
    fn next(&mut self) -> Option<&'a R> {
        loop {
            let position = match &mut self.route {
                Route::Scan(left) => {
                    *left = left.checked_sub(1)?;
                    *left
                }
                Route::Chain(index, cursor) => self.table.read(*index, |chains| chains.advance(cursor))?,
            };
            let row = self.table.rows.get(position)?;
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

    #[test]
    fn rows_are_found_once_positions_leave_fewer_tags() {
        let mut table = Table::default();
        (0..70_000_u32).for_each(|i| assert!(table.insert((i,))));
        assert!((0..80_000).all(|i| table.position(&(i,)) == (i < 70_000).then_some(i as usize)));
    }
}
