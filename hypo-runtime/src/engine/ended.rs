//! An episode that is over.

use std::fmt;
use std::ops::Deref;

use crate::follow::causes;
use crate::program::{AtomOf, Program, Query, wording};
use crate::tick::Ending;
use crate::values::Why;

/// An episode of an alert that is over. It dereferences to the alert's struct.
pub struct Ended<'a, Q: Query> {
    answer: Q,
    ending: &'a Ending<Q::Row>,
    /// Among the alert's endings.
    position: usize,
    program: &'a Q::Program,
}

impl<'a, Q: Query> Ended<'a, Q> {
    #[inline]
    pub(crate) fn new(program: &'a Q::Program, ending: &'a Ending<Q::Row>, position: usize) -> Self {
        Self { answer: Q::from_row(&ending.row), ending, position, program }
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

    /// What ended it, worked out now. An engine that has just been restored no longer knows.
    pub fn why(&self) -> Option<Why<AtomOf<Q>>> {
        let held = Q::endings(self.program)?.held.borrow().get(self.position).cloned();
        held.unwrap_or_else(|| causes::why_ended(&Q::source(self.program), self.ending))
    }

    /// The alert's struct alone, which does not borrow the engine.
    pub fn into_answer(self) -> Q {
        self.answer
    }
}

impl<Q: Query> Deref for Ended<'_, Q> {
    type Target = Q;

    #[inline]
    fn deref(&self) -> &Q {
        &self.answer
    }
}

impl<Q: Query + fmt::Debug> fmt::Debug for Ended<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Ended");
        fields.field("answer", &self.answer).field("since", &self.since()).field("time", &self.time());
        fields.field("tick", &self.tick()).finish_non_exhaustive()
    }
}

/// `Page("db1") ended @ 71, since 20: tick 71 passed without High("db1") @ 71`
impl<Q: Query> fmt::Display for Ended<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let atom = self.program.describe(&Q::atom(self.program, &self.ending.row));
        write!(f, "{atom} ended @ {}, since {}", self.time(), self.since())?;
        wording::why(f, self.program, self.why().as_ref())
    }
}
