//! One query's follower, whichever way it works.

use std::hash::Hash;

use super::changelog::{Changelog, Record};
use super::counted::{Counter, Counting};
use super::listed::Listings;
use super::room::Room;
use super::staged::Staging;
use super::warned::Warnings;
use super::{Source, edited, spelling};
use crate::store::{Peak, Row, is_oversized};

/// It looks for memory to give back once in this many ticks.
const SWEEP_EVERY: u32 = 64;

/// Which of a query's derivations are listed. An alert has one warning for each answer in any case.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Scope {
    /// Also those with no evidence.
    pub(crate) unsupported: bool,
    /// None that waits for strictly more than another for the same answer.
    pub(crate) minimal: bool,
}

#[derive(Clone)]
enum Method<R: Row, L, A> {
    Staged(Staging<R>),
    Listed(Listings<R, A>),
    Counted(Counting<R>),
    Warned(Warnings<R, L, A>),
}

#[inline]
fn counter<'a, R: Row, L, A>(source: &'a dyn Source<R, L, A>) -> Option<Counter<'a, R, L, A>> {
    let pins = source.pins()?;
    Some(Counter { source, pins, count: pins.counted()? })
}

/// Where a program keeps the follower of one query, if it has one.
#[derive(Clone)]
pub struct Following<R: Row, L, A>(pub(crate) Option<Box<Follower<R, L, A>>>);

impl<R: Row, L, A> Default for Following<R, L, A> {
    fn default() -> Self {
        Self(None)
    }
}

#[derive(Clone)]
pub(crate) struct Follower<R: Row, L, A> {
    pub(crate) scope: Scope,
    pub(crate) log: Changelog<R, L, A>,
    method: Method<R, L, A>,
    /// Whether each tick would be like the last until the program has work, and so have no changes.
    is_at_rest: bool,
    ticks_unswept: u32,
    peak: Peak,
}

impl<R: Row, L: Clone + Eq + Hash, A: Clone + Eq + Hash> Follower<R, L, A> {
    /// As if it had followed the query through the closed tick `now`. All that it knows follows from the facts kept.
    pub(crate) fn caught_up(source: &dyn Source<R, L, A>, scope: Scope, now: i64) -> Self {
        let method = match (source.pins(), source.stages()) {
            _ if let Some(alert) = counter(source) => Method::Counted(Counting::caught_up(&alert, now)),
            (Some(pins), _) => Method::Warned(Warnings::caught_up(source, pins, now)),
            (_, Some(stages)) if !scope.unsupported => Method::Staged(Staging::caught_up(source, stages, now)),
            _ => Method::Listed(Listings::caught_up(source, scope, now)),
        };
        Self { scope, log: Changelog::new(), method, is_at_rest: false, ticks_unswept: 0, peak: Peak::default() }
    }

    fn start_again(&mut self, source: &dyn Source<R, L, A>, now: i64) {
        self.method = Self::caught_up(source, self.scope, now).method;
    }

    /// Logs the changes of a tick. `is_still` says that no fact is recent enough to tell this tick from the next.
    #[inline]
    pub(crate) fn closed(&mut self, source: &dyn Source<R, L, A>, now: i64, is_still: bool) {
        let context = source.context();
        self.log.open(context);
        let records = &mut self.log.records;
        let before = records.len();
        let room = match &mut self.method {
            Method::Staged(it) => source.stages().map(|stages| it.closed(source, stages, now, records)),
            Method::Listed(it) => Some(it.closed(source, now, records)),
            Method::Counted(it) => counter(source).map(|alert| it.closed(&alert, now, records)),
            Method::Warned(it) => source.pins().map(|pins| it.closed(source, pins, now, records)),
        };
        let room = room.expect("the source chose the method");
        // A state that goes on starts derivations at every tick, though none of them may ever be listed.
        self.is_at_rest = is_still && records.len() == before && matches!(self.method, Method::Listed(_));
        if records.len() > before {
            context.note_news();
        }
        if context.is_after_edit() {
            self.bridge_edit(source, now);
        }
        self.peak.note(room.used);
        self.ticks_unswept += 1;
        if self.ticks_unswept == SWEEP_EVERY {
            self.sweep(source, now, room);
        }
    }

    #[cold]
    fn bridge_edit(&mut self, source: &dyn Source<R, L, A>, now: i64) {
        if let Some(handover) = source.answers().handed_over_at(now) {
            let mut open = Vec::new();
            self.each_open(source, now, &mut |record| open.push(record));
            edited::bridge(source, &handover.warnings, open, now, &mut self.log.records);
            source.context().note_news();
        }
    }

    #[cold]
    fn sweep(&mut self, source: &dyn Source<R, L, A>, now: i64, room: Room) {
        self.ticks_unswept = 0;
        self.log.sweep();
        if is_oversized(room.held, self.peak.roll()) {
            self.start_again(source, now);
        }
    }

    #[inline]
    fn next_change(&self) -> Option<i64> {
        match &self.method {
            Method::Staged(staging) => staging.due(),
            Method::Listed(listings) => listings.due(),
            Method::Counted(counting) => counting.due(),
            Method::Warned(warnings) => warnings.due(),
        }
    }

    /// The next tick that it must see, though the program has no work there.
    #[inline]
    pub(crate) fn due(&self) -> Option<i64> {
        self.next_change().filter(|_| !self.is_at_rest)
    }

    /// Whether it has let the clock skip ticks that it would have worked at.
    #[inline]
    pub(crate) fn is_at_rest(&self) -> bool {
        self.is_at_rest
    }

    /// Hears that the clock has skipped the ticks through `now`.
    pub(crate) fn skipped_to(&mut self, source: &dyn Source<R, L, A>, now: i64) {
        if self.next_change().is_some_and(|tick| tick <= now) {
            self.start_again(source, now);
        }
    }

    /// Spells the log out, so that the facts behind it can be forgotten.
    pub(crate) fn hold(&mut self, source: &dyn Source<R, L, A>) {
        self.log.open(source.context());
        let Changelog { records, held, .. } = &mut self.log;
        let mut speller = spelling::Speller::new(source, self.scope);
        held.extend(records[held.len()..].iter().map(|record| speller.detail(record)));
    }

    /// A record for each claim that is listed after tick `now`. Those of one answer come together.
    pub(crate) fn each_open(&self, source: &dyn Source<R, L, A>, now: i64, visit: &mut dyn FnMut(Record<R, L>)) {
        match &self.method {
            Method::Staged(staging) => staging.each_open(now, visit),
            Method::Listed(listings) => listings.each_open(now, visit),
            Method::Counted(counting) => counter(source).iter().for_each(|alert| counting.each_open(alert, now, visit)),
            Method::Warned(warnings) => warnings.each_open(now, visit),
        }
    }

    /// How many answers are listed. Worker 0 counts those that await their key.
    #[cfg(feature = "dynamic")]
    pub(crate) fn count(&self, source: &dyn Source<R, L, A>, now: i64) -> usize {
        let (mut count, mut last) = (0, None::<Record<R, L>>);
        self.each_open(source, now, &mut |record| {
            let is_new = last.as_ref().is_none_or(|last| !spelling::is_same_answer(last, &record));
            count += usize::from(is_new && source.gives(&record.head));
            last = Some(record);
        });
        count
    }
}
