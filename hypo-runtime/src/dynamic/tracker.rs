//! Keeps the list of possible answers up to date, at a cost that follows the changes and not the list.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Atom, Emit, Line, Schema, Status, View};
use crate::listing::{self, Claim};
use crate::program::Entry;
use crate::search::{Agenda, Times, Wakes};
use crate::{Term, Value};

/// A derivation, with the program's types erased.
pub(super) struct Sighting {
    pub(super) answer: Atom,
    /// The answer as the program's own `Atom`, to search for it again.
    pub(super) typed: Rc<dyn Any>,
    /// `None` if it is not listed.
    pub(super) claim: Option<Claim<Atom>>,
    pub(super) wakes: Wakes,
}

/// A program, with its types erased so that the tracker is compiled once.
pub(super) trait Searchable {
    fn signals(&self) -> &[u64];
    fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64>;
    fn sightings(&self, search: &Search, now: i64, unsupported: bool) -> Vec<Sighting>;
}

/// Some derivations of one entry at one time, which are searched for again together.
pub(super) struct Search {
    pub(super) entry: usize,
    pub(super) time: i64,
    /// The one answer that it is about, if it is not about all.
    pub(super) answer: Option<Rc<dyn Any>>,
    /// The answers that it listed last time.
    listed: Vec<Answer>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Answer {
    query: usize,
    time: Option<u64>,
    arguments: Vec<Term<Value>>,
}

impl Answer {
    fn of(line: &Line) -> Self {
        Self { query: line.query, time: line.time, arguments: line.arguments.clone() }
    }

    fn is_ground(&self) -> bool {
        self.arguments.iter().all(|argument| argument.known().is_some())
    }

    /// The least answer that could be an instance of this one, with its leading known values.
    fn prefix(&self) -> Self {
        Self { arguments: self.arguments.iter().take_while(|term| term.known().is_some()).cloned().collect(), ..*self }
    }

    fn starts_with(&self, prefix: &Self) -> bool {
        (self.query, self.time) == (prefix.query, prefix.time) && self.arguments.starts_with(&prefix.arguments)
    }

    fn covers(&self, other: &Self) -> bool {
        std::iter::zip(&self.arguments, &other.arguments).all(|(own, other)| own.known().is_none() || own == other)
    }

    fn line(&self, tick: i64, status: Status, claim: Option<&Claim<Atom>>) -> Line {
        let Claim { hypotheses, evidence } = claim.cloned().unwrap_or(Claim { hypotheses: vec![], evidence: vec![] });
        let Self { query, time, arguments } = self.clone();
        Line { tick: tick as u64, status, query, time, arguments, hypotheses, evidence }
    }
}

#[derive(Default)]
struct Claims {
    /// Each with its entry.
    found: Vec<(usize, Claim<Atom>)>,
    shown: Vec<Claim<Atom>>,
}

/// The possible answers of every query.
pub(super) struct Tracker {
    schema: &'static Schema,
    entries: &'static [Entry],
    view: View,
    answers: BTreeMap<Answer, Claims>,
    waiting: Agenda<Search>,
    /// The searches of timeless entries, which any tick with work may change, and the next tick that does anyway.
    timeless: (Vec<Search>, i64),
}

impl Tracker {
    pub(super) fn new(schema: &'static Schema, entries: &'static [Entry], view: View) -> Self {
        Self {
            schema,
            entries,
            view,
            answers: BTreeMap::new(),
            waiting: Agenda::default(),
            timeless: (vec![], i64::MAX),
        }
    }

    /// A tracker that has been following the program up to the closed tick `now`.
    pub(super) fn caught_up(&self, view: View, program: &dyn Searchable, now: i64) -> Self {
        let mut tracker = Self::new(self.schema, self.entries, view);
        let searches = tracker.begin(program, now, false);
        tracker.update(program, now, searches, &mut Vec::new());
        tracker
    }

    /// How many answers are listed.
    pub(super) fn len(&self) -> usize {
        self.answers.len()
    }

    /// The next tick at which the list may change or be shown, though the program has no work.
    pub(super) fn due(&self, now: i64) -> i64 {
        if self.view.emit == Emit::State && !self.answers.is_empty() {
            return now + 1;
        }
        let lives = self.entries.iter().flat_map(|entry| entry.lives);
        lives
            .map(|life| life.next_start(now, self.view.unsupported))
            .fold(self.waiting.due().min(self.timeless.1), i64::min)
    }

    /// Adds the tick's possible and withdrawn lines to its confirmed ones.
    pub(super) fn closed(&mut self, program: &dyn Searchable, now: i64, lines: &mut Vec<Line>) {
        let mut searches = self.begin(program, now, true);
        self.waiting.wake(now, program.signals(), &mut searches);
        self.update(program, now, searches, lines);
        if self.view.emit == Emit::State {
            for (answer, claims) in &self.answers {
                lines.extend(claims.shown.iter().map(|claim| answer.line(now, Status::Possible, Some(claim))));
            }
        }
    }

    fn begin(&mut self, program: &dyn Searchable, now: i64, starting: bool) -> Vec<Search> {
        let wanted = Times { now, unsupported: self.view.unsupported, starting };
        let (mut searches, _) = std::mem::replace(&mut self.timeless, (Vec::new(), i64::MAX));
        let has_timeless = !searches.is_empty();
        for (index, entry) in self.entries.iter().enumerate() {
            if self.schema.queries[entry.query].timed || !has_timeless {
                let times = listing::times(self.schema, entry, wanted, &|tick| program.next_anchor(index, tick));
                searches.extend(times.into_iter().map(|time| Search {
                    entry: index,
                    time,
                    answer: None,
                    listed: vec![],
                }));
            }
        }
        searches
    }

    fn update(&mut self, program: &dyn Searchable, now: i64, searches: Vec<Search>, lines: &mut Vec<Line>) {
        if searches.is_empty() && self.answers.is_empty() {
            return;
        }
        let confirmed: BTreeSet<_> = lines.iter().map(Answer::of).collect();
        for answer in &confirmed {
            self.answers.remove(answer);
        }
        let mut touched = BTreeSet::new();
        for search in searches {
            self.search(program, now, search, &mut touched);
        }
        let mut ended = Vec::new();
        for answer in touched {
            let Some(claims) = self.answers.get_mut(&answer) else { continue };
            let all_evidence = self.schema.queries[answer.query].all_evidence;
            // Sorted, so that the witness does not depend on the order of the facts.
            let mut found: Vec<_> = claims.found.iter().map(|(_, claim)| claim.clone()).collect();
            found.sort_unstable();
            let before =
                std::mem::replace(&mut claims.shown, listing::distinct(found, all_evidence, self.view.minimal));
            if self.view.emit == Emit::Changes {
                let before: BTreeMap<_, _> = before.iter().map(|old| (old.fingerprint(all_evidence), old)).collect();
                let is_new = |claim: &&Claim<Atom>| {
                    !before.get(&claim.fingerprint(all_evidence)).is_some_and(|old| old.is_same(claim, all_evidence))
                };
                lines.extend(
                    claims.shown.iter().filter(is_new).map(|claim| answer.line(now, Status::Possible, Some(claim))),
                );
            }
            if claims.shown.is_empty() {
                self.answers.remove(&answer);
                ended.push(answer);
            }
        }
        if self.view.emit == Emit::Changes {
            let withdrawn = ended.iter().filter(|answer| !self.lives_on(answer, &confirmed));
            lines.extend(withdrawn.map(|answer| answer.line(now, Status::Withdrawn, None)));
        }
    }

    /// Whether an answer with variables has only become more exact.
    fn lives_on(&self, answer: &Answer, confirmed: &BTreeSet<Answer>) -> bool {
        if answer.is_ground() {
            return false;
        }
        let prefix = answer.prefix();
        let listed =
            self.answers.range(&prefix..).map(|(other, _)| other).take_while(|other| other.starts_with(&prefix));
        let confirmed = confirmed.range(&prefix..).take_while(|other| other.starts_with(&prefix));
        listed.chain(confirmed).any(|other| answer.covers(other))
    }

    fn search(&mut self, program: &dyn Searchable, now: i64, mut search: Search, touched: &mut BTreeSet<Answer>) {
        for answer in std::mem::take(&mut search.listed) {
            if let Some(claims) = self.answers.get_mut(&answer) {
                claims.found.retain(|(entry, _)| *entry != search.entry);
                touched.insert(answer);
            }
        }
        let query = self.entries[search.entry].query;
        let schema = &self.schema.queries[query];
        let mut open: BTreeMap<Answer, (Rc<dyn Any>, Wakes)> = BTreeMap::new();
        for Sighting { answer, typed, claim, wakes } in program.sightings(&search, now, self.view.unsupported) {
            let time = schema.timed.then_some(search.time as u64);
            let answer = Answer { query, time, arguments: schema.labelled(answer) };
            if let Some(claim) = claim {
                self.answers.entry(answer.clone()).or_default().found.push((search.entry, claim));
                touched.insert(answer.clone());
            }
            open.entry(answer).or_insert_with(|| (typed, Wakes::default())).1.merge(&wakes);
        }
        // Once every answer is known, no new one can appear, and each can wait for its own signals.
        if schema.timed && open.keys().all(Answer::is_ground) {
            for (answer, (typed, wakes)) in open {
                self.park(Search { answer: Some(typed), listed: vec![answer], ..search }, wakes);
            }
            return;
        }
        let mut wakes = Wakes::default();
        open.values().for_each(|(_, more)| wakes.merge(more));
        search.listed = open.into_keys().collect();
        if schema.timed {
            self.park(search, wakes);
        } else {
            self.timeless.0.push(search);
            self.timeless.1 = self.timeless.1.min(wakes.until);
        }
    }

    fn park(&mut self, search: Search, mut wakes: Wakes) {
        if !wakes.is_empty() {
            wakes.signals.sort_unstable();
            wakes.signals.dedup();
            self.waiting.park(search, &wakes);
        }
    }
}
