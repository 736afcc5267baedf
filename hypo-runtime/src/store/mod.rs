//! The containers that generated code keeps facts in.
//!
//! | Holds | Any rows | One member of a domain |
//! | --- | --- | --- |
//! | An instant relation, which has rows only at ticks with events | [`Events`] | [`Bitsets`] |
//! | A state, whose rows hold over spans | [`Spans`] | [`BitState`] |
//! | The keys of a window over an instant relation | [`History`], or [`Spans`] if its edges matter | |
//! | The rows of an aggregate, by group | [`Aggregate`] | |
//! | What timeless rules have proved | [`Lasting`] | |
//!
//! A store forgets old rows when it is given new ones, so a tick visits only the stores that it changes.

mod aggregate;
mod batch;
mod bit_state;
mod bitsets;
mod block;
pub(crate) mod chains;
mod domain;
mod events;
mod hints;
mod history;
pub mod key;
mod lasting;
mod log;
mod members;
mod names;
#[cfg(feature = "serde")]
mod persist;
mod recent;
mod retention;
mod row;
mod runs;
mod sieve;
mod slots;
mod spans;
mod table;
mod triangle;
mod walkers;
mod witnesses;
mod workspace;

pub use aggregate::*;
pub use batch::{Batch, Repeats};
pub use bit_state::{BitState, StaleBlocks};
pub use bitsets::Bitsets;
pub use block::{Block, Handle};
pub use domain::Domain;
pub use events::{Access, Events};
pub use history::History;
pub use lasting::Lasting;
pub use members::{Members, MembersIntake, Membership};
#[cfg(feature = "serde")]
pub use persist::{Instants, KeyedRuns};
pub use recent::{Quota, Recent, Signal};
pub use retention::{Present, Retention};
pub(crate) use row::rank;
pub use row::{Columns, Row, Seed};
pub use runs::Run;
pub use sieve::Sieve;
pub(crate) use slots::{SlotId, Slots};
pub use spans::{Beginnings, Changes, Crossings, Feed, Spans};
pub use table::{FEW, Rows, Table};
pub use triangle::{Closures, Pairs, Triangle};
pub use walkers::CHUNK;
pub use witnesses::by_value;
pub use workspace::Candidates;

/// Rows up to which a buffer is never shrunk, so that a small stream does not allocate after a lull.
pub(crate) const SMALL: usize = 256;

/// Between sweeps, a store forgets once it has about this many items to forget. For one or two, the processor would
/// guess the loop's end wrong each time. So no reader may count on an old item being gone.
pub(crate) const FORGOTTEN_TOGETHER: usize = 32;

/// Whether a buffer has much more room than recent ticks needed.
pub(crate) fn is_oversized(capacity: usize, peak: usize) -> bool {
    capacity > 4 * peak.max(SMALL)
}

/// The earlier of two ticks, either of which may never come.
#[inline(always)]
pub fn earlier(one: Option<i64>, other: Option<i64>) -> Option<i64> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.min(other)),
        _ => one.or(other),
    }
}

/// How much a store holds.
#[derive(Default)]
pub struct Size {
    /// Rows, keys or derivations.
    pub rows: usize,
    /// How many tables had to be counted.
    pub tables: usize,
}

impl Size {
    pub(crate) fn of(rows: usize) -> Self {
        Self { rows, tables: 0 }
    }
}

/// State that changes as time passes. The engine does its housekeeping through this, once in many ticks.
pub trait Store {
    /// Drops what cannot matter any more, and gives back memory that was not needed since the sweep before last.
    fn sweep(&mut self, present: Present);

    /// How much it holds.
    fn size(&self) -> Size;
}

/// The most rows that a store has lately held.
#[derive(Clone, Copy, Default)]
pub(crate) struct Peak {
    current: usize,
    previous: usize,
}

impl Peak {
    #[inline]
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
