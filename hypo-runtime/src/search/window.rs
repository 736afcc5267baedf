//! Deciding a window as soon as its count is reached or out of reach.

use super::{Source, Verdict, Walk};
use crate::When;
use crate::store::{History, Row};

/// A window at known ticks.
#[derive(Clone, Copy)]
pub struct Window {
    /// Its first tick, which may be negative.
    pub first: i64,
    /// Its last tick.
    pub last: i64,
    /// At how many the atom must hold.
    pub count: i64,
    /// When its relation is decided.
    pub source: Source,
}

impl Window {
    /// Its first tick that is not decided yet; past `last` if all are.
    fn next(self, now: i64) -> i64 {
        (self.source.horizon(now) + 1).max(self.first)
    }

    /// Whether any of its ticks is decided.
    pub fn has_begun(self, now: i64) -> bool {
        self.next(now) > self.first
    }

    /// Open until its first tick is decided.
    pub fn unbegun(self) -> Verdict {
        Verdict::until(self.source.decides(self.first))
    }

    /// The fewest ticks that a key must have held at so far to reach the count.
    pub fn needed(self, now: i64) -> i64 {
        self.count - (self.last + 1 - self.next(now)).max(0)
    }

    fn is_all(self) -> bool {
        self.count == self.last - self.first + 1
    }

    /// The verdict for one key. A pattern with unknown values stands for the keys that have not held yet.
    pub fn verdict<K: Row + 'static>(self, history: &History<K>, pattern: &K::Pattern, walk: &mut Walk) -> Verdict {
        let seen = history.seen(pattern, self.first, self.last);
        if seen >= self.count || seen < self.needed(walk.now) {
            Verdict::of(seen >= self.count)
        } else if !self.has_begun(walk.now) {
            self.unbegun()
        } else if self.is_all() && !walk.follows_progress {
            // Waking at each fact would cost as much as the window is long.
            walk.wait(self.source.decides(self.last), history.watch(pattern, true))
        } else {
            let out_of_reach = self.last + 1 - (self.count - seen);
            walk.wait(self.source.decides(out_of_reach), history.watch(pattern, false))
        }
    }

    /// As a literal shows it. `seen` is given while it is open.
    pub(super) fn when(self, variable: Option<&'static str>, seen: Option<i64>) -> When {
        let (count, seen) = (self.count as u64, seen.map(|seen| seen as u64));
        When::Window { variable, from: self.first, to: self.last, count, seen }
    }

    /// For an `all` window: the part of it that has held so far.
    pub(super) fn held_part(self, seen: i64) -> Option<Self> {
        self.is_all().then_some(Self { last: self.first + seen - 1, count: seen, ..self })
    }
}
