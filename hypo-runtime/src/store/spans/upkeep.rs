//! Forgetting the runs that cannot matter any more.

use super::Spans;
use super::groups::Indexes;
use crate::store::log::Timed;
use crate::store::{Present, Row, SMALL, Size, Store, is_oversized};

impl<K: Row> Spans<K> {
    #[inline]
    pub(super) fn forget_if_due(&mut self, present: Present) {
        let oldest = self.retention.oldest(present.since);
        if self.ends.has_many_before(oldest)
            || self.begins.has_many_before(oldest)
            || self.ends.len() > self.longest_log
        {
            self.forget(present);
        }
    }

    /// Drops the runs that cannot matter any more.
    #[inline(never)]
    pub fn forget(&mut self, present: Present) {
        let oldest = self.retention.oldest(present.since);
        while self.begins.pop_before(oldest).is_some() {}
        while let Some(Timed { tick, item: &mut position }) = self.ends.pop_before(oldest + 1) {
            if self.slots[position as usize].run.last == tick - 1 {
                self.remove(position as usize);
            }
        }
        self.occupancy.forget_before(oldest);
        if self.ends.len() > self.longest_log {
            self.shorten_logs(present);
        }
    }

    #[inline]
    fn remove(&mut self, position: usize) {
        self.chains.unlink_at(position, self.seed.of(&self.slots[position].key));
        self.indexes.each_mut(|index| index.remove(position, &self.slots[position].key));
        if let Some(id) = self.earlier.get_mut(position).and_then(Option::take) {
            self.pool.give_back(id);
        }
        self.vacant.push(position as u32);
    }

    /// Drops the edges of runs that have been dropped or prolonged, so that a busy key in a long window takes no more
    /// room than its runs. The latest stay, since a rule may still count on being woken by one.
    #[cold]
    fn shorten_logs(&mut self, present: Present) {
        if let (Some(latest), Some(newest)) = (self.retention.relevance(present).latest, self.ends.newest_tick()) {
            let recent = newest - latest - 1;
            let mut begins = std::mem::take(&mut self.begins);
            let mut ends = std::mem::take(&mut self.ends);
            let run_at = |&position: &u32, tick: i64| self.ticks(position as usize).run_at(tick);
            begins.retain_from(0, |begin| begin.tick >= recent || run_at(begin.item, begin.tick).is_some());
            ends.retain_from(0, |end| {
                end.tick >= recent || run_at(end.item, end.tick - 1).is_some_and(|run| run.last < end.tick)
            });
            self.begins = begins;
            self.ends = ends;
        }
        self.longest_log = 2 * self.ends.len() + SMALL;
    }

    /// The positions of the slots that are not vacant.
    pub(super) fn occupied(&self) -> Vec<usize> {
        let mut is_vacant = vec![false; self.slots.len()];
        self.vacant.iter().for_each(|&position| is_vacant[position as usize] = true);
        (0..self.slots.len()).filter(|&position| !is_vacant[position]).collect()
    }

    /// Moves the keys together, and gives back the rest of the memory.
    fn compact(&mut self) {
        let occupied = self.occupied();
        let earlier = std::mem::take(&mut self.earlier);
        let mut pool = std::mem::take(&mut self.pool);
        for position in self.begins.items_mut().iter_mut().chain(self.ends.items_mut()) {
            *position = occupied.partition_point(|&other| other < *position as usize) as u32;
        }
        for &position in &occupied {
            let runs = earlier.get(position).copied().flatten().map(|id| std::mem::take(pool.get_mut(id)));
            self.earlier.push(runs.map(|runs| self.pool.add(runs)));
        }
        self.slots = occupied.into_iter().map(|position| self.slots[position].clone()).collect();
        self.vacant = Vec::new();
        self.indexes = Indexes::default();
        self.relink();
    }
}

impl<K: Row> Store for Spans<K> {
    fn sweep(&mut self, present: Present) {
        self.peak.note(self.size().rows.max(self.ends.len()).max(self.begins.len()));
        self.forget(present);
        self.indexes.drop_unused();
        let peak = self.peak.roll();
        self.begins.fit(peak);
        self.ends.fit(peak);
        self.longest_log = self.longest_log.min(2 * peak + SMALL);
        if is_oversized(self.slots.len(), peak) {
            self.compact();
        } else if self.size().rows == 0 && std::mem::needs_drop::<K>() && !self.slots.is_empty() {
            // The keys of vacant slots may own memory.
            self.slots.clear();
            self.vacant.clear();
            self.chains.forget_positions();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.slots.len() - self.vacant.len())
    }
}
