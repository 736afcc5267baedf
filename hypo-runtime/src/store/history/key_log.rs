//! A queue of distinct keys that can be searched by hash, and never deletes from its index.
//!
//! Chains run from newer keys to older ones, and so end by themselves at the front of the queue.

use std::cell::RefCell;
use std::collections::VecDeque;

use crate::store::hints::{prefetch, random_access_vec};
use crate::store::row::{ALL, Columns, Row, Seed};
use crate::store::{CHUNK, is_oversized};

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

/// Where each chain starts. `len` is always the number of keys linked.
#[derive(Clone, Default)]
struct Heads {
    buckets: Vec<Bucket>,
    /// The serial number of the front key.
    front: u32,
}

impl Heads {
    fn room(&self) -> usize {
        self.buckets.len()
    }

    fn reset(&mut self, keys: usize) {
        assert!(keys < u32::MAX as usize / 2, "a window holds at most 2^31 keys");
        self.buckets = Vec::new();
        let buckets = keys.next_power_of_two().max(16);
        self.buckets = random_access_vec(buckets);
        self.buckets.resize(buckets, Bucket::default());
    }

    #[inline]
    fn bucket(&self, hash: u64) -> Option<&Bucket> {
        self.buckets.get(hash as usize & self.buckets.len().wrapping_sub(1))
    }

    /// The position that a chain starts at, and whether a key with this hash may be on it.
    #[inline]
    fn start(&self, hash: u64, len: usize) -> (u32, bool) {
        let bucket = self.bucket(hash).copied().unwrap_or_default();
        let position = bucket.newest.wrapping_sub(self.front);
        (position, (bucket.tags & tag(hash) != 0) & (position < len as u32))
    }

    #[inline]
    fn first(&self, hash: u64, len: usize) -> Option<usize> {
        let (position, may_find) = self.start(hash, len);
        may_find.then_some(position as usize)
    }

    /// Links the next key, and gives how far back the next of its chain is, or 0.
    #[inline]
    fn link(&mut self, hash: u64, len: usize) -> u32 {
        let (len, mask) = (len as u32, self.buckets.len() - 1);
        let bucket = &mut self.buckets[hash as usize & mask];
        let position = bucket.newest.wrapping_sub(self.front);
        let live = u32::from((bucket.tags != 0) & (position < len)).wrapping_neg();
        *bucket = Bucket { newest: self.front.wrapping_add(len), tags: bucket.tags & live | tag(hash) };
        len.wrapping_sub(position) & live
    }
}

#[inline]
fn behind(position: usize, back: u32) -> Option<usize> {
    position.checked_sub(back as usize).filter(|_| back != 0)
}

/// Chains over some columns of the keys.
#[derive(Clone)]
struct Index {
    columns: Columns,
    heads: Heads,
    back: VecDeque<u32>,
}

/// A key with its value.
#[derive(Clone)]
pub(super) struct Item<K, V> {
    pub(super) key: K,
    pub(super) value: V,
    /// Beside the key, so that each link of a chain is one cache miss.
    back: u32,
}

/// Keys with a value each, oldest first.
#[derive(Clone)]
pub(super) struct KeyLog<K, V> {
    items: VecDeque<Item<K, V>>,
    heads: Heads,
    /// Built when first needed, and brought up to date when read.
    indexes: RefCell<Vec<Index>>,
    pub(super) seed: Seed,
}

impl<K: Row, V> KeyLog<K, V> {
    pub(super) fn new() -> Self {
        Self { items: VecDeque::new(), heads: Heads::default(), indexes: RefCell::default(), seed: Seed::default() }
    }

    pub(super) fn items(&self) -> &VecDeque<Item<K, V>> {
        &self.items
    }

    pub(super) fn value_mut(&mut self, position: usize) -> &mut V {
        &mut self.items[position].value
    }

    /// The position of the key with this hash that `is_it` accepts.
    #[inline]
    pub(super) fn find(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Option<usize> {
        let mut position = self.heads.first(hash, self.items.len())?;
        while !is_it(&self.items[position].key) {
            position = behind(position, self.items[position].back)?;
        }
        Some(position)
    }

    /// Starts fetching the bucket of a hash, so that several cache misses overlap.
    #[inline]
    pub(super) fn warm(&self, hash: u64) {
        self.heads.bucket(hash).inspect(|bucket| prefetch(*bucket));
    }

    /// Looks up many keys at once, each known by a number into `hashes`. All walk their chains together, a link at a
    /// time, without a branch on what they find. `visit` sees each item on the way, and says whether it is the key.
    #[inline]
    pub(super) fn find_all(&self, keys: &[u8], hashes: &[u64; CHUNK], mut visit: impl FnMut(u8, &Item<K, V>) -> bool) {
        keys.iter().for_each(|&key| self.warm(hashes[usize::from(key)]));
        let (mut walkers, mut walking) = ([(0, 0); CHUNK], 0);
        for &key in keys {
            let (position, may_find) = self.heads.start(hashes[usize::from(key)], self.items.len());
            walkers[walking % CHUNK] = (key, position);
            walking += usize::from(may_find);
        }
        while walking > 0 {
            for item in walkers[..walking].iter().map(|&(_, position)| &self.items[position as usize]) {
                // An item may lie across two cache lines.
                prefetch(&item.key);
                prefetch(&item.back);
            }
            for walker in 0..std::mem::take(&mut walking) {
                let (key, position) = walkers[walker % CHUNK];
                let item = &self.items[position as usize];
                walkers[walking % CHUNK] = (key, position.wrapping_sub(item.back));
                walking += usize::from(!visit(key, item) & (item.back != 0) & (item.back <= position));
            }
        }
    }

    /// Appends a key that is not in the queue.
    #[inline(always)]
    pub(super) fn push(&mut self, hash: u64, key: K, value: V) {
        if self.items.len() == self.heads.room() {
            self.relink();
        }
        let back = self.heads.link(hash, self.items.len());
        self.items.push_back(Item { key, value, back });
    }

    #[cold]
    fn relink(&mut self) {
        self.heads.buckets = Vec::new();
        let mut items = random_access_vec((self.items.len() + 1).next_power_of_two().max(8));
        items.extend(self.items.drain(..));
        self.items = items.into();
        self.heads.reset(self.items.len() + 1);
        for (position, item) in self.items.iter_mut().enumerate() {
            item.back = self.heads.link(self.seed.of_row(&item.key, ALL), position);
        }
    }

    /// Drops the oldest keys.
    #[inline]
    pub(super) fn drop_front(&mut self, count: usize) {
        if count > 0 {
            self.items.drain(..count);
            self.unlink_front(count);
        }
    }

    /// Takes the oldest key out.
    #[inline]
    pub(super) fn pop_front(&mut self) -> Option<K> {
        let item = self.items.pop_front()?;
        self.unlink_front(1);
        Some(item.key)
    }

    #[inline]
    fn unlink_front(&mut self, count: usize) {
        self.heads.front = self.heads.front.wrapping_add(count as u32);
        for index in self.indexes.get_mut() {
            let linked = index.back.drain(..count.min(index.back.len())).count();
            index.heads.front = index.heads.front.wrapping_add(linked as u32);
        }
    }

    /// Gives back memory far beyond what `peak` keys need.
    pub(super) fn fit(&mut self, peak: usize) {
        if is_oversized(self.items.capacity(), peak.max(self.items.len())) {
            self.indexes.get_mut().clear();
            self.relink();
        }
    }

    fn index(&self, columns: Columns) -> usize {
        let mut indexes = self.indexes.borrow_mut();
        let position = indexes.iter().position(|index| index.columns == columns).unwrap_or_else(|| {
            indexes.push(Index { columns, heads: Heads::default(), back: VecDeque::new() });
            indexes.len() - 1
        });
        let Index { heads, back, .. } = &mut indexes[position];
        if heads.room() < self.items.len() {
            heads.reset(self.items.len());
            back.clear();
        }
        for item in self.items.range(back.len()..) {
            back.push_back(heads.link(self.seed.of_row(&item.key, columns), back.len()));
        }
        position
    }

    /// The items whose keys fit a pattern, newest first.
    pub(super) fn select<'a>(&'a self, pattern: &'a K::Pattern) -> impl Iterator<Item = &'a Item<K, V>> {
        let (known, hash, len) = (K::known(pattern), self.seed.of_pattern::<K>(pattern), self.items.len());
        let index = (known != 0 && known != K::COLUMNS).then(|| self.index(known));
        let first = match index {
            Some(index) => self.indexes.borrow()[index].heads.first(hash, len),
            None if known == 0 => len.checked_sub(1),
            None => self.heads.first(hash, len),
        };
        let after = move |&position: &usize| match index {
            Some(index) => behind(position, self.indexes.borrow()[index].back[position]),
            None if known == 0 => position.checked_sub(1),
            None => behind(position, self.items[position].back),
        };
        std::iter::successors(first, after).map(|position| &self.items[position]).filter(|item| item.key.fits(pattern))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selections_agree_with_a_scan_while_serial_numbers_wrap() {
        let mut log = KeyLog::new();
        log.heads.front = u32::MAX - 100;
        for i in 0..600_u32 {
            let key = (i % 5, i);
            log.push(log.seed.of_row(&key, ALL), key, ());
            log.drop_front(usize::from(i % 3 != 0));
            for pattern in [(Some(2), None), (Some(i / 2 % 5), Some(i / 2)), (Some(i % 5), Some(i)), (None, None)] {
                if i % 7 < 3 {
                    let scanned = log.items().iter().rev().map(|item| item.key).filter(|key| key.fits(&pattern));
                    assert!(log.select(&pattern).map(|item| item.key).eq(scanned));
                }
            }
        }
    }
}
