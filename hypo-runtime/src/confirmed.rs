//! An answer that holds.

use std::fmt;
use std::ops::Deref;

use crate::program::AtomOf;
use crate::store::Held;
use crate::{Literal, Program, Query, wording};

/// An answer that holds however the stream goes on. It dereferences to the query's struct.
pub struct Confirmed<'a, Q: Query> {
    answer: Q,
    row: &'a Q::Row,
    time: i64,
    tick: i64,
    program: &'a Q::Program,
    evidence: Option<&'a [Literal<AtomOf<Q>>]>,
}

impl<'a, Q: Query> Confirmed<'a, Q> {
    #[inline]
    pub(crate) fn fresh(program: &'a Q::Program, tick: i64, time: i64, row: &'a Q::Row) -> Self {
        Self { answer: Q::from_row(row), row, time, tick, program, evidence: None }
    }

    pub(crate) fn held(program: &'a Q::Program, held: &'a Held<Q::Row, AtomOf<Q>>) -> Self {
        Self { evidence: Some(&held.evidence), ..Self::fresh(program, held.tick, held.time, &held.row) }
    }

    /// The time at which the answer holds. It may lie behind the clock or ahead of it.
    #[inline]
    pub fn time(&self) -> Q::Time {
        Q::time(self.time)
    }

    /// The tick whose closing confirmed it.
    pub fn tick(&self) -> u64 {
        self.tick as u64
    }

    /// The literals of one derivation of it, worked out now.
    pub fn evidence(&self) -> Vec<Literal<AtomOf<Q>>> {
        self.evidence.map_or_else(|| Q::witness(self.program, self.tick, self.time, self.row), <[_]>::to_vec)
    }

    /// The query's struct alone, which does not borrow the engine.
    pub fn into_answer(self) -> Q {
        self.answer
    }
}

impl<Q: Query> Deref for Confirmed<'_, Q> {
    type Target = Q;

    #[inline]
    fn deref(&self) -> &Q {
        &self.answer
    }
}

impl<Q: Query + fmt::Debug> fmt::Debug for Confirmed<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Confirmed");
        fields.field("answer", &self.answer).field("time", &self.time).field("tick", &self.tick).finish_non_exhaustive()
    }
}

/// `Malf("wt25") @ 0, given Temp("wt25", High) @ 0, …`
impl<Q: Query> fmt::Display for Confirmed<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = Q::Program::SCHEMA.queries[Q::INDEX].timed.then_some(self.time);
        wording::derivation(f, self.program, &Q::atom(self.program, self.row), time, &[], &self.evidence())
    }
}
