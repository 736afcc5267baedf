//! A queue of distinct keys that can be searched by hash, and never deletes from its index.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::CHUNK;
use super::row::{ALL, Columns, Row, Seed};

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// The serial number of its newest key, wrapping.
    newest: u32,
    /// One bit for each key since it was last empty, chosen by hash.
    tags: u32,
}

fn tag(hash: u64) -> u32 {
    1 << (hash >> 59)
}

#[inline(always)]
fn prefetch<T>(item: Option<&T>) {
    #[cfg(target_arch = "x86_64")]
    if let Some(item) = item {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: SSE is part of x86-64, and a prefetch of a live reference has no effect but on the cache.
        #[allow(unsafe_code)]
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast())
        };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// Chains that run from newer keys to older ones, and so end by themselves at the front of the queue.
#[derive(Clone, Default)]
struct Links {
    buckets: Vec<Bucket>,
    /// For each key, how far back the next of its bucket is; 0 for none.
    back: VecDeque<u32>,
    /// The serial number of the front key.
    front: u32,
}

impl Links {
    fn reset(&mut self, keys: usize) {
        assert!(keys < u32::MAX as usize / 2, "a window holds at most 2^31 keys");
        self.buckets = Vec::new();
        self.buckets = vec![Bucket::default(); keys.next_power_of_two().max(16)];
        self.back.clear();
    }

    #[inline]
    fn bucket(&self, hash: u64) -> usize {
        hash as usize & self.buckets.len().wrapping_sub(1)
    }

    #[inline]
    fn first(&self, hash: u64) -> Option<usize> {
        let bucket = self.buckets.get(self.bucket(hash))?;
        let position = bucket.newest.wrapping_sub(self.front) as usize;
        ((bucket.tags & tag(hash) != 0) & (position < self.back.len())).then_some(position)
    }

    #[inline]
    fn after(&self, position: usize) -> Option<usize> {
        position.checked_sub(self.back[position] as usize).filter(|&next| next != position)
    }

    #[inline]
    fn link(&mut self, hash: u64) {
        let (len, mask) = (self.back.len() as u32, self.buckets.len() - 1);
        let bucket = &mut self.buckets[hash as usize & mask];
        let position = bucket.newest.wrapping_sub(self.front);
        let live = u32::from((bucket.tags != 0) & (position < len)).wrapping_neg();
        self.back.push_back(len.wrapping_sub(position) & live);
        *bucket = Bucket { newest: self.front.wrapping_add(len), tags: bucket.tags & live | tag(hash) };
    }

    #[inline]
    fn drop_front(&mut self, count: usize) {
        let count = count.min(self.back.len());
        self.back.drain(..count);
        self.front = self.front.wrapping_add(count as u32);
    }
}

#[derive(Clone)]
struct Index {
    columns: Columns,
    links: Links,
}

/// Keys with a value each, oldest first.
#[derive(Clone)]
pub(super) struct KeyLog<K, V> {
    items: VecDeque<(K, V)>,
    whole_keys: Links,
    /// Built when first needed, and brought up to date when read.
    indexes: RefCell<Vec<Index>>,
    pub(super) seed: Seed,
}

impl<K: Row, V> KeyLog<K, V> {
    pub(super) fn new() -> Self {
        Self {
            items: VecDeque::new(),
            whole_keys: Links::default(),
            indexes: RefCell::default(),
            seed: Seed::default(),
        }
    }

    pub(super) fn items(&self) -> &VecDeque<(K, V)> {
        &self.items
    }

    pub(super) fn value_mut(&mut self, position: usize) -> &mut V {
        &mut self.items[position].1
    }

    /// The position of the key with this hash that `is_it` accepts.
    #[inline]
    pub(super) fn find(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Option<usize> {
        let mut position = self.whole_keys.first(hash)?;
        while !is_it(&self.items[position].0) {
            position = self.whole_keys.after(position)?;
        }
        Some(position)
    }

    /// Starts fetching the buckets of these hashes, so that the cache misses overlap.
    #[inline]
    pub(super) fn warm(&self, hashes: impl Iterator<Item = u64>) {
        hashes.for_each(|hash| prefetch(self.whole_keys.buckets.get(self.whole_keys.bucket(hash))));
    }

    /// Looks up many keys at once, each known by a number into `hashes`. All walk their chains together, a link at a
    /// time, without a branch on what they find. `visit` sees each item on the way, and says whether it is the key.
    #[inline]
    pub(super) fn find_all(&self, keys: &[u8], hashes: &[u64; CHUNK], mut visit: impl FnMut(u8, &(K, V)) -> bool) {
        let (links, len) = (&self.whole_keys, self.items.len() as u32);
        if len == 0 {
            return;
        }
        let (mut walkers, mut walking) = ([(0, 0); CHUNK], 0);
        for &key in keys {
            let hash = hashes[usize::from(key)];
            let bucket = links.buckets[links.bucket(hash)];
            let position = bucket.newest.wrapping_sub(links.front);
            walkers[walking % CHUNK] = (key, position);
            walking += usize::from((bucket.tags & tag(hash) != 0) & (position < len));
        }
        while walking > 0 {
            walkers[..walking].iter().for_each(|&(_, position)| prefetch(self.items.get(position as usize)));
            for walker in 0..std::mem::take(&mut walking) {
                let (key, position) = walkers[walker % CHUNK];
                walkers[walking % CHUNK] = (key, position);
                walking += usize::from(!visit(key, &self.items[position as usize]));
            }
            for walker in 0..std::mem::take(&mut walking) {
                let (key, position) = walkers[walker % CHUNK];
                let back = links.back[position as usize];
                walkers[walking % CHUNK] = (key, position.wrapping_sub(back));
                walking += usize::from((back != 0) & (back <= position));
            }
        }
    }

    /// Appends a key that is not in the queue.
    #[inline(always)]
    pub(super) fn push(&mut self, hash: u64, key: K, value: V) {
        if self.items.len() == self.whole_keys.buckets.len() {
            self.relink();
        }
        self.whole_keys.link(hash);
        self.items.push_back((key, value));
    }

    #[cold]
    fn relink(&mut self) {
        self.whole_keys.reset(self.items.len() + 1);
        for (key, _) in &self.items {
            self.whole_keys.link(self.seed.of_row(key, ALL));
        }
    }

    /// Drops the oldest keys.
    #[inline]
    pub(super) fn drop_front(&mut self, count: usize) {
        self.whole_keys.drop_front(count);
        self.indexes.get_mut().iter_mut().for_each(|index| index.links.drop_front(count));
        self.items.drain(..count);
    }

    /// Gives back memory far beyond what `peak` keys need.
    pub(super) fn fit(&mut self, peak: usize) {
        if super::is_oversized(self.items.capacity(), peak.max(self.items.len())) {
            self.items.shrink_to_fit();
            self.whole_keys = Links::default();
            self.indexes.get_mut().clear();
            self.relink();
        }
    }

    fn index(&self, columns: Columns) -> usize {
        let mut indexes = self.indexes.borrow_mut();
        let position = indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            indexes.push(Index { columns, links: Links::default() });
            indexes.len() - 1
        });
        let links = &mut indexes[position].links;
        if links.buckets.len() < self.items.len() {
            links.reset(self.items.len());
        }
        for (key, _) in self.items.range(links.back.len()..) {
            links.link(self.seed.of_row(key, columns));
        }
        position
    }

    /// The items whose keys fit a pattern.
    pub(super) fn select<'a>(&'a self, pattern: &'a K::Pattern) -> impl Iterator<Item = &'a (K, V)> {
        let (known, hash) = (K::known(pattern), self.seed.of_pattern::<K>(pattern));
        let index = (known != 0 && known != K::COLUMNS).then(|| self.index(known));
        let first = match index {
            Some(index) => self.indexes.borrow()[index].links.first(hash),
            None if known == 0 => self.items.len().checked_sub(1),
            None => self.whole_keys.first(hash),
        };
        let after = move |&position: &usize| match index {
            Some(index) => self.indexes.borrow()[index].links.after(position),
            None if known == 0 => position.checked_sub(1),
            None => self.whole_keys.after(position),
        };
        std::iter::successors(first, after).map(|position| &self.items[position]).filter(|(key, _)| key.fits(pattern))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selections_agree_with_a_scan_while_serial_numbers_wrap() {
        let mut log = KeyLog::new();
        log.whole_keys.front = u32::MAX - 100;
        for i in 0..600_u32 {
            let key = (i % 5, i);
            log.push(log.seed.of_row(&key, ALL), key, ());
            if i % 3 != 0 {
                log.drop_front(1);
            }
            for pattern in [(Some(2), None), (Some(i / 2 % 5), Some(i / 2)), (Some(i % 5), Some(i)), (None, None)] {
                if i % 7 < 3 {
                    let scanned = log.items().iter().rev().filter(|(key, ())| key.fits(&pattern));
                    assert!(log.select(&pattern).eq(scanned));
                }
            }
        }
    }
}
