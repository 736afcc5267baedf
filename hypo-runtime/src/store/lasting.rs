//! Timeless facts that the stream has proved.

use super::{Present, Row, Rows, Size, Store, Table, rank};
use crate::values::Literal;

/// Rows that hold for good. The facts behind each are soon forgotten, so it keeps one witness.
#[derive(Clone)]
pub struct Lasting<R, A> {
    table: Table<R>,
    witnesses: Vec<Vec<Literal<A>>>,
    /// How many rows the rules have been told of.
    announced: usize,
}

impl<R, A> Default for Lasting<R, A> {
    fn default() -> Self {
        Self { table: Table::default(), witnesses: Vec::new(), announced: 0 }
    }
}

impl<R: Row, A> Lasting<R, A> {
    /// The rows.
    pub fn rows(&self) -> Rows<'_, R> {
        self.table.view()
    }

    /// Whether it has a row.
    pub fn contains(&self, row: &R) -> bool {
        self.table.position(row).is_some()
    }

    /// Those of some proofs whose rows it lacks, each of which has a time and a row. They come in the order in which to
    /// add them, so that neither witnesses nor what follows from them depend on the order in which they were found.
    pub fn newly_proved<'a, P>(&self, proofs: &'a [P], claim: fn(&P) -> (i64, &R)) -> Vec<&'a P> {
        let mut new: Vec<_> = proofs.iter().filter(|proof| !self.contains(claim(proof).1)).collect();
        new.sort_by_cached_key(|proof| (claim(proof).0, rank(claim(proof).1)));
        new
    }

    /// Adds a row with its evidence, unless it is there already.
    pub fn insert(&mut self, row: R, evidence: Vec<Literal<A>>) {
        if self.table.insert(row) {
            self.witnesses.push(evidence);
        }
    }

    /// Each row with its evidence.
    pub fn iter(&self) -> impl Iterator<Item = (&R, &Vec<Literal<A>>)> {
        std::iter::zip(self.rows().iter(), &self.witnesses)
    }

    /// The evidence for the first row that fits.
    pub fn evidence(&self, pattern: &R::Pattern) -> &[Literal<A>] {
        let position = self.rows().select(pattern).next().and_then(|row| self.table.position(row));
        position.map_or(&[], |position| &self.witnesses[position])
    }

    /// The next row that the rules have not been told of.
    pub fn announce(&mut self) -> Option<R> {
        let row = self.rows().rows().get(self.announced)?.clone();
        self.announced += 1;
        Some(row)
    }
}

impl<R: Row, A> Store for Lasting<R, A> {
    fn sweep(&mut self, _: Present) {}

    fn size(&self) -> Size {
        Size::of(self.witnesses.len())
    }
}
