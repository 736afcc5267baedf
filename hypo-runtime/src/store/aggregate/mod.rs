//! The rows of one aggregate, by group.
//!
//! Each group has its records in order of time, and a cursor with the summary of the range that was last asked for.
//! A log says which groups have records at each tick. Read at the two ends of the range, that names every group whose
//! value may have changed.

mod group;
mod partial;
#[cfg(feature = "serde")]
mod restore;
mod summary;
mod sums;

use std::cell::RefCell;

use self::group::Group;
pub(crate) use self::group::Record;
#[cfg(feature = "serde")]
pub(crate) use self::group::Tally;
pub use self::group::{Folded, Passage};
use self::partial::PartialIndex;
#[cfg(feature = "serde")]
pub(crate) use self::summary::Memo;
pub use self::summary::{
    Best, Contenders, Count, Distinct, Earliest, Greatest, GreatestNumber, Latest, Least, Ranked, Summary,
};
pub use self::sums::{FloatSum, Integer, IntegerSum, Mean, Wide};
use super::chains::Chains;
use super::log::{Log, Timed};
use super::recent::{Quota, Signal, Watched};
use super::{Peak, Present, Retention, Row, Seed, Size, Store, is_oversized};

/// The most rows that evidence shows of an aggregate.
pub const SHOWN_ROWS: usize = 10;

/// Which of a group's records a range has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Those between its ends.
    Sliding,
    /// All through its last tick. Old ones are summed up, but for the latest, which evidence shows.
    Ever,
    /// Likewise, but they are the edges of a state. So they add up to the rows that hold at its one tick.
    Standing,
}

/// The rows of one aggregate. `K` is the values of its group.
#[derive(Clone)]
pub struct Aggregate<K, S: Summary> {
    groups: Vec<Group<K, S>>,
    /// The groups that are in no chain. Each keeps its memory for the next key.
    vacant: Vec<u32>,
    chains: Chains,
    /// Each group, once for each tick at which it has records.
    arrivals: Log<u32>,
    records: usize,
    /// How many values the summaries of old records hold.
    summed_up_values: usize,
    indexes: RefCell<Vec<PartialIndex>>,
    reach: Reach,
    retention: Retention,
    watched: Watched,
    seed: Seed,
    peak: Peak,
}

impl<K: Row, S: Summary> Aggregate<K, S> {
    /// With no rows. No other store has its `number`.
    #[inline(never)]
    pub fn new(number: u32, retention: Retention, reach: Reach) -> Self {
        Self {
            groups: Vec::new(),
            vacant: Vec::new(),
            chains: Chains::default(),
            arrivals: Log::default(),
            records: 0,
            summed_up_values: 0,
            indexes: RefCell::default(),
            reach,
            retention,
            watched: Watched::new(number),
            seed: Seed::default(),
            peak: Peak::default(),
        }
    }

    #[inline]
    fn find(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Option<usize> {
        self.chains.reader().find(&self.groups, hash, |group| is_it(&group.key))
    }

    fn group(&self, pattern: &K::Pattern) -> Option<&Group<K, S>> {
        let position = self.find(self.seed.of_pattern::<K>(pattern), |key| key.fits(pattern))?;
        Some(&self.groups[position])
    }

    /// Adds a record that is no earlier than any other.
    #[inline]
    pub fn record(&mut self, tick: i64, key: K, value: S::Value, passage: Passage) {
        let position = self.find_or_add(key);
        let records = &mut self.groups[position].records;
        if records.back().is_none_or(|newest| newest.tick < tick) {
            self.arrivals.push(tick, position as u32);
        }
        records.push_back(Record { tick, value, passage });
        self.records += 1;
    }

    #[inline]
    fn find_or_add(&mut self, key: K) -> usize {
        let hash = self.seed.of(&key);
        if let Some(position) = self.find(hash, |other| other.same(&key)) {
            return position;
        }
        let position = self.vacant.pop().map_or(self.groups.len(), |position| position as usize);
        self.indexes.get_mut().iter_mut().for_each(|index| index.insert(&self.seed, &key, position));
        if let Some(group) = self.groups.get_mut(position) {
            group.key = key;
        } else {
            if position == self.chains.room() {
                self.relink();
            }
            self.groups.push(Group::new(key));
        }
        self.chains.link_at(position, hash);
        position
    }

    /// No group is vacant.
    #[cold]
    fn relink(&mut self) {
        self.chains = Chains::default();
        self.chains.reserve(self.groups.len() + 1);
        self.chains.link(self.groups.iter().map(|group| self.seed.of(&group.key)));
    }

    /// Lets go of the records that no range can tell apart any more.
    #[inline]
    pub fn forget(&mut self, present: Present) {
        let oldest = self.retention.oldest(present.since);
        while let Some(Timed { tick, item: &mut position }) = self.arrivals.pop_before(oldest) {
            let group = &mut self.groups[position as usize];
            self.records -= group.records.len();
            self.summed_up_values -= group.summed_up_values();
            match self.reach {
                Reach::Sliding => group.drop_through(tick),
                Reach::Ever => group.sum_up_through(tick, 1),
                Reach::Standing => group.sum_up_through(tick, 0),
            }
            self.records += group.records.len();
            self.summed_up_values += group.summed_up_values();
            if group.is_empty() {
                self.chains.unlink_at(position as usize, self.seed.of(&group.key));
                let indexes = self.indexes.get_mut().iter_mut();
                indexes.for_each(|index| index.remove(&self.seed, &group.key, position as usize));
                self.vacant.push(position);
            }
        }
    }

    /// The first tick that counts toward a range.
    #[inline]
    fn first(&self, range: Quota) -> i64 {
        if self.reach == Reach::Sliding { range.first } else { 0 }
    }

    /// For a join: the value for the group with this hash that `is_it` recognises, if it has the range's count of rows,
    /// which is 0 or 1.
    #[inline]
    pub fn value(&self, hash: u64, is_it: impl Fn(&K) -> bool, range: Quota) -> Option<S::Output> {
        let folded = match self.find(hash, is_it).filter(|_| range.last >= 0) {
            Some(position) => self.groups[position].slide(self.first(range), range.last),
            None => Folded::of_no_rows::<S>(),
        };
        folded.value.filter(|_| folded.has_rows || range.count == 0)
    }

    /// For a search, which may ask about any range: the aggregate of one group.
    pub fn peek(&self, key: &K::Pattern, range: Quota) -> Folded<S::Output> {
        match self.group(key).filter(|_| range.first.max(0) <= range.last) {
            Some(group) if S::IS_COUNT && self.reach != Reach::Standing => group.count(self.first(range), range.last),
            Some(group) => group.peek(self.first(range), range.last),
            None => Folded::of_no_rows::<S>(),
        }
    }

    /// The ticks and values of a group's latest rows in a range, oldest first. A state's are not here.
    pub fn latest(&self, key: &K::Pattern, range: Quota) -> impl Iterator<Item = (i64, &S::Value)> {
        let most = match self.reach {
            Reach::Sliding => SHOWN_ROWS,
            Reach::Ever => 1,
            Reach::Standing => 0,
        };
        self.group(key).into_iter().flat_map(move |group| {
            let positions = group.positions(range.first, range.last);
            let shown = positions.end.saturating_sub(most).max(positions.start)..positions.end;
            group.records.range(shown).map(|record| (record.tick, &record.value))
        })
    }

    /// The groups that fit a pattern. Some may have no rows in a given range.
    pub fn keys(&self, pattern: &K::Pattern) -> impl Iterator<Item = &K> + use<'_, K, S> {
        let columns = K::known(pattern);
        let mut indexes = self.indexes.borrow_mut();
        let position = indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            let mut index = PartialIndex::on(columns);
            self.occupied().for_each(|position| index.insert(&self.seed, &self.groups[position].key, position));
            indexes.push(index);
            indexes.len() - 1
        });
        let keys = indexes[position].candidates(self.seed.of_pattern::<K>(pattern)).map(|at| &self.groups[at].key);
        keys.filter(|key| key.fits(pattern)).collect::<Vec<_>>().into_iter()
    }

    fn occupied(&self) -> impl Iterator<Item = usize> {
        (0..self.groups.len()).filter(|&position| !self.groups[position].is_empty())
    }

    /// The groups that have records at a tick.
    #[inline]
    pub fn at(&self, tick: i64) -> impl ExactSizeIterator<Item = &K> {
        self.arrivals.at(tick).iter().map(|&position| &self.groups[position as usize].key)
    }

    /// The first tick from `tick` on that has records.
    #[inline]
    pub fn next_from(&self, tick: i64) -> Option<i64> {
        self.arrivals.next_from(tick)
    }

    /// Whether a range that starts at `tick` may have rows, though no more facts come.
    pub fn has_tick_from(&self, tick: i64) -> bool {
        let lasts = self.reach != Reach::Sliding && self.groups.len() > self.vacant.len();
        lasts || self.arrivals.newest_tick() >= Some(tick)
    }

    /// What waits for its groups.
    #[inline]
    pub fn watched(&self) -> &Watched {
        &self.watched
    }

    /// Adds the signals for the records of a tick.
    pub fn signal(&self, tick: i64, signals: &mut Vec<Signal>) {
        self.at(tick).for_each(|key| self.watched.holds(key, signals));
    }

    /// Moves the groups together, and gives back the rest of the memory.
    fn compact(&mut self) {
        let occupied: Vec<_> = self.occupied().collect();
        for position in self.arrivals.items_mut() {
            *position = occupied.partition_point(|&other| other < *position as usize) as u32;
        }
        self.groups.retain(|group| !group.is_empty());
        self.groups.shrink_to_fit();
        self.vacant = Vec::new();
        self.indexes = RefCell::default();
        self.relink();
    }
}

impl<K: Row, S: Summary> Store for Aggregate<K, S> {
    fn sweep(&mut self, present: Present) {
        self.peak.note(self.groups.len() - self.vacant.len());
        self.forget(present);
        let peak = self.peak.roll();
        self.arrivals.fit(peak);
        if is_oversized(self.groups.len(), peak) {
            self.compact();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.records.max(self.groups.len() - self.vacant.len()) + self.summed_up_values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Holds one function against its plain meaning, on bursts and silences, for a range at the clock and one behind.
    fn agrees<S: Summary<Value = u8, Output: PartialEq + std::fmt::Debug>>(
        reach: Reach,
        plain: impl Fn(&[(i64, u8)]) -> Option<S::Output>,
    ) {
        let mut aggregate = Aggregate::<(u32,), S>::new(0, Retention { ticks: Some(9), latest: None }, reach);
        let mut all = Vec::new();
        let mut random = 1_u32;
        for now in 0..400 {
            let mut draw = |below: u32| {
                random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (random >> 8) % below
            };
            let keys = if now == 50 { 2000 } else { 3 };
            for _ in 0..if now % 100 > 80 { 0 } else { draw(keys) + keys / 2 + now as u32 / 200 * 20 } {
                let (key, value) = (draw(keys), draw(6) as u8);
                aggregate.record(now, (key,), value, Passage::Comes);
                all.push((key, now, value));
            }
            aggregate.sweep(Present { since: now, now });
            for (key, last) in (0..3).flat_map(|key| [(key, now - 3), (key, now), (key, now - 2), (key, now - 1)]) {
                let first = if reach == Reach::Ever { -1000 } else { last - 5 };
                let rows = all.iter().filter(|row| row.0 == key && (first..=last).contains(&row.1));
                let expected = plain(&rows.map(|row| (row.1, row.2)).collect::<Vec<_>>());
                let range = Quota { first, last, count: 0 };
                assert_eq!(aggregate.peek(&(Some(key),), range).value, expected);
                assert_eq!(aggregate.value(aggregate.seed.of(&(key,)), |own| own.0 == key, range), expected);
            }
        }
        assert!(reach == Reach::Ever || !is_oversized(aggregate.groups.len(), 3));
    }

    #[test]
    fn each_summary_agrees_with_a_list() {
        let distinct = |rows: &[(i64, u8)]| Some((0..6).filter(|v| rows.iter().any(|row| row.1 == *v)).count() as u64);
        let least = |rows: &[(i64, u8)]| rows.iter().map(|row| row.1).min();
        let earliest = |rows: &[(i64, u8)]| rows.iter().map(|row| (-row.0, row.1)).max().map(|row| row.1);
        let latest = |rows: &[(i64, u8)]| rows.iter().max().map(|row| row.1);
        agrees::<Distinct<u8>>(Reach::Sliding, distinct);
        agrees::<Distinct<u8>>(Reach::Ever, distinct);
        agrees::<Contenders<u8, Least>>(Reach::Sliding, least);
        agrees::<Contenders<u8, Earliest>>(Reach::Sliding, earliest);
        agrees::<Contenders<u8, Latest>>(Reach::Sliding, latest);
        agrees::<Ranked<u8, Least>>(Reach::Sliding, least);
        agrees::<Best<u8, Earliest>>(Reach::Ever, earliest);
        agrees::<Best<u8, Latest>>(Reach::Ever, latest);
    }
}
