//! The containers that generated code keeps facts in.

mod answers;
mod batch;
mod chains;
mod domain;
mod hints;
mod history;
mod lasting;
mod members;
mod names;
#[cfg(feature = "serde")]
mod persist;
mod row;
mod sieve;
mod table;
mod timeline;

use std::any::Any;

pub use answers::Answers;
pub(crate) use answers::Held;
pub use domain::Domain;
pub use history::{History, Retention};
pub use lasting::Lasting;
pub use members::{Block, Handle, Members};
#[cfg(feature = "serde")]
pub use persist::Rows;
pub use row::{Columns, Row, Seed};
pub use sieve::{CHUNK, Sieve};
pub use table::Table;
pub use timeline::{Slice, Timeline};

/// Rows up to which a buffer is never shrunk, so that a small stream does not allocate after a lull.
const SMALL: usize = 256;

/// Whether a buffer has much more room than recent ticks needed.
pub(crate) fn is_oversized(capacity: usize, peak: usize) -> bool {
    capacity > 4 * peak.max(SMALL)
}

/// How much a store holds.
#[derive(Default)]
pub struct Size {
    /// Rows, keys or derivations.
    pub rows: usize,
    /// How many sets of rows had to be counted.
    pub slices: usize,
}

impl Size {
    pub(crate) fn of(rows: usize) -> Self {
        Self { rows, slices: 0 }
    }
}

/// State that changes as time passes. The engine does its housekeeping through this, once a tick at most.
pub trait Store: Any {
    /// Drops what cannot matter at tick `now` or later.
    fn forget(&mut self, now: i64);

    /// Gives back memory that was not needed since the call before last.
    fn trim(&mut self);

    /// Whether this, at tick `now`, is what `earlier` was `period` ticks before.
    fn repeats(&self, earlier: &dyn Store, now: i64, period: i64) -> bool;

    /// How much it holds.
    fn size(&self) -> Size;

    /// Moves everything `ticks` into the future.
    fn shift(&mut self, ticks: i64);
}

/// The other side of a [`Store::repeats`] call.
fn same_store<S: Store>(earlier: &dyn Store) -> &S {
    (earlier as &dyn Any).downcast_ref().expect("an engine and its copy list their stores in one order")
}

/// The most rows that a store has lately held.
#[derive(Clone, Copy, Default)]
pub(crate) struct Peak {
    current: usize,
    previous: usize,
}

impl Peak {
    pub(crate) fn note(&mut self, rows: usize) {
        self.current = self.current.max(rows);
    }

    fn get(self) -> usize {
        self.current.max(self.previous)
    }

    /// Starts a new period, and gives the peak of the last two.
    pub(crate) fn roll(&mut self) -> usize {
        let peak = self.get();
        *self = Self { current: 0, previous: self.current };
        peak
    }
}
