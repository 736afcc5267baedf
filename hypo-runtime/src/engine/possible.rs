//! Answers that may still come true.

use std::collections::HashMap;
use std::fmt;
use std::ops::Deref;

use crate::engine::listing::{self, Claim};
use crate::program::{AtomOf, Program, Query, wording};
use crate::search::{GO, Times, Walk};
use crate::values::{Hypothesis, Literal, OpenAggregate};

/// One way that an answer may still come true. It dereferences to the query's struct in the program's `possible`
/// module, whose fields are [`Term`](crate::Term)s, since a value may not be known yet.
pub struct Possible<'a, Q: Query> {
    answer: Q::Partial,
    atom: AtomOf<Q>,
    time: i64,
    claim: Claim<AtomOf<Q>>,
    program: &'a Q::Program,
}

impl<Q: Query> Possible<'_, Q> {
    /// The time at which the answer would hold.
    pub fn time(&self) -> Q::Time {
        Q::time(self.time)
    }

    /// The literals that are certain.
    pub fn evidence(&self) -> &[Literal<AtomOf<Q>>] {
        &self.claim.evidence
    }

    /// What it still waits for. If all of these come true, so does the answer.
    pub fn hypotheses(&self) -> &[Hypothesis<AtomOf<Q>>] {
        &self.claim.hypotheses
    }

    /// The aggregates among its hypotheses, each with its value so far. There, each is a pending `let`.
    pub fn aggregates(&self) -> &[OpenAggregate<AtomOf<Q>>] {
        self.claim.outlook.as_ref().map_or(&[], |outlook| &outlook.aggregates)
    }
}

impl<Q: Query> Deref for Possible<'_, Q> {
    type Target = Q::Partial;

    fn deref(&self) -> &Q::Partial {
        &self.answer
    }
}

impl<Q: Query> fmt::Debug for Possible<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Possible")
            .field("answer", &self.atom)
            .field("time", &self.time)
            .field("evidence", &self.claim.evidence)
            .field("hypotheses", &self.claim.hypotheses)
            .finish()
    }
}

/// `Malf("wt25") @ 0 if Temp("wt25", High) @ 2, given Temp("wt25", High) @ 0, …`
impl<Q: Query> fmt::Display for Possible<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = Q::Program::SCHEMA.queries[Q::INDEX].timed.then_some(self.time);
        wording::derivation(f, self.program, &self.atom, time, self.hypotheses(), self.evidence())
    }
}

/// The possible answers to a query, in order of time. Those of one time are worked out when the first is asked for.
#[must_use = "nothing is worked out until it is iterated"]
pub struct PossibleAnswers<'a, Q: Query> {
    program: &'a Q::Program,
    now: i64,
    unsupported: bool,
    minimal: bool,
    /// The times and entries still to search, latest first.
    remaining: Option<Vec<(i64, usize)>>,
    ready: std::vec::IntoIter<Possible<'a, Q>>,
}

impl<'a, Q: Query> PossibleAnswers<'a, Q> {
    pub(crate) fn new(program: &'a Q::Program, now: i64) -> Self {
        Self { program, now, unsupported: false, minimal: false, remaining: None, ready: Vec::new().into_iter() }
    }

    /// Also lists the derivations that have no evidence yet, and whose time has come. Starts the list again.
    pub fn unsupported(self) -> Self {
        Self { unsupported: true, minimal: self.minimal, ..Self::new(self.program, self.now) }
    }

    /// Hides a derivation when another for the same answer waits for strictly less. Starts the list again.
    pub fn minimal(self) -> Self {
        Self { unsupported: self.unsupported, minimal: true, ..Self::new(self.program, self.now) }
    }

    fn searches(&self) -> Vec<(i64, usize)> {
        let wanted = Times { now: self.now, unsupported: self.unsupported, from: None };
        let mut searches = Vec::new();
        for (index, entry) in Q::Program::ENTRIES.iter().enumerate().filter(|(_, entry)| entry.query == Q::INDEX) {
            let times =
                listing::times(Q::Program::SCHEMA, entry, wanted, &|tick| self.program.next_anchor(index, tick));
            searches.extend(times.into_iter().map(|time| (time, index)));
        }
        searches.sort_unstable_by(|a, b| b.cmp(a));
        searches
    }

    fn list(&self, time: i64, entries: impl Iterator<Item = usize>) -> Vec<Possible<'a, Q>> {
        let mut positions = HashMap::new();
        let mut answers: Vec<(AtomOf<Q>, Vec<_>)> = Vec::new();
        for entry in entries {
            let _ = self.program.derive(entry, time, None, &mut Walk::listing(self.now), &mut |derivation| {
                if derivation.is_listed(self.unsupported)
                    && let Some(atom) = derivation.answer
                    && self.program.context().share.gives(|| Q::Program::home(&atom))
                {
                    let position = *positions.entry(atom.clone()).or_insert(answers.len());
                    if position == answers.len() {
                        answers.push((atom, Vec::new()));
                    }
                    answers[position].1.push(Claim {
                        evidence: derivation.evidence,
                        hypotheses: derivation.hypotheses,
                        outlook: derivation.outlook,
                    });
                }
                GO
            });
        }
        let all_evidence = Q::Program::SCHEMA.queries[Q::INDEX].all_evidence;
        let mut listed = Vec::new();
        for (atom, claims) in answers {
            listed.extend(listing::distinct(claims, all_evidence, self.minimal).into_iter().filter_map(|claim| {
                Some(Possible { answer: Q::partial(&atom)?, atom: atom.clone(), time, claim, program: self.program })
            }));
        }
        listed
    }
}

impl<'a, Q: Query> Iterator for PossibleAnswers<'a, Q> {
    type Item = Possible<'a, Q>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(possible) = self.ready.next() {
                return Some(possible);
            }
            let mut remaining = self.remaining.take().unwrap_or_else(|| self.searches());
            let time = remaining.last().map(|&(time, _)| time);
            let searches = remaining.split_off(remaining.partition_point(|&(other, _)| Some(other) > time));
            self.remaining = Some(remaining);
            self.ready = self.list(time?, searches.iter().rev().map(|&(_, entry)| entry)).into_iter();
        }
    }
}

impl<Q: Query> fmt::Debug for PossibleAnswers<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("PossibleAnswers");
        fields.field("unsupported", &self.unsupported).field("minimal", &self.minimal).finish_non_exhaustive()
    }
}
