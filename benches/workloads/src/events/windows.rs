//! What the hand-written monitors remember of the recent past.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

/// How many recent events each key has.
#[derive(Default)]
pub struct Counts {
    recent: VecDeque<(u64, u64)>,
    of_key: FxHashMap<u64, u64>,
}

impl Counts {
    /// Counts an event, and gives its key's count.
    #[inline]
    pub fn add(&mut self, tick: u64, key: u64) -> u64 {
        self.recent.push_back((tick, key));
        let count = self.of_key.entry(key).or_default();
        *count += 1;
        *count
    }

    /// Stops counting the events before a tick.
    #[inline]
    pub fn forget_before(&mut self, first: u64) {
        while let Some((_, key)) = self.recent.pop_front_if(|(tick, _)| *tick < first) {
            let Entry::Occupied(mut count) = self.of_key.entry(key) else { unreachable!("it was counted") };
            *count.get_mut() -= 1;
            if *count.get() == 0 {
                count.remove();
            }
        }
    }
}

/// The sum of each key's recent amounts, none of which is 0.
#[derive(Default)]
pub struct Sums {
    recent: VecDeque<Amount>,
    of_key: FxHashMap<u64, u64>,
}

struct Amount {
    tick: u64,
    key: u64,
    value: u64,
}

impl Sums {
    /// Adds an amount, and gives its key's sum.
    #[inline]
    pub fn add(&mut self, tick: u64, key: u64, value: u64) -> u64 {
        self.recent.push_back(Amount { tick, key, value });
        let sum = self.of_key.entry(key).or_default();
        *sum += value;
        *sum
    }

    /// Drops the amounts before a tick, and gives how much the key `watched` lost.
    #[inline]
    pub fn forget_before(&mut self, first: u64, watched: u64) -> u64 {
        let mut lost = 0;
        while let Some(Amount { key, value, .. }) = self.recent.pop_front_if(|amount| amount.tick < first) {
            let Entry::Occupied(mut sum) = self.of_key.entry(key) else { unreachable!("it was added") };
            *sum.get_mut() -= value;
            if *sum.get() == 0 {
                sum.remove();
            }
            lost += if key == watched { value } else { 0 };
        }
        lost
    }
}

/// A tick for each key, which lapses unless it is replaced or removed first.
#[derive(Default)]
pub struct Stamps {
    recent: VecDeque<(u64, u64)>,
    of_key: FxHashMap<u64, u64>,
}

impl Stamps {
    /// Stamps a key. Ticks must not go back.
    #[inline]
    pub fn set(&mut self, tick: u64, key: u64) {
        self.recent.push_back((tick, key));
        self.of_key.insert(key, tick);
    }

    /// Takes a key's stamp away, so that it does not lapse.
    #[inline]
    pub fn remove(&mut self, key: u64) {
        self.of_key.remove(&key);
    }

    /// Whether a key has a stamp.
    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        self.of_key.contains_key(&key)
    }

    /// Drops the stamps before a tick, and tells `lapsed` the tick and key of each.
    #[inline]
    pub fn lapse_before(&mut self, first: u64, mut lapsed: impl FnMut(u64, u64)) {
        while let Some((tick, key)) = self.recent.pop_front_if(|(tick, _)| *tick < first) {
            if let Entry::Occupied(stamp) = self.of_key.entry(key)
                && *stamp.get() == tick
            {
                stamp.remove();
                lapsed(tick, key);
            }
        }
    }
}
