//! One group of an aggregate.

use std::cell::{RefCell, RefMut};
use std::collections::VecDeque;
use std::ops::Range;

use super::Reach;
use super::queue::{Queue, Serial};
use super::shown::{Arrival, Burst, Bursts, SHOWN_ROWS, Shortlist, precedence};
use super::summary::Summary;
use super::tally::{Folded, Record, Tally};
use crate::store::is_oversized;

/// For a range with no start: the records that have left the queue.
#[derive(Clone)]
pub(crate) struct Past<S: Summary> {
    /// Of all but the one that is spared.
    pub(crate) tally: Tally<S>,
    /// The best of them as evidence, unless they are the edges of a state.
    pub(crate) spared: Option<Record<S::Value>>,
}

impl<S: Summary> Past<S> {
    fn rows(&self) -> u64 {
        self.tally.rows + u64::from(self.spared.is_some())
    }

    fn whole_tally(&self) -> Tally<S> {
        let mut tally = self.tally.clone();
        self.spared.iter().for_each(|record| tally.apply(record));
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
    bursts: Bursts,
}

impl<S: Summary> Listing<S> {
    /// The last tick's records among some positions, which are then cut short by them.
    fn take_burst(&mut self, queue: &Queue<S::Value>, positions: &mut Range<usize>) -> Option<Burst> {
        self.bursts.take_last::<S>(queue, &self.serials, positions)
    }

    fn burst_at(&mut self, queue: &Queue<S::Value>, tick: i64) -> Option<Burst> {
        self.take_burst(queue, &mut self.positions(queue, tick, tick))
    }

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
        let Self { serials, range, tally, .. } = self;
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
        let fresh = || {
            Box::new(Listing {
                serials: VecDeque::new(),
                range: 0..0,
                tally: self.past_tally(),
                bursts: Bursts::default(),
            })
        };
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
        let oldest = queue.record(listing.serials[positions.start]).tick;
        Some(listing.tally.summary.latest_enough(is_enough).unwrap_or(oldest))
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

    /// The tick of the row that the function takes from a range, if it takes one.
    fn taken(&self, queue: &Queue<S::Value>, first: i64, last: i64) -> Option<i64> {
        let mut listing = S::TAKES_A_ROW.then(|| self.listing(queue))?;
        let positions = listing.positions(queue, first, last);
        listing.move_to(queue, positions, || self.past_tally());
        listing.tally.summary.taken()
    }

    /// The latest records of a sliding range, oldest first. The one that is taken may replace the oldest of them.
    pub(super) fn latest<'a>(
        &self,
        queue: &'a Queue<S::Value>,
        first: i64,
        last: i64,
        wants_taken: bool,
    ) -> [Option<&'a Record<S::Value>>; SHOWN_ROWS] {
        let taken = if wants_taken { self.taken(queue, first, last) } else { None };
        let mut listing = self.listing(queue);
        let (mut positions, mut shown) = (listing.positions(queue, first, last), Shortlist::default());
        while shown.serials().len() < SHOWN_ROWS
            && let Some(burst) = listing.take_burst(queue, &mut positions)
        {
            burst.best.serials().iter().for_each(|&serial| shown.insert(shown.serials().len(), serial));
        }
        let is_left_out = |&tick: &i64| shown.serials().last().is_some_and(|&oldest| tick < queue.record(oldest).tick);
        if let Some(burst) = taken.filter(is_left_out).and_then(|tick| listing.burst_at(queue, tick)) {
            shown.insert(SHOWN_ROWS - 1, burst.best.serials()[0]);
        }
        let mut records = shown.serials().iter().rev().map(|&serial| queue.record(serial));
        std::array::from_fn(|_| records.next())
    }

    /// The best record as evidence, of all through a tick.
    pub(super) fn best_ever<'a>(&'a self, queue: &'a Queue<S::Value>, last: i64) -> Option<&'a Record<S::Value>> {
        let taken = self.taken(queue, 0, last);
        let mut listing = self.listing(queue);
        let mut positions = listing.positions(queue, 0, last);
        // An engine that an older release saved may not have spared the row that is taken.
        let burst =
            taken.and_then(|tick| listing.burst_at(queue, tick)).or_else(|| listing.take_burst(queue, &mut positions));
        let spared = self.past.as_ref().and_then(|past| past.spared.as_ref());
        let queued = burst.map(|burst| queue.record(burst.best.serials()[0]));
        spared.into_iter().chain(queued).max_by(|one, other| precedence::<S>(one, other))
    }

    /// See [`Aggregate::arrival`](super::Aggregate::arrival).
    pub(super) fn arrival<'a>(&self, queue: &'a Queue<S::Value>, tick: i64) -> Option<Arrival<'a, S::Value>> {
        let burst = self.listing(queue).burst_at(queue, tick)?;
        let best = &queue.record(burst.best.serials()[0]).value;
        Some(if S::TAKES_A_ROW || burst.are_all_equal { Arrival::Row(best) } else { Arrival::Several })
    }

    /// Follows its oldest record out of the queue. The tally of joins is the caller's to see to.
    #[inline]
    pub(super) fn lose(&mut self, serial: Serial, record: Record<S::Value>, reach: Reach) {
        self.queued -= 1;
        self.readings.get_mut().of_searches.take_if(|listing| !listing.lose(serial, &record, reach));
        if reach != Reach::Sliding {
            let past = self.past.get_or_insert_with(|| Box::new(Past { tally: Tally::default(), spared: None }));
            let is_best = past.spared.as_ref().is_none_or(|spared| precedence::<S>(spared, &record).is_lt());
            let summed_up = if reach == Reach::Ever && is_best { past.spared.replace(record) } else { Some(record) };
            summed_up.iter().for_each(|record| past.tally.apply(record));
        }
    }
}
