//! Deciding a window as soon as its count is reached or out of reach.

use super::{Attention, Decision, Verdict, Walk};
use crate::store::{Quota, Recent, Row};
use crate::values::When;

/// A window at known ticks.
#[derive(Clone, Copy)]
pub struct Window {
    /// Its ticks and count.
    pub quota: Quota,
    /// When its relation is decided.
    pub source: Decision,
}

/// What a window's keys are matched against.
pub(super) type Pattern<S> = <<S as Recent>::Key as Row>::Pattern;

impl Window {
    /// Its last tick that is decided; before `first` if none is. A store may not be read past it: a state seems to go
    /// on there, and evidence may be for a tick before the clock.
    #[inline]
    pub(super) fn decided(self, now: i64) -> i64 {
        self.source.horizon(now).clamp(self.quota.first - 1, self.quota.last)
    }

    /// Whether any of its ticks is decided.
    pub fn has_begun(self, now: i64) -> bool {
        self.decided(now) >= self.quota.first
    }

    /// Open until its first tick is decided.
    pub fn unbegun(self) -> Verdict {
        Verdict::until(self.source.decides(self.quota.first))
    }

    /// The fewest ticks that a key must have held at so far to reach the count.
    pub fn needed(self, now: i64) -> i64 {
        self.quota.count - (self.quota.last - self.decided(now))
    }

    /// What a key must have so far to be worth a derivation of its own.
    pub fn so_far(self, now: i64) -> Quota {
        Quota { first: self.quota.first, last: self.decided(now), count: self.needed(now).max(1) }
    }

    pub(super) fn is_all(self) -> bool {
        self.quota.count == self.quota.length()
    }

    /// The verdict for one key. A pattern with unknown values stands for the keys that have not held yet.
    pub fn verdict<S: Recent>(self, store: &S, pattern: &Pattern<S>, walk: &mut Walk) -> Verdict {
        let Quota { first, last, count } = self.quota;
        let ticks = store.ticks_of_pattern(pattern);
        let decided = self.decided(walk.now);
        let lacking = count - ticks.count(first, decided);
        if lacking <= 0 || lacking > last - decided {
            Verdict::of(lacking <= 0)
        } else if !self.has_begun(walk.now) {
            self.unbegun()
        } else if match walk.attention {
            Attention::Verdicts => self.is_all() || ticks.goes_on(),
            Attention::Rows => ticks.goes_on(),
            Attention::Ticks => false,
        } {
            // Waking at each tick would cost as much as the window is long.
            walk.wait(self.source.decides(decided + lacking), store.watched().lapsing::<S::Key>(pattern))
        } else if ticks.goes_on() {
            Verdict::until(self.source.decides(decided + 1))
        } else {
            walk.wait(self.source.decides(last + 1 - lacking), store.watched().holding::<S::Key>(pattern))
        }
    }

    /// Likewise, but once its last tick has come it does not wait for the relation's delay. `next` gives the first
    /// time, from a given one on, at which the key may have a derivation, and `ask` the verdict on it there.
    pub fn early_verdict<S: Recent>(
        self,
        store: &S,
        pattern: &Pattern<S>,
        walk: &mut Walk,
        next: &dyn Fn(i64) -> Option<i64>,
        ask: &dyn Fn(i64, &mut Walk) -> Verdict,
    ) -> Verdict {
        let Quota { first, last, count } = self.quota;
        let plain = self.verdict(store, pattern, walk);
        if !plain.is_open() {
            return plain;
        } else if walk.now < last {
            return walk.either(plain, Verdict::until(last));
        }
        let decided = self.decided(walk.now);
        let mut lacking = count - store.ticks_of_pattern(pattern).count(first, decided);
        let mut open_times = 0;
        let mut open = plain;
        let times = std::iter::successors(next((decided + 1).max(0)), |time| next(time + 1));
        for time in times.take_while(|&time| time <= last) {
            match ask(time, walk) {
                Verdict::True if lacking == 1 => return Verdict::True,
                Verdict::True => lacking -= 1,
                verdict @ Verdict::Open(_) => {
                    open_times += 1;
                    open = walk.either(open, verdict);
                }
                Verdict::False | Verdict::Failed(_) => {}
            }
        }
        if open_times < lacking { Verdict::False } else { open }
    }

    /// The same window, so many ticks later.
    pub(super) fn shifted(self, ticks: i64) -> Self {
        Self { quota: Quota { first: self.quota.first + ticks, last: self.quota.last + ticks, ..self.quota }, ..self }
    }

    /// As a literal shows it. `seen` is given while it is open.
    pub(super) fn when(self, variable: Option<&'static str>, seen: Option<i64>) -> When {
        let Quota { first, last, count } = self.quota;
        When::Window { variable, from: first, to: last, count: count as u64, seen: seen.map(|seen| seen as u64) }
    }

    /// For an `all` window: the part of it that has held so far.
    pub(super) fn held_part(self, seen: i64) -> Option<Self> {
        let quota = Quota { first: self.quota.first, last: self.quota.first + seen - 1, count: seen };
        self.is_all().then_some(Self { quota, ..self })
    }
}
