//! Finding an aggregate's groups by some of their columns.

use std::collections::BTreeSet;

use crate::store::{Columns, Row, Seed};

/// The positions of the groups, in order of the hash of those columns.
#[derive(Clone)]
pub(super) struct PartialIndex {
    pub(super) columns: Columns,
    positions: BTreeSet<(u64, usize)>,
}

impl PartialIndex {
    pub(super) fn on(columns: Columns) -> Self {
        Self { columns, positions: BTreeSet::new() }
    }

    pub(super) fn insert(&mut self, seed: &Seed, key: &impl Row, position: usize) {
        self.positions.insert((seed.of_row(key, self.columns), position));
    }

    pub(super) fn remove(&mut self, seed: &Seed, key: &impl Row, position: usize) {
        self.positions.remove(&(seed.of_row(key, self.columns), position));
    }

    pub(super) fn candidates(&self, hash: u64) -> impl Iterator<Item = usize> {
        self.positions.range((hash, 0)..=(hash, usize::MAX)).map(|&(_, position)| position)
    }
}
