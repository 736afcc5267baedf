//! One group of an aggregate.

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::ops::Range;

use super::queue::{Queue, Serial};
use super::summary::Summary;
use super::tally::{Folded, Record, Tally};
use super::{Reach, SHOWN_ROWS};
use crate::store::is_oversized;

/// For a range with no start: the records that have left the queue.
#[derive(Clone)]
pub(crate) struct Past<S: Summary> {
    /// Of all but the latest.
    pub(crate) tally: Tally<S>,
    /// Kept for evidence, unless it is the edge of a state.
    pub(crate) latest: Option<Record<S::Value>>,
}

impl<S: Summary> Past<S> {
    fn rows(&self) -> u64 {
        self.tally.rows + u64::from(self.latest.is_some())
    }

    fn whole_tally(&self) -> Tally<S> {
        let mut tally = self.tally.clone();
        self.latest.iter().for_each(|record| tally.apply(record));
        tally
    }
}

/// A group's oldest records in the queue, listed for searches, which may ask about any range.
#[derive(Clone)]
struct Listing<S> {
    serials: VecDeque<Serial>,
    /// The positions among those that were last asked for. The next range is often a little further on.
    range: Range<usize>,
    /// Of those, and of the past.
    tally: Tally<S>,
}

impl<S: Summary> Listing<S> {
    /// The positions of the records of the ticks `first..=last`.
    #[inline]
    fn positions(&self, queue: &Queue<S::Value>, first: i64, last: i64) -> Range<usize> {
        let is_before = |position: usize, tick| queue.record(self.serials[position]).tick < tick;
        // Most often the range starts where it did, and has the newest record.
        let before = |tick, guess: usize| {
            if (guess == 0 || is_before(guess - 1, tick)) && (guess == self.serials.len() || !is_before(guess, tick)) {
                return guess;
            }
            self.serials.partition_point(|&serial| queue.record(serial).tick < tick)
        };
        before(first, self.range.start)..before(last + 1, self.serials.len())
    }

    /// Makes the tally that of other positions. `past` gives what it starts from.
    #[inline]
    fn move_to(&mut self, queue: &Queue<S::Value>, positions: Range<usize>, past: impl FnOnce() -> Tally<S>) {
        let Self { serials, range, tally } = self;
        let starts_well = positions.start <= range.end && (S::IS_ORDERLESS || positions.start >= range.start);
        if !starts_well || positions.end < range.end {
            (*range, *tally) = (positions.start..positions.start, past());
        }
        let record = |position: usize| queue.record(serials[position]);
        (positions.start..range.start).chain(range.end..positions.end).for_each(|at| tally.apply(record(at)));
        (range.start..positions.start).for_each(|position| tally.remove(record(position)));
        *range = positions;
    }

    /// Drops the rows of the range's first tick, if its value is as good without them. Says whether it did.
    /// Otherwise it may have dropped some.
    fn shed_first_tick(&mut self, queue: &Queue<S::Value>, is_enough: &mut impl FnMut(S::Output) -> bool) -> bool {
        // A row that has to be put back would make any other summary start again.
        let was_enough = S::IS_ORDERLESS && self.tally.folded().value.is_some_and(&mut *is_enough);
        let tick = queue.record(self.serials[self.range.start]).tick;
        let mut is_same = true;
        while !self.range.is_empty() {
            let record = queue.record(self.serials[self.range.start]);
            if record.tick > tick {
                return is_same || self.tally.folded().value.is_some_and(is_enough);
            }
            is_same &= self.tally.summary.can_spare(tick, &record.value);
            if !is_same && !was_enough {
                break;
            }
            self.tally.remove(record);
            self.range.start += 1;
        }
        false
    }

    /// Follows a record out of the queue. Says whether it is still worth keeping.
    fn lose(&mut self, serial: Serial, record: &Record<S::Value>, reach: Reach) -> bool {
        // The listing is brought up to date only when it is read, so it may not have the record yet.
        let is_listed = self.serials.pop_front_if(|first| *first == serial).is_some();
        match (reach == Reach::Sliding, self.range.contains(&0)) {
            (true, true) => self.tally.remove(record),
            (false, false) => self.tally.apply(record),
            _ => {}
        }
        self.range = self.range.start.saturating_sub(1)..self.range.end.saturating_sub(1);
        (is_listed || self.serials.is_empty()) && !is_oversized(self.serials.capacity(), self.serials.len())
    }
}

/// What changes while a group is only read.
#[derive(Clone, Default)]
struct Readings<S> {
    /// Of the group's records in the range that joins last asked for, and of its past.
    of_joins: Tally<S>,
    of_searches: Option<Box<Listing<S>>>,
}

#[derive(Clone)]
pub(crate) struct Group<K, S: Summary> {
    pub(crate) key: K,
    /// How many records it has in the queue, and the latest of them.
    pub(super) queued: u32,
    pub(super) newest: Serial,
    pub(crate) past: Option<Box<Past<S>>>,
    readings: RefCell<Readings<S>>,
}

impl<K, S: Summary> Group<K, S> {
    pub(super) fn new(key: K) -> Self {
        Self { key, queued: 0, newest: Serial::default(), past: None, readings: RefCell::default() }
    }

    fn past_rows(&self) -> u64 {
        self.past.as_ref().map_or(0, |past| past.rows())
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.queued == 0 && self.past_rows() == 0
    }

    #[inline]
    pub(super) fn past_values(&self) -> usize {
        self.past.as_ref().map_or(0, |past| past.tally.summary.values())
    }

    #[inline]
    pub(super) fn tally_of_joins(&self) -> RefMut<'_, Tally<S>> {
        RefMut::map(self.readings.borrow_mut(), |readings| &mut readings.of_joins)
    }

    /// Lists the records that have come since the last search.
    fn listing(&self, queue: &Queue<S::Value>) -> RefMut<'_, Listing<S>> {
        let fresh = || Box::new(Listing { serials: VecDeque::new(), range: 0..0, tally: self.past_tally() });
        let mut listing = RefMut::map(self.readings.borrow_mut(), |it| &mut **it.of_searches.get_or_insert_with(fresh));
        let (listed, queued) = (listing.serials.len(), self.queued as usize);
        if listed < queued {
            listing.serials.resize(queued, self.newest);
            let slots = listing.serials.range_mut(listed..).rev();
            slots.zip(queue.back_from(self.newest)).for_each(|(slot, serial)| *slot = serial);
        }
        listing
    }

    fn past_tally(&self) -> Tally<S> {
        self.past.as_ref().map_or_else(Tally::default, |past| past.whole_tally())
    }

    /// Works out any range, apart from what joins ask for.
    #[inline(never)]
    pub(super) fn peek(&self, queue: &Queue<S::Value>, first: i64, last: i64) -> Folded<S::Output> {
        let mut listing = self.listing(queue);
        let positions = listing.positions(queue, first, last);
        listing.move_to(queue, positions, || self.past_tally());
        listing.tally.folded()
    }

    /// See [`Aggregate::mainstay`](super::Aggregate::mainstay).
    #[inline]
    pub(super) fn mainstay(
        &self,
        queue: &Queue<S::Value>,
        first: i64,
        last: i64,
        mut is_enough: impl FnMut(S::Output) -> bool,
    ) -> Option<i64> {
        let mut listing = self.listing(queue);
        let mut positions = Some(listing.positions(queue, first, last)).filter(|positions| !positions.is_empty())?;
        listing.move_to(queue, positions.clone(), Tally::default);
        while listing.shed_first_tick(queue, &mut is_enough) {
            positions.start = listing.range.start;
        }
        listing.move_to(queue, positions.clone(), Tally::default);
        Some(queue.record(listing.serials[positions.start]).tick)
    }

    /// The first tick from `tick` on at which it has a record.
    pub(super) fn next_tick(&self, queue: &Queue<S::Value>, tick: i64) -> Option<i64> {
        let listing = self.listing(queue);
        listing.serials.get(listing.positions(queue, tick, tick).start).map(|&serial| queue.record(serial).tick)
    }

    /// How many records a range has.
    #[inline]
    pub(super) fn rows(&self, queue: &Queue<S::Value>, first: i64, last: i64) -> u64 {
        self.past_rows() + self.listing(queue).positions(queue, first, last).len() as u64
    }

    /// [`Self::peek`], for a count of records that all come.
    pub(super) fn count(&self, queue: &Queue<S::Value>, first: i64, last: i64) -> Folded<S::Output> {
        Tally { rows: self.rows(queue, first, last), summary: S::default() }.folded()
    }

    /// The `most` latest records of a range, oldest first.
    pub(super) fn latest<'a>(
        &'a self,
        queue: &'a Queue<S::Value>,
        first: i64,
        last: i64,
        most: usize,
    ) -> impl Iterator<Item = &'a Record<S::Value>> + use<'a, K, S> {
        let listing = self.listing(queue);
        let queued = listing.serials.range(listing.positions(queue, first, last)).map(|&serial| queue.record(serial));
        let past = self.past.as_ref().and_then(|past| past.latest.as_ref());
        let mut records = past.into_iter().chain(queued).rev().take(most);
        std::array::from_fn::<_, SHOWN_ROWS, _>(|_| records.next()).into_iter().rev().flatten()
    }

    /// Follows its oldest record out of the queue. The tally of joins is the caller's to see to.
    #[inline]
    pub(super) fn lose(&mut self, serial: Serial, record: Record<S::Value>, reach: Reach) {
        self.queued -= 1;
        self.readings.get_mut().of_searches.take_if(|listing| !listing.lose(serial, &record, reach));
        if reach != Reach::Sliding {
            let past = self.past.get_or_insert_with(|| Box::new(Past { tally: Tally::default(), latest: None }));
            let summed_up = if reach == Reach::Ever { past.latest.replace(record) } else { Some(record) };
            summed_up.iter().for_each(|record| past.tally.apply(record));
        }
    }
}
