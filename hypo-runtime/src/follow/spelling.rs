//! Spelling a change out, by searching the stores as they were at its tick.

use std::hash::Hash;

use super::causes::Coroner;
use super::changelog::{Detail, Record, Shift};
use super::{Outlook, Scope, Source};
use crate::search::{Claim, Derivation, Evidence, Flow, GO, Mark, Prospect, Sight, Walk};
use crate::store::Row;
use crate::values::{Literal, When, Why};

/// What names the unknown values of a record's answer.
#[inline]
pub(crate) fn names<R: Row, L, A>(
    source: &(impl Source<R, L, A> + ?Sized),
    record: &Record<R, L>,
) -> &'static [&'static str] {
    let awaits_key = source.schema().key.is_some_and(|column| R::known(&record.head) >> column & 1 == 0);
    match source.pins().zip(record.lead.as_ref()) {
        _ if R::known(&record.head) == R::COLUMNS => source.schema().columns,
        _ if record.shift == Shift::Retired => source.entries().first().map_or(source.schema().columns, |it| it.names),
        // Workers may have had it from different entries, and all must say the same.
        Some(_) if record.shift == Shift::Withdrawn && awaits_key => source.entries()[0].names,
        Some((pins, lead)) => pins.pin(lead).names,
        None => source.entries()[record.entry as usize].names,
    }
}

/// The variable that stands for a record's time, if that is only the latest at which its answer may come true.
pub(crate) fn time_variable<R: Row, L, A>(source: &dyn Source<R, L, A>, record: &Record<R, L>) -> Option<&'static str> {
    let lead = record.lead.as_ref().filter(|_| record.shift == Shift::PossibleBy)?;
    source.pins()?.pin(lead).time_variable
}

pub(super) fn is_same_answer<R: Row, L>(one: &Record<R, L>, other: &Record<R, L>) -> bool {
    (one.tick, one.time, one.entry) == (other.tick, other.time, other.entry) && one.head.same(&other.head)
}

/// Spells out the records of one query.
pub(crate) struct Speller<'a, R: Row, L, A> {
    source: &'a dyn Source<R, L, A>,
    scope: Scope,
    derivation: Derivation<A>,
    coroner: Coroner<'a, R, L, A>,
    /// One search gives all the claims of an answer, and its records come together.
    answer: Option<Record<R, L>>,
    /// Those of that answer, in order of mark.
    claims: Vec<(Mark, Claim<A>)>,
    /// That of the last warning spelt out. It is worked out only if there is one here already.
    pub(crate) outlook: Option<Outlook>,
}

impl<'a, R: Row, L: Clone, A: Clone + Eq + Hash> Speller<'a, R, L, A> {
    pub(crate) fn new(source: &'a dyn Source<R, L, A>, scope: Scope) -> Self {
        let evidence = if source.schema().is_alert { Evidence::ByRun } else { Evidence::ByTick };
        Self {
            source,
            scope,
            derivation: Derivation::spelling(evidence),
            coroner: Coroner::new(source, 0),
            answer: None,
            claims: Vec::new(),
            outlook: None,
        }
    }

    pub(crate) fn detail(&mut self, record: &Record<R, L>) -> Detail<A> {
        match record.shift {
            Shift::Possible | Shift::PossibleBy | Shift::Impending => Detail::Claim(self.claim(record).clone()),
            Shift::Withdrawn | Shift::Retired => Detail::Why(self.why_withdrawn(record)),
            Shift::Narrowed => Detail::Why(None),
        }
    }

    fn is_staged(&self) -> bool {
        self.source.stages().is_some() && !self.scope.unsupported
    }

    /// Finds the derivations of a record's answer that are open once tick `now` has closed.
    fn search(source: &dyn Source<R, L, A>, record: &Record<R, L>, now: i64, sight: Sight<'_, R, A>) {
        let Record { time, ref head, .. } = *record;
        let walk = &mut Walk::listing(now);
        let sight: Sight<'_, R, A> = &mut |it, walk| if it.head.same(head) { sight(it, walk) } else { GO };
        if let Some((pins, lead)) = source.pins().zip(record.lead.as_ref()) {
            let _ = pins.pursue(lead, time, walk, sight);
            return;
        }
        // The facts of an entry that has closed may be forgotten, and would then look absent.
        let is_open = |entry: usize| !source.schema().timed || source.entries()[entry].lives[0].is_open(time, now);
        let entries = (0..source.entries().len()).filter(|&entry| is_open(entry));
        let mut entries = entries.filter(|&entry| source.spell_alike(head, entry, record.entry as usize));
        let _ = entries.try_for_each(|entry| source.derive(entry, time, head, walk, sight));
    }

    /// What a possible answer rests on, and waits for.
    pub(crate) fn claim(&mut self, record: &Record<R, L>) -> &Claim<A> {
        if record.lead.is_some() {
            return self.warning(record);
        } else if self.answer.as_ref().is_none_or(|answer| !is_same_answer(answer, record)) {
            self.find_claims(record);
        }
        let first = if self.is_staged() { 0 } else { self.claims.partition_point(|(mark, _)| *mark < record.mark) };
        let own = self.claims[first..].chunk_by(|one, next| one.0 == next.0).next().unwrap_or_default();
        let claim = match own {
            [(_, only)] => Some(only),
            // The witness must not depend on the order of the facts.
            _ => own
                .iter()
                .map(|(_, claim)| claim)
                .min_by_key(|claim| (claim.evidence.is_empty(), claim.map(|atom| self.source.describe(atom)))),
        };
        claim.expect("the stores are as they were when the claim was found")
    }

    fn find_claims(&mut self, record: &Record<R, L>) {
        let is_staged = self.is_staged();
        let Self { source, scope, derivation, claims, .. } = self;
        derivation.claim = claims.pop().map(|(_, claim)| claim).unwrap_or_default();
        claims.clear();
        Self::search(*source, record, record.tick, &mut |sighting, walk| {
            if (sighting.show)(walk, derivation).is_some() && derivation.is_listed(scope.unsupported) {
                let mark =
                    if is_staged { Mark::default() } else { derivation.claim.mark(source.schema().all_evidence) };
                claims.push((mark, std::mem::take(&mut derivation.claim)));
            }
            GO
        });
        claims.sort_by_key(|(mark, _)| *mark);
        self.answer = Some(record.clone());
    }

    fn warning(&mut self, record: &Record<R, L>) -> &Claim<A> {
        self.derivation.time_variable = time_variable(self.source, record);
        let is_counted = self.source.pins().is_some_and(|pins| pins.counted().is_some());
        let (mut prospect, mut is_found) = (Prospect::default(), false);
        Self::search(self.source, record, record.tick, &mut |sighting, walk| {
            prospect.start(record.tick, 0);
            (sighting.assess)(&mut prospect);
            is_found =
                (is_counted || prospect.mark == record.mark) && (sighting.show)(walk, &mut self.derivation).is_some();
            if let (true, Some(outlook), Some((pins, lead))) =
                (is_found, &mut self.outlook, self.source.pins().zip(record.lead.as_ref()))
            {
                *outlook = Outlook::of(pins, pins.pin(lead), record, (sighting, &prospect));
            }
            if is_found { Flow::Break(()) } else { GO }
        });
        assert!(is_found, "the stores are as they were when the warning was found");
        &self.derivation.claim
    }

    /// Takes what was open a tick earlier, and sees what rules it out now.
    pub(crate) fn why_withdrawn(&mut self, record: &Record<R, L>) -> Option<Why<A>> {
        if record.shift == Shift::Retired {
            return Some(Why::Edited);
        }
        let (&Record { tick, time, ref head, .. }, source) = (record, self.source);
        self.coroner.now = tick;
        self.derivation.time_variable = None;
        if source.awaits_key(head) {
            // Each worker has other facts that may have ruled it out, and all must say the same.
            let is_due = record.deadline.is_some_and(|deadline| deadline.get() == tick as u64);
            return is_due.then(|| Why::Deadline { tick: tick as u64, missing: Vec::new() });
        } else if self.is_staged() {
            return self.coroner.why_refuted(&|walk, sight| source.derive(0, time, head, walk, sight));
        }
        let pin = source.pins().zip(record.lead.as_ref()).map(|(pins, lead)| pins.pin(lead));
        let floats = pin.is_some_and(|pin| pin.time_variable.is_some());
        let (mut why, mut needs_every_tick) = (None, false);
        Self::search(source, record, tick - 1, &mut |sighting, walk| {
            let was_shown = (sighting.show)(walk, &mut self.derivation).is_some();
            if was_shown && (record.lead.is_some() || self.derivation.is_listed(self.scope.unsupported)) {
                needs_every_tick = self.derivation.claim.awaited().all(is_throughout);
                why = self.coroner.why_closed(sighting, time, floats);
            }
            if why.is_some() { Flow::Break(()) } else { GO }
        });
        let is_due = record.deadline.is_none_or(|deadline| deadline.get() <= tick as u64);
        if let Some(Why::Deadline { missing, .. }) = why.as_mut().filter(|_| is_due && !needs_every_tick && floats) {
            // What is missing at its last tick could have come at any before.
            missing.clear();
        }
        why
    }
}

fn is_throughout<A>(literal: &Literal<A>) -> bool {
    matches!(literal.when, When::Window { from, to, count: count @ 2.., .. } if count == to.abs_diff(from) + 1)
}
