//! An answer that holds.

use std::fmt;
use std::ops::Deref;

use crate::program::{AtomOf, Program, Query, wording};
use crate::schema;
use crate::tick::News;
use crate::values::Literal;

/// An answer that holds however the stream goes on. It dereferences to the query's struct.
pub struct Confirmed<'a, Q: Query> {
    answer: Q,
    news: &'a News<Q::Row>,
    /// Among the query's news.
    position: usize,
    program: &'a Q::Program,
}

impl<'a, Q: Query> Confirmed<'a, Q> {
    #[inline]
    pub(crate) fn new(program: &'a Q::Program, news: &'a News<Q::Row>, position: usize) -> Self {
        Self { answer: Q::from_row(&news.row), news, position, program }
    }

    /// The time at which the answer holds. It may lie behind the clock or ahead of it.
    #[inline]
    pub fn time(&self) -> Q::Time {
        Q::time(self.news.time)
    }

    /// The tick whose closing confirmed it.
    pub fn tick(&self) -> u64 {
        self.news.tick as u64
    }

    /// The literals of one derivation of it, worked out now.
    pub fn evidence(&self) -> Vec<Literal<AtomOf<Q>>> {
        let News { row, time, tick } = self.news;
        let held = Q::answers(self.program).held_evidence(self.position);
        held.map_or_else(|| Q::witness(self.program, *tick, *time, row), <[_]>::to_vec)
    }

    /// Its answer with the types erased, and that answer's time.
    pub(crate) fn described(&self) -> (schema::Atom, i64) {
        (self.program.describe(&Q::atom(self.program, &self.news.row)), self.news.time)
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
        fields
            .field("answer", &self.answer)
            .field("time", &self.news.time)
            .field("tick", &self.news.tick)
            .finish_non_exhaustive()
    }
}

/// `Malf("wt25") @ 0, given Temp("wt25", High) @ 0, …`
impl<Q: Query> fmt::Display for Confirmed<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = wording::when(&Q::Program::SCHEMA.queries[Q::INDEX], self.news.time);
        wording::derivation(f, self.program, &Q::atom(self.program, &self.news.row), time, &[], &self.evidence())
    }
}
