//! Which of a group's rows stand for it, as evidence or as a cause.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::Range;

use super::queue::{Queue, Serial};
use super::summary::Summary;
use super::tally::Record;
use crate::store::rank;

/// The most rows that evidence shows of an aggregate.
pub const SHOWN_ROWS: usize = 10;

/// Which of two rows is the better evidence: the one that the function would take, or else the later. The order of
/// arrival within a tick has no say.
#[inline]
pub(super) fn precedence<S: Summary>(one: &Record<S::Value>, other: &Record<S::Value>) -> Ordering {
    let by_rank = || rank(&(&other.value,)).cmp(&rank(&(&one.value,)));
    S::compare((one.tick, &one.value), (other.tick, &other.value)).then(one.tick.cmp(&other.tick)).then_with(by_rank)
}

/// Up to [`SHOWN_ROWS`] records.
#[derive(Clone, Copy, Default)]
pub(super) struct Shortlist {
    serials: [Serial; SHOWN_ROWS],
    len: usize,
}

impl Shortlist {
    pub(super) fn serials(&self) -> &[Serial] {
        &self.serials[..self.len]
    }

    /// Puts a record at a place. The last drops out if there is no room.
    pub(super) fn insert(&mut self, place: usize, serial: Serial) {
        if place < SHOWN_ROWS {
            self.len = SHOWN_ROWS.min(self.len + 1);
            self.serials.copy_within(place..self.len - 1, place + 1);
            self.serials[place] = serial;
        }
    }
}

/// The records of one group at one tick.
#[derive(Clone, Copy)]
pub(super) struct Burst {
    tick: i64,
    /// The best first.
    pub(super) best: Shortlist,
    pub(super) are_all_equal: bool,
}

/// A group's large bursts, which are gone through only once however many answers show them.
#[derive(Clone, Default)]
pub(super) struct Bursts(Vec<Burst>);

impl Bursts {
    /// The one that ends a range of positions in `serials`, which is then cut short by it.
    pub(super) fn take_last<S: Summary>(
        &mut self,
        queue: &Queue<S::Value>,
        serials: &VecDeque<Serial>,
        positions: &mut Range<usize>,
    ) -> Option<Burst> {
        let end = positions.end;
        let last = queue.record(serials[positions.clone().next_back()?]);
        let is_alone = end == 1 || queue.record(serials[end - 2]).tick < last.tick;
        let start = if is_alone { end - 1 } else { serials.partition_point(|&it| queue.record(it).tick < last.tick) };
        positions.end = start;
        let is_large = end - start > 2 * SHOWN_ROWS;
        if is_large && let Some(known) = self.0.iter().rfind(|burst| burst.tick == last.tick) {
            return Some(*known);
        }
        let mut burst = Burst { tick: last.tick, best: Shortlist::default(), are_all_equal: true };
        for &serial in serials.range(start..end) {
            let record = queue.record(serial);
            let is_before = |&other: &Serial| precedence::<S>(queue.record(other), record).is_ge();
            burst.best.insert(burst.best.serials().partition_point(is_before), serial);
            burst.are_all_equal &= record.value == last.value;
        }
        if is_large {
            // Evidence needs two at a time, and a cause one more.
            self.0.drain(..self.0.len().saturating_sub(3));
            self.0.push(burst);
        }
        Some(burst)
    }
}

/// What has come to a group at one tick.
pub enum Arrival<'a, V> {
    /// This row, which is the one that counts if there are others.
    Row(&'a V),
    /// Rows that differ, any of which may be what matters.
    Several,
}
