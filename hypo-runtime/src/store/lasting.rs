//! Timeless facts that the stream has proved.

use super::{Row, Store, Table};
use crate::Literal;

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
    pub fn table(&self) -> &Table<R> {
        &self.table
    }

    /// Adds a row with its evidence, unless it is there already.
    pub fn insert(&mut self, row: R, evidence: Vec<Literal<A>>) {
        if self.table.insert(row) {
            self.witnesses.push(evidence);
        }
    }

    /// Each row with its evidence.
    pub fn iter(&self) -> impl Iterator<Item = (&R, &Vec<Literal<A>>)> {
        std::iter::zip(self.table.iter(), &self.witnesses)
    }

    /// The evidence for the first row that fits.
    pub fn evidence(&self, pattern: &R::Pattern) -> &[Literal<A>] {
        let position = self.table.select(pattern).next().and_then(|row| self.table.position(row));
        position.map_or(&[], |position| &self.witnesses[position])
    }

    /// The next row that the rules have not been told of.
    pub fn announce(&mut self) -> Option<R> {
        let row = self.table.rows().get(self.announced)?.clone();
        self.announced += 1;
        Some(row)
    }
}

impl<R: Row + 'static, A: 'static> Store for Lasting<R, A> {
    fn forget(&mut self, _now: i64) {}

    fn trim(&mut self) {}

    fn repeats(&self, earlier: &dyn Store, _now: i64, _period: i64) -> bool {
        self.witnesses.len() == super::same_store::<Self>(earlier).witnesses.len()
    }

    fn size(&self) -> super::Size {
        super::Size::of(self.witnesses.len())
    }

    fn shift(&mut self, _ticks: i64) {}
}
