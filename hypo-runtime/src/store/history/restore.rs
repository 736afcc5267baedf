//! A history as plain runs of ticks, for saving and restoring.

use std::ops::RangeInclusive;

use super::{History, ONCE, Runs, Seen};
use crate::store::Row;

impl<K: Row + 'static> History<K> {
    /// Each key with its runs, oldest first.
    pub(crate) fn all_runs(&self) -> impl Iterator<Item = (&K, Vec<RangeInclusive<i64>>)> {
        let runs = |seen| {
            let mut runs: Vec<_> = self.ticks(seen).runs(self.oldest, self.recording).collect();
            runs.reverse();
            runs
        };
        self.keys.items().iter().map(move |item| (&item.key, runs(item.value))).filter(|(_, runs)| !runs.is_empty())
    }

    /// Fills an empty history that has recorded up to `recorded`. A key has one run or more, which may overlap.
    pub(crate) fn restore(&mut self, mut keys: Vec<(K, Vec<RangeInclusive<i64>>)>, recorded: i64) {
        self.recording = recorded;
        keys.sort_by_cached_key(|(_, runs)| runs.iter().map(|run| *run.end()).max());
        for (key, mut ticks) in keys {
            ticks.sort_by_key(|run| *run.start());
            let runs = Runs::of(&ticks);
            let mut seen = Seen { tick: runs.last(), runs: ONCE };
            if *ticks[0].start() < runs.last() {
                seen.runs = self.runs.len() as u32;
                self.runs.push(runs);
            }
            self.latest = seen.tick;
            self.keys.push(self.keys.seed.of(&key), key.clone(), seen);
            // The next tick drops those that do not lead.
            if self.retention.lead.is_some() {
                self.counted[0].insert(key.clone());
            }
            self.recorded.extend((self.latest == recorded).then_some(key));
        }
    }
}
