//! What must stay as it is for a silence to confirm a warning just when it says.
//!
//! `Page(h) @ t <- High(h) @ all t - 5m..=t` fires five minutes after `High` begins, if that lasts. Whether it does in a
//! silence depends on its own rule: on how old the `last` sample is, say. A state cannot change while every literal of its
//! rules keeps its value, so those are the *checks*, and so on down to the inputs. The alert's other entries are checked
//! likewise, since one of them might fire sooner.

use super::{EntryPlan, Owner, Plan, Read, Source, Span, StateId, Store};
use crate::program::Argument;
use crate::unfold::{Variables, variables_of};

/// Past this many checks for one premise, it is not worth the code.
const MAX_CHECKS: usize = 24;

/// Likewise past this many ticks at which to look for an event.
const MAX_TICKS: i64 = 16;

/// The times of a rule: from `behind` ticks before the clock, through `ahead` ticks after the warning's time.
#[derive(Clone, Copy)]
pub struct Times {
    pub behind: i64,
    pub ahead: i64,
}

/// Its reads have the arguments of the warning's entry, or wildcards.
pub enum Check {
    /// The literal has one value at all of these times.
    Stays(Read, Times),
    /// It is false at all of them, its negation aside.
    StaysFalse(Read, Times),
    /// The clock has reached this tick, before which an entry does not apply.
    Reached(i64),
}

/// The checks for one warning. Where there are none that would do, they are `None`.
pub struct Steadiness {
    /// For each premise that has ticks, those to make while it is open.
    pub premises: Vec<(usize, Option<Vec<Check>>)>,
    pub other_entries: Option<Vec<Check>>,
}

struct Checker<'a> {
    plan: &'a Plan<'a>,
    alert: (StateId, &'a [Argument]),
    /// The rows that are being checked. By induction over time, a rule that reads them may take them to stay.
    assumed: Vec<(StateId, Vec<Argument>)>,
    checks: Vec<Check>,
}

/// An entry's positive event that is the last to be decided.
fn last_event(entry: &EntryPlan) -> Option<(&Read, Span)> {
    let events = entry.reads.iter().flatten().filter(|read| read.is_event());
    events.filter_map(|read| Some((read, read.span?))).max_by_key(|(_, span)| span.decided())
}

/// Whether an entry carries each row of a state on to the next tick, unless something resets it.
fn is_latch(entry: &EntryPlan, state: StateId) -> bool {
    let head = &entry.entry.head;
    let is_own = |read: &Read| {
        let is_before = read.relative_span().is_some_and(|span| (span.first, span.last) == (-1, -1));
        read.store == Store::State(state) && !read.negated && is_before && read.arguments == *head
    };
    entry.reads.iter().flatten().any(is_own)
        && entry.reads.iter().all(|read| read.as_ref().is_some_and(|it| is_own(it) || it.negated && it.span.is_some()))
        && variables_of(head).collect::<Variables>().len() == head.len()
}

/// A read of an entry whose head is to be `row`.
fn for_row(read: &Read, entry: &EntryPlan, row: &[Argument]) -> Read {
    let outside = |argument: &Argument| match (argument, entry.entry.head.iter().position(|own| own == argument)) {
        (Argument::Variable(_), Some(column)) => row[column].clone(),
        (Argument::Variable(_), None) => Argument::Wildcard,
        (other, _) => other.clone(),
    };
    Read { arguments: read.arguments.iter().map(outside).collect(), ..read.clone() }
}

impl Plan<'_> {
    /// For an entry of an alert that has pins, unless no silence could confirm it.
    pub fn steadiness(&self, entry: &EntryPlan) -> Option<Steadiness> {
        let Owner::Query(alert) = entry.owner else { return None };
        let state = self.episodes[&alert];
        let Source { delay, stall } = self.stores[state].source;
        if stall == 0 && last_event(entry).is_some_and(|(_, span)| span.decided() >= delay) {
            return None;
        }
        let head = &entry.entry.head[..];
        let checks = |add: &dyn Fn(&mut Checker<'_>) -> Option<()>| {
            let mut checker = Checker { plan: self, alert: (state, head), assumed: Vec::new(), checks: Vec::new() };
            add(&mut checker).map(|()| checker.checks)
        };
        let timed = entry.reads.iter().enumerate().filter_map(|(at, read)| Some((at, read.as_ref()?)));
        let timed = timed.filter(|(_, read)| read.span.is_some());
        let premises = timed.map(|(premise, read)| (premise, checks(&|checker| checker.source(read, 0)))).collect();
        // An entry with an event has a warning of its own, which comes first if it is sooner.
        let is_rival =
            |other: &&EntryPlan| !std::ptr::eq(*other, entry) && last_event(other).is_none() && !is_latch(other, state);
        let other_entries = checks(&|checker| {
            let mut rivals = self.entries_of(entry.owner).map(|(_, other)| other).filter(is_rival);
            rivals.try_for_each(|other| checker.entry(other, head, Times { behind: delay, ahead: -1 }))
        });
        Some(Steadiness { premises, other_entries })
    }

    /// Whether a silence gives an instant, a history or an aggregate no rows but those that it has.
    fn is_prompt(&self, store: Store, depth: usize) -> bool {
        let Some(kept) = self.stores.kept_in(store) else { return true };
        let Source { delay, stall } = self.stores.source(store);
        let needs_new_event = |(_, entry): (_, &EntryPlan)| {
            last_event(entry)
                .is_some_and(|(read, span)| span.decided() >= delay && self.is_prompt(read.store, depth + 1))
        };
        stall == 0 && depth < 4 && self.entries.running(Owner::Kept(kept)).all(needs_new_event)
    }
}

impl Checker<'_> {
    fn add(&mut self, check: Check) -> Option<()> {
        self.checks.push(check);
        (self.checks.len() <= MAX_CHECKS).then_some(())
    }

    /// Checks that a silence leaves a literal's store as it seems, while its rule's time runs through `ahead`.
    fn source(&mut self, read: &Read, ahead: i64) -> Option<()> {
        let span = read.relative_span()?;
        let Store::State(state) = read.store else { return self.plan.is_prompt(read.store, 0).then_some(()) };
        let (plan, row) = (self.plan, &read.arguments);
        if (state, &row[..]) == self.alert {
            return Some(());
        } else if let Some((_, assumed)) = self.assumed.iter().find(|(other, _)| *other == state) {
            return (assumed == row).then_some(());
        }
        let Source { delay, stall: 0 } = plan.stores[state].source else { return None };
        let entries = || plan.entries.of_state(state).map(|(_, entry)| entry);
        let since_decided = Times { behind: delay, ahead: ahead + span.last };
        let undecided = Times { behind: delay - 1, ..since_decided };
        // A latch keeps what an event has just brought.
        let of_events = if entries().any(|entry| is_latch(entry, state)) { undecided } else { since_decided };
        self.assumed.push((state, row.clone()));
        for entry in entries() {
            if let Some((event, _)) = last_event(entry) {
                self.literal(for_row(event, entry, row), of_events, Check::StaysFalse)?;
            } else if is_latch(entry, state) {
                self.applies(entry, undecided)?;
                let mut resets = entry.reads.iter().flatten().filter(|read| read.negated);
                resets.try_for_each(|reset| self.literal(for_row(reset, entry, row), undecided, Check::StaysFalse))?;
            } else {
                self.entry(entry, row, since_decided)?;
            }
        }
        self.assumed.pop();
        Some(())
    }

    fn entry(&mut self, entry: &EntryPlan, row: &[Argument], times: Times) -> Option<()> {
        self.applies(entry, times)?;
        let mut timed =
            entry.reads.iter().flatten().filter(|read| read.span.is_some() || matches!(read.store, Store::Lasting(_)));
        timed.try_for_each(|read| self.literal(for_row(read, entry, row), times, Check::Stays))
    }

    fn applies(&mut self, entry: &EntryPlan, times: Times) -> Option<()> {
        let tick = entry.timing.filter(|timing| timing.until.is_none())?.from + times.behind;
        if tick > 0 { self.add(Check::Reached(tick)) } else { Some(()) }
    }

    fn literal(&mut self, read: Read, times: Times, check: fn(Read, Times) -> Check) -> Option<()> {
        self.source(&read, times.ahead)?;
        match read.store {
            // An event holds for one tick, so it stays only by not being there.
            Store::Table(_) => match times.behind - read.span?.decided() {
                ..0 => Some(()),
                0..MAX_TICKS => self.add(Check::StaysFalse(read, times)),
                _ => None,
            },
            store if self.plan.stores.is_bitset(store) => None,
            _ => self.add(check(read, times)),
        }
    }
}
