//! Adding many rows to a table: first gather them without a branch, then hash them in one tight loop.

use super::row::{ALL, Row};
use super::table::FEW;
use super::{Block, Handle, Table};

/// Whether the rows of a batch may repeat one another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repeats {
    /// They cannot, so they need comparing only with older rows.
    Impossible,
    /// They may, and are dropped.
    Dropped,
    /// They may, and do no harm. They are dropped only to save the table from growing.
    Harmless,
    /// They may, and each counts.
    Counted,
}

/// Rows on their way into a table. They are in it once this is dropped.
pub struct Batch<'a, R: Row> {
    table: &'a mut Table<R>,
    /// The table's rows, then the new ones. Held by value, so that a loop keeps its length in a register.
    rows: Vec<R>,
    /// How many of the rows have been compared with one another.
    settled: usize,
    repeats: Repeats,
    most_rows: usize,
}

impl<R: Row> Table<R> {
    /// Starts adding rows.
    #[inline]
    pub fn batch(&mut self, repeats: Repeats) -> Batch<'_, R> {
        let settled = if repeats == Repeats::Harmless { self.whole_rows.len() } else { self.rows.len() };
        Batch { rows: std::mem::take(&mut self.rows), table: self, settled, repeats, most_rows: usize::MAX }
    }

    /// Drops the rows past the first `settled` that repeat another.
    #[inline(never)]
    fn settle(&mut self, settled: usize, repeats: Repeats) {
        let seed = self.seed.clone();
        if self.rows.len() <= FEW {
            self.retain_from(settled, |_, kept, row| !kept.iter().any(|other| other.same(row)));
        } else if repeats == Repeats::Impossible {
            self.link(settled, settled);
            let is_new = |chains: &super::chains::Chains, kept: &[R], row: &R| {
                chains.reader().find(kept, seed.of_row(row, ALL), |old| old.same(row)).is_none()
            };
            self.retain_from(settled, is_new);
        } else {
            self.link(settled, self.rows.len());
            self.whole_rows.link_distinct(&mut self.rows, move |row| seed.of_row(row, ALL), R::same);
        }
    }

    /// Keeps the first `settled` rows, and each later one that is new beside those kept so far.
    #[inline]
    fn retain_from(&mut self, settled: usize, is_new: impl Fn(&super::chains::Chains, &[R], &R) -> bool) {
        let mut kept = settled;
        for position in settled..self.rows.len() {
            if is_new(&self.whole_rows, &self.rows[..kept], &self.rows[position]) {
                self.rows.swap(kept, position);
                kept += 1;
            }
        }
        self.rows.truncate(kept);
    }

    /// Gives the rows back with room for more. Repeats go first, so that they cannot make the table grow.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self, mut rows: Vec<R>, settled: usize, repeats: Repeats) -> Vec<R> {
        if matches!(repeats, Repeats::Dropped | Repeats::Harmless) {
            self.rows = rows;
            self.settle(settled, Repeats::Dropped);
            rows = std::mem::take(&mut self.rows);
        }
        rows.reserve(rows.len() / 4 + 4);
        rows
    }
}

impl<R: Row> Batch<'_, R> {
    /// Makes [`Self::offer`] say when the table has more rows than this.
    #[inline]
    pub fn capped(mut self, most_rows: usize) -> Self {
        self.most_rows = most_rows;
        self
    }

    /// Adds a row if `keep`. It is always written, and only then kept or not.
    ///
    /// False if the table has been found to pass its cap.
    #[inline(always)]
    pub fn offer(&mut self, keep: bool, row: impl FnOnce() -> R) -> bool {
        let mut is_allowed = true;
        while self.rows.len() == self.rows.capacity() {
            self.rows = self.table.make_room(std::mem::take(&mut self.rows), self.settled, self.repeats);
            self.settled = if self.repeats == Repeats::Impossible { self.settled } else { self.rows.len() };
            is_allowed = self.rows.len() <= self.most_rows;
        }
        let len = self.rows.len();
        self.rows.push(row());
        self.rows.truncate(len + usize::from(keep));
        is_allowed
    }
}

impl<H: Handle> Batch<'_, (H,)> {
    /// Adds the members of one block of a domain.
    #[inline]
    pub fn offer_block(&mut self, block: Block<H>) {
        block.members().for_each(|member| {
            self.offer(true, || (member,));
        });
    }
}

impl<R: Row> Drop for Batch<'_, R> {
    #[inline(always)]
    fn drop(&mut self) {
        let rows = self.rows.len();
        // The table's own list is empty and has no memory.
        std::mem::forget(std::mem::replace(&mut self.table.rows, std::mem::take(&mut self.rows)));
        let may_repeat = match self.repeats {
            Repeats::Impossible => self.settled > 0,
            Repeats::Dropped => rows > 1,
            Repeats::Harmless | Repeats::Counted => false,
        };
        if may_repeat && rows > self.settled {
            self.table.settle(self.settled, self.repeats);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Repeats::{Dropped, Harmless, Impossible};
    use super::*;

    #[test]
    fn batches_and_single_rows_make_a_set_in_order_of_arrival() {
        for size in [3, 300] {
            let (mut table, mut expected) = (Table::default(), Vec::new());
            for (round, repeats) in [Impossible, Dropped, Impossible, Impossible, Dropped].into_iter().enumerate() {
                let mut batch = table.batch(repeats);
                for i in 0..size {
                    let value = round * size / 4 + if repeats == Impossible { i } else { i * i % 101 % size };
                    let keep = i % 3 != round % 3;
                    batch.offer(keep, || (value,));
                    expected.extend((keep && !expected.contains(&(value,))).then_some((value,)));
                }
                drop(batch);
                assert_eq!(table.view().rows(), expected);
                assert!(expected.iter().enumerate().all(|(position, row)| table.position(row) == Some(position)));
            }
            assert!(!table.insert(expected[1]));
        }
    }

    #[test]
    fn repeats_take_no_room() {
        for (repeats, values) in [(Dropped, 3), (Harmless, 3), (Harmless, 20)] {
            let mut table = Table::default();
            for _ in 0..100 {
                let mut batch = table.batch(repeats);
                assert!((0..1000).all(|i| batch.offer(true, || (i % values,))));
            }
            assert!(table.rows.capacity() < 100 && (0..values).all(|value| table.position(&(value,)).is_some()));
        }
    }
}
