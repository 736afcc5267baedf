//! A set of rows in their order of arrival.

use std::cell::{OnceCell, Ref, RefCell};
use std::ops::Range;

use super::chains::{Chains, Cursor, Reader};
use super::row::{ALL, Columns, Row, Seed};
use super::witnesses::SortedCopy;

/// Up to this many rows, a scan is cheaper than an index.
pub const FEW: usize = 8;

/// A set of rows in their order of arrival.
///
/// An index is built when first asked for, so those that only evidence needs cost nothing until someone wants evidence.
#[derive(Clone)]
pub struct Table<R> {
    pub(super) rows: Vec<R>,
    /// Keeps repeats out. Rows that are known to be new may be left out of it until the next insertion.
    pub(super) whole_rows: Chains,
    indexes: RefCell<Vec<Index>>,
    /// Made only if evidence has to choose among many rows.
    pub(super) sorted: OnceCell<Box<SortedCopy<R>>>,
    pub(super) seed: Seed,
}

#[derive(Clone)]
struct Index {
    columns: Columns,
    chains: Chains,
}

impl<R> Default for Table<R> {
    fn default() -> Self {
        Self {
            rows: Vec::new(),
            whole_rows: Chains::default(),
            indexes: RefCell::default(),
            sorted: OnceCell::new(),
            seed: Seed::default(),
        }
    }
}

impl<R: Row> Table<R> {
    /// How many rows it has.
    #[inline]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// For reading.
    #[inline]
    pub fn view(&self) -> Rows<'_, R> {
        Rows { rows: &self.rows, table: (self.rows.len() > FEW).then_some(self) }
    }

    /// Adds a row, unless it is there already. Says whether it was new.
    #[inline(always)]
    pub fn insert(&mut self, row: R) -> bool {
        if !self.rows.is_empty() {
            return self.insert_among_others(row);
        }
        self.rows.push(row);
        true
    }

    /// Adds a row without looking whether it is there already. Such a table takes no row in any other way.
    #[inline]
    pub fn repeat(&mut self, row: R) {
        self.rows.push(row);
    }

    #[inline]
    fn insert_among_others(&mut self, row: R) -> bool {
        if self.rows.len() >= FEW {
            return self.insert_by_hash(row);
        }
        let is_new = !self.rows.iter().any(|other| other.same(&row));
        if is_new {
            self.rows.push(row);
        }
        is_new
    }

    fn insert_by_hash(&mut self, row: R) -> bool {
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
    pub(super) fn absorb(&mut self, found: &mut Self) -> Range<usize> {
        let before = self.rows.len();
        for row in found.drain() {
            self.insert(row);
        }
        before..self.rows.len()
    }

    #[inline]
    fn unlink(&mut self) {
        if self.whole_rows.len() > 0 || self.rows.len() > FEW {
            self.clear_indexes();
        }
    }

    #[inline(never)]
    fn clear_indexes(&mut self) {
        self.sorted.take();
        self.whole_rows.clear(self.rows.iter().map(|row| self.seed.of(row)));
        for Index { columns, chains } in self.indexes.get_mut() {
            chains.clear(self.rows.iter().map(|row| self.seed.of_row(row, *columns)));
        }
    }

    /// Takes the rows out, and keeps the memory.
    #[inline]
    pub(crate) fn drain(&mut self) -> std::vec::Drain<'_, R> {
        self.unlink();
        self.rows.drain(..)
    }

    /// Takes its row out, if it has just one and no index. That is the commonest tick in a log.
    #[inline(always)]
    pub(crate) fn take_only_row(&mut self) -> Option<R> {
        if self.rows.len() == 1 && self.whole_rows.len() == 0 { self.rows.pop() } else { None }
    }

    /// Moves the rows to the end of a list.
    #[inline]
    pub(super) fn move_to(&mut self, list: &mut Vec<R>) {
        match self.take_only_row() {
            Some(row) => list.push(row),
            None => list.extend(self.drain()),
        }
    }

    pub(super) fn clear(&mut self) {
        self.drain();
    }

    /// If it is empty, gives back memory far beyond what `peak` rows need.
    pub(crate) fn fit(&mut self, peak: usize) {
        if self.rows.is_empty() && super::is_oversized(self.rows.capacity().max(self.whole_rows.room()), peak) {
            *self = Self::default();
        }
    }

    /// Hands what only adding rows needs to the empty table that is filled next.
    pub(super) fn pass_index_on(&mut self, next: &mut Self) {
        self.unlink();
        next.whole_rows = std::mem::take(&mut self.whole_rows);
        if next.rows.capacity() == 0 {
            next.rows.reserve_exact(self.rows.len() + self.rows.len() / 8);
        }
    }

    /// Where the row is, among those of [`Self::view`].
    #[inline]
    pub fn position(&self, row: &R) -> Option<usize> {
        if self.rows.len() <= FEW {
            return self.rows.iter().position(|other| other.same(row));
        }
        let hash = self.seed.of_row(row, ALL);
        self.read(self.index(R::COLUMNS), |chains| chains.find(&self.rows, hash, |other| other.same(row)))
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

    /// The index on `columns`, which must be up to date.
    #[inline(never)]
    fn chains(&self, columns: Columns) -> Lookup<'_> {
        if self.is_whole_rows(columns) {
            return Lookup::WholeRows(&self.whole_rows);
        }
        Lookup::Index(Ref::map(self.indexes.borrow(), |indexes| {
            &indexes.iter().find(|index| index.columns == columns).expect("the index was prepared").chains
        }))
    }
}

/// The rows of a relation at one tick.
pub struct Rows<'a, R> {
    rows: &'a [R],
    /// Unless they are few.
    pub(super) table: Option<&'a Table<R>>,
}

impl<R> Clone for Rows<'_, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R> Copy for Rows<'_, R> {}

impl<'a, R: Row> Rows<'a, R> {
    /// At most [`FEW`].
    #[inline]
    pub(super) fn few(rows: &'a [R]) -> Self {
        Self { rows, table: None }
    }

    /// Every row, oldest first.
    #[inline]
    pub fn rows(self) -> &'a [R] {
        self.rows
    }

    /// Every row, oldest first.
    #[inline]
    pub fn iter(self) -> std::slice::Iter<'a, R> {
        self.rows.iter()
    }

    /// How many there are.
    #[inline]
    pub fn len(self) -> usize {
        self.rows.len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.rows.is_empty()
    }

    /// Brings the index on `columns` up to date. Not while an [`Indexed`] of these rows is alive.
    #[inline]
    pub fn prepare(self, columns: Columns) {
        if let Some(table) = self.table {
            table.index(columns);
        }
    }

    /// The rows with their index on `columns`, after [`Self::prepare`].
    #[inline]
    pub fn indexed(self, columns: Columns) -> Indexed<'a, R> {
        Indexed { rows: self.rows, lookup: self.table.map_or(Lookup::Scan, |table| table.chains(columns)) }
    }

    /// The rows that fit a pattern, whichever of its values are known, newest first.
    #[inline(never)]
    pub fn select(self, pattern: &'a R::Pattern) -> Selection<'a, R> {
        let known = R::known(pattern);
        // While a join holds one of the indexes, a search that it makes cannot add another.
        let is_free = |table: &&Table<R>| table.is_whole_rows(known) || table.indexes.try_borrow_mut().is_ok();
        let route = self.table.filter(|_| known != 0).filter(is_free).map_or(Route::Scan(self.rows.len()), |table| {
            let index = table.index(known);
            let cursor = table.read(index, |chains| chains.start(table.seed.of_pattern::<R>(pattern)));
            Route::Chain { table, index, cursor }
        });
        Selection { rows: self.rows, pattern, route }
    }

    /// Whether some row fits the pattern.
    pub fn holds(self, pattern: &'a R::Pattern) -> bool {
        self.select(pattern).next().is_some()
    }

    /// [`Self::holds`] for the pattern of each item, all of which know the same columns. Where the result is not
    /// `wanted`, the item's place in `passed` turns false.
    #[inline]
    pub fn sift<T>(self, items: &[T], pattern: impl Fn(&T) -> R::Pattern, wanted: bool, passed: &mut [bool]) {
        let columns = items.first().map_or(0, |first| R::known(&pattern(first)));
        let indexed = if columns == 0 { Self { table: None, ..self } } else { self };
        indexed.prepare(columns);
        let (indexed, seed) = (indexed.indexed(columns), Seed::default());
        let probe = indexed.probe();
        for (item, passed) in std::iter::zip(items, passed) {
            let pattern = pattern(item);
            *passed &= probe.candidates(seed.of_pattern::<R>(&pattern)).any(|row| row.fits(&pattern)) == wanted;
        }
    }
}

enum Lookup<'a> {
    Scan,
    WholeRows(&'a Chains),
    Index(Ref<'a, Chains>),
}

/// Some rows with one of their indexes.
pub struct Indexed<'a, R> {
    rows: &'a [R],
    lookup: Lookup<'a>,
}

impl<R> Indexed<'_, R> {
    /// For many look-ups.
    #[inline]
    pub fn probe(&self) -> Probe<'_, R> {
        let chains = match &self.lookup {
            Lookup::Scan => Reader::scanning(self.rows.len()),
            Lookup::WholeRows(chains) => chains.reader(),
            Lookup::Index(chains) => chains.reader(),
        };
        Probe { rows: self.rows, chains }
    }
}

/// Look-ups by the hash of the indexed columns. All stores hash alike, so one hash serves several.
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

enum Route<'a, R> {
    /// How many rows are left.
    Scan(usize),
    Chain {
        table: &'a Table<R>,
        index: Option<usize>,
        cursor: Cursor,
    },
}

/// The rows that fit a pattern. It borrows no index between rows, so other selections may build theirs meanwhile.
pub struct Selection<'a, R: Row> {
    rows: &'a [R],
    pattern: &'a R::Pattern,
    route: Route<'a, R>,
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
                Route::Chain { table, index, cursor } => table.read(*index, |chains| chains.advance(cursor))?,
            };
            let row = self.rows.get(position)?;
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
    fn selections_and_probes_agree_with_a_scan_as_the_table_grows_and_is_reused() {
        let mut table = Table::default();
        for rows in [500_u32, 3, 40] {
            table.clear();
            for i in 0..rows {
                assert!(table.insert((i % 7, i)));
                assert!(!table.insert((i % 7, i)));
                let view = table.view();
                for pattern in [(Some(3), None), (None, Some(i)), (Some(2), Some(9)), (None, None)] {
                    let mut found: Vec<_> = view.select(&pattern).collect();
                    found.sort_by_key(|row| row.1);
                    assert_eq!(found, view.iter().filter(|row| row.fits(&pattern)).collect::<Vec<_>>());
                }
                view.prepare(1);
                let probed =
                    view.indexed(1).probe().candidates(table.seed.of(&(0_u32,))).filter(|row| row.0 == 0).count();
                assert_eq!(probed, i as usize / 7 + 1);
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
