//! Deterministic workloads: their streams, their rules, and the drivers that feed one to the other.
//!
//! Those of [`events`] have at most one fact a tick. The others have thousands.

pub mod drivers;
pub mod events;
pub mod heap;
pub mod rules;
mod selection;
pub mod streams;
mod tally;

pub use self::selection::{Selection, Split};
pub use self::tally::{Digest, Tally};

/// An engine behind its driver. It is called with each tick's number and facts, and tallies the answers.
pub type Consumer<'a, F> = Box<dyn FnMut(usize, &[F], &mut Tally) + 'a>;
