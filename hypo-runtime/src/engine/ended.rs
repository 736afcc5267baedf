//! An episode that is over.

use std::fmt;
use std::ops::Deref;

use crate::program::{Alert, Program};
use crate::tick::Ending;

/// An episode of an alert that is over. It dereferences to the alert's struct.
pub struct Ended<'a, Q: Alert> {
    answer: Q,
    ending: &'a Ending<Q::Row>,
    program: &'a Q::Program,
}

impl<'a, Q: Alert> Ended<'a, Q> {
    #[inline]
    pub(super) fn new(program: &'a Q::Program, ending: &'a Ending<Q::Row>) -> Self {
        Self { answer: Q::from_row(&ending.row), ending, program }
    }

    /// The first time of the episode: that at which it was confirmed to hold.
    #[inline]
    pub fn since(&self) -> u64 {
        self.ending.since as u64
    }

    /// The first time at which the answer no longer holds.
    #[inline]
    pub fn time(&self) -> u64 {
        self.ending.time as u64
    }

    /// The tick whose closing showed that.
    pub fn tick(&self) -> u64 {
        self.ending.tick as u64
    }

    /// The alert's struct alone, which does not borrow the engine.
    pub fn into_answer(self) -> Q {
        self.answer
    }
}

impl<Q: Alert> Deref for Ended<'_, Q> {
    type Target = Q;

    #[inline]
    fn deref(&self) -> &Q {
        &self.answer
    }
}

impl<Q: Alert + fmt::Debug> fmt::Debug for Ended<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Ended");
        fields.field("answer", &self.answer).field("since", &self.since()).field("time", &self.time());
        fields.field("tick", &self.tick()).finish_non_exhaustive()
    }
}

/// `Page("db1") ended @ 71, since 20`
impl<Q: Alert> fmt::Display for Ended<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let atom = self.program.describe(&Q::atom(self.program, &self.ending.row));
        write!(f, "{atom} ended @ {}, since {}", self.time(), self.since())
    }
}
