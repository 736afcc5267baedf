//! A hash index over rows that lie in a list.
//!
//! With a sieve, it takes 7.3 ns for each key to fill a tick of 3,000 and look them up in two others. Three of hashbrown's
//! sets, reused and with the same hasher, take 16.3.

use super::table::FEW;

/// Links each row to the one before it in its bucket. It holds positions, not rows.
///
/// A *link* is one word: a row's position in the low bits and, in the bits to spare, one tag for that row and for each
/// behind it, chosen by hash. So most searches for an absent key end at the first link, and none reads a row in vain
/// for long. An empty chain is 0.
#[derive(Clone, Default)]
pub(crate) struct Chains {
    buckets: Vec<u32>,
    /// For each row, what its bucket held before it.
    next: Vec<u32>,
    layout: Layout,
}

/// How a link's bits are shared out.
#[derive(Clone, Copy, Default)]
pub(crate) struct Layout {
    position_mask: u32,
    /// One less than the number of tags, a power of two.
    tag_mask: u32,
}

impl Layout {
    fn for_rows(rows: usize) -> Self {
        let spare_bits = u32::try_from(rows - 1).map_or(0, u32::leading_zeros);
        assert!(spare_bits > 0, "a relation holds at most 2^31 rows at one tick");
        let tags = 1 << spare_bits.min(16).ilog2();
        Self { position_mask: u32::MAX >> tags, tag_mask: tags - 1 }
    }

    #[inline]
    fn tag(self, hash: u64) -> u32 {
        1 << 31 >> ((hash >> 60) as u32 & self.tag_mask)
    }
}

/// A place in the chain for one hash.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    link: u32,
    tag: u32,
}

impl Cursor {
    pub(crate) const END: Self = Self { link: 0, tag: 0 };

    /// False only if no row further on has the hash.
    #[inline]
    pub(crate) fn may_find(self) -> bool {
        self.link & self.tag != 0
    }
}

/// [`Chains`], borrowed in a form that a loop keeps in registers.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    buckets: &'a [u32],
    next: &'a [u32],
    layout: Layout,
}

impl Reader<'_> {
    /// One chain through the first `rows` rows, which matches every hash. So few rows need no index of their own.
    #[inline]
    pub(crate) fn scanning(rows: usize) -> Self {
        const LAYOUT: Layout = Layout { position_mask: 0xffff, tag_mask: 15 };
        /// The link to the last of each number of rows.
        static LINKS: [u32; FEW + 1] = {
            let mut links = [0; FEW + 1];
            let mut position = 0;
            while position < FEW {
                links[position + 1] = !LAYOUT.position_mask | position as u32;
                position += 1;
            }
            links
        };
        Self { buckets: &LINKS[rows..=rows], next: &LINKS, layout: LAYOUT }
    }

    /// Asking this before a loop lets the optimiser drop the same test from each [`Self::start`].
    #[inline]
    pub(crate) fn has_buckets(self) -> bool {
        !self.buckets.is_empty()
    }

    #[inline]
    pub(crate) fn start(self, hash: u64) -> Cursor {
        let link = self.buckets.get(hash as usize & self.buckets.len().wrapping_sub(1)).copied().unwrap_or(0);
        Cursor { link, tag: self.layout.tag(hash) }
    }

    /// Moves on, and gives the position of the row passed. The cursor must be one that may find a row.
    #[inline]
    pub(crate) fn step(self, cursor: &mut Cursor) -> usize {
        let position = (cursor.link & self.layout.position_mask) as usize;
        cursor.link = self.next[position];
        position
    }

    /// The position of the next row that may have the hash.
    #[inline]
    pub(crate) fn advance(self, cursor: &mut Cursor) -> Option<usize> {
        cursor.may_find().then(|| self.step(cursor))
    }

    /// The position of the row with this hash that `is_it` accepts.
    #[inline]
    pub(crate) fn find<R>(self, rows: &[R], hash: u64, is_it: impl Fn(&R) -> bool) -> Option<usize> {
        let mut cursor = self.start(hash);
        std::iter::from_fn(|| self.advance(&mut cursor)).find(|&position| is_it(&rows[position]))
    }
}

impl Chains {
    #[inline]
    pub(crate) fn reader(&self) -> Reader<'_> {
        Reader { buckets: &self.buckets, next: &self.next, layout: self.layout }
    }

    /// How many rows are linked.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.next.len()
    }

    /// How many rows fit before all must be linked anew.
    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.buckets.len() / 2
    }

    /// Unlinks everything. `hashes` are those of the rows, so that a small tick after a huge one stays cheap.
    #[inline]
    pub(crate) fn clear(&mut self, hashes: impl Iterator<Item = u64>) {
        if 64 * self.next.len() < self.buckets.len() {
            let mask = self.buckets.len() - 1;
            hashes.take(self.next.len()).for_each(|hash| self.buckets[hash as usize & mask] = 0);
        } else {
            self.buckets.fill(0);
        }
        self.next.clear();
    }

    /// Makes room for `rows` rows, which may unlink everything.
    pub(crate) fn reserve(&mut self, rows: usize) {
        if rows > self.room() {
            let room = rows.next_power_of_two().max(8);
            *self = Self::default();
            *self = Self { buckets: vec![0; 2 * room], next: Vec::with_capacity(room), layout: Layout::for_rows(room) };
        }
    }

    /// Links the next rows, given their hashes. There must be room.
    #[inline]
    pub(crate) fn link(&mut self, hashes: impl Iterator<Item = u64>) {
        let (buckets, layout, first) = (&mut self.buckets[..], self.layout, self.next.len() as u32);
        self.next.extend(hashes.enumerate().map(move |(count, hash)| {
            let bucket = &mut buckets[hash as usize & buckets.len().wrapping_sub(1)];
            std::mem::replace(bucket, *bucket & !layout.position_mask | layout.tag(hash) | (first + count as u32))
        }));
    }

    /// Links one row: the next, or one that has been unlinked. There must be room.
    #[inline]
    pub(crate) fn link_at(&mut self, position: usize, hash: u64) {
        let mask = self.buckets.len() - 1;
        let bucket = &mut self.buckets[hash as usize & mask];
        let next =
            std::mem::replace(bucket, *bucket & !self.layout.position_mask | self.layout.tag(hash) | position as u32);
        match self.next.get_mut(position) {
            Some(link) => *link = next,
            None => self.next.push(next),
        }
    }

    /// Takes a linked row out of its chain. The links before it keep its tag, which only costs a look.
    #[inline]
    pub(crate) fn unlink_at(&mut self, position: usize, hash: u64) {
        let (mask, next) = (self.buckets.len() - 1, self.next[position]);
        let mut link = &mut self.buckets[hash as usize & mask];
        loop {
            let linked = (*link & self.layout.position_mask) as usize;
            if linked == position {
                *link = next;
                return;
            }
            link = &mut self.next[linked];
        }
    }

    /// Starts counting positions from 0 again, once every row has been unlinked.
    pub(crate) fn forget_positions(&mut self) {
        self.next.clear();
    }

    /// Links the rows that are not linked yet, and drops those that repeat another. There must be room.
    #[inline]
    pub(crate) fn link_distinct<R>(
        &mut self,
        rows: &mut Vec<R>,
        hash: impl Fn(&R) -> u64,
        same: impl Fn(&R, &R) -> bool,
    ) {
        let linked = self.next.len();
        let mut kept = linked;
        self.next.resize(rows.len(), 0);
        let (buckets, next, layout, all) = (&mut self.buckets[..], &mut self.next[..], self.layout, &mut rows[..]);
        for position in linked..all.len() {
            let hash = hash(&all[position]);
            let (bucket, tag) = (hash as usize & buckets.len().wrapping_sub(1), layout.tag(hash));
            let link = buckets[bucket];
            if link & tag != 0
                && (Reader { buckets, next, layout }).find(all, hash, |row| same(row, &all[position])).is_some()
            {
                continue;
            }
            if kept != position {
                all.swap(kept, position);
            }
            next[kept] = link;
            buckets[bucket] = link & !layout.position_mask | tag | kept as u32;
            kept += 1;
        }
        rows.truncate(kept);
        self.next.truncate(kept);
    }
}
