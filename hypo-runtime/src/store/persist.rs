//! What saving and restoring need of a store.

use super::{Present, Run};

/// Takes a tick and its rows.
pub type VisitTick<'a, R> = dyn FnMut(i64, &mut dyn Iterator<Item = R>) + 'a;

/// A store that is saved as the rows of each tick.
pub trait Instants {
    /// Its rows.
    type Row;

    /// Visits each tick that can still matter, the open one included.
    fn each_tick(&self, present: Present, visit: &mut VisitTick<'_, Self::Row>);

    /// Adds a row to the open tick.
    fn insert(&mut self, row: Self::Row);

    /// Makes the open rows those of a tick later than all others, and forgets nothing.
    fn close_restored(&mut self, tick: i64);
}

/// A store that is saved as the runs of each key.
pub trait KeyedRuns {
    /// Its keys.
    type Key;

    /// Visits each key that can still matter, with its runs through `decided`, oldest first.
    fn each_key(&self, present: Present, decided: i64, visit: &mut dyn FnMut(&Self::Key, Vec<Run>));

    /// Fills an empty store. The runs of a key are in order, apart, and end by `decided`.
    fn restore(&mut self, keys: Vec<(Self::Key, Vec<Run>)>, decided: i64);
}

/// A change to a key, as restoring replays it.
pub(super) struct Edge<'a, K> {
    pub(super) tick: i64,
    pub(super) key: &'a K,
    /// The run that begins, unless one ends.
    pub(super) begins: Option<Run>,
}

/// Each beginning, and each end through `decided`, in order of time.
pub(super) fn edges<K>(keys: &[(K, Vec<Run>)], decided: i64) -> Vec<Edge<'_, K>> {
    let mut edges = Vec::new();
    for (key, runs) in keys {
        for &run in runs {
            edges.push(Edge { tick: run.first, key, begins: Some(run) });
            edges.extend((run.last < decided).then_some(Edge { tick: run.last + 1, key, begins: None }));
        }
    }
    edges.sort_by_key(|edge| edge.tick);
    edges
}

impl super::runs::Ticks<'_> {
    /// The runs that reach into `oldest..=decided`, oldest first. Each keeps its true first tick.
    pub(super) fn to_save(self, oldest: i64, decided: i64) -> Vec<Run> {
        let recent = self.runs(0, decided).take_while(|ticks| *ticks.end() >= oldest);
        let mut runs: Vec<_> = recent.map(|ticks| Run { first: *ticks.start(), last: *ticks.end() }).collect();
        runs.reverse();
        runs
    }
}
