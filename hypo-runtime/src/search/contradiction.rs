//! Hypotheses that cannot all come true, such as `Cpu(h, ?v) @ 1` beside `!Cpu(h, _) @ 1`.

use std::ops::RangeInclusive;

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

/// How many of `ticks` lie in none of the `barred` ranges.
fn free_ticks(ticks: &RangeInclusive<i64>, mut barred: Vec<RangeInclusive<i64>>) -> i64 {
    barred.sort_by_key(|range| *range.start());
    let mut free = 0;
    let mut next = *ticks.start();
    for range in barred {
        free += length(&overlap(ticks, &(next..=range.start() - 1)));
        next = next.max(range.end() + 1);
    }
    free + length(&(next..=*ticks.end()))
}

/// What a derivation needs to happen, and not to happen.
pub(super) struct Demands<'a, A> {
    /// Its positive hypotheses.
    pub(super) needed: Vec<&'a Literal<A>>,
    /// Its negated literals, open or not.
    pub(super) forbidden: Vec<&'a Literal<A>>,
    /// The greatest delay of their relations.
    pub(super) delay: i64,
    pub(super) covers: Covers<'a, A>,
}

impl<A> Demands<'_, A> {
    /// Whether they cannot all be met once tick `now` has closed, if no fact has come by then. It stays so for later
    /// ticks.
    pub(super) fn clash(&self, now: i64) -> bool {
        self.needed.iter().any(|literal| self.has_no_room(literal, now))
            || self.forbidden.iter().any(|literal| self.is_outnumbered(literal))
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
        let covering = self.forbidden.iter().filter(|other| (self.covers)(&other.atom, &literal.atom));
        let limits: Vec<_> =
            covering.filter_map(|other| Count::of(other)).filter(|other| other.variable == needed.variable).collect();
        let barred = limits.iter().filter(|limit| self.allowance(limit) == 0).map(|limit| limit.ticks.clone());
        let room_under = |limit: &Count| length(&open) - length(&overlap(&open, &limit.ticks)) + self.allowance(limit);
        let room = limits.iter().map(room_under).fold(free_ticks(&open, barred.collect()), i64::min);
        !limits.is_empty() && room < needed.count - needed.seen
    }

    /// Whether plain atoms need more ticks of a negated window than it allows.
    fn is_outnumbered(&self, literal: &Literal<A>) -> bool {
        let Some(limit) = Count::of(literal) else { return false };
        let covered = self.needed.iter().filter(|other| (self.covers)(&literal.atom, &other.atom));
        let tick = |other: &&Literal<A>| match other.when {
            When::At { variable, tick } if variable == limit.variable && limit.ticks.contains(&tick) => Some(tick),
            _ => None,
        };
        let mut ticks: Vec<_> = covered.filter_map(tick).collect();
        ticks.sort_unstable();
        ticks.dedup();
        ticks.len() as i64 > self.allowance(&limit)
    }
}
