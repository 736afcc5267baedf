//! Derivations whose last literals may be decided at any tick.

use super::walk::Scratch;
use super::{Agenda, Walk};
use crate::store::{Peak, Present, Signal, Size, Store, is_oversized};

#[derive(Clone)]
struct Started<V> {
    time: i64,
    variables: V,
}

/// The derivations of one entry that wait for a window or a negated atom. `V` is its struct of variables.
#[derive(Clone)]
pub struct Pending<V> {
    waiting: Agenda<Started<V>>,
    due: Vec<Started<V>>,
    scratch: Scratch,
    peak: Peak,
}

impl<V> Default for Pending<V> {
    fn default() -> Self {
        Self { waiting: Agenda::default(), due: Vec::new(), scratch: Scratch::default(), peak: Peak::default() }
    }
}

impl<V> Pending<V> {
    /// Adds a derivation to look at in this tick, and says how many there then are.
    pub fn start(&mut self, time: i64, variables: V) -> usize {
        self.due.push(Started { time, variables });
        self.due.len()
    }

    /// Lets `search` look at each derivation that is new or may have changed, passing all that it finds to
    /// [`Walk::gather`], and puts aside those still open.
    pub fn review(&mut self, now: i64, signals: &[Signal], search: &mut dyn FnMut(i64, &V, &mut Walk)) {
        self.waiting.wake(now, signals, &mut self.due);
        if self.due.is_empty() {
            return;
        }
        self.peak.note(self.waiting.len() + self.due.len());
        let mut walk = Walk::reviewing(now, std::mem::take(&mut self.scratch));
        for started in self.due.drain(..) {
            walk.restart();
            search(started.time, &started.variables, &mut walk);
            if !walk.scratch.gathered.is_empty() {
                self.waiting.park(started, &walk.scratch.gathered);
            }
        }
        self.scratch = walk.scratch;
    }

    /// The next tick that any of them may wait for.
    pub fn due(&self) -> Option<i64> {
        self.waiting.due()
    }
}

impl<V> Store for Pending<V> {
    fn sweep(&mut self, _: Present) {
        let peak = self.peak.roll().max(self.waiting.len());
        if is_oversized(self.waiting.capacity().max(self.due.capacity()), peak) {
            self.waiting.compact();
            self.due = Vec::new();
            self.scratch = Scratch::default();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.waiting.len())
    }
}
