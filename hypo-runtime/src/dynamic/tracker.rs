//! Keeps the list of possible answers up to date, at a cost that follows the changes and not the list.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::answer::Answer;
use super::{Atom, Emit, Line, Schema, Status, View};
use crate::engine::listing::{self, Claim};
use crate::program::Listed;
use crate::search::{Agenda, Times, Wakes};
use crate::store::{Signal, earlier};
use crate::values::{Term, Value};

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
    fn signals(&self) -> &[Signal];
    fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64>;
    fn started_answers(&self, entry: usize, now: i64) -> Vec<(Atom, Rc<dyn Any>)>;
    fn sightings(&self, search: &Search, now: i64, unsupported: bool, listed: usize) -> Vec<Sighting>;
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

struct Claims {
    /// Each with its entry.
    found: Vec<(usize, Claim<Atom>)>,
    shown: Vec<Claim<Atom>>,
}

/// The possible answers of every query.
pub(super) struct Tracker {
    schema: &'static Schema,
    entries: &'static [Listed],
    view: View,
    answers: BTreeMap<Answer, Claims>,
    waiting: Agenda<Search>,
    /// The searches of timeless entries that any tick with work may change.
    restless: Vec<Search>,
    /// For each entry, the first time not searched yet.
    unsearched: Vec<i64>,
    /// The next tick at which a derivation can start, or a restless one change.
    next_start: i64,
}

impl Tracker {
    pub(super) fn new(schema: &'static Schema, entries: &'static [Listed], view: View) -> Self {
        Self {
            schema,
            entries,
            view,
            answers: BTreeMap::new(),
            waiting: Agenda::default(),
            restless: Vec::new(),
            unsearched: vec![0; entries.len()],
            next_start: 0,
        }
    }

    /// A tracker that has been following the program up to the closed tick `now`.
    pub(super) fn caught_up(&self, view: View, program: &dyn Searchable, now: i64) -> Self {
        let mut tracker = Self::new(self.schema, self.entries, view);
        let searches = tracker.begin(program, now);
        tracker.update(program, now, searches, &mut Vec::new());
        tracker
    }

    /// How many answers are listed.
    pub(super) fn count(&self, with_unknown_keys: bool) -> usize {
        let awaits_key = |answer: &Answer| self.schema.queries[answer.query].awaits_key(&answer.arguments);
        self.answers.keys().filter(|answer| with_unknown_keys || !awaits_key(answer)).count()
    }

    /// The next tick at which the list may change or be shown, though the program has no work.
    pub(super) fn due(&self, now: i64) -> Option<i64> {
        if self.view.emit == Emit::State && !self.answers.is_empty() {
            return Some(now + 1);
        }
        earlier(self.waiting.due(), Some(self.next_start).filter(|&tick| tick < i64::MAX))
    }

    /// Adds the tick's possible and withdrawn lines to its confirmed ones.
    pub(super) fn closed(&mut self, program: &dyn Searchable, now: i64, lines: &mut Vec<Line>) {
        let mut searches = self.begin(program, now);
        self.waiting.wake(now, program.signals(), &mut searches);
        self.update(program, now, searches, lines);
        if self.view.emit == Emit::State {
            for (answer, claims) in &self.answers {
                lines.extend(claims.shown.iter().map(|claim| answer.line(now, Status::Possible, Some(claim))));
            }
        }
    }

    /// Whether each answer of an entry can be followed by itself, once all are known.
    fn follows_answers(&self, entry: &Listed) -> bool {
        self.schema.queries[entry.query].timed || (entry.is_keyed && !self.view.unsupported)
    }

    /// The searches for derivations that may have started since the last call.
    fn begin(&mut self, program: &dyn Searchable, now: i64) -> Vec<Search> {
        let mut searches = std::mem::take(&mut self.restless);
        let unsupported = self.view.unsupported;
        self.next_start = i64::MAX;
        for (index, entry) in self.entries.iter().enumerate() {
            let schema = &self.schema.queries[entry.query];
            let from = self.unsearched[index];
            let next_anchor = |tick| program.next_anchor(index, tick);
            if schema.timed || from == 0 {
                let wanted = Times { now, unsupported, from: Some(from) };
                let times = listing::times(self.schema, entry, wanted, &next_anchor);
                self.unsearched[index] = times.last().map_or(from, |time| time + 1);
                searches.extend(times.into_iter().map(|time| Search {
                    entry: index,
                    time,
                    answer: None,
                    listed: vec![],
                }));
            } else if self.follows_answers(entry) {
                searches.extend(program.started_answers(index, now).into_iter().map(|(atom, typed)| {
                    let answer = Answer::new(entry.query, None, schema.labelled(atom));
                    Search { entry: index, time: 0, answer: Some(typed), listed: vec![answer] }
                }));
            }
            let starts = entry.lives.iter().map(|life| life.next_start(now, unsupported, &next_anchor));
            self.next_start = starts.fold(self.next_start, i64::min);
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
        // A timeless answer can both get new evidence and be woken.
        let mut asked = BTreeSet::new();
        for search in searches {
            if search.answer.is_some()
                && search.listed[0].time.is_none()
                && !asked.insert((search.entry, search.listed[0].clone()))
            {
                continue;
            }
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
        if self.view.emit == Emit::Changes || self.view.endings {
            self.report_endings(&ended, &confirmed, now, lines);
        }
    }

    fn report_endings(&self, ended: &[Answer], confirmed: &BTreeSet<Answer>, now: i64, lines: &mut Vec<Line>) {
        let mut instances = BTreeMap::new();
        for answer in ended {
            // An answer with variables may only have become more exact. Many may ask about the same answers.
            let lives_on = !answer.is_ground() && {
                let prefix = answer.prefix();
                let columns = answer.known_columns();
                let found = instances.entry((prefix, columns));
                let found = found.or_insert_with_key(|(prefix, _)| self.values_after(prefix, columns, confirmed));
                found.contains(&answer.values(columns))
            };
            let status = if lives_on { Status::Narrowed } else { Status::Withdrawn };
            if status == Status::Withdrawn || self.view.endings {
                lines.push(answer.line(now, status, None));
            }
        }
    }

    /// What the listed and confirmed answers that start with `prefix` have in some columns.
    fn values_after<'a>(
        &'a self,
        prefix: &Answer,
        columns: u32,
        confirmed: &'a BTreeSet<Answer>,
    ) -> BTreeSet<Vec<&'a Term<Value>>> {
        let listed = self.answers.range(prefix..).map(|(other, _)| other).take_while(|other| other.starts_with(prefix));
        let confirmed = confirmed.range(prefix..).take_while(|other| other.starts_with(prefix));
        listed.chain(confirmed).map(|other| other.values(columns)).collect()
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
        for Sighting { answer, typed, claim, wakes } in
            program.sightings(&search, now, self.view.unsupported, self.answers.len())
        {
            let time = schema.timed.then_some(search.time as u64);
            let answer = Answer::new(query, time, schema.labelled(answer));
            if let Some(claim) = claim {
                // Most answers have one claim, and an empty `Vec` would make room for four.
                let fresh = || Claims { found: Vec::with_capacity(1), shown: Vec::new() };
                self.answers.entry(answer.clone()).or_insert_with(fresh).found.push((search.entry, claim));
                touched.insert(answer.clone());
            }
            open.entry(answer).or_insert_with(|| (typed, Wakes::default())).1.merge(&wakes);
        }
        // Once every answer is known, no new one can appear, and each can wait for its own signals.
        let follows_answers = self.follows_answers(&self.entries[search.entry]);
        if follows_answers && !schema.timed {
            open.retain(|answer, _| answer.is_ground());
        }
        if follows_answers && open.keys().all(Answer::is_ground) {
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
            self.restless.push(search);
            self.next_start = self.next_start.min(wakes.until);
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
