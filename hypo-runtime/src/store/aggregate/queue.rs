//! The recent records of all the groups of an aggregate, in order of time.
//!
//! They come at one end and go at the other, so one queue serves them all and stays in the cache. Each points back to
//! its group's record before it.

use std::collections::VecDeque;

use super::tally::Record;
use crate::store::is_oversized;

/// A record's number, which it keeps while those before it go. Numbers wrap around.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Serial(u32);

#[derive(Clone)]
pub(super) struct Queued<V> {
    pub(super) record: Record<V>,
    /// The position of its group.
    pub(super) group: u32,
    /// Meaningless if its group has none before it.
    pub(super) previous: Serial,
}

#[derive(Clone)]
pub(super) struct Queue<V> {
    queued: VecDeque<Queued<V>>,
    oldest: Serial,
    /// How many of the records are of the newest tick.
    of_newest_tick: usize,
}

impl<V> Default for Queue<V> {
    fn default() -> Self {
        Self { queued: VecDeque::new(), oldest: Serial::default(), of_newest_tick: 0 }
    }
}

impl<V> Queue<V> {
    pub(super) fn len(&self) -> usize {
        self.queued.len()
    }

    /// By its position from the oldest.
    #[inline]
    pub(super) fn get(&self, position: usize) -> Option<&Queued<V>> {
        self.queued.get(position)
    }

    #[inline]
    fn position(&self, serial: Serial) -> usize {
        serial.0.wrapping_sub(self.oldest.0) as usize
    }

    #[inline]
    pub(super) fn record(&self, serial: Serial) -> &Record<V> {
        &self.queued[self.position(serial)].record
    }

    /// A record's number, and then those of its group's records before it. Take no more than the group has.
    pub(super) fn back_from(&self, newest: Serial) -> impl Iterator<Item = Serial> {
        std::iter::successors(Some(newest), |&serial| self.get(self.position(serial)).map(|queued| queued.previous))
    }

    /// Adds a record that is no earlier than any other.
    #[inline]
    pub(super) fn push(&mut self, queued: Queued<V>) -> Serial {
        if self.queued.back().is_none_or(|newest| newest.record.tick < queued.record.tick) {
            self.of_newest_tick = 0;
        }
        let position = u32::try_from(self.queued.len()).expect("an aggregate has fewer than 2^32 rows in range");
        self.queued.push_back(queued);
        self.of_newest_tick += 1;
        Serial(self.oldest.0.wrapping_add(position))
    }

    #[inline]
    pub(super) fn is_of_newest_tick(&self, serial: Serial) -> bool {
        self.position(serial) + self.of_newest_tick >= self.queued.len()
    }

    /// Takes out the oldest record, if it is from before `tick`.
    #[inline]
    pub(super) fn pop_before(&mut self, tick: i64) -> Option<(Serial, Queued<V>)> {
        let (serial, queued) = (self.oldest, self.queued.pop_front_if(|queued| queued.record.tick < tick)?);
        self.oldest = Serial(serial.0.wrapping_add(1));
        Some((serial, queued))
    }

    pub(super) fn groups_mut(&mut self) -> impl Iterator<Item = &mut u32> {
        self.queued.iter_mut().map(|queued| &mut queued.group)
    }

    pub(super) fn fit(&mut self, peak: usize) {
        if is_oversized(self.queued.capacity(), peak) {
            self.queued.shrink_to(peak);
        }
    }
}
