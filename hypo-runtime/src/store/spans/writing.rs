//! Beginning and ending runs.

use super::{Beginnings, Changes, Slot, Spans};
use crate::store::chains::Chains;
use crate::store::runs::Run;
use crate::store::{CHUNK, FEW, Present, Quota, Row, Sieve};

impl<K: Row> Spans<K> {
    /// Makes a row of a state hold from `tick` on. Says whether it did not already.
    #[inline]
    pub fn begin(&mut self, key: &K, tick: i64, present: Present) -> bool {
        let hash = self.seed.of(key);
        let position = self.find(hash, |other| other.same(key));
        match position {
            Some(position) if self.slots[position].run.goes_on() => return false,
            Some(position) if self.slots[position].run.last == tick - 1 => {
                self.has_revived = true;
                self.set_run(position, Run::since(self.slots[position].run.first));
            }
            _ => drop(self.start_run(position, hash, key, Run::since(tick), present)),
        }
        self.going_on += 1;
        true
    }

    /// Makes a row of a state stop holding at `tick`. Says whether it held until then.
    #[inline]
    pub fn end(&mut self, key: &K, tick: i64) -> bool {
        let position = self.find(self.seed.of(key), |other| other.same(key));
        let Some(position) = position.filter(|&position| self.slots[position].run.goes_on()) else { return false };
        self.set_run(position, Run { last: tick - 1, ..self.slots[position].run });
        self.ends.push(tick, position as u32);
        self.changes.ended = true;
        self.going_on -= 1;
        true
    }

    /// [`Self::begin`] for some rows.
    #[inline]
    pub fn begin_all(&mut self, keys: &[K], tick: i64, present: Present) {
        self.change_all(keys, tick, false, |spans, key| spans.begin(key, tick, present));
    }

    /// [`Self::end`] for some rows.
    #[inline]
    pub fn end_all(&mut self, keys: &[K], tick: i64) {
        self.change_all(keys, tick, true, |spans, key| spans.end(key, tick));
    }

    /// Among many rows, those that `change` would leave as they are cost less to sift out than to branch on.
    #[inline]
    fn change_all(&mut self, keys: &[K], tick: i64, holding: bool, change: impl Fn(&mut Self, &K) -> bool) {
        if keys.len() <= FEW {
            return keys.iter().for_each(|key| _ = change(self, key));
        }
        self.change_many(keys, tick, holding, change);
    }

    #[inline(never)]
    fn change_many(&mut self, keys: &[K], tick: i64, holding: bool, change: impl Fn(&mut Self, &K) -> bool) {
        let mut sieve = Sieve::default();
        let seed = self.seed.clone();
        for chunk in keys.chunks(CHUNK) {
            sieve.fill(chunk);
            sieve.hash(|key| seed.of(key));
            sieve.test_spans(self, Quota::at(tick), holding, K::same);
            sieve.passed().for_each(|key| _ = change(self, key));
        }
    }

    /// Says what has changed at `tick`, once all its rows have begun and ended.
    #[inline]
    pub fn settle(&mut self, tick: i64, present: Present) -> Changes {
        if self.changes.began || self.changes.ended {
            self.note_changes(tick, present);
        }
        std::mem::take(&mut self.changes)
    }

    #[inline]
    fn note_changes(&mut self, tick: i64, present: Present) {
        if self.has_revived {
            self.drop_revived_ends(tick);
        }
        self.occupancy.set(tick, self.going_on > 0);
        self.forget_if_due(present);
    }

    #[inline(never)]
    fn drop_revived_ends(&mut self, tick: i64) {
        self.has_revived = false;
        self.ends.retain_from(tick, |end| !self.slots[*end.item as usize].run.goes_on());
        self.changes.ended = self.ends.next_from(tick).is_some();
    }

    /// Notes that some keys hold at a tick that is no earlier than any recorded so far.
    #[inline]
    pub fn record(&mut self, tick: i64, keys: impl Iterator<Item = K>, present: Present) {
        for key in keys {
            self.record_run(key, Run::at(tick), present);
        }
        self.forget_if_due(present);
    }

    pub(super) fn record_run(&mut self, key: K, run: Run, present: Present) {
        let hash = self.seed.of(&key);
        let position = self.find(hash, |other| other.same(&key));
        let position = match position {
            Some(position) if self.slots[position].run.last == run.last => return,
            Some(position) if self.slots[position].run.last == run.first - 1 => {
                self.set_run(position, Run { last: run.last, ..self.slots[position].run });
                position
            }
            _ => self.start_run(position, hash, &key, run, present),
        };
        self.ends.push(run.last + 1, position as u32);
    }

    /// Gives a key a new latest run, and says which slot it is in. `position` is its slot, if it has one.
    #[inline]
    fn start_run(&mut self, position: Option<usize>, hash: u64, key: &K, run: Run, present: Present) -> usize {
        let position = match position {
            Some(position) => {
                self.shelve_run(position, present);
                self.set_run(position, run);
                position
            }
            None => self.insert(hash, Slot { key: key.clone(), run }),
        };
        if self.beginnings == Beginnings::Logged {
            self.begins.push(run.first, position as u32);
        }
        self.changes.began = true;
        self.last_begun = self.last_begun.max(run.first);
        position
    }

    /// Moves a slot's latest run among its earlier ones, if it can still matter.
    fn shelve_run(&mut self, position: usize, present: Present) {
        let (run, relevance) = (self.slots[position].run, self.retention.relevance(present));
        if run.last >= relevance.oldest {
            if self.earlier.len() <= position {
                self.earlier.resize(self.slots.capacity(), None);
            }
            let id = *self.earlier[position].get_or_insert_with(|| self.pool.take());
            self.pool.get_mut(id).push(run, relevance);
        }
    }

    #[inline]
    fn set_run(&mut self, position: usize, run: Run) {
        self.slots[position].run = run;
        self.indexes.each_mut(|index| index.move_up(position, run));
    }

    #[inline]
    fn insert(&mut self, hash: u64, slot: Slot<K>) -> usize {
        let position = match self.vacant.pop() {
            Some(position) => {
                self.slots[position as usize] = slot;
                position as usize
            }
            None => {
                if self.slots.len() == self.slots.capacity() || self.slots.len() == self.chains.room() {
                    self.make_room();
                }
                self.slots.push(slot);
                self.slots.len() - 1
            }
        };
        self.chains.link_at(position, hash);
        self.indexes.each_mut(|index| index.insert(position, &self.slots));
        position
    }

    /// No slot is vacant.
    #[cold]
    fn make_room(&mut self) {
        // A state may be most of an engine's memory, so it does not double.
        if self.slots.len() == self.slots.capacity() {
            self.slots.reserve_exact(self.slots.len() / 4 + 16);
        }
        if self.slots.len() == self.chains.room() {
            self.relink();
        }
    }

    /// No slot is vacant.
    pub(super) fn relink(&mut self) {
        self.chains = Chains::default();
        self.chains.reserve(self.slots.len() + 1);
        self.chains.link(self.slots.iter().map(|slot| self.seed.of(&slot.key)));
    }
}
