//! What an engine refuses. It is always left as it was.

use std::error::Error;
use std::fmt;

use crate::values::Symbol;

/// A fact that was not added, handed back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refused<F> {
    /// The fact.
    pub fact: F,
    /// Why it was refused.
    pub reason: Reason,
}

/// Why a fact was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// Its tick is not the open one.
    Time(TimeError),
    /// It holds a handle that is not from this engine's domain of this name.
    ForeignMember(&'static str),
    /// Its key belongs to the worker with this number.
    OtherWorker(usize),
}

impl<F> Refused<F> {
    #[doc(hidden)]
    #[cold]
    pub fn foreign_member(fact: F, domain: &'static str) -> Self {
        Self { fact, reason: Reason::ForeignMember(domain) }
    }

    /// Out of line, so that the loop over a batch keeps its registers.
    #[doc(hidden)]
    #[cold]
    #[inline(never)]
    pub fn add_foreign_member(refused: &mut Vec<Self>, fact: F, domain: &'static str) {
        refused.push(Self::foreign_member(fact, domain));
    }
}

impl<F: fmt::Debug> fmt::Display for Refused<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} was refused: ", self.fact)?;
        match self.reason {
            Reason::Time(error) => error.fmt(f),
            Reason::ForeignMember(domain) => write!(f, "its `{domain}` handle comes from an engine with other members"),
            Reason::OtherWorker(worker) => write!(f, "its key belongs to worker {worker}"),
        }
    }
}

impl<F: fmt::Debug> Error for Refused<F> {}

/// The facts of a batch that were not added, handed back. All the others were.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefusedBatch<F> {
    /// At least one, in the batch's order.
    pub refused: Vec<Refused<F>>,
}

impl<F> RefusedBatch<F> {
    #[doc(hidden)]
    pub fn unless_empty(refused: Vec<Refused<F>>) -> Result<(), Self> {
        if refused.is_empty() { Ok(()) } else { Err(Self { refused }) }
    }
}

impl<F: fmt::Debug> fmt::Display for RefusedBatch<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.refused.as_slice() {
            [] => f.write_str("no fact was refused"),
            [only] => only.fmt(f),
            [first, others @ ..] => write!(f, "{first}; so were {} more", others.len()),
        }
    }
}

impl<F: fmt::Debug> Error for RefusedBatch<F> {}

/// A tick that the engine cannot move to, or take a fact for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeError {
    /// The tick has closed.
    Closed {
        /// The tick asked for.
        tick: u64,
        /// The open tick.
        open: u64,
    },
    /// The fact is for a tick that the engine has not moved to yet.
    NotOpenYet {
        /// The fact's tick.
        tick: u64,
        /// The open tick.
        open: u64,
    },
    /// The tick is further ahead than a [`Reorder`](crate::Reorder) buffer allows.
    TooFarAhead {
        /// The item's tick.
        tick: u64,
        /// The latest tick so far.
        latest: u64,
    },
    /// The tick is above [`MAX_TICK`](crate::MAX_TICK).
    Overflow {
        /// The tick asked for.
        tick: u64,
    },
    /// The wall-clock time lies before the engine's tick 0.
    BeforeStart,
}

impl fmt::Display for TimeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed { tick, open } => write!(f, "tick {tick} has closed; the open tick is {open}"),
            Self::NotOpenYet { tick, open } => {
                write!(f, "tick {tick} is not open yet; the open tick is {open}, so call `advance_to({tick})` first")
            }
            Self::TooFarAhead { tick, latest } => write!(f, "tick {tick} is too far ahead of the latest, {latest}"),
            Self::Overflow { tick } => write!(f, "tick {tick} is past the last one, 2^62"),
            Self::BeforeStart => f.write_str("that time is before the start of the stream"),
        }
    }
}

impl Error for TimeError {}

/// A name that is not a member of its domain.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownMember {
    /// The domain's name.
    pub domain: &'static str,
    /// The name looked up.
    pub name: Symbol,
}

impl fmt::Display for UnknownMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:?} is not a member of the domain {}; members are given to the builder, with `add_members`",
            self.name, self.domain
        )
    }
}

impl Error for UnknownMember {}

/// Why a stream cannot be split as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PartitionError {
    /// No input has a key. The text names the rule that prevents it.
    NoKey(&'static str),
    /// Workers are numbered from 0, and there is at least one.
    NoSuchWorker {
        /// The number asked for.
        worker: usize,
        /// How many there are.
        workers: usize,
    },
}

impl fmt::Display for PartitionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoKey(reason) => write!(f, "these rules need one worker, since they have no key: {reason}"),
            Self::NoSuchWorker { worker, workers } => write!(f, "there is no worker {worker} among {workers}"),
        }
    }
}

impl Error for PartitionError {}

/// A value that its field cannot take. The engine is as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BadValue {
    /// A position in [`Relation::fields`](super::schema::Relation::fields).
    pub field: usize,
    /// Why, such as `"bob" is not a member of the domain Patient`.
    pub reason: String,
}
