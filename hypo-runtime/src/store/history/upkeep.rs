//! Forgetting a history's old ticks, and telling when it repeats.

use std::ops::RangeInclusive;

use super::{History, Item, ONCE, Seen, Ticks};
use crate::store::{Row, Size, Slice, Store, is_oversized, same_store};

impl<K: Row + 'static> History<K> {
    /// Each key's runs among the ticks that matter at `now`, counted back from `now`.
    fn recent(&self, ticks: Ticks<'_>, now: i64, keep: i64) -> Vec<RangeInclusive<i64>> {
        let mut wanted = self.retention.latest;
        let clip = |run: RangeInclusive<i64>| {
            let length = (run.end() - run.start() + 1).min(wanted);
            wanted -= length;
            (length > 0).then(|| now - run.end()..=now - run.end() + length - 1)
        };
        ticks.runs(now - keep, now).map_while(clip).collect()
    }

    /// Whether each key's recent ticks are those that `other` has at its own clock.
    fn is_within(&self, now: i64, other: &Self, other_now: i64, keep: i64) -> bool {
        self.keys.items().iter().rev().all(|Item { key, value: seen, .. }| {
            self.recent(self.ticks(*seen), now, keep) == other.recent(other.ticks_of(key), other_now, keep)
        })
    }
}

impl<K: Row + 'static> Store for History<K> {
    fn forget(&mut self, now: i64) {
        let Some(keep) = self.retention.ticks else { return };
        self.oldest = now - keep;
        self.peak.note(self.keys.items().len());
        let is_old = |item: &&Item<K, Seen>| { item.value.tick } < self.oldest;
        loop {
            let once = self.keys.items().iter().take_while(|item| is_old(item) && { item.value.runs } == ONCE).count();
            self.keys.drop_front(once);
            let Some(Item { key, value: seen, .. }) = self.keys.items().front().filter(is_old).cloned() else { break };
            self.keys.drop_front(1);
            match self.runs[seen.runs as usize].last() {
                tick if tick < self.oldest => self.unused_runs.push(seen.runs),
                tick => self.keys.push(self.keys.seed.of(&key), key, Seen { tick, ..seen }),
            }
        }
        if let Some(lead) = self.retention.lead.filter(|_| !self.counted[0].is_empty()) {
            let mut still = std::mem::take(&mut self.counted[1]);
            for key in self.leaders(now - lead, now) {
                still.insert(key.clone());
            }
            self.counted[1] = std::mem::replace(&mut self.counted[0], still);
            self.counted[1].clear();
        }
        if self.recording < self.oldest - 1 {
            self.recorded.clear();
            self.recorded_before.clear();
        }
    }

    fn trim(&mut self) {
        let peak = self.peak.roll().max(self.keys.items().len());
        self.keys.fit(peak);
        self.counted.iter_mut().for_each(|table| table.fit(peak));
        for keys in [&mut self.recorded, &mut self.recorded_before] {
            if is_oversized(keys.capacity(), peak) {
                keys.shrink_to_fit();
            }
        }
        if is_oversized(self.runs.capacity(), peak) {
            let mut runs = std::mem::take(&mut self.runs);
            self.unused_runs = Vec::new();
            for position in 0..self.keys.items().len() {
                let seen = self.keys.value_mut(position);
                if let Some(used) = runs.get_mut(seen.runs as usize) {
                    seen.runs = self.runs.len() as u32;
                    self.runs.push(std::mem::take(used));
                }
            }
        }
    }

    fn repeats(&self, earlier: &dyn Store, now: i64, period: i64) -> bool {
        let earlier = same_store::<Self>(earlier);
        self.retention.ticks.is_none_or(|keep| {
            self.is_within(now, earlier, now - period, keep) && earlier.is_within(now - period, self, now, keep)
        })
    }

    fn size(&self) -> Size {
        Size::of(self.keys.items().len())
    }

    fn shift(&mut self, ticks: i64) {
        if self.retention.ticks.is_some() {
            self.oldest += ticks;
            self.recording += ticks;
            self.latest += ticks;
            self.runs.iter_mut().for_each(|runs| runs.shift(ticks));
            (0..self.keys.items().len()).for_each(|position| self.keys.value_mut(position).tick += ticks);
        }
    }
}
