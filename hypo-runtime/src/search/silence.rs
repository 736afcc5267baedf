//! Whether the states that a warning counts on would stay as they are in a silence.
//!
//! A search takes each state to go on for ever, but one may end by itself, as a `last` does when its sample is too old.
//! It cannot while every literal of its rules keeps its value. So generated code asks this about each of those, and about
//! those of the states that they read in turn. Any doubt gives `false`.

use std::ops::RangeInclusive;

use super::Window;
use super::window::Pattern;
use crate::store::{Aggregate, Quota, Recent, Row, Run, Summary};

/// Whether finding the keys that fit would take going through them all.
fn is_any_key<K: Row>(pattern: &K::Pattern) -> bool {
    K::known(pattern) == 0 && K::COLUMNS != 0
}

/// Each method is on a literal's window at time 0, and is about the times of its rule.
impl Window {
    /// Whether it is false at all of these times, for each key that fits.
    pub fn stays_false<S: Recent>(self, store: &S, key: &Pattern<S>, times: RangeInclusive<i64>) -> bool {
        let (first, last) = (times.start() + self.quota.first, times.end() + self.quota.last);
        times.is_empty()
            || !is_any_key::<S::Key>(key)
                && store.keys_since(key, first).all(|(_, ticks)| ticks.count(first, last) < self.quota.count)
    }

    /// Whether it has one value at all of them.
    pub fn stays<S: Recent>(self, store: &S, key: &Pattern<S>, times: RangeInclusive<i64>) -> bool {
        let (start, end) = (self.shifted(*times.start()).quota, self.shifted(*times.end()).quota);
        let count = self.quota.count;
        times.start() >= times.end()
            || !is_any_key::<S::Key>(key)
                && store.keys_since(key, start.first).all(|(_, ticks)| {
                    let has_run = |run: Run| run.first <= start.last - count + 1 && run.last >= end.last;
                    ticks.count(start.first, end.last) < count
                        || (end.first <= start.last && ticks.count(end.first, start.last) >= count)
                        || ticks.run_at(start.last).is_some_and(has_run)
                })
    }

    /// Likewise for an aggregate.
    pub fn keeps_value<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        group: &K::Pattern,
        times: RangeInclusive<i64>,
    ) -> bool {
        let (Quota { first, last, .. }, end) = (self.shifted(*times.start()).quota, self.shifted(*times.end()).quota);
        let keeps = |group: &K::Pattern| {
            let loses = store.slides() && store.oldest_needed(group, first, last).is_some_and(|tick| tick < end.first);
            !loses && store.next_tick(group, last + 1).is_none_or(|tick| tick > end.last)
        };
        match K::known(group) == K::COLUMNS {
            _ if times.start() >= times.end() => true,
            true => keeps(group),
            false => !is_any_key::<K>(group) && store.keys(group).all(|key| keeps(&key.pattern())),
        }
    }
}
