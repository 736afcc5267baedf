//! When a counting window gains or loses its count.
//!
//! `any` and `all` change only at an edge, seen through a fixed offset. `3 of t - 9..=t` does not: a key that begins at
//! 0 and goes on has the count at 2, with no edge there. So between edges the count is followed as a straight line, and
//! a timer is set for where that crosses.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Spans;
use crate::store::recent::{Quota, Recent};
use crate::store::{Present, Row, Size, Store, is_oversized};

/// Timers of one tick ring in the order in which they were set.
#[derive(Clone)]
struct Timer<K> {
    order: Reverse<(i64, u64)>,
    key: K,
}

impl<K> PartialEq for Timer<K> {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
    }
}

impl<K> Eq for Timer<K> {}

impl<K> PartialOrd for Timer<K> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<K> Ord for Timer<K> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.order.cmp(&other.order)
    }
}

/// The keys whose verdict may change in one window of one entry. A timer's tick is the last of the window.
#[derive(Clone)]
pub struct Crossings<K> {
    timers: BinaryHeap<Timer<K>>,
    serial: u64,
    /// The keys of the timers that have rung for the present window.
    rung: Vec<K>,
}

impl<K> Default for Crossings<K> {
    fn default() -> Self {
        Self { timers: BinaryHeap::new(), serial: 0, rung: Vec::new() }
    }
}

/// The keys with an edge at either end of a window.
fn at_edges<K: Row>(spans: &Spans<K>, quota: Quota) -> impl Iterator<Item = &K> {
    [quota.first, quota.last].into_iter().flat_map(|tick| spans.begun(tick).chain(spans.ended(tick)))
}

impl<K: Row> Crossings<K> {
    /// Moves on to a window.
    pub fn ring(&mut self, quota: Quota) {
        while self.next().is_some_and(|last| last <= quota.last) {
            self.rung.extend(self.timers.pop().map(|timer| timer.key));
        }
    }

    /// The keys whose verdict in that window may differ from that in the one before.
    pub fn candidates<'a>(&'a self, spans: &'a Spans<K>, quota: Quota) -> impl Iterator<Item = &'a K> {
        at_edges(spans, quota).chain(&self.rung)
    }

    /// Sets the timers that follow from that window, once its last tick is complete.
    pub fn plan(&mut self, spans: &Spans<K>, quota: Quota) {
        self.rung.clear();
        at_edges(spans, quota).for_each(|key| self.plan_for(key, spans, quota));
    }

    /// Likewise for every key, after restoring.
    pub fn plan_all(&mut self, spans: &Spans<K>, quota: Quota) {
        spans.occupied().into_iter().for_each(|position| self.plan_for(&spans.slots[position].key, spans, quota));
    }

    fn plan_for(&mut self, key: &K, spans: &Spans<K>, quota: Quota) {
        let ticks = spans.ticks_of(key);
        let lacking = quota.count - ticks.count(quota.first, quota.last);
        // A run that ends before the crossing has an edge there, at which this is asked again.
        let wait = match (ticks.run_at(quota.last), ticks.run_at(quota.first)) {
            (Some(entering), None) if lacking > 0 && entering.last >= quota.last + lacking => lacking,
            (None, Some(leaving)) if lacking <= 0 && leaving.last >= quota.first - lacking => 1 - lacking,
            _ => return,
        };
        self.serial += 1;
        self.timers.push(Timer { order: Reverse((quota.last + wait, self.serial)), key: key.clone() });
    }

    /// The last tick of the next window that has a timer.
    #[inline]
    pub fn next(&self) -> Option<i64> {
        self.timers.peek().map(|timer| timer.order.0.0)
    }
}

impl<K> Store for Crossings<K> {
    fn sweep(&mut self, _: Present) {
        if is_oversized(self.timers.capacity(), self.timers.len()) {
            self.timers.shrink_to_fit();
            self.rung.shrink_to_fit();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.timers.len())
    }
}
