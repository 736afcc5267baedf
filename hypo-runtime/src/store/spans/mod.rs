//! Rows that hold over spans of ticks: a state, or the keys of a window whose changes matter.
//!
//! It is one table, changed in place. Each key has its latest run, so a tick at which nothing changes needs no work:
//! a run that goes on covers it already. What does change is logged as *edges*, for the rules that read it later.

mod crossings;
mod groups;
#[cfg(feature = "serde")]
mod restore;
mod upkeep;
mod writing;

use std::ops::RangeInclusive;

pub use self::crossings::Crossings;
use self::groups::Indexes;
use super::chains::{Chains, Reader};
use super::log::Log;
use super::recent::{Quota, Recent, Signal, Watched};
use super::row::{Columns, Row, Seed};
use super::runs::{Occupancy, Run, RunsId, RunsPool, Ticks};
use super::{Peak, Retention};

#[derive(Clone)]
struct Slot<K> {
    key: K,
    /// Its latest.
    run: Run,
}

/// How rows get into a [`Spans`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Feed {
    /// Each holds from [`Spans::begin`] until [`Spans::end`].
    Edges,
    /// Each holds at the ticks given to [`Spans::record`].
    Events,
}

/// Whether any rule reads the beginnings of a store's runs. Their ends are always logged, since it forgets by them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Beginnings {
    /// One does.
    Logged,
    /// None does.
    Unread,
}

/// What happened to a state at one time.
#[derive(Clone, Copy, Default)]
pub struct Changes {
    /// Whether a row began.
    pub began: bool,
    /// Whether one ended.
    pub ended: bool,
}

/// For each key, the recent runs of ticks at which it held.
#[derive(Clone)]
pub struct Spans<K> {
    slots: Vec<Slot<K>>,
    /// The slots that are in no chain. Each keeps its old key until it is used again or swept.
    vacant: Vec<u32>,
    chains: Chains,
    /// For each slot, its runs before the latest. It is apart from the slots, and short, since few have any.
    earlier: Vec<Option<RunsId>>,
    pool: RunsPool,
    /// Each slot at the first tick of a run. A slot is vacated only after all its edges are forgotten.
    begins: Log<u32>,
    /// Each slot at the tick after a run. Events are logged here in advance, though the next may prolong the run.
    ends: Log<u32>,
    /// The length at which the logs are next rid of the edges of runs that have been dropped.
    longest_log: usize,
    indexes: Indexes,
    /// No run begins after this tick.
    last_begun: i64,
    /// How many runs go on.
    going_on: usize,
    occupancy: Occupancy,
    /// Since the last call to `settle`.
    changes: Changes,
    /// Whether a row has since then ended and begun again, which is no change.
    has_revived: bool,
    retention: Retention,
    #[cfg_attr(not(feature = "serde"), expect(dead_code, reason = "only restoring asks"))]
    feed: Feed,
    beginnings: Beginnings,
    watched: Watched,
    seed: Seed,
    peak: Peak,
}

impl<K: Row> Spans<K> {
    /// With no rows. No other store has its `number`.
    #[inline(never)]
    pub fn new(number: u32, retention: Retention, feed: Feed, beginnings: Beginnings) -> Self {
        Self {
            slots: Vec::new(),
            vacant: Vec::new(),
            chains: Chains::default(),
            earlier: Vec::new(),
            pool: RunsPool::default(),
            begins: Log::default(),
            ends: Log::default(),
            longest_log: 0,
            indexes: Indexes::default(),
            last_begun: 0,
            going_on: 0,
            occupancy: Occupancy::default(),
            changes: Changes::default(),
            has_revived: false,
            retention,
            feed,
            beginnings,
            watched: Watched::new(number),
            seed: Seed::default(),
            peak: Peak::default(),
        }
    }

    #[inline]
    pub(super) fn chains(&self) -> Reader<'_> {
        self.chains.reader()
    }

    #[inline]
    fn find(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Option<usize> {
        self.chains().find(&self.slots, hash, |slot| is_it(&slot.key))
    }

    #[inline]
    fn ticks(&self, position: usize) -> Ticks<'_> {
        let earlier = self.earlier.get(position).copied().flatten().map(|id| self.pool.get(id));
        Ticks { earlier, latest: Some(self.slots[position].run) }
    }

    /// Whether a slot has the key that `is_it` recognises, and that has a quota.
    #[inline(always)]
    pub(super) fn reaches_at(&self, position: usize, quota: Quota, is_it: impl Fn(&K) -> bool) -> bool {
        let Slot { key, run } = &self.slots[position];
        let in_latest = run.last.min(quota.last) - run.first.max(quota.first) + 1 >= quota.count;
        // Testing `earlier` first keeps the branch predictable.
        if self.earlier.get(position).is_some_and(Option::is_some) && run.first > quota.first && !in_latest {
            return is_it(key) && self.count_at(position, quota) >= quota.count;
        }
        is_it(key) & in_latest
    }

    /// If a quota is for one tick, after which no run begins: the cheaper test that then does for [`Self::reaches_at`].
    #[inline]
    pub(super) fn test_by_latest_run<'a>(&'a self, quota: Quota) -> Option<impl Fn(usize) -> (&'a K, bool)> {
        let slots = &self.slots[..];
        let test = move |position: usize| (&slots[position].key, slots[position].run.last >= quota.last);
        (quota.first == quota.last && quota.last >= self.last_begun).then_some(test)
    }

    #[inline(never)]
    fn count_at(&self, position: usize, quota: Quota) -> i64 {
        self.ticks(position).count(quota.first, quota.last)
    }

    /// The keys that have a quota, among those with this hash of `columns` that `is_it` recognises by those columns.
    #[inline]
    pub fn group(
        &self,
        columns: Columns,
        hash: u64,
        is_it: impl Fn(&K) -> bool,
        quota: Quota,
    ) -> impl Iterator<Item = &K> {
        let positions = self.positions(columns, hash, is_it, quota.first + quota.count - 1);
        positions
            .filter(move |&position| self.reaches_at(position, quota, |_| true))
            .map(|position| &self.slots[position].key)
    }

    /// The rows at a tick, for a search.
    #[inline]
    pub fn at(&self, tick: i64) -> SpansAt<'_, K> {
        SpansAt { spans: self, tick }
    }

    /// The first tick from `tick` on that has rows, if nothing more changes.
    #[inline]
    pub fn next_from(&self, tick: i64) -> Option<i64> {
        self.occupancy.next_from(tick)
    }

    #[inline]
    fn keys<'a>(&'a self, positions: &'a [u32]) -> impl ExactSizeIterator<Item = &'a K> {
        positions.iter().map(|&position| &self.slots[position as usize].key)
    }

    /// The keys that hold at `tick` and did not just before.
    #[inline]
    pub fn begun(&self, tick: i64) -> impl ExactSizeIterator<Item = &K> {
        self.keys(self.begins.at(tick))
    }

    /// The keys that held just before `tick` and do not at it. Of a window's keys, some may hold after all.
    #[inline]
    pub fn ended(&self, tick: i64) -> impl ExactSizeIterator<Item = &K> {
        self.keys(self.ends.at(tick))
    }

    /// The rows of a state that have ended at `tick`, each with the first tick of its run.
    #[inline]
    pub fn ended_since(&self, tick: i64) -> impl Iterator<Item = (&K, i64)> {
        self.ends.at(tick).iter().filter_map(move |&position| {
            let run = self.ticks(position as usize).run_at(tick - 1)?;
            Some((&self.slots[position as usize].key, run.first))
        })
    }

    /// The first tick from `tick` on at which a run begins.
    #[inline]
    pub fn next_begin(&self, tick: i64) -> Option<i64> {
        self.begins.next_from(tick)
    }

    /// The first tick from `tick` on at which one may have ended.
    #[inline]
    pub fn next_end(&self, tick: i64) -> Option<i64> {
        self.ends.next_from(tick)
    }

    /// Each key whose holding at `tick` is what gives some windows their count, with the first ticks of those.
    pub fn completions(&self, tick: i64, length: i64, count: i64) -> impl Iterator<Item = (&K, RangeInclusive<i64>)> {
        // Later in a run, the only such window is the one that ends with the run's latest `count` ticks.
        self.begins.between(tick - count + 1, tick).iter().filter_map(move |&position| {
            let ticks = self.ticks(position as usize);
            ticks.run_at(tick)?;
            let had_count = ticks.nth_latest(tick, count + 1).into_iter().fold(tick - length, i64::max);
            Some((&self.slots[position as usize].key, had_count + 1..=ticks.nth_latest(tick, count)?))
        })
    }

    /// Adds the signals for the edges of a state at `tick`.
    pub fn signal_edges(&self, tick: i64, signals: &mut Vec<Signal>) {
        self.begun(tick).for_each(|key| self.watched.holds(key, signals));
        if self.watched.has_lapses() {
            signals.extend(self.ended(tick).map(|key| self.watched.lapse(key)));
        }
    }
}

impl<K: Row> Recent for Spans<K> {
    type Key = K;

    #[inline]
    fn ticks_where(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Ticks<'_> {
        self.find(hash, is_it).map_or_else(Ticks::default, |position| self.ticks(position))
    }

    #[inline]
    fn reaches(&self, hash: u64, is_it: impl Fn(&K) -> bool, quota: Quota) -> bool {
        self.find(hash, is_it).is_some_and(|position| self.reaches_at(position, quota, |_| true))
    }

    fn keys_since<'a>(&'a self, pattern: &'a K::Pattern, tick: i64) -> impl Iterator<Item = (&'a K, Ticks<'a>)> {
        let (known, hash) = (K::known(pattern), self.seed.of_pattern::<K>(pattern));
        let fits = |key: &K| key.fits(pattern);
        let whole = (known == K::COLUMNS).then(|| self.find(hash, fits)).flatten();
        let group = (known != K::COLUMNS).then(|| self.positions(known, hash, fits, tick)).into_iter().flatten();
        whole.into_iter().chain(group).map(|position| (&self.slots[position].key, self.ticks(position)))
    }

    fn has_tick_from(&self, tick: i64) -> bool {
        self.going_on > 0 || self.ends.newest_tick().is_some_and(|end| end > tick)
    }

    #[inline]
    fn watched(&self) -> &Watched {
        &self.watched
    }
}

/// The rows of a state at one tick.
pub struct SpansAt<'a, K> {
    spans: &'a Spans<K>,
    tick: i64,
}

impl<'a, K: Row> SpansAt<'a, K> {
    /// Every row.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = &'a K> {
        self.spans.group(0, self.spans.seed.of(&()), |_| true, Quota::at(self.tick))
    }

    /// The rows that fit a pattern.
    pub fn select(self, pattern: &'a K::Pattern) -> impl Iterator<Item = &'a K> {
        self.spans.reaching(pattern, Quota::at(self.tick))
    }

    /// Whether some row fits the pattern.
    #[inline(never)]
    pub fn holds(self, pattern: &'a K::Pattern) -> bool {
        self.select(pattern).next().is_some()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::store::{Present, Store};

    /// Keys come in a burst that makes it grow, and then are few, so that it shrinks.
    #[test]
    fn rows_edges_and_groups_agree_with_a_set_for_each_tick() {
        let mut spans = Spans::new(0, Retention { ticks: Some(5), latest: None }, Feed::Edges, Beginnings::Logged);
        let (mut sets, mut random) = (vec![BTreeSet::new()], 1_u32);
        for now in 1..300 {
            let present = Present { since: now, now };
            let mut set = sets[now as usize - 1].clone();
            let mut draw = |keys: u32| {
                random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                ((random >> 8) % 7, (random >> 16) % keys)
            };
            let (keys, changes) = if now < 30 { (900, 200) } else { (3, now % 4) };
            let ending: Vec<_> =
                if now == 30 { set.iter().copied().collect() } else { (0..changes).map(|_| draw(keys)).collect() };
            ending.iter().for_each(|key| assert_eq!(spans.end(key, now), set.remove(key)));
            (0..changes)
                .map(|_| draw(keys))
                .for_each(|key| assert_eq!(spans.begin(&key, now, present), set.insert(key)));
            spans.settle(now, present);
            if now % 20 == 0 {
                spans.sweep(present);
            }
            sets.push(set);
            for tick in (now - 5).max(1)..=now {
                let (before, set) = (&sets[tick as usize - 1], &sets[tick as usize]);
                assert_eq!(spans.begun(tick).copied().collect::<BTreeSet<_>>(), set - before);
                assert_eq!(spans.ended(tick).copied().collect::<BTreeSet<_>>(), before - set);
                for pattern in [(None, None), (Some(3), None), (None, Some(1)), (Some(2), Some(0))] {
                    let mut found: Vec<_> = spans.at(tick).select(&pattern).collect();
                    found.sort();
                    assert_eq!(found, set.iter().filter(|key| key.fits(&pattern)).collect::<Vec<_>>());
                }
            }
        }
        assert!(spans.slots.len() < 100);
    }
}
