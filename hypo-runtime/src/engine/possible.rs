//! An answer that may still come true.

use std::cell::OnceCell;
use std::fmt;
use std::num::NonZeroU64;
use std::ops::Deref;

use crate::follow::spelling::{self, Speller};
use crate::follow::{Detail, Record, Scope, Source};
use crate::program::{AtomOf, HeadOf, Program, Query, wording};
use crate::schema;
use crate::search::Claim;
use crate::values::{Hypothesis, Literal, OpenAggregate, When};

/// A derivation that has been spelt out.
pub(super) struct Spelt<A> {
    pub(super) tick: i64,
    pub(super) claim: Claim<A>,
    pub(super) deadline: Option<NonZeroU64>,
    pub(super) time_variable: Option<&'static str>,
}

/// A change in a follower's log.
pub(super) struct Logged<'a, Q: Query> {
    pub(super) record: &'a Record<Q::Row, Q::Lead>,
    /// If the engine has had to spell it out already.
    pub(super) held: Option<&'a Detail<AtomOf<Q>>>,
}

enum Origin<'a, Q: Query> {
    Listed(Box<Listed<Q>>),
    Logged(Logged<'a, Q>, OnceCell<Box<Claim<AtomOf<Q>>>>),
}

struct Listed<Q: Query> {
    atom: AtomOf<Q>,
    time: i64,
    spelt: Spelt<AtomOf<Q>>,
}

/// One way that an answer may still come true. It dereferences to the query's struct in the program's `possible`
/// module, whose fields are [`Term`](crate::Term)s, since a value may not be known yet.
pub struct Possible<'a, Q: Query> {
    answer: Q::Partial,
    origin: Origin<'a, Q>,
    program: &'a Q::Program,
}

impl<'a, Q: Query> Possible<'a, Q> {
    pub(super) fn listed(
        program: &'a Q::Program,
        head: &HeadOf<Q>,
        names: &[&'static str],
        time: i64,
        spelt: Spelt<AtomOf<Q>>,
    ) -> Self {
        let listed = Listed { atom: Q::source(program).atom(head, names), time, spelt };
        Self { answer: Q::partial(head, names), origin: Origin::Listed(Box::new(listed)), program }
    }

    #[inline]
    pub(super) fn logged(program: &'a Q::Program, answer: Q::Partial, logged: Logged<'a, Q>) -> Self {
        Self { answer, origin: Origin::Logged(logged, OnceCell::new()), program }
    }

    fn claim(&self) -> &Claim<AtomOf<Q>> {
        match &self.origin {
            Origin::Listed(listed) => &listed.spelt.claim,
            Origin::Logged(Logged { held: Some(Detail::Claim(claim)), .. }, _) => claim,
            Origin::Logged(Logged { record, .. }, claim) => claim.get_or_init(|| {
                Box::new(Speller::new(&Q::source(self.program), Scope::default()).claim(record).clone())
            }),
        }
    }

    #[inline]
    fn tick_of_time(&self) -> i64 {
        match &self.origin {
            Origin::Listed(listed) => listed.time,
            Origin::Logged(logged, _) => logged.record.time,
        }
    }

    /// Its answer with the types erased, and that answer's time.
    pub(crate) fn described(&self) -> (schema::Atom, i64) {
        (self.program.describe(&self.atom()), self.tick_of_time())
    }

    pub(crate) fn described_claim(&self) -> Claim<schema::Atom> {
        self.claim().map(|atom| self.program.describe(atom))
    }

    fn atom(&self) -> AtomOf<Q> {
        let source = Q::source(self.program);
        match &self.origin {
            Origin::Listed(listed) => listed.atom.clone(),
            Origin::Logged(Logged { record, .. }, _) => source.atom(&record.head, spelling::names(&source, record)),
        }
    }

    /// The time at which the answer would hold; or the latest, if it has a [`time_variable`](Self::time_variable).
    #[inline]
    pub fn time(&self) -> Q::Time {
        Q::time(self.tick_of_time())
    }

    /// What its hypotheses call the answer's time, if this is an alert's warning that may come true at any tick through
    /// [`time`](Self::time). Its open ranges are stated for that last one.
    pub fn time_variable(&self) -> Option<&'static str> {
        match &self.origin {
            Origin::Listed(listed) => listed.spelt.time_variable,
            Origin::Logged(logged, _) => spelling::time_variable(&Q::source(self.program), logged.record),
        }
    }

    /// The tick after whose closing it stood like this.
    #[inline]
    pub fn tick(&self) -> u64 {
        match &self.origin {
            Origin::Listed(listed) => listed.spelt.tick as u64,
            Origin::Logged(logged, _) => logged.record.tick as u64,
        }
    }

    /// Its deadline: the tick whose closing decides it. A timeless answer may have none. For an alert's warning that
    /// lacks facts, it is the last tick at which the next of those can come.
    #[inline]
    pub fn by(&self) -> Option<u64> {
        let deadline = match &self.origin {
            Origin::Listed(listed) => listed.spelt.deadline,
            Origin::Logged(logged, _) => logged.record.deadline,
        };
        deadline.map(NonZeroU64::get)
    }

    /// The literals that are certain. Those of a [`Change`](crate::Change) are worked out when first asked for.
    pub fn evidence(&self) -> &[Literal<AtomOf<Q>>] {
        &self.claim().evidence
    }

    /// What it still waits for. If all of these come true, so does the answer.
    pub fn hypotheses(&self) -> &[Hypothesis<AtomOf<Q>>] {
        &self.claim().hypotheses
    }

    /// The aggregates among its hypotheses, each with its value so far. There, each is a pending `let`.
    pub fn aggregates(&self) -> &[OpenAggregate<AtomOf<Q>>] {
        &self.claim().aggregates
    }
}

impl<Q: Query> Deref for Possible<'_, Q> {
    type Target = Q::Partial;

    #[inline]
    fn deref(&self) -> &Q::Partial {
        &self.answer
    }
}

impl<Q: Query> fmt::Debug for Possible<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Possible")
            .field("answer", &self.atom())
            .field("time", &self.tick_of_time())
            .field("evidence", &self.evidence())
            .field("hypotheses", &self.hypotheses())
            .finish()
    }
}

/// `Malf("wt25") @ 0 if Temp("wt25", High) @ 2, given Temp("wt25", High) @ 0, …`
impl<Q: Query> fmt::Display for Possible<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let when = match self.time_variable() {
            None => wording::when(&Q::Program::SCHEMA.queries[Q::INDEX], self.tick_of_time()),
            variable => When::At { variable, tick: 0 },
        };
        wording::derivation(f, self.program, &self.atom(), when, self.hypotheses(), self.evidence())?;
        self.time_variable().map_or(Ok(()), |variable| write!(f, ", where ?{variable} <= {}", self.tick_of_time()))
    }
}
