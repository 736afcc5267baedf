//! How near an alert's derivation is to coming true, without spelling it out.

use std::hash::Hash;

use super::window::Pattern;
use super::{Mark, Verdict, Wakes, Window};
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
/// What it *lacks* is what a silence would not bring. In a silence no event comes, and each state stays as it is.
#[derive(Clone, Default)]
pub struct Prospect {
    /// The last closed tick.
    now: i64,
    /// The position of the premise whose key is watched in any case.
    pinned: usize,
    /// How many facts.
    pub(crate) lack: u64,
    /// Whether it may lack more, as only a search can tell.
    pub(crate) is_doubtful: bool,
    /// How many rows its open aggregates have.
    pub(crate) rows: u64,
    /// The tick that decides its last open premise.
    pub(crate) deadline: Option<i64>,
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
        (self.is_doubtful, self.is_tied, self.deadline, self.mark) = (false, false, None, Mark::default());
    }

    /// Takes a value that tells this derivation from others.
    #[inline]
    pub fn value(&mut self, value: &impl Hash) {
        self.mark = Mark::of(&(self.mark, value));
    }

    /// Says whether the premise is open.
    #[inline]
    fn premise(&mut self, verdict: Verdict, negated: bool, window: Window) -> bool {
        if verdict.is_open() {
            self.deadline = self.deadline.max(Some(window.deadline()));
        } else {
            self.is_tied |= negated || window.quota.length() == 1;
        }
        verdict.is_open()
    }

    /// Takes a plain atom over an input or an instant.
    #[inline]
    pub fn event(&mut self, verdict: Verdict, negated: bool, at: Window) {
        let is_lacking = self.premise(verdict, negated, at) && !negated;
        self.lack += u64::from(is_lacking);
        self.value(&is_lacking);
    }

    /// Takes a window over one.
    pub fn window<S: Recent>(&mut self, verdict: Verdict, negated: bool, window: Window, store: &S, key: &Pattern<S>) {
        let mut seen = None;
        if self.premise(verdict, negated, window) && !negated {
            let count = store.ticks_of_pattern(key).count(window.quota.first, window.decided(self.now));
            self.lack += (window.quota.count - count).max(1) as u64;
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
        self.lack += u64::from((foreseen >= window.quota.count) == negated);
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
            self.rows += rows;
            match need {
                Need::Rows(wanted) => self.lack += wanted.saturating_sub(rows).max(1),
                Need::More => self.lack += 1,
                Need::Unknown => self.is_doubtful = true,
            }
        }
        self.value(&rows);
    }
}
