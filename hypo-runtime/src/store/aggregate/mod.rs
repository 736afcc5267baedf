//! The rows of one aggregate, by group.
//!
//! One queue has the records of all groups, in order of time. Joins ask about ranges in order of time too, so a window
//! slides along that queue: a record is added to its group's tally as it enters, and taken away as it leaves. A log
//! says which groups have records at each tick. Read at the two ends of the range, that names every group whose value
//! may have changed.

mod group;
mod noted;
mod partial;
mod queue;
#[cfg(feature = "serde")]
mod restore;
mod shown;
mod summary;
mod sums;
mod tally;

use std::cell::{Cell, RefCell};

use self::group::Group;
pub use self::noted::Noted;
use self::partial::PartialIndex;
use self::queue::{Queue, Queued};
pub use self::shown::{Arrival, SHOWN_ROWS};
#[cfg(feature = "serde")]
pub(crate) use self::summary::Memo;
pub use self::summary::{
    Best, Contenders, Count, Distinct, Earliest, Greatest, GreatestNumber, Latest, Least, Ranked, Summary,
};
pub use self::sums::{FloatSum, Integer, IntegerSum, Mean, Wide};
pub(crate) use self::tally::Record;
#[cfg(feature = "serde")]
pub(crate) use self::tally::Tally;
pub use self::tally::{Folded, Passage};
use super::chains::Chains;
use super::log::Log;
use super::recent::{Quota, Signal, Watched};
use super::{FEW, FORGOTTEN_TOGETHER, Peak, Present, Retention, Row, Seed, Size, Store, is_oversized};

/// Which of a group's records a range has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Those between its ends.
    Sliding,
    /// All through its last tick. Old ones are summed up, but for the one that evidence shows.
    Ever,
    /// Likewise, but they are the edges of a state. So they add up to the rows that hold at its one tick.
    Standing,
}

/// The range that joins last asked for.
#[derive(Clone, Copy)]
struct Window {
    first: i64,
    last: i64,
    /// How many records of the queue have entered it, and how many of those have left again.
    entered: usize,
    left: usize,
}

/// The rows of one aggregate. `K` is the values of its group.
#[derive(Clone)]
pub struct Aggregate<K, S: Summary> {
    groups: Vec<Group<K, S>>,
    /// The groups that are in no chain. Each waits for the next key.
    vacant: Vec<u32>,
    chains: Chains,
    /// Each group, once for each tick at which it has records.
    arrivals: Log<u32>,
    queue: Queue<S::Value>,
    window: Cell<Window>,
    /// The group that was given or found last. A join or a search most often asks about that one next.
    last_named: Cell<u32>,
    /// How many values the summaries of old records hold.
    past_values: usize,
    indexes: RefCell<Vec<PartialIndex>>,
    reach: Reach,
    retention: Retention,
    watched: Watched,
    seed: Seed,
    peak_groups: Peak,
    peak_records: Peak,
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
            queue: Queue::default(),
            last_named: Cell::new(0),
            window: Cell::new(Window { first: i64::MIN, last: i64::MIN, entered: 0, left: 0 }),
            past_values: 0,
            indexes: RefCell::default(),
            reach,
            retention,
            watched: Watched::new(number),
            seed: Seed::default(),
            peak_groups: Peak::default(),
            peak_records: Peak::default(),
        }
    }

    #[inline]
    fn find(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Option<usize> {
        self.chains.reader().find(&self.groups, hash, |group| is_it(&group.key))
    }

    #[inline]
    fn group(&self, pattern: &K::Pattern) -> Option<&Group<K, S>> {
        let named = self.groups.get(self.last_named.get() as usize);
        if named.is_some_and(|group| group.key.fits(pattern) && !group.is_empty()) && K::known(pattern) == K::COLUMNS {
            return named;
        }
        let position = self.find(self.seed.of_pattern::<K>(pattern), |key| key.fits(pattern))?;
        self.last_named.set(position as u32);
        Some(&self.groups[position])
    }

    /// Adds a record that is no earlier than any other.
    #[inline]
    pub fn record(&mut self, tick: i64, key: K, value: S::Value, passage: Passage) {
        let position = self.find_or_add(key);
        let group = &mut self.groups[position];
        let (record, previous) = (Record { tick, value, passage }, group.newest);
        group.newest = self.queue.push(Queued { record, group: position as u32, previous });
        if group.queued == 0 || !self.queue.is_of_newest_tick(previous) {
            self.arrivals.push(tick, position as u32);
        }
        group.queued += 1;
    }

    #[inline]
    fn find_or_add(&mut self, key: K) -> usize {
        let hash = self.seed.of(&key);
        match self.find(hash, |other| other.same(&key)) {
            Some(position) => position,
            None => self.add(hash, key),
        }
    }

    #[inline(never)]
    fn add(&mut self, hash: u64, key: K) -> usize {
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

    /// Once a tick's records are in.
    #[inline]
    pub fn forget_if_due(&mut self, present: Present) {
        let oldest = self.retention.oldest(present.since);
        if self.queue.get(FORGOTTEN_TOGETHER).is_some_and(|queued| queued.record.tick < oldest) {
            self.forget(present);
        }
    }

    /// Lets go of the records that no range can tell apart any more.
    #[inline(never)]
    fn forget(&mut self, present: Present) {
        let oldest = self.retention.oldest(present.since);
        while self.arrivals.pop_before(oldest).is_some() {}
        while let Some((serial, Queued { record, group: position, .. })) = self.queue.pop_before(oldest) {
            let (group, window) = (&mut self.groups[position as usize], self.window.get_mut());
            match self.reach {
                Reach::Sliding if window.left == 0 && window.entered > 0 => group.tally_of_joins().remove(&record),
                Reach::Ever | Reach::Standing if window.entered == 0 => group.tally_of_joins().apply(&record),
                _ => {}
            }
            (window.entered, window.left) = (window.entered.saturating_sub(1), window.left.saturating_sub(1));
            self.past_values -= group.past_values();
            group.lose(serial, record, self.reach);
            self.past_values += group.past_values();
            if group.is_empty() {
                self.vacate(position);
            }
        }
    }

    #[inline(never)]
    fn vacate(&mut self, position: u32) {
        let key = &self.groups[position as usize].key;
        self.chains.unlink_at(position as usize, self.seed.of(key));
        self.indexes.get_mut().iter_mut().for_each(|index| index.remove(&self.seed, key, position as usize));
        self.vacant.push(position);
    }

    /// Moves the window on to a range, unless it has passed that. Says whether it is there.
    #[inline(always)]
    fn slide(&self, first: i64, last: i64) -> bool {
        let window = self.window.get();
        let Window { mut entered, mut left, .. } = window;
        if first < window.first || last < window.last {
            return false;
        }
        while let Some(queued) = self.queue.get(entered).filter(|queued| queued.record.tick <= last) {
            self.groups[queued.group as usize].tally_of_joins().apply(&queued.record);
            entered += 1;
        }
        while let Some(queued) = self.queue.get(left).filter(|queued| queued.record.tick < first) {
            self.groups[queued.group as usize].tally_of_joins().remove(&queued.record);
            left += 1;
        }
        self.window.set(Window { first, last, entered, left });
        true
    }

    /// Whether rows leave its range.
    pub(crate) fn slides(&self) -> bool {
        self.reach == Reach::Sliding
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
        let named = self.last_named.get() as usize;
        let is_named = self.groups.get(named).is_some_and(|group| is_it(&group.key) && !group.is_empty());
        let position = if is_named { Some(named) } else { self.find(hash, is_it) };
        let folded = match position.filter(|_| range.last >= 0) {
            Some(position) if self.slide(self.first(range), range.last) => {
                self.groups[position].tally_of_joins().folded()
            }
            Some(position) => self.groups[position].peek(&self.queue, self.first(range), range.last),
            None => Folded::of_no_rows::<S>(),
        };
        folded.value.filter(|_| folded.has_rows || range.count == 0)
    }

    /// For a search, which may ask about any range: the aggregate of one group.
    pub fn peek(&self, key: &K::Pattern, range: Quota) -> Folded<S::Output> {
        match self.group(key).filter(|_| range.first.max(0) <= range.last) {
            Some(group) if S::IS_COUNT && self.reach != Reach::Standing => {
                group.count(&self.queue, self.first(range), range.last)
            }
            Some(group) => group.peek(&self.queue, self.first(range), range.last),
            None => Folded::of_no_rows::<S>(),
        }
    }

    /// The ticks and values of the rows that are a group's evidence in a range, oldest first. A state's are not here.
    ///
    /// Those are the latest, but once the range `is_settled`, the row that the function has taken is among them. A range
    /// with no start has only one.
    pub fn shown(&self, key: &K::Pattern, range: Quota, is_settled: bool) -> impl Iterator<Item = (i64, &S::Value)> {
        let group = self.group(key).filter(|_| range.first.max(0) <= range.last);
        let records = match (group, self.reach) {
            (Some(group), Reach::Sliding) => group.latest(&self.queue, range.first, range.last, is_settled),
            (Some(group), Reach::Ever) => {
                let mut only = group.best_ever(&self.queue, range.last);
                std::array::from_fn(|_| only.take())
            }
            _ => [None; SHOWN_ROWS],
        };
        records.into_iter().flatten().map(|record| (record.tick, &record.value))
    }

    /// What has come to a group at a tick.
    pub fn arrival(&self, key: &K::Pattern, tick: i64) -> Option<Arrival<'_, S::Value>> {
        self.group(key).filter(|_| K::known(key) == K::COLUMNS)?.arrival(&self.queue, tick)
    }

    /// How many rows a group has in a range. A state's are not here.
    #[inline]
    pub(crate) fn rows(&self, key: &K::Pattern, range: Quota) -> u64 {
        let has_any = self.reach != Reach::Standing && K::known(key) == K::COLUMNS && range.first.max(0) <= range.last;
        let group = if has_any { self.group(key) } else { None };
        group.map_or(0, |group| group.rows(&self.queue, self.first(range), range.last))
    }

    /// Of a group's rows in the ticks `first..=last` of a sliding range, the tick of the oldest that it cannot do
    /// without: the later ones alone would have another value, and not one that `is_enough`.
    #[inline]
    pub(crate) fn mainstay(
        &self,
        key: &K::Pattern,
        first: i64,
        last: i64,
        is_enough: impl FnMut(S::Output) -> bool,
    ) -> Option<i64> {
        self.group(key).filter(|_| first <= last)?.mainstay(&self.queue, first, last, is_enough)
    }

    /// [`Self::mainstay`], where no value is enough.
    #[inline]
    pub fn oldest_needed(&self, key: &K::Pattern, first: i64, last: i64) -> Option<i64> {
        let group = self.group(key)?;
        if !S::SPARES_BY_VALUE || group.queued > FEW as u32 {
            return self.mainstay(key, first, last, |_| false);
        }
        // Going through a few saves listing them.
        let records = self.queue.back_from(group.newest).take(group.queued as usize).map(|it| self.queue.record(it));
        let mut in_range = records.filter(|record| record.tick <= last).take_while(|record| record.tick >= first);
        let (newest, nothing) = (in_range.next()?.tick, S::default());
        Some(
            in_range.fold(
                newest,
                |tick, older| if nothing.can_spare(older.tick, &older.value) { tick } else { older.tick },
            ),
        )
    }

    /// The first tick from `tick` on at which a group has a row.
    pub(crate) fn next_tick(&self, key: &K::Pattern, tick: i64) -> Option<i64> {
        self.group(key)?.next_tick(&self.queue, tick)
    }

    /// The groups that fit a pattern. Some may have no rows in a given range.
    pub fn keys(&self, pattern: &K::Pattern) -> impl Iterator<Item = &K> + use<'_, K, S> {
        let columns = K::known(pattern);
        if columns == 0 {
            return self.occupied().map(|at| &self.groups[at].key).collect::<Vec<_>>().into_iter();
        }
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
        self.arrivals.at(tick).iter().map(|&position| {
            self.last_named.set(position);
            &self.groups[position as usize].key
        })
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
        for position in self.arrivals.items_mut().iter_mut().chain(self.queue.groups_mut()) {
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
        self.peak_groups.note(self.groups.len() - self.vacant.len());
        self.peak_records.note(self.queue.len());
        self.forget(present);
        let peak_records = self.peak_records.roll();
        self.arrivals.fit(peak_records);
        self.queue.fit(peak_records);
        if is_oversized(self.groups.len(), self.peak_groups.roll()) {
            self.compact();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.queue.len().max(self.groups.len() - self.vacant.len()) + self.past_values)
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
