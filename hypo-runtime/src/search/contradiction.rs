//! Hypotheses that cannot all come true, such as `Cpu(h, ?v) @ 1` beside `!Cpu(h, _) @ 1`.

use std::ops::RangeInclusive;

use super::Claim;
use crate::values::{Literal, Term, When};

/// Says whether each fact that fits the second atom fits the first.
pub type Covers<'a, A> = &'a dyn Fn(&A, &A) -> bool;

impl<T: PartialEq> Term<T> {
    /// Whether each value that fits `other` fits this.
    #[doc(hidden)]
    pub fn covers(&self, other: &Self) -> bool {
        *self == Self::Wildcard || self == other
    }
}

/// A timed literal, as a count over a range of ticks.
struct Count {
    variable: Option<&'static str>,
    ticks: RangeInclusive<i64>,
    count: i64,
    seen: i64,
}

impl Count {
    fn of<A>(literal: &Literal<A>) -> Option<Self> {
        match literal.when {
            When::Timeless => None,
            When::At { variable, tick } => Some(Self { variable, ticks: tick..=tick, count: 1, seen: 0 }),
            When::Window { variable, from, to, count, seen } => {
                Some(Self { variable, ticks: from..=to, count: count as i64, seen: seen.unwrap_or(0) as i64 })
            }
        }
    }
}

fn length(ticks: &RangeInclusive<i64>) -> i64 {
    (ticks.end() - ticks.start() + 1).max(0)
}

fn overlap(a: &RangeInclusive<i64>, b: &RangeInclusive<i64>) -> RangeInclusive<i64> {
    *a.start().max(b.start())..=*a.end().min(b.end())
}

/// How many of `ticks` lie in none of the `barred` ranges, which are few.
fn free_ticks(ticks: &RangeInclusive<i64>, barred: impl Iterator<Item = RangeInclusive<i64>> + Clone) -> i64 {
    let mut free = 0;
    let mut next = *ticks.start();
    while let Some(range) = barred.clone().filter(|range| *range.end() >= next).min_by_key(|range| *range.start()) {
        free += length(&overlap(ticks, &(next..=range.start() - 1)));
        next = range.end() + 1;
    }
    free + length(&(next..=*ticks.end()))
}

/// What a derivation needs to happen, and not to happen.
pub(super) struct Demands<'a, A> {
    pub(super) claim: &'a Claim<A>,
    /// The greatest delay of their relations.
    pub(super) delay: i64,
    pub(super) covers: Covers<'a, A>,
}

impl<A> Demands<'_, A> {
    fn needed(&self) -> impl Iterator<Item = &Literal<A>> + Clone {
        self.claim.awaited().filter(|literal| !literal.negated)
    }

    /// The negated literals, open or not.
    fn forbidden(&self) -> impl Iterator<Item = &Literal<A>> + Clone {
        self.claim.awaited().chain(&self.claim.evidence).filter(|literal| literal.negated)
    }

    /// Whether they cannot all be met once tick `now` has closed, if no fact has come by then. It stays so for later
    /// ticks.
    pub(super) fn clash(&self, now: i64) -> bool {
        self.needed().any(|literal| self.has_no_room(literal, now))
            || self.forbidden().any(|literal| self.is_outnumbered(literal))
    }

    /// At how many more ticks the atom of a negated literal may hold.
    fn allowance(&self, forbidden: &Count) -> i64 {
        // With a delay, a tick that is seen here may still count as open for the positive literal.
        forbidden.count - 1 - if self.delay == 0 { forbidden.seen } else { 0 }
    }

    /// Whether the negated literals leave a positive one too few of its open ticks.
    fn has_no_room(&self, literal: &Literal<A>, now: i64) -> bool {
        let Some(needed) = Count::of(literal) else { return false };
        let open = match needed.variable {
            None if length(&needed.ticks) > 1 => overlap(&needed.ticks, &(now - self.delay + 1..=i64::MAX)),
            _ => needed.ticks.clone(),
        };
        let covering = self.forbidden().filter(|other| (self.covers)(&other.atom, &literal.atom));
        let limits = covering.filter_map(Count::of).filter(|other| other.variable == needed.variable);
        let barred = limits.clone().filter(|limit| self.allowance(limit) == 0).map(|limit| limit.ticks);
        let room_under = |limit: Count| length(&open) - length(&overlap(&open, &limit.ticks)) + self.allowance(&limit);
        let room = limits.map(room_under).min().map(|room| room.min(free_ticks(&open, barred)));
        room.is_some_and(|room| room < needed.count - needed.seen)
    }

    /// Whether plain atoms need more ticks of a negated window than it allows.
    fn is_outnumbered(&self, literal: &Literal<A>) -> bool {
        let Some(limit) = Count::of(literal) else { return false };
        let covered = self.needed().filter(|other| (self.covers)(&literal.atom, &other.atom));
        let tick = |other: &Literal<A>| match other.when {
            When::At { variable, tick } if variable == limit.variable && limit.ticks.contains(&tick) => Some(tick),
            _ => None,
        };
        let ticks = covered.filter_map(tick);
        let is_first = |&(position, tick): &(usize, i64)| ticks.clone().take(position).all(|other| other != tick);
        ticks.clone().enumerate().filter(is_first).count() as i64 > self.allowance(&limit)
    }
}
