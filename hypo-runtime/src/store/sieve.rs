//! Testing a chunk of rows against other tables, one short loop at a time.
//!
//! Like the [`Walkers`] that it sends down their chains, it never branches on whether a row passes.

use super::chains::Reader;
use super::table::Probe;
use super::walkers::{CHUNK, POSITIONS, Walkers};
use super::{History, Quota, Row, Spans};

/// The rows of a chunk that have passed every test so far.
pub struct Sieve<'a, R> {
    rows: &'a [R],
    passed: [u8; CHUNK],
    count: usize,
    hashes: [u64; CHUNK],
    walkers: Walkers,
}

impl<R> Default for Sieve<'_, R> {
    #[inline]
    fn default() -> Self {
        Self { rows: &[], passed: [0; CHUNK], count: 0, hashes: [0; CHUNK], walkers: Walkers::default() }
    }
}

impl<'a, R> Sieve<'a, R> {
    /// Starts on up to [`CHUNK`] rows.
    #[inline]
    pub fn fill(&mut self, rows: &'a [R]) {
        (self.rows, self.count, self.passed) = (rows, rows.len(), POSITIONS);
    }

    /// Hashes each row's key for the tests that follow.
    #[inline]
    pub fn hash(&mut self, hash: impl Fn(&R) -> u64) {
        if self.count == self.rows.len() {
            std::iter::zip(&mut self.hashes, self.rows).for_each(|(slot, row)| *slot = hash(row));
        } else {
            for &row in &self.passed[..self.count] {
                self.hashes[usize::from(row)] = hash(&self.rows[usize::from(row)]);
            }
        }
    }

    /// Keeps the rows that match some row of a table if `wanted`, and the others if not.
    #[inline(never)]
    pub fn test<S>(&mut self, table: &Probe<'_, S>, wanted: bool, matches: impl Fn(&R, &S) -> bool) {
        let others = table.rows;
        self.walk(table.chains, wanted, |row, position| matches(row, &others[position]));
    }

    /// Keeps the rows whose key has a quota if `wanted`, and the others if not.
    #[inline(never)]
    pub fn test_spans<K: Row>(
        &mut self,
        spans: &Spans<K>,
        quota: Quota,
        wanted: bool,
        matches: impl Fn(&R, &K) -> bool,
    ) {
        if let Some(test) = spans.test_by_latest_run(quota) {
            return self.walk(spans.chains(), wanted, |row, position| {
                let (key, holds) = test(position);
                matches(row, key) & holds
            });
        }
        self.walk(spans.chains(), wanted, |row, position| spans.reaches_at(position, quota, |key| matches(row, key)));
    }

    #[inline(always)]
    fn walk(&mut self, chains: Reader<'_>, wanted: bool, matches: impl Fn(&R, usize) -> bool) {
        self.walkers.start(chains, &self.passed[..self.count], &self.hashes);
        let (rows, mut found) = (self.rows, [false; CHUNK]);
        while !self.walkers.walking().is_empty() {
            self.walkers.step(chains, |row, position| {
                let is_found = matches(&rows[usize::from(row)], position);
                found[usize::from(row)] = is_found;
                is_found
            });
        }
        self.retain(|row| found[row] == wanted);
    }

    /// Likewise for the keys of a history.
    #[inline(never)]
    pub fn test_history<K: Row>(
        &mut self,
        history: &History<K>,
        quota: Quota,
        wanted: bool,
        matches: impl Fn(&R, &K) -> bool,
    ) {
        let (rows, mut reaches) = (self.rows, [false; CHUNK]);
        let is_it = |row: u8, key: &K| matches(&rows[usize::from(row)], key);
        history.reach_all(&self.passed[..self.count], &self.hashes, quota, is_it, &mut reaches);
        self.retain(|row| reaches[row] == wanted);
    }

    #[inline]
    fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let mut kept = 0;
        for position in 0..self.count {
            let row = self.passed[position % CHUNK];
            self.passed[kept % CHUNK] = row;
            kept += usize::from(keep(usize::from(row)));
        }
        self.count = kept;
    }

    /// The rows that passed, in their order.
    #[inline]
    pub fn passed(&self) -> impl Iterator<Item = &'a R> {
        let rows = self.rows;
        self.passed[..self.count].iter().map(move |&row| &rows[usize::from(row)])
    }
}
