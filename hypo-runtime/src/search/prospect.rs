//! How near an alert's derivation is to coming true, without spelling it out.

use std::hash::Hash;

use super::window::Pattern;
use super::{Mark, Standing, Verdict, Wakes, Window};
use crate::store::{Aggregate, Recent, Row, Summary};

/// What an open aggregate still needs.
#[derive(Clone, Copy)]
pub enum Need {
    /// To have this many rows.
    Rows(u64),
    /// Some more, since it would be decided already if it had enough.
    More,
    /// Perhaps nothing. Only its guards can tell.
    Unknown,
}

/// How near a derivation is to coming true. Generated code tells it of each timed premise, and of each variable.
///
/// What it *lacks* is what a silence would not bring. In a silence no event comes, and each state is taken to stay as it
/// is. Whether it would is asked only when the warning is put into words, in `silence`.
#[derive(Clone, Default)]
pub struct Prospect {
    /// The last closed tick.
    now: i64,
    /// The position of the premise whose key is watched in any case.
    pinned: usize,
    /// How many facts.
    pub(crate) lack: u64,
    /// Whether it may lack more, as only a search can tell.
    is_doubtful: bool,
    /// Whether a guard is false of the values so far, with no row to come that would be a step toward it.
    pub(crate) is_set_back: bool,
    /// How many rows its open aggregates have, less those that only repeat a `distinct` value.
    pub(crate) rows: u64,
    /// The tick that decides the last premise which lacks something, or may.
    last_chance: Option<i64>,
    /// The first tick that decides one which lacks single facts, and not a run of them.
    first_chance: Option<i64>,
    /// Whether some of its evidence would not be evidence at an earlier time.
    pub(crate) is_tied: bool,
    /// It changes when a row comes, and never just because time has passed.
    pub(crate) mark: Mark,
    /// What else could change it, of this derivation and those before it.
    pub(crate) wakes: Wakes,
}

impl Prospect {
    /// Starts on another derivation.
    #[inline]
    pub(crate) fn start(&mut self, now: i64, pinned: usize) {
        (self.now, self.pinned, self.lack, self.rows) = (now, pinned, 0, 0);
        (self.is_doubtful, self.is_set_back, self.is_tied, self.mark) = (false, false, false, Mark::default());
        (self.last_chance, self.first_chance) = (None, None);
    }

    /// The last tick at which the facts that it lacks can come, if any can be named.
    /// If it `is_stepwise`, the first of them set the time for the rest, so only they have such a tick.
    #[inline]
    pub(crate) fn deadline(&self, is_stepwise: bool) -> Option<i64> {
        if is_stepwise { self.first_chance } else { self.first_chance.and(self.last_chance) }
    }

    /// Takes note that a premise lacks so many facts.
    #[inline]
    fn lacks(&mut self, facts: u64, window: Window) {
        let tick = window.deadline();
        self.lack += facts;
        self.last_chance = self.last_chance.max(Some(tick));
        if facts > 0 && (!window.is_all() || window.quota.length() == 1) {
            self.first_chance = Some(self.first_chance.map_or(tick, |first| first.min(tick)));
        }
    }

    /// Whether an aggregate is open that only its guards can judge.
    #[inline]
    pub fn is_doubtful(&self) -> bool {
        self.is_doubtful
    }

    /// The value of an aggregate over the rows that have come.
    pub fn so_far<K: Row, S: Summary>(
        &self,
        range: Window,
        (store, group): (&Aggregate<K, S>, &K::Pattern),
    ) -> Option<S::Output> {
        let (Standing::Open(value) | Standing::Closed(value)) = range.standing(store, group, self.now);
        value
    }

    /// Takes what its guards say of those values.
    #[inline]
    pub fn set_back(&mut self, is_set_back: bool) {
        self.is_set_back = is_set_back;
    }

    /// Takes a value that tells this derivation from others.
    #[inline]
    pub fn value(&mut self, value: &impl Hash) {
        self.mark = Mark::of(&(self.mark, value));
    }

    /// Says whether the premise is open.
    #[inline]
    fn premise(&mut self, verdict: Verdict, negated: bool, window: Window) -> bool {
        self.is_tied |= !verdict.is_open() && (negated || window.quota.length() == 1);
        verdict.is_open()
    }

    /// Takes a plain atom over an input or an instant.
    #[inline]
    pub fn event(&mut self, verdict: Verdict, negated: bool, at: Window) {
        let is_lacking = self.premise(verdict, negated, at) && !negated;
        if is_lacking {
            self.lacks(1, at);
        }
        self.value(&is_lacking);
    }

    /// Takes a window over one.
    pub fn window<S: Recent>(&mut self, verdict: Verdict, negated: bool, window: Window, store: &S, key: &Pattern<S>) {
        let mut seen = None;
        if self.premise(verdict, negated, window) && !negated {
            let count = store.ticks_of_pattern(key).count(window.quota.first, window.decided(self.now));
            self.lacks((window.quota.count - count).max(1) as u64, window);
            seen = Some(count);
        }
        // A run is one piece of evidence, however long.
        self.value(&seen.filter(|_| !window.is_all()));
    }

    /// Takes an atom or a window over a state.
    pub fn state<S: Recent>(
        &mut self,
        premise: usize,
        verdict: Verdict,
        negated: bool,
        window: Window,
        (store, key): (&S, &Pattern<S>),
    ) {
        if !self.premise(verdict, negated, window) {
            return;
        }
        let foreseen = store.ticks_of_pattern(key).count(window.quota.first, window.quota.last);
        match (foreseen >= window.quota.count, negated) {
            (false, false) => self.lacks(1, window),
            // The state has to end, and no fact can be named for that.
            (true, true) => {
                self.lack += 1;
                self.lacks(0, window);
            }
            _ => {}
        }
        if premise != self.pinned && S::Key::known(key) == S::Key::COLUMNS {
            let watched = store.watched();
            self.wakes.signals.extend([watched.holding::<S::Key>(key), watched.lapsing::<S::Key>(key)]);
        }
    }

    /// Takes an aggregate.
    #[inline]
    pub fn aggregate<K: Row, S: Summary>(
        &mut self,
        verdict: Verdict,
        range: Window,
        (store, group): (&Aggregate<K, S>, &K::Pattern),
        need: Need,
    ) {
        let mut rows = None;
        if self.premise(verdict, false, range) {
            let rows = *rows.insert(store.rows(group, range.decided_part(self.now)));
            self.rows += S::steps(rows, || self.so_far(range, (store, group)));
            match need {
                Need::Rows(wanted) => self.lacks(wanted.saturating_sub(rows).max(1), range),
                Need::More => self.lacks(1, range),
                Need::Unknown => {
                    self.is_doubtful = true;
                    self.lacks(0, range);
                }
            }
        }
        self.value(&rows);
    }
}
