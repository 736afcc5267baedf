//! Following any query, by searching again only for the derivations that may have changed.

use std::hash::Hash;
use std::num::NonZeroU64;

use super::changelog::{Record, Shift};
use super::instances::{Instances, hash_of};
use super::room::{Room, is_within_cap};
use super::{Scope, Source};
use crate::search::{
    Agenda, Attention, Derivation, Evidence, Flow, GO, Mark, Scratch, Times, Wakes, Walk, waits_for_less,
};
use crate::store::{Row, SlotId, Slots, earlier, rank};
use crate::tick::News;

/// Which answers a search is for.
#[derive(Clone)]
enum Subject<R: Row> {
    One(R::Pattern),
    /// With those that it found last time.
    All(Vec<R::Pattern>),
}

/// Some derivations of one entry at one time, which are searched for again together.
#[derive(Clone)]
struct Search<R: Row> {
    entry: usize,
    time: i64,
    subject: Subject<R>,
}

#[derive(Clone)]
struct Answer<R: Row> {
    time: i64,
    head: R::Pattern,
    /// One that spells its unknown values as it does.
    entry: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shown {
    mark: Mark,
    deadline: Option<NonZeroU64>,
}

#[derive(Clone)]
struct Found {
    entry: usize,
    claim: Shown,
    /// Only if some claims are hidden by others.
    hypotheses: Vec<Mark>,
}

#[derive(Clone, Default)]
struct Claims {
    found: Vec<Found>,
    /// In order.
    shown: Vec<Shown>,
    is_touched: bool,
    /// Its place among the answers that the search at hand has found.
    sighted: Option<usize>,
}

/// Buffers, so that a steady stream allocates nothing.
#[derive(Clone)]
struct Workspace<R: Row, A> {
    due: Vec<Search<R>>,
    touched: Vec<SlotId>,
    /// The answers of the search at hand, and what could change each. There may be more of the latter.
    sighted: Vec<SlotId>,
    wakes: Vec<Wakes>,
    shown: Vec<Shown>,
    spare_lists: Vec<Vec<R::Pattern>>,
    derivation: Derivation<A>,
    scratch: Scratch,
}

#[derive(Clone)]
pub(super) struct Listings<R: Row, A> {
    scope: Scope,
    answers: Slots<Answer<R>, Claims>,
    instances: Instances<R>,
    waiting: Agenda<Search<R>>,
    /// The searches of timeless entries that any tick with work may change.
    restless: Vec<Search<R>>,
    /// For each entry, the first time not searched yet.
    unsearched: Vec<i64>,
    /// The next tick at which a derivation can start, or a restless one change.
    next_start: Option<i64>,
    work: Workspace<R, A>,
}

impl<R: Row, A: Clone + Eq + Hash> Listings<R, A> {
    pub(super) fn caught_up<L>(source: &dyn Source<R, L, A>, scope: Scope, now: i64) -> Self {
        let evidence = if source.schema().all_evidence { Evidence::Followed } else { Evidence::Negations };
        let mut listings = Self {
            scope,
            answers: Slots::default(),
            instances: Instances::new(),
            waiting: Agenda::default(),
            restless: Vec::new(),
            unsearched: vec![0; source.entries().len()],
            next_start: None,
            work: Workspace {
                due: Vec::new(),
                touched: Vec::new(),
                sighted: Vec::new(),
                wakes: Vec::new(),
                shown: Vec::new(),
                spare_lists: Vec::new(),
                derivation: Derivation::spelling(evidence),
                scratch: Scratch::default(),
            },
        };
        listings.begin(source, now);
        listings.search_due(source, now);
        listings.settle::<L>(now, &mut Vec::new());
        listings
    }

    pub(super) fn due(&self) -> Option<i64> {
        earlier(self.waiting.due(), self.next_start)
    }

    pub(super) fn closed<L>(
        &mut self,
        source: &dyn Source<R, L, A>,
        now: i64,
        records: &mut Vec<Record<R, L>>,
    ) -> Room {
        self.begin(source, now);
        self.waiting.wake(now, source.signals(), &mut self.work.due);
        let news = source.answers().news(source.context());
        let confirmed = &news[news.partition_point(|news| news.tick < now)..];
        if self.answers.len() > 0 {
            confirmed.iter().for_each(|news| self.drop_confirmed(source, news));
        }
        self.search_due(source, now);
        let before = records.len();
        self.settle(now, records);
        self.find_narrowed(&mut records[before..], confirmed);
        Room {
            used: self.answers.len().max(self.waiting.len()),
            held: self.answers.capacity().max(self.waiting.capacity()),
        }
    }

    /// Whether each answer of an entry can be followed by itself, once all are known.
    fn follows_answers<L>(&self, source: &dyn Source<R, L, A>, entry: usize) -> bool {
        source.schema().timed || (source.entries()[entry].is_keyed && !self.scope.unsupported)
    }

    /// Makes the searches due whose derivations may have started since the last call.
    fn begin<L>(&mut self, source: &dyn Source<R, L, A>, now: i64) {
        self.work.due.append(&mut self.restless);
        let unsupported = self.scope.unsupported;
        self.next_start = None;
        for (entry, listed) in source.entries().iter().enumerate() {
            let from = self.unsearched[entry];
            if source.schema().timed || from == 0 {
                source.each_time(entry, Times { now, unsupported, from: Some(from) }, |time| {
                    self.unsearched[entry] = time + 1;
                    let subject = Subject::All(self.work.spare_lists.pop().unwrap_or_default());
                    self.work.due.push(Search { entry, time, subject });
                });
            } else if self.follows_answers(source, entry) {
                source.started_answers(entry, now, &mut |answer| {
                    self.work.due.push(Search { entry, time: 0, subject: Subject::One(answer.pattern()) });
                });
            }
            for life in listed.lives {
                let start = life.next_start(now, unsupported, &|tick| source.next_anchor(entry, tick));
                self.next_start = earlier(self.next_start, start);
            }
        }
    }

    fn find<L>(&self, source: &dyn Source<R, L, A>, entry: usize, time: i64, head: &R::Pattern) -> Result<SlotId, u64> {
        let hash = hash_of(&source.context().seed, time, head);
        let is_it = |it: &Answer<R>| it.time == time && it.head.same(head) && source.spell_alike(head, it.entry, entry);
        self.answers.find(hash, is_it).ok_or(hash)
    }

    fn drop_confirmed<L>(&mut self, source: &dyn Source<R, L, A>, news: &News<R>) {
        let head = news.row.pattern();
        if let Ok(id) = self.find(source, 0, news.time, &head) {
            self.answers[id].found.clear();
            self.answers[id].shown.clear();
            self.answers.remove(id);
            self.instances.remove(news.time, &head);
        }
    }

    fn touch(&mut self, id: SlotId) {
        if !std::mem::replace(&mut self.answers[id].is_touched, true) {
            self.work.touched.push(id);
        }
    }

    fn search_due<L>(&mut self, source: &dyn Source<R, L, A>, now: i64) {
        if self.work.due.is_empty() {
            return;
        }
        let mut due = std::mem::take(&mut self.work.due);
        if !source.schema().timed {
            // A timeless answer can both get new evidence and be woken.
            let identity = |search: &Search<R>| match &search.subject {
                Subject::One(head) => (search.entry, Some(rank(head))),
                Subject::All(_) => (search.entry, None),
            };
            due.sort_unstable_by_key(identity);
            due.dedup_by_key(|search| identity(search));
        }
        let mut walk = Walk::following(now, Attention::Ticks, std::mem::take(&mut self.work.scratch));
        due.drain(..).for_each(|search| self.search(source, search, &mut walk));
        (self.work.due, self.work.scratch) = (due, walk.scratch);
    }

    fn search<L>(&mut self, source: &dyn Source<R, L, A>, search: Search<R>, walk: &mut Walk) {
        let Search { entry, time, .. } = search;
        let (before, sought) = match &search.subject {
            Subject::One(head) => (std::slice::from_ref(head), head),
            Subject::All(heads) => (&heads[..], &R::ANY),
        };
        for head in before {
            if let Ok(id) = self.find(source, entry, time, head) {
                self.answers[id].found.retain(|found| found.entry != entry);
                self.touch(id);
            }
        }
        walk.restart();
        let mut derivations = 0;
        let _ = source.derive(entry, time, sought, walk, &mut |sighting, walk| {
            let head = &sighting.head;
            let is_open = source.follows(head) && !source.answers().is_confirmed(time, head);
            if is_open && (sighting.show)(walk, &mut self.work.derivation).is_some() {
                let found = self.find(source, entry, time, head);
                let id =
                    found.unwrap_or_else(|hash| self.answers.insert(hash, Answer { time, head: head.clone(), entry }));
                self.take_derivation(id, entry, source.schema().all_evidence);
                derivations += 1;
            }
            let count = self.answers.len().max(derivations);
            if is_within_cap(source.context(), count, source.entries()[entry].rule) { GO } else { Flow::Break(()) }
        });
        self.put_aside(source, search);
    }

    /// Takes the derivation that has just been spelt out.
    fn take_derivation(&mut self, id: SlotId, entry: usize, all_evidence: bool) {
        self.touch(id);
        let Workspace { derivation, sighted, wakes, .. } = &mut self.work;
        let (answer, claims) = self.answers.entry_mut(id);
        if derivation.is_listed(self.scope.unsupported) {
            let hypotheses = derivation.claim.hypotheses.iter().filter(|_| self.scope.minimal).map(Mark::of).collect();
            let claim = Shown { mark: derivation.claim.mark(all_evidence), deadline: derivation.deadline() };
            // Most answers have one claim, and an empty `Vec` would make room for four.
            claims.found.reserve_exact(usize::from(claims.found.is_empty()));
            claims.found.push(Found { entry, claim, hypotheses });
        }
        let place = *claims.sighted.get_or_insert(sighted.len());
        if place == sighted.len() {
            sighted.push(id);
            wakes.resize_with(wakes.len().max(sighted.len()), Wakes::default);
            wakes[place].clear();
        }
        wakes[place].merge(&derivation.wakes);
        if !derivation.started {
            wakes[place].until = wakes[place].until.min(answer.time);
        }
    }

    /// Puts a search that has just been made aside, whole or as one for each answer.
    fn put_aside<L>(&mut self, source: &dyn Source<R, L, A>, Search { entry, time, subject }: Search<R>) {
        let follows_answers = self.follows_answers(source, entry);
        let Workspace { sighted, wakes, spare_lists, derivation, .. } = &mut self.work;
        if let Subject::All(mut heads) = subject {
            heads.clear();
            spare_lists.push(heads);
        }
        sighted.iter().for_each(|&id| self.answers[id].sighted = None);
        let head = |id: SlotId| &self.answers.key(id).head;
        let is_whole = |id: SlotId| R::known(head(id)) == R::COLUMNS;
        // Once every answer is known, no new one can appear, and each can wait for its own signals.
        if follows_answers && (!source.schema().timed || sighted.iter().all(|&id| is_whole(id))) {
            for (id, wakes) in
                sighted.drain(..).zip(wakes.iter_mut()).filter(|(id, wakes)| is_whole(*id) && !wakes.is_empty())
            {
                wakes.tidy();
                self.waiting.park(Search { entry, time, subject: Subject::One(head(id).clone()) }, wakes);
            }
            return;
        }
        let together = &mut derivation.wakes;
        together.clear();
        wakes[..sighted.len()].iter().for_each(|wakes| together.merge(wakes));
        together.tidy();
        let mut heads = spare_lists.pop().unwrap_or_default();
        heads.extend(sighted.drain(..).map(|id| head(id).clone()));
        let search = Search { entry, time, subject: Subject::All(heads) };
        if !source.schema().timed {
            self.restless.push(search);
            self.next_start = earlier(self.next_start, Some(together.until).filter(|&tick| tick < i64::MAX));
        } else if !together.is_empty() {
            self.waiting.park(search, together);
        }
    }

    fn record<L>(answer: &Answer<R>, tick: i64, shift: Shift, Shown { mark, deadline }: Shown) -> Record<R, L> {
        let Answer { time, entry, .. } = *answer;
        Record { tick, shift, time, head: answer.head.clone(), entry: entry as u32, lead: None, mark, deadline }
    }

    /// Works out what is shown of each answer whose claims have changed.
    fn settle<L>(&mut self, now: i64, records: &mut Vec<Record<R, L>>) {
        let Workspace { touched, shown, .. } = &mut self.work;
        for id in touched.drain(..) {
            let (answer, claims) = (self.answers.key(id), &self.answers[id]);
            let is_hidden = |one: &Found| claims.found.iter().any(|it| waits_for_less(&it.hypotheses, &one.hypotheses));
            shown.clear();
            shown.extend(claims.found.iter().filter(|it| !(self.scope.minimal && is_hidden(it))).map(|it| it.claim));
            shown.sort_unstable();
            shown.dedup_by_key(|claim| claim.mark);
            let is_new = |claim: &&Shown| claims.shown.binary_search_by_key(&claim.mark, |old| old.mark).is_err();
            records.extend(shown.iter().filter(is_new).map(|&claim| Self::record(answer, now, Shift::Possible, claim)));
            match (claims.shown.iter().max_by_key(|claim| claim.deadline), shown.is_empty()) {
                (None, false) => {
                    let listed = self.answers.ids().filter(|&other| !self.answers[other].shown.is_empty());
                    let listed = listed.map(|other| self.answers.key(other)).map(|other| (other.time, &other.head));
                    self.instances.learn(&answer.head, listed);
                    self.instances.add(answer.time, &answer.head);
                }
                (Some(&last), true) => {
                    records.push(Self::record(answer, now, Shift::Withdrawn, last));
                    self.instances.remove(answer.time, &answer.head);
                }
                _ => {}
            }
            let claims = &mut self.answers[id];
            claims.is_touched = false;
            claims.shown.clear();
            claims.shown.reserve_exact(shown.len());
            claims.shown.extend_from_slice(shown);
            if shown.is_empty() {
                self.answers.remove(id);
            }
        }
    }

    /// Of the answers that have left the list, one with unknown values may only have become more exact.
    fn find_narrowed<L>(&mut self, records: &mut [Record<R, L>], confirmed: &[News<R>]) {
        let is_doubtful = |it: &Record<R, L>| it.shift == Shift::Withdrawn && R::known(&it.head) != R::COLUMNS;
        if !records.iter().any(is_doubtful) {
            return;
        }
        confirmed.iter().for_each(|news| self.instances.add(news.time, &news.row.pattern()));
        for record in records.iter_mut().filter(|it| is_doubtful(it) && self.instances.any_of(it.time, &it.head)) {
            record.shift = Shift::Narrowed;
        }
        confirmed.iter().for_each(|news| self.instances.remove(news.time, &news.row.pattern()));
    }

    pub(super) fn each_open<L>(&self, now: i64, visit: &mut dyn FnMut(Record<R, L>)) {
        for id in self.answers.ids() {
            let record = |&claim| Self::record(self.answers.key(id), now, Shift::Possible, claim);
            self.answers[id].shown.iter().map(record).for_each(&mut *visit);
        }
    }
}
