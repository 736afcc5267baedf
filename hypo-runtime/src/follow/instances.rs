//! Whether an answer with unknown values lives on in more exact ones.

use crate::store::{Columns, Row, Seed, Slots};

/// Counts the listed answers by their time and their values in some columns.
#[derive(Clone)]
pub(super) struct Instances<R: Row> {
    /// The known columns of each answer with unknown values so far.
    shapes: Vec<Columns>,
    counts: Slots<(i64, R::Pattern), usize>,
    seed: Seed,
}

/// The hash of an answer.
#[inline]
pub(super) fn hash_of(seed: &Seed, time: i64, head: &impl Row) -> u64 {
    seed.of(head) ^ seed.of(&(time,))
}

impl<R: Row> Instances<R> {
    pub(super) fn new() -> Self {
        Self { shapes: Vec::new(), counts: Slots::default(), seed: Seed::default() }
    }

    /// Makes sure that it counts the instances of an answer. `listed` gives those that have been added.
    pub(super) fn learn<'a>(&mut self, head: &R::Pattern, listed: impl Iterator<Item = (i64, &'a R::Pattern)>)
    where
        R: 'a,
    {
        let shape = R::known(head);
        if shape != R::COLUMNS && !self.shapes.contains(&shape) {
            self.shapes.push(shape);
            listed.for_each(|(time, other)| self.change(shape, time, other, 1));
        }
    }

    fn change(&mut self, shape: Columns, time: i64, head: &R::Pattern, change: isize) {
        if R::known(head) & shape != shape {
            return;
        }
        let general = R::masked(head, shape);
        let hash = hash_of(&self.seed, time, &general);
        let found = self.counts.find(hash, |other| other.0 == time && other.1.same(&general));
        let id = found.unwrap_or_else(|| self.counts.insert(hash, (time, general)));
        self.counts[id] = self.counts[id].wrapping_add_signed(change);
        if self.counts[id] == 0 {
            self.counts.remove(id);
        }
    }

    #[inline]
    pub(super) fn add(&mut self, time: i64, head: &R::Pattern) {
        (0..self.shapes.len()).for_each(|shape| self.change(self.shapes[shape], time, head, 1));
    }

    #[inline]
    pub(super) fn remove(&mut self, time: i64, head: &R::Pattern) {
        (0..self.shapes.len()).for_each(|shape| self.change(self.shapes[shape], time, head, -1));
    }

    /// For an answer with unknown values that it has learnt.
    pub(super) fn any_of(&self, time: i64, head: &R::Pattern) -> bool {
        self.counts.find(hash_of(&self.seed, time, head), |other| other.0 == time && other.1.same(head)).is_some()
    }
}
