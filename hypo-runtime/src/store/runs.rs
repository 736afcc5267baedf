//! The ticks at which one key held, as runs.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

/// Consecutive ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub(crate) first: i64,
    /// For a run that goes on, a tick that the clock never reaches, so that no test of a tick needs a branch.
    pub(crate) last: i64,
}

impl Run {
    const ENDLESS: i64 = i64::MAX;

    #[inline]
    pub(crate) fn at(tick: i64) -> Self {
        Self { first: tick, last: tick }
    }

    /// One that goes on until it is ended.
    #[inline]
    pub(crate) fn since(first: i64) -> Self {
        Self { first, last: Self::ENDLESS }
    }

    #[inline]
    pub(crate) fn goes_on(self) -> bool {
        self.last == Self::ENDLESS
    }

    #[inline]
    pub(crate) fn contains(self, tick: i64) -> bool {
        (self.first <= tick) & (tick <= self.last)
    }

    /// How many of its ticks lie in `first..=last`.
    #[inline]
    fn count(self, first: i64, last: i64) -> i64 {
        (self.last.min(last) - self.first.max(first) + 1).max(0)
    }
}

/// A run that has ended, among others.
#[derive(Clone, Copy)]
pub(super) struct Counted {
    run: Run,
    /// How many ticks earlier runs had, dropped ones included. It makes counting a binary search.
    before: i64,
}

impl Counted {
    #[inline]
    fn through(self, tick: i64) -> i64 {
        self.before + (tick.min(self.run.last) - self.run.first + 1).max(0)
    }

    #[inline]
    fn total(self) -> i64 {
        self.through(self.run.last)
    }
}

/// How much of a key's past can still matter.
#[derive(Clone, Copy)]
pub(super) struct Relevance {
    /// The first tick that can.
    pub(super) oldest: i64,
    /// How many of its latest ticks can, unless all of them can.
    pub(super) latest: Option<i64>,
}

/// How many lone ticks fit in a cache line, beside their number.
const LONE_TICKS: usize = 7;

/// Runs that have ended.
#[derive(Clone)]
pub(super) enum Runs {
    /// A few runs of one tick each, as sparse events give, newest first. They need no memory of their own, and are
    /// counted without a branch.
    Lone { ticks: [i64; LONE_TICKS], len: u8 },
    /// Any, oldest first.
    Many(VecDeque<Counted>),
}

impl Default for Runs {
    fn default() -> Self {
        Self::Lone { ticks: [0; LONE_TICKS], len: 0 }
    }
}

/// How many of the first `len` ticks, which are newest first, are `tick` or later.
#[inline]
fn lone_from(ticks: &[i64; LONE_TICKS], len: u8, tick: i64) -> u8 {
    // Those past `len` were dropped, so they are older still.
    ticks.iter().map(|&own| u8::from(own >= tick)).sum::<u8>().min(len)
}

impl Runs {
    /// Adds a later run, and drops those that cannot matter.
    #[inline]
    pub(super) fn push(&mut self, run: Run, relevance: Relevance) {
        if let Self::Lone { ticks, len } = self {
            let kept = i64::from(lone_from(ticks, *len, relevance.oldest));
            let kept = relevance.latest.map_or(kept, |latest| kept.min(latest - 1)) as u8;
            if run.first == run.last && usize::from(kept) < LONE_TICKS && (*len == 0 || ticks[0] + 1 < run.first) {
                ticks.copy_within(..LONE_TICKS - 1, 1);
                ticks[0] = run.first;
                *len = kept + 1;
                return;
            }
        }
        self.push_among_many(run, relevance);
    }

    #[inline(never)]
    fn push_among_many(&mut self, run: Run, relevance: Relevance) {
        if let Self::Lone { .. } = self {
            *self = Self::Many((0..self.len()).map(|position| self.get(position)).collect());
        }
        let Self::Many(runs) = self else { return };
        let before = runs.back().map_or(0, |newest| newest.total());
        let total = before + run.last - run.first + 1;
        while let Some(oldest) = runs.front()
            && (oldest.run.last < relevance.oldest
                || relevance.latest.is_some_and(|latest| total - oldest.total() >= latest))
        {
            runs.pop_front();
        }
        match runs.back_mut() {
            Some(newest) if newest.run.last + 1 == run.first => newest.run.last = run.last,
            _ => runs.push_back(Counted { run, before }),
        }
    }

    /// It keeps any memory that it has.
    fn clear(&mut self) {
        match self {
            Self::Lone { .. } => *self = Self::default(),
            Self::Many(runs) => runs.clear(),
        }
    }

    #[inline]
    fn len(&self) -> usize {
        match self {
            Self::Lone { len, .. } => usize::from(*len),
            Self::Many(runs) => runs.len(),
        }
    }

    /// Counting from the oldest.
    #[inline]
    fn get(&self, position: usize) -> Counted {
        match self {
            Self::Lone { ticks, .. } => {
                Counted { run: Run::at(ticks[self.len() - 1 - position]), before: position as i64 }
            }
            Self::Many(runs) => runs[position],
        }
    }

    /// How many of the oldest pass a test that no later one passes once one has failed.
    #[inline]
    fn leading(&self, test: impl Fn(&Counted) -> bool) -> usize {
        match self {
            Self::Lone { .. } => (0..self.len()).take_while(|&position| test(&self.get(position))).count(),
            Self::Many(runs) => runs.partition_point(test),
        }
    }

    /// How many runs start at `tick` or before.
    #[inline]
    fn started_by(&self, tick: i64) -> usize {
        self.leading(|counted| counted.run.first <= tick)
    }

    /// How many ticks it has had through `tick`, counted as [`Counted::before`] is.
    fn through(&self, tick: i64) -> i64 {
        match self {
            Self::Lone { ticks, len } => i64::from(len - lone_from(ticks, *len, tick + 1)),
            Self::Many(runs) => self.through_many(runs, tick),
        }
    }

    #[inline]
    fn count(&self, first: i64, last: i64) -> i64 {
        match self {
            Self::Lone { ticks, len } if ticks[0] <= last => lone_from(ticks, *len, first).into(),
            _ => (self.through(last) - self.through(first - 1)).max(0),
        }
    }

    fn through_many(&self, runs: &VecDeque<Counted>, tick: i64) -> i64 {
        match (runs.front(), runs.back()) {
            (_, Some(newest)) if newest.run.first <= tick => newest.through(tick),
            (Some(oldest), _) if tick <= oldest.run.last => oldest.through(tick),
            _ => runs.get(self.started_by(tick).saturating_sub(1)).map_or(0, |counted| counted.through(tick)),
        }
    }

    /// The tick that has this many before it, unless that has been dropped.
    fn tick_after(&self, count: i64) -> Option<i64> {
        let counted = self.get(self.leading(|counted| counted.before <= count).checked_sub(1)?);
        Some(counted.run.first + count - counted.before)
    }
}

/// The [`Runs`] of many keys. Those that are given back keep their memory, so that a steady stream allocates nothing.
#[derive(Clone, Default)]
pub(super) struct RunsPool {
    all: Vec<Runs>,
    unused: Vec<RunsId>,
}

/// A place in a [`RunsPool`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct RunsId(std::num::NonZeroU32);

impl RunsId {
    #[inline]
    pub(super) fn bits(self) -> u32 {
        self.0.get()
    }

    #[inline]
    pub(super) fn from_bits(bits: u32) -> Option<Self> {
        std::num::NonZeroU32::new(bits).map(Self)
    }
}

impl RunsPool {
    pub(super) fn add(&mut self, runs: Runs) -> RunsId {
        self.all.push(runs);
        RunsId::from_bits(self.all.len() as u32).expect("a store holds fewer than 2^31 keys")
    }

    /// A place with no runs.
    pub(super) fn take(&mut self) -> RunsId {
        self.unused.pop().unwrap_or_else(|| self.add(Runs::default()))
    }

    pub(super) fn give_back(&mut self, id: RunsId) {
        self.get_mut(id).clear();
        self.unused.push(id);
    }

    #[inline]
    pub(super) fn get(&self, id: RunsId) -> &Runs {
        &self.all[id.bits() as usize - 1]
    }

    #[inline]
    pub(super) fn get_mut(&mut self, id: RunsId) -> &mut Runs {
        &mut self.all[id.bits() as usize - 1]
    }

    pub(super) fn capacity(&self) -> usize {
        self.all.len()
    }
}

/// The ticks at which one key held: some runs, and then perhaps one more.
#[derive(Clone, Copy, Default)]
pub struct Ticks<'a> {
    pub(super) earlier: Option<&'a Runs>,
    pub(super) latest: Option<Run>,
}

impl<'a> Ticks<'a> {
    /// How many lie in `first..=last`.
    #[inline]
    pub(crate) fn count(self, first: i64, last: i64) -> i64 {
        self.earlier.map_or(0, |runs| runs.count(first, last)) + self.latest.map_or(0, |run| run.count(first, last))
    }

    /// Whether the key holds at every tick to come, unless something ends it.
    pub(crate) fn goes_on(self) -> bool {
        self.latest.is_some_and(Run::goes_on)
    }

    /// The runs that start at `tick` or before, latest first.
    fn started_by(self, tick: i64) -> impl Iterator<Item = Run> + 'a {
        let started = move |runs: &'a Runs| (0..runs.started_by(tick)).rev().map(|position| runs.get(position));
        let earlier = self.earlier.into_iter().flat_map(started);
        self.latest.filter(|run| run.first <= tick).into_iter().chain(earlier.map(|counted| counted.run))
    }

    /// The run that has this tick.
    pub(crate) fn run_at(self, tick: i64) -> Option<Run> {
        self.started_by(tick).next().filter(|run| run.contains(tick))
    }

    /// The runs within `first..=last`, latest first.
    pub(crate) fn runs(self, first: i64, last: i64) -> impl Iterator<Item = RangeInclusive<i64>> + 'a {
        let clipped = self.started_by(last).map(move |run| run.first.max(first)..=run.last.min(last));
        clipped.take_while(|ticks| !ticks.is_empty())
    }

    /// Of the ticks through `last`: the latest for `n` = 1, the one before for 2, and so on.
    pub(crate) fn nth_latest(self, last: i64, n: i64) -> Option<i64> {
        let in_latest = self.latest.map_or(0, |run| run.count(run.first, last));
        match self.latest {
            Some(run) if n <= in_latest => Some(run.first + in_latest - n),
            _ => self.earlier.and_then(|runs| runs.tick_after(runs.through(last) - (n - in_latest))),
        }
    }

    /// The first from `tick` on.
    pub(crate) fn next_from(self, tick: i64) -> Option<i64> {
        let later = |runs: &Runs| {
            let ended = runs.leading(|counted| counted.run.last < tick);
            (ended < runs.len()).then(|| runs.get(ended).run)
        };
        let run = self.earlier.and_then(later).or(self.latest.filter(|run| run.last >= tick))?;
        Some(run.first.max(tick))
    }
}

/// The ticks at which a state had any row.
#[derive(Clone, Default)]
pub(super) struct Occupancy(VecDeque<Run>);

impl Occupancy {
    /// Notes whether it has any from `tick` on.
    #[inline]
    pub(super) fn set(&mut self, tick: i64, has_rows: bool) {
        match self.0.back_mut().filter(|run| run.goes_on()) {
            Some(run) if !has_rows => run.last = tick - 1,
            None if has_rows => self.0.push_back(Run::since(tick)),
            _ => {}
        }
    }

    #[inline]
    pub(super) fn forget_before(&mut self, tick: i64) {
        while self.0.pop_front_if(|run| run.last < tick).is_some() {}
    }

    /// The first tick from `tick` on that has rows, if nothing more changes.
    #[inline]
    pub(super) fn next_from(&self, tick: i64) -> Option<i64> {
        self.0.back().filter(|run| run.last >= tick)?;
        Some(self.0[self.0.partition_point(|run| run.last < tick)].first.max(tick))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ALL: Relevance = Relevance { oldest: 0, latest: None };

    #[test]
    fn counts_and_ranks_agree_with_a_list() {
        for earlier in [&[2, 3, 4, 7, 9, 10, 15][..], &[0, 2, 7, 15], &[0, 2, 4, 6, 8, 10, 12, 14, 16]] {
            agree_with_a_list(earlier);
        }
    }

    fn agree_with_a_list(earlier: &[i64]) {
        let mut runs = Runs::default();
        earlier.iter().for_each(|&tick| runs.push(Run::at(tick), ALL));
        let ticks = Ticks { earlier: Some(&runs), latest: Some(Run::since(18)) };
        let list: Vec<_> = earlier.iter().copied().chain(18..30).collect();
        for last in 0..22 {
            for first in 0..=last {
                let within: Vec<_> = list.iter().copied().rev().filter(|tick| (first..=last).contains(tick)).collect();
                assert_eq!(ticks.count(first, last), within.len() as i64);
                assert_eq!(ticks.runs(first, last).flat_map(Iterator::rev).collect::<Vec<_>>(), within);
            }
            for n in 1..14 {
                let nth = list.iter().copied().rev().filter(|&tick| tick <= last).nth(n as usize - 1);
                assert_eq!(ticks.nth_latest(last, n), nth);
            }
            assert_eq!(ticks.next_from(last), list.iter().copied().find(|&tick| tick >= last));
        }
    }

    #[test]
    fn only_the_latest_ticks_are_kept() {
        let mut runs = Runs::default();
        (0..100).for_each(|i| runs.push(Run::at(2 * i), Relevance { latest: Some(3), ..ALL }));
        assert_eq!(Ticks { earlier: Some(&runs), latest: None }.count(0, 1000), 3);
    }
}
