//! What a window reads: for each key, the recent ticks at which it held.

mod key_log;
#[cfg(feature = "serde")]
mod restore;
mod ticks;
mod upkeep;

use std::cell::RefCell;
use std::ops::RangeInclusive;

use self::key_log::{Item, KeyLog};
use self::ticks::{Runs, Ticks};
use super::row::{ALL, Columns, Row};
use super::{CHUNK, Peak, Slice, Table};

const ONCE: u32 = u32::MAX;

/// Packed, since a window of keys that each come once is little else.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Seen {
    /// The key's only tick; or, with `runs`, its latest when it was queued.
    tick: i64,
    /// A position in [`History::runs`], or [`ONCE`].
    runs: u32,
}

/// How much of its past a [`History`] needs, as the plan works out.
#[derive(Clone, Copy)]
pub struct Retention {
    /// How many ticks before the clock still matter. `None` for a window at fixed times.
    pub ticks: Option<i64>,
    /// How many of each key's latest ticks can matter.
    pub latest: i64,
    /// The count that the window asks for.
    pub count: i64,
    /// If a rule starts from the keys that reach the count: how many ticks before the clock its window starts.
    pub lead: Option<i64>,
    /// Whether a derivation may wait for a key to stop holding.
    pub lapses: bool,
}

/// A change to a key that a derivation can wait for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Event {
    /// A key with given values in these columns holds at a tick.
    Holds(Columns),
    /// A key that held at the tick before does not hold.
    Lapses,
}

/// For each key, the recent ticks at which it held. No operation takes longer for a longer window.
#[derive(Clone)]
pub struct History<K> {
    /// Tells this history's signals from those of others.
    id: u32,
    retention: Retention,
    oldest: i64,
    /// A key that is still wanted when it reaches the front goes to the back again.
    keys: KeyLog<K, Seen>,
    runs: Vec<Runs>,
    unused_runs: Vec<u32>,
    /// If it leads: the keys that have the count within the ticks kept, and a buffer for filtering them.
    counted: [Table<K>; 2],
    /// The keys of the tick being recorded, if anything reads them.
    recorded: Vec<K>,
    /// The keys of the tick before that, if anything waits for a lapse.
    recorded_before: Vec<K>,
    recording: i64,
    /// The latest tick at which any key held.
    latest: i64,
    /// Keys with their hashes, while they are recorded.
    chunk: Vec<(u64, K)>,
    /// The kinds of event that derivations have waited for. Only those are signalled.
    watched: RefCell<Vec<Event>>,
    peak: Peak,
}

impl<K: Row + 'static> History<K> {
    /// An empty history.
    pub fn new(id: u32, retention: Retention) -> Self {
        Self {
            id,
            retention,
            oldest: 0,
            keys: KeyLog::new(),
            runs: Vec::new(),
            unused_runs: Vec::new(),
            counted: Default::default(),
            recorded: Vec::new(),
            recorded_before: Vec::new(),
            recording: -1,
            latest: i64::MIN,
            chunk: Vec::new(),
            watched: RefCell::default(),
            peak: Peak::default(),
        }
    }

    #[inline]
    fn ticks(&self, seen: Seen) -> Ticks<'_> {
        self.runs.get(seen.runs as usize).map_or(Ticks::Once(seen.tick), Ticks::Often)
    }

    #[inline]
    fn ticks_where(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Ticks<'_> {
        self.keys.find(hash, is_it).map_or(Ticks::Never, |position| self.ticks(self.keys.items()[position].value))
    }

    #[inline]
    fn ticks_of(&self, key: &K) -> Ticks<'_> {
        self.ticks_where(self.keys.seed.of_row(key, ALL), |other| other.same(key))
    }

    fn ticks_of_pattern(&self, pattern: &K::Pattern) -> Ticks<'_> {
        if K::known(pattern) != K::COLUMNS {
            return Ticks::Never;
        }
        self.ticks_where(self.keys.seed.of_pattern::<K>(pattern), |key| key.fits(pattern))
    }

    /// Starts on a tick that is no earlier than any recorded so far.
    pub fn begin(&mut self, tick: i64) {
        if tick != self.recording {
            std::mem::swap(&mut self.recorded, &mut self.recorded_before);
            self.recorded.clear();
            self.recording = tick;
        }
    }

    /// Notes that some keys hold at the tick begun.
    #[inline]
    pub fn record(&mut self, mut keys: impl Iterator<Item = K>) {
        let mut chunk = std::mem::take(&mut self.chunk);
        let is_listed = self.retention.lead.is_some() || self.retention.lapses || !self.watched.get_mut().is_empty();
        let (tick, seed) = (self.recording, self.keys.seed.clone());
        loop {
            chunk.extend(keys.by_ref().take(CHUNK).map(|key| (seed.of(&key), key)));
            if chunk.is_empty() {
                break;
            }
            self.latest = tick;
            chunk.iter().for_each(|&(hash, _)| self.keys.warm(hash));
            for (hash, key) in chunk.drain(..) {
                match self.keys.find(hash, |other| other.same(&key)) {
                    None => self.keys.push(hash, key.clone(), Seen { tick, runs: ONCE }),
                    Some(position) if self.record_again(position) => {}
                    Some(_) => continue,
                }
                if is_listed {
                    self.list(key);
                }
            }
        }
        self.chunk = chunk;
    }

    /// [`Self::reaches`] for many keys, each known by a number into `hashes` and `reaches`.
    #[inline]
    pub(super) fn reach_all(
        &self,
        keys: &[u8],
        hashes: &[u64; CHUNK],
        (first, last): (i64, i64),
        is_it: impl Fn(u8, &K) -> bool,
        reaches: &mut [bool; CHUNK],
    ) {
        self.keys.find_all(keys, hashes, |number, Item { key, value: seen, .. }| {
            let is_found = is_it(number, key);
            reaches[usize::from(number)] = is_found & (self.ticks(*seen).count(first, last) >= self.retention.count);
            is_found
        });
    }

    #[inline(never)]
    fn list(&mut self, key: K) {
        if self.retention.lead.is_some()
            && self.ticks_of(&key).count(self.oldest, self.recording) >= self.retention.count
        {
            self.counted[0].insert(key.clone());
        }
        self.recorded.push(key);
    }

    /// False if the key has this tick already.
    fn record_again(&mut self, position: usize) -> bool {
        let seen = self.keys.value_mut(position);
        if seen.runs == ONCE {
            if { seen.tick } == self.recording {
                return false;
            }
            seen.runs = self.unused_runs.pop().unwrap_or_else(|| {
                self.runs.push(Runs::default());
                self.runs.len() as u32 - 1
            });
            self.runs[seen.runs as usize].restart(seen.tick);
        }
        let runs = &mut self.runs[seen.runs as usize];
        let is_new = runs.last() != self.recording;
        if is_new {
            runs.push(self.recording, self.oldest, self.retention.latest);
        }
        is_new
    }

    fn signal_for(&self, event: Event, hash: u64) -> u64 {
        let columns = if let Event::Holds(columns) = event { Some(columns) } else { None };
        self.keys.seed.of_row(&(self.id, columns, hash), ALL)
    }

    /// Lists the events of the tick just recorded.
    pub fn signal(&self, signals: &mut Vec<u64>) {
        for &event in &*self.watched.borrow() {
            let signal = |key, columns| self.signal_for(event, self.keys.seed.of_row(key, columns));
            match event {
                Event::Holds(columns) => signals.extend(self.recorded.iter().map(|key| signal(key, columns))),
                Event::Lapses => {
                    let lapsed = |key: &&K| self.ticks_of(key).count(self.recording, self.recording) == 0;
                    signals.extend(self.recorded_before.iter().filter(lapsed).map(|key| signal(key, ALL)));
                }
            }
        }
    }

    /// The signal for when a key that fits holds next or, with `lapse`, for when this very key stops holding.
    pub(crate) fn watch(&self, pattern: &K::Pattern, lapse: bool) -> u64 {
        let event = if lapse { Event::Lapses } else { Event::Holds(K::known(pattern)) };
        let mut watched = self.watched.borrow_mut();
        if !watched.contains(&event) {
            watched.push(event);
        }
        self.signal_for(event, self.keys.seed.of_pattern::<K>(pattern))
    }

    /// Whether any key held at `tick` or later.
    pub fn has_tick_from(&self, tick: i64) -> bool {
        self.latest >= tick
    }

    /// The next tick at which this history has something to say, though nothing is recorded.
    pub fn due(&self, now: i64) -> i64 {
        let may_lapse = !self.recorded.is_empty() && self.watched.borrow().contains(&Event::Lapses);
        if may_lapse || !self.counted[0].is_empty() { now + 1 } else { i64::MAX }
    }

    /// Whether the key with this hash that `is_it` recognises has the count within the ticks.
    #[inline]
    pub fn reaches(&self, hash: u64, is_it: impl Fn(&K) -> bool, first: i64, last: i64) -> bool {
        self.ticks_where(hash, is_it).count(first, last) >= self.retention.count
    }

    /// At how many of the ticks the key holds; 0 unless the pattern gives a whole key.
    pub(crate) fn seen(&self, pattern: &K::Pattern, first: i64, last: i64) -> i64 {
        self.ticks_of_pattern(pattern).count(first, last)
    }

    /// The ticks that count toward a key's window: the latest of them, oldest first.
    pub fn counted_ticks(&self, pattern: &K::Pattern, first: i64, last: i64) -> Vec<i64> {
        let latest = self.ticks_of_pattern(pattern).runs(first, last).flat_map(Iterator::rev);
        let mut ticks: Vec<_> = latest.take(self.retention.count as usize).collect();
        ticks.reverse();
        ticks
    }

    /// The keys that fit a pattern and hold at `least` or more of the ticks.
    pub fn select<'a>(
        &'a self,
        pattern: &'a K::Pattern,
        first: i64,
        last: i64,
        least: i64,
    ) -> impl Iterator<Item = &'a K> {
        self.keys
            .select(pattern)
            .filter(move |item| self.ticks(item.value).count(first, last) >= least)
            .map(|item| &item.key)
    }

    /// The keys that have the count within the ticks, for a history that leads.
    pub fn leaders(&self, first: i64, last: i64) -> impl Iterator<Item = &K> {
        self.counted[0].rows().iter().filter(move |key| self.ticks_of(key).count(first, last) >= self.retention.count)
    }

    /// Each key of the tick just recorded, with the first ticks of the windows that it thereby completes.
    pub fn completions(&self, length: i64) -> impl Iterator<Item = (&K, RangeInclusive<i64>)> {
        self.recorded.iter().filter_map(move |key| {
            let ticks = self.ticks_of(key);
            let already = ticks.nth_latest(self.retention.count + 1).unwrap_or(i64::MIN).max(self.recording - length);
            Some((key, already + 1..=ticks.nth_latest(self.retention.count)?))
        })
    }
}
