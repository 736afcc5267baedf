//! The times at which one key of a premise makes an alert's derivation worth a warning.
//!
//! An alert could hold at any of a million ticks to come, but few of them need looking at. In
//! `Fail(ip) @ 5 of t - 60..=t`, with failures at 10 and 30, the derivations at all times through 70 lack three, and
//! that at 70 has the longest left. So the oldest row that counts *pins* the time to 70, and once that has passed, the
//! next pins it to 90.
//!
//! Each method here is on a premise's window at time 0, and gives the first time from `floor` on that its key pins.

use super::Window;
use crate::store::{Aggregate, Quota, Recent, Row, Summary};

/// The first of `range` that passes a test which all later ones pass too; or its end.
pub(super) fn first_passing(range: std::ops::Range<i64>, mut passes: impl FnMut(i64) -> bool) -> i64 {
    let (mut low, mut high) = (range.start, range.end);
    while low < high {
        let middle = low + (high - low) / 2;
        if passes(middle) { high = middle } else { low = middle + 1 }
    }
    low
}

impl Window {
    /// The last time at which as many of the key's ticks count as can. A state that goes on has none.
    pub fn latest_time<S: Recent>(self, store: &S, key: &S::Key, floor: i64, now: i64) -> Option<i64> {
        let Quota { first, last, count } = self.quota;
        let ticks = Some(store.ticks_of(key)).filter(|ticks| !ticks.goes_on())?;
        let horizon = self.source.horizon(now);
        let keeping = |rows| ticks.nth_latest(horizon, rows).map(|tick| tick - first).filter(|&time| time >= floor);
        keeping(count).filter(|time| ticks.count(time + first, time + last) >= count).or_else(|| {
            let has_room = |rows| keeping(rows).is_some_and(|time| rows + (time + last - horizon) >= count);
            Some(first_passing(1..count, |rows| !has_room(rows)) - 1).filter(|&rows| rows > 0).and_then(keeping)
        })
    }

    /// A time at which the window gains its count, if no more facts come and a state goes on.
    pub fn earliest_time<S: Recent>(self, store: &S, key: &S::Key, floor: i64) -> Option<i64> {
        let Quota { first, last, count } = self.quota;
        let ticks = store.ticks_of(key);
        let has_count = |end: i64| ticks.count(end - last + first, end) >= count;
        let mut from = floor + last;
        loop {
            // The count never falls while the window's end is within one run.
            let run = ticks.run_at(ticks.next_from(from)?)?;
            let ends = run.first..run.last.min(run.first + count - 1) + 1;
            let end = first_passing(ends.clone(), has_count);
            if ends.contains(&end) && end - last >= floor {
                return Some(end - last);
            }
            from = run.last.checked_add(1)?;
        }
    }

    /// For a negated window: the first time at which the key's ticks no longer rule it out, if no more come.
    pub fn clearing_time<S: Recent>(self, store: &S, key: &S::Key, floor: i64, now: i64) -> Option<i64> {
        let ticks = Some(store.ticks_of(key)).filter(|ticks| !ticks.goes_on())?;
        let (Quota { first, last, count }, horizon) = (self.quota, self.source.horizon(now));
        // Where another premise delays the alert, a gap that later ticks have closed may be undecided still.
        let mut from = floor + first - 1;
        while floor + last < horizon
            && let Some(tick) = ticks.next_from(from).filter(|tick| tick - first + 1 + last < horizon)
        {
            let time = tick - first + 1;
            if ticks.count(time + first, time + last) < count {
                return Some(time);
            }
            from = (tick + 1).max(ticks.run_at(tick)?.last - count + 1);
        }
        Some(ticks.nth_latest(horizon, count)? - first + 1).filter(|&time| time >= floor)
    }

    /// For an aggregate: the last time at which the group's rows so far give it as good a value as they can.
    #[inline]
    pub fn latest_time_of_group<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        group: &K,
        floor: i64,
        now: i64,
        is_enough: impl FnMut(S::Output) -> bool,
    ) -> Option<i64> {
        let first = self.quota.first;
        Some(store.mainstay(&group.pattern(), floor + first, self.source.horizon(now), is_enough)? - first)
    }

    /// For an aggregate: a time at which a row enters its range.
    pub fn earliest_time_of_group<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        group: &K,
        floor: i64,
    ) -> Option<i64> {
        Some(store.next_tick(&group.pattern(), floor + self.quota.last)? - self.quota.last)
    }
}
