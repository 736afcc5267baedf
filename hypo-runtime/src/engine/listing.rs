//! The possible answers to a query, worked out from the facts.

use std::collections::HashMap;
use std::fmt;

use super::possible::{Possible, Spelt};
use crate::follow::spelling::{self, Speller};
use crate::follow::{Follower, Scope};
use crate::program::{AtomOf, HeadOf, Query, SourceOf};
use crate::search::{Derivation, Evidence, GO, Times, Walk, waits_for_less};
use crate::store::Row;

/// The possible answers to a query, in order of time. Those of one time are worked out when the first is asked for.
#[must_use = "nothing is worked out until it is iterated"]
pub struct PossibleAnswers<'a, Q: Query> {
    program: &'a Q::Program,
    now: i64,
    scope: Scope,
    /// The times and entries still to search, latest first.
    remaining: Option<Vec<(i64, usize)>>,
    ready: std::vec::IntoIter<Possible<'a, Q>>,
}

/// One answer's derivations.
struct Derivations<Q: Query> {
    head: HeadOf<Q>,
    names: &'static [&'static str],
    claims: Vec<Spelt<AtomOf<Q>>>,
}

impl<'a, Q: Query> PossibleAnswers<'a, Q> {
    pub(crate) fn new(program: &'a Q::Program, now: i64, scope: Scope) -> Self {
        Self { program, now, scope, remaining: None, ready: Vec::new().into_iter() }
    }

    /// Also lists the derivations that have no evidence yet, and whose time has come. Starts the list again.
    ///
    /// An alert's warnings stay as they are.
    pub fn unsupported(self) -> Self {
        Self::new(self.program, self.now, Scope { unsupported: true, ..self.scope })
    }

    /// Hides a derivation when another for the same answer waits for strictly less. Starts the list again.
    pub fn minimal(self) -> Self {
        Self::new(self.program, self.now, Scope { minimal: true, ..self.scope })
    }

    fn searches(&self, source: &SourceOf<'_, Q>) -> Vec<(i64, usize)> {
        let wanted = Times { now: self.now, unsupported: self.scope.unsupported, from: None };
        let mut searches = Vec::new();
        (0..source.entries().len())
            .for_each(|entry| source.each_time(entry, wanted, |time| searches.push((time, entry))));
        searches.sort_unstable_by(|a, b| b.cmp(a));
        searches
    }

    fn warnings(&self, source: &SourceOf<'_, Q>) -> Vec<Possible<'a, Q>> {
        let mut records = Vec::new();
        Follower::caught_up(source, self.scope, self.now)
            .each_open(source, self.now, &mut |record| records.push(record));
        records.retain(|record| source.gives(&record.head));
        records.sort_unstable_by_key(|record| (record.time, record.mark));
        let mut speller = Speller::new(source, self.scope);
        let warnings = records.iter().map(|record| {
            let claim = speller.claim(record).clone();
            let spelt = Spelt {
                tick: self.now,
                claim,
                deadline: record.deadline,
                time_variable: spelling::time_variable(source, record),
            };
            Possible::listed(self.program, &record.head, spelling::names(source, record), record.time, spelt)
        });
        warnings.collect()
    }

    fn list(&self, source: &SourceOf<'_, Q>, time: i64, entries: impl Iterator<Item = usize>) -> Vec<Possible<'a, Q>> {
        let mut positions = HashMap::new();
        let mut answers: Vec<Derivations<Q>> = Vec::new();
        let mut derivation = Derivation::spelling(Evidence::ByTick);
        for entry in entries {
            let names = source.entries()[entry].names;
            let _ = source.derive(entry, time, &<Q::Row>::ANY, &mut Walk::listing(self.now), &mut |sighting, walk| {
                let head = &sighting.head;
                let is_open = source.gives(head) && !source.answers().is_confirmed(time, head);
                if is_open
                    && (sighting.show)(walk, &mut derivation).is_some()
                    && derivation.is_listed(self.scope.unsupported)
                {
                    let position = *positions.entry(source.atom(head, names)).or_insert(answers.len());
                    if position == answers.len() {
                        answers.push(Derivations { head: head.clone(), names, claims: Vec::new() });
                    }
                    let (deadline, claim) = (derivation.deadline(), std::mem::take(&mut derivation.claim));
                    answers[position].claims.push(Spelt { tick: self.now, claim, deadline, time_variable: None });
                }
                GO
            });
        }
        let mut listed = Vec::new();
        for Derivations { head, names, claims } in answers {
            let claims = self.distinct(claims, source.schema().all_evidence).into_iter();
            listed.extend(claims.map(|spelt| Possible::listed(self.program, &head, names, time, spelt)));
        }
        listed
    }

    /// The claims for one answer that are listed. Of equal ones, that is the first with evidence.
    fn distinct(&self, claims: Vec<Spelt<AtomOf<Q>>>, all_evidence: bool) -> Vec<Spelt<AtomOf<Q>>> {
        if claims.len() < 2 {
            return claims;
        }
        let mut listed: Vec<Spelt<_>> = Vec::new();
        let mut positions = HashMap::new();
        for spelt in claims {
            let position = *positions.entry(spelt.claim.mark(all_evidence)).or_insert(listed.len());
            match listed.get_mut(position) {
                Some(first) if first.claim.evidence.is_empty() => *first = spelt,
                Some(_) => {}
                None => listed.push(spelt),
            }
        }
        if self.scope.minimal {
            let is_hidden =
                |one: &Spelt<_>| listed.iter().any(|it| waits_for_less(&it.claim.hypotheses, &one.claim.hypotheses));
            let mut hidden = listed.iter().map(is_hidden).collect::<Vec<_>>().into_iter();
            listed.retain(|_| hidden.next() == Some(false));
        }
        listed
    }
}

impl<'a, Q: Query> Iterator for PossibleAnswers<'a, Q> {
    type Item = Possible<'a, Q>;

    fn next(&mut self) -> Option<Self::Item> {
        let source: &SourceOf<'_, Q> = &Q::source(self.program);
        if self.remaining.is_none() && source.schema().is_alert {
            (self.remaining, self.ready) = (Some(Vec::new()), self.warnings(source).into_iter());
        }
        loop {
            if let Some(possible) = self.ready.next() {
                return Some(possible);
            }
            let mut remaining = self.remaining.take().unwrap_or_else(|| self.searches(source));
            let time = remaining.last().map(|&(time, _)| time);
            let searches = remaining.split_off(remaining.partition_point(|&(other, _)| Some(other) > time));
            self.remaining = Some(remaining);
            self.ready = self.list(source, time?, searches.iter().rev().map(|&(_, entry)| entry)).into_iter();
        }
    }
}

impl<Q: Query> fmt::Debug for PossibleAnswers<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Scope { unsupported, minimal } = &self.scope;
        let mut fields = f.debug_struct("PossibleAnswers");
        fields.field("unsupported", unsupported).field("minimal", minimal).finish_non_exhaustive()
    }
}
