//! Adding many rows to a table: first gather them without a branch, then hash them in one tight loop.

use super::row::{ALL, Row};
use super::{Block, Handle, Table};

/// Rows on their way into a table. They are in it once this is dropped.
pub struct Batch<'a, R: Row> {
    table: &'a mut Table<R>,
    /// The table's rows, then the new ones. Held by value, so that a loop keeps its length in a register.
    rows: Vec<R>,
    /// How many of the rows are known to differ.
    settled: usize,
    is_distinct: bool,
    most_rows: usize,
}

impl<R: Row> Table<R> {
    /// Starts adding rows. If `is_distinct`, no two of them are equal, so they need comparing only with older rows.
    #[inline]
    pub fn batch(&mut self, is_distinct: bool) -> Batch<'_, R> {
        let settled = self.rows.len();
        if self.whole_rows.len() != settled {
            self.link(settled, settled);
        }
        Batch { rows: std::mem::take(&mut self.rows), table: self, settled, is_distinct, most_rows: usize::MAX }
    }

    /// Starts adding facts from outside.
    #[inline]
    pub fn intake(&mut self, _facts: usize) -> Batch<'_, R> {
        self.batch(false)
    }

    /// Takes the rows back, and drops those past the first `settled` that repeat another.
    #[inline(never)]
    fn settle(&mut self, rows: Vec<R>, settled: usize, is_distinct: bool) {
        self.rows = rows;
        let seed = self.seed.clone();
        if !is_distinct {
            self.link(settled, self.rows.len());
            self.whole_rows.link_distinct(&mut self.rows, move |row| seed.of_row(row, ALL), R::same);
        } else if self.whole_rows.len() > 0 {
            let (older, newer) = self.rows.split_at_mut(settled);
            let (chains, mut kept) = (self.whole_rows.reader(), 0);
            for position in 0..newer.len() {
                let row = &newer[position];
                if chains.find(older, seed.of_row(row, ALL), |old| old.same(row)).is_none() {
                    newer.swap(kept, position);
                    kept += 1;
                }
            }
            self.rows.truncate(settled + kept);
        }
    }

    /// Gives the rows back with room for more. Repeats go first, so that they cannot make the table grow.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self, mut rows: Vec<R>, settled: usize, is_distinct: bool) -> Vec<R> {
        if !is_distinct {
            self.settle(rows, settled, false);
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
            self.rows = self.table.make_room(std::mem::take(&mut self.rows), self.settled, self.is_distinct);
            self.settled = if self.is_distinct { self.settled } else { self.rows.len() };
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
        self.table.settle(std::mem::take(&mut self.rows), self.settled, self.is_distinct);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_and_single_rows_make_a_set_in_order_of_arrival() {
        let (mut table, mut expected) = (Table::default(), Vec::new());
        for (round, is_distinct) in [true, false, true, true, false].into_iter().enumerate() {
            let mut batch = table.batch(is_distinct);
            for i in 0..300 {
                let (value, keep) = (round * 70 + if is_distinct { i } else { i * i % 101 }, i % 3 != round % 3);
                batch.offer(keep, || (value,));
                expected.extend((keep && !expected.contains(&(value,))).then_some((value,)));
            }
            drop(batch);
            assert_eq!(table.rows(), expected);
            assert!(expected.iter().enumerate().all(|(position, row)| table.position(row) == Some(position)));
        }
        assert!(!table.insert(expected[5]));
    }

    #[test]
    fn repeats_take_no_room() {
        let mut table = Table::default();
        let mut batch = table.batch(false);
        assert!((0..100_000).all(|i| batch.offer(true, || (i % 3,))));
        drop(batch);
        assert!(table.rows.capacity() < 100 && table.rows().len() == 3);
    }
}
