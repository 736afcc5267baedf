//! What a window reads, whichever store is behind it.

use std::cell::RefCell;

use super::row::{ALL, Columns, Row, Seed};
use super::runs::Ticks;

/// A hash of something that happened to a key, which a waiting derivation can watch for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal(pub(crate) u64);

/// A change to a key that a derivation can wait for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    /// A key with given values in these columns holds at a tick. Of a state, only the first tick of a run counts.
    Holds(Columns),
    /// A key that held at the tick before does not hold.
    Lapses,
}

/// The kinds of event that derivations have waited for in one store. Only those are signalled.
#[derive(Clone)]
pub struct Watched {
    /// Tells this store's signals from those of others.
    store: u32,
    events: RefCell<Vec<Event>>,
    seed: Seed,
}

impl Watched {
    pub(super) fn new(store: u32) -> Self {
        Self { store, events: RefCell::default(), seed: Seed::default() }
    }

    fn signal(&self, event: Event, hash: u64) -> Signal {
        Signal(self.seed.of(&(self.store, event, hash)))
    }

    fn watch(&self, event: Event, hash: u64) -> Signal {
        let mut events = self.events.borrow_mut();
        if !events.contains(&event) {
            events.push(event);
        }
        self.signal(event, hash)
    }

    /// The signal for when a key that fits holds next.
    pub(crate) fn holding<K: Row>(&self, pattern: &K::Pattern) -> Signal {
        self.watch(Event::Holds(K::known(pattern)), self.seed.of_pattern::<K>(pattern))
    }

    /// The signal for when the one key that fits stops holding.
    pub(crate) fn lapsing<K: Row>(&self, pattern: &K::Pattern) -> Signal {
        self.watch(Event::Lapses, self.seed.of_pattern::<K>(pattern))
    }

    /// Whether anything has ever waited.
    #[inline]
    pub fn is_any(&self) -> bool {
        !self.events.borrow().is_empty()
    }

    /// Adds the signals for a key that holds.
    pub fn holds(&self, key: &impl Row, signals: &mut Vec<Signal>) {
        for &event in &*self.events.borrow() {
            if let Event::Holds(columns) = event {
                signals.push(self.signal(event, self.seed.of_row(key, columns)));
            }
        }
    }

    pub(super) fn has_lapses(&self) -> bool {
        self.events.borrow().contains(&Event::Lapses)
    }

    pub(super) fn lapse(&self, key: &impl Row) -> Signal {
        self.signal(Event::Lapses, self.seed.of_row(key, ALL))
    }
}

/// For each key, the recent ticks at which it held.
pub trait Recent {
    /// Its keys.
    type Key: Row;

    /// The ticks of the key with this hash that `is_it` recognises.
    fn ticks_where(&self, hash: u64, is_it: impl Fn(&Self::Key) -> bool) -> Ticks<'_>;

    /// Each key that fits a pattern and may hold at `tick` or later, with its ticks.
    fn keys_since<'a>(
        &'a self,
        pattern: &'a <Self::Key as Row>::Pattern,
        tick: i64,
    ) -> impl Iterator<Item = (&'a Self::Key, Ticks<'a>)>;

    /// Whether any key may hold at `tick` or later, though no more facts come.
    fn has_tick_from(&self, tick: i64) -> bool;

    /// What waits for its keys.
    fn watched(&self) -> &Watched;

    /// The ticks of one key.
    #[inline]
    fn ticks_of(&self, key: &Self::Key) -> Ticks<'_> {
        self.ticks_where(self.watched().seed.of(key), |other| other.same(key))
    }

    /// The ticks of a key; none unless the pattern gives a whole one.
    fn ticks_of_pattern(&self, pattern: &<Self::Key as Row>::Pattern) -> Ticks<'_> {
        if Self::Key::known(pattern) != Self::Key::COLUMNS {
            return Ticks::default();
        }
        self.ticks_where(self.watched().seed.of_pattern::<Self::Key>(pattern), |key| key.fits(pattern))
    }

    /// Whether the key with this hash that `is_it` recognises has a window's count.
    #[inline]
    fn reaches(&self, hash: u64, is_it: impl Fn(&Self::Key) -> bool, quota: Quota) -> bool {
        self.ticks_where(hash, is_it).count(quota.first, quota.last) >= quota.count
    }

    /// The keys that fit a pattern and have a window's count.
    #[inline]
    fn reaching<'a>(
        &'a self,
        pattern: &'a <Self::Key as Row>::Pattern,
        quota: Quota,
    ) -> impl Iterator<Item = &'a Self::Key> {
        let keys = self.keys_since(pattern, quota.first + quota.count - 1);
        keys.filter(move |(_, ticks)| ticks.count(quota.first, quota.last) >= quota.count).map(|(key, _)| key)
    }

    /// The first tick from `tick` on at which a key that fits holds.
    fn next_tick(&self, pattern: &<Self::Key as Row>::Pattern, tick: i64) -> Option<i64> {
        self.keys_since(pattern, tick).filter_map(|(_, ticks)| ticks.next_from(tick)).min()
    }

    /// Adds the signal for each of the keys of the tick before `tick` that does not hold at it.
    fn signal_lapses(&self, tick: i64, keys: impl Iterator<Item = Self::Key>, signals: &mut Vec<Signal>) {
        if self.watched().has_lapses() {
            let lapsed = keys.filter(|key| self.ticks_of(key).count(tick, tick) == 0);
            signals.extend(lapsed.map(|key| self.watched().lapse(&key)));
        }
    }
}

/// `count` or more of the ticks `first..=last`. A plain atom asks for one of one.
#[derive(Clone, Copy)]
pub struct Quota {
    /// It may be negative.
    pub first: i64,
    /// Not before `first`.
    pub last: i64,
    /// At least 1.
    pub count: i64,
}

impl Quota {
    /// That of a plain atom.
    #[inline]
    pub fn at(tick: i64) -> Self {
        Self { first: tick, last: tick, count: 1 }
    }

    pub(crate) fn length(self) -> i64 {
        self.last - self.first + 1
    }
}
