//! What saving and restoring need of a slice.

use super::{Handle, Members, Row, Slice, Table};

/// A slice whose rows can be read and added one by one.
pub trait Rows: Slice {
    /// Its rows' type.
    type Row;

    /// Visits every row.
    fn each(&self, visit: &mut dyn FnMut(&Self::Row));

    /// Adds a row.
    fn add(&mut self, row: Self::Row);
}

impl<R: Row + 'static> Rows for Table<R> {
    type Row = R;

    fn each(&self, visit: &mut dyn FnMut(&R)) {
        self.iter().for_each(visit);
    }

    fn add(&mut self, row: R) {
        self.insert(row);
    }
}

impl<H: Handle> Rows for Members<H> {
    type Row = (H,);

    fn each(&self, visit: &mut dyn FnMut(&(H,))) {
        self.iter().for_each(|row| visit(&row));
    }

    fn add(&mut self, row: (H,)) {
        self.insert(row);
    }
}
