//! What a window over an instant relation reads, if it is only ever looked up.

mod key_log;

use self::key_log::{Item, KeyLog};
use super::recent::{Quota, Recent, Watched};
use super::runs::{Relevance, Run, RunsId, RunsPool, Ticks};
use super::{CHUNK, FORGOTTEN_TOGETHER, Peak, Present, Retention, Row, Size, Store, is_oversized};

/// Packed, since a window of keys that each come once is little else.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
struct Seen {
    /// The key's latest tick.
    tick: i64,
    /// [`Self::SEEN_AGAIN`], and below it the bits of the [`RunsId`] of all its ticks, unless only the latest matters.
    bits: u32,
}

impl Seen {
    /// Set if the key has held since it was queued, so that it is out of order.
    const SEEN_AGAIN: u32 = 1 << 31;

    #[inline]
    fn runs(self) -> Option<RunsId> {
        RunsId::from_bits(self.bits & !Self::SEEN_AGAIN)
    }

    #[inline]
    fn is_seen_again(self) -> bool {
        self.bits & Self::SEEN_AGAIN != 0
    }
}

/// For each key, the recent ticks at which it held. No operation takes longer for a longer window.
///
/// Keys wait in a queue, and leave its front without being looked up. That suits millions of keys that each come
/// once, but says nothing of when a window's verdict changes: [`Spans`](super::Spans) does.
#[derive(Clone)]
pub struct History<K> {
    retention: Retention,
    /// A key that is still wanted when it reaches the front goes to the back again.
    keys: KeyLog<K, Seen>,
    pool: RunsPool,
    /// The latest tick at which any key held.
    latest: Option<i64>,
    /// Keys with their hashes, while they are recorded.
    chunk: Vec<(u64, K)>,
    /// At this many keys, it next forgets. The queue is not in order of time, so it cannot say how many are old.
    forgets_at: usize,
    watched: Watched,
    peak: Peak,
}

impl<K: Row> History<K> {
    /// An empty history. No other store has its `number`.
    #[inline(never)]
    pub fn new(number: u32, retention: Retention) -> Self {
        Self {
            retention,
            keys: KeyLog::new(),
            pool: RunsPool::default(),
            latest: None,
            chunk: Vec::new(),
            forgets_at: 0,
            watched: Watched::new(number),
            peak: Peak::default(),
        }
    }

    #[inline]
    fn ticks(&self, seen: Seen) -> Ticks<'_> {
        match seen.runs() {
            Some(runs) => Ticks { earlier: Some(self.pool.get(runs)), latest: None },
            None => Ticks { earlier: None, latest: Some(Run::at(seen.tick)) },
        }
    }

    /// Notes that some keys hold at a tick that is no earlier than any recorded so far.
    #[inline]
    pub fn record(&mut self, tick: i64, mut keys: impl Iterator<Item = K>, present: Present) {
        let relevance = self.retention.relevance(present);
        let is_single = keys.size_hint().1 == Some(1);
        if !is_single || self.keys.items().len() >= self.forgets_at {
            self.forget_before(relevance.oldest);
        }
        if !is_single {
            return self.record_many(tick, keys, relevance);
        }
        if let Some(key) = keys.next() {
            self.record_one(self.keys.seed.of(&key), key, tick, relevance);
        }
    }

    #[inline(never)]
    fn record_many(&mut self, tick: i64, mut keys: impl Iterator<Item = K>, relevance: Relevance) {
        let mut chunk = std::mem::take(&mut self.chunk);
        let seed = self.keys.seed.clone();
        loop {
            chunk.extend(keys.by_ref().take(CHUNK).map(|key| (seed.of(&key), key)));
            if chunk.is_empty() {
                break;
            }
            chunk.iter().for_each(|&(hash, _)| self.keys.warm(hash));
            chunk.drain(..).for_each(|(hash, key)| self.record_one(hash, key, tick, relevance));
        }
        self.chunk = chunk;
    }

    #[inline(always)]
    fn record_one(&mut self, hash: u64, key: K, tick: i64, relevance: Relevance) {
        self.latest = Some(tick);
        match self.keys.find(hash, |other| other.same(&key)) {
            None => self.keys.push(hash, key, Seen { tick, bits: 0 }),
            Some(position) => self.record_again(position, tick, relevance),
        }
    }

    #[inline]
    fn record_again(&mut self, position: usize, tick: i64, relevance: Relevance) {
        let seen = self.keys.value_mut(position);
        let before = seen.tick;
        if before == tick {
            return;
        }
        let mut runs = seen.runs();
        if runs.is_none() && relevance.latest != Some(1) && before >= relevance.oldest {
            let id = *runs.insert(self.pool.take());
            self.pool.get_mut(id).push(Run::at(before), relevance);
        }
        if let Some(id) = runs {
            self.pool.get_mut(id).push(Run::at(tick), relevance);
        }
        *seen = Seen { tick, bits: Seen::SEEN_AGAIN | runs.map_or(0, RunsId::bits) };
    }

    #[inline(never)]
    fn forget_before(&mut self, oldest: i64) {
        self.clear_front(oldest);
        self.forgets_at = self.keys.items().len() + FORGOTTEN_TOGETHER;
    }

    fn clear_front(&mut self, oldest: i64) {
        self.peak.note(self.keys.items().len());
        let is_plainly_old = |item: &&Item<K, Seen>| item.value.runs().is_none() && { item.value.tick } < oldest;
        loop {
            self.keys.drop_front(self.keys.items().iter().take_while(is_plainly_old).count());
            let Some(seen) = self.keys.items().front().map(|front| front.value) else { return };
            let is_old = { seen.tick } < oldest;
            if !is_old && !seen.is_seen_again() {
                return;
            }
            match (self.keys.pop_front(), seen.runs()) {
                (_, Some(runs)) if is_old => self.pool.give_back(runs),
                (Some(key), _) => {
                    self.keys.push(self.keys.seed.of(&key), key, Seen { bits: seen.bits & !Seen::SEEN_AGAIN, ..seen });
                }
                (None, _) => return,
            }
        }
    }

    /// [`Recent::reaches`] for many keys, each known by a number into `hashes` and `reaches`.
    #[inline]
    pub(super) fn reach_all(
        &self,
        keys: &[u8],
        hashes: &[u64; CHUNK],
        quota: Quota,
        is_it: impl Fn(u8, &K) -> bool,
        reaches: &mut [bool; CHUNK],
    ) {
        self.keys.find_all(keys, hashes, |number, Item { key, value: seen, .. }| {
            let is_found = is_it(number, key);
            reaches[usize::from(number)] = is_found & (self.ticks(*seen).count(quota.first, quota.last) >= quota.count);
            is_found
        });
    }
}

impl<K: Row> Recent for History<K> {
    type Key = K;

    #[inline]
    fn ticks_where(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Ticks<'_> {
        self.keys
            .find(hash, is_it)
            .map_or_else(Ticks::default, |position| self.ticks(self.keys.items()[position].value))
    }

    fn keys_since<'a>(&'a self, pattern: &'a K::Pattern, _: i64) -> impl Iterator<Item = (&'a K, Ticks<'a>)> {
        self.keys.select(pattern).map(|item| (&item.key, self.ticks(item.value)))
    }

    fn has_tick_from(&self, tick: i64) -> bool {
        self.latest >= Some(tick)
    }

    #[inline]
    fn watched(&self) -> &Watched {
        &self.watched
    }
}

#[cfg(feature = "serde")]
impl<K: Row> super::KeyedRuns for History<K> {
    type Key = K;

    fn each_key(&self, present: Present, decided: i64, visit: &mut dyn FnMut(&K, Vec<Run>)) {
        for item in self.keys.items() {
            visit(&item.key, self.ticks(item.value).to_save(self.retention.oldest(present.since), decided));
        }
    }

    fn restore(&mut self, mut keys: Vec<(K, Vec<Run>)>, _: i64) {
        keys.sort_by_key(|(_, runs)| runs.last().map(|run| run.last));
        for (key, runs) in keys {
            let Some(newest) = runs.last() else { continue };
            let mut seen = Seen { tick: newest.last, bits: 0 };
            if runs[0].first < newest.last {
                let id = self.pool.take();
                runs.iter().for_each(|&run| self.pool.get_mut(id).push(run, Relevance { oldest: 0, latest: None }));
                seen.bits = id.bits();
            }
            self.latest = Some(newest.last);
            self.keys.push(self.keys.seed.of(&key), key, seen);
        }
    }
}

impl<K: Row> Store for History<K> {
    fn sweep(&mut self, present: Present) {
        self.forget_before(self.retention.oldest(present.since));
        let peak = self.peak.roll().max(self.keys.items().len());
        self.keys.fit(peak);
        if is_oversized(self.pool.capacity(), peak) {
            let mut old = std::mem::take(&mut self.pool);
            for position in 0..self.keys.items().len() {
                let seen = self.keys.value_mut(position);
                if let Some(id) = seen.runs() {
                    seen.bits = seen.bits & Seen::SEEN_AGAIN | self.pool.add(std::mem::take(old.get_mut(id))).bits();
                }
            }
        }
    }

    fn size(&self) -> Size {
        Size::of(self.keys.items().len())
    }
}
