//! A hash index over rows that are only ever appended.

/// The end of a chain.
pub(super) const END: u32 = u32::MAX;

/// Links each row to the one before it in its bucket. It holds positions, not rows.
#[derive(Clone, Default)]
pub(super) struct Chains {
    /// For each bucket, one bit for each row in it, chosen by the row's hash. Most look-ups of an absent key end
    /// here, on a branch that is easy to predict, in an array small enough to stay in cache.
    tags: Vec<u16>,
    /// The newest row of each bucket. Meaningless where the tags are empty, so it is never cleared.
    heads: Vec<u32>,
    next: Vec<u32>,
}

#[inline]
fn tag(hash: u64) -> u16 {
    1 << (hash >> 60)
}

impl Chains {
    /// How many rows are linked.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.next.len()
    }

    /// How many rows fit before [`Self::reset`] must make more buckets.
    #[inline]
    pub(super) fn room(&self) -> usize {
        self.tags.len() / 2
    }

    /// Unlinks everything, and makes room for at least `rows`.
    pub(super) fn reset(&mut self, rows: usize) {
        if rows > self.room() {
            assert!(rows < END as usize, "a relation holds at most 2^32 rows at one tick");
            let buckets = (2 * rows).next_power_of_two().max(16);
            self.tags = vec![0; buckets];
            self.heads = vec![0; buckets];
        } else if !self.next.is_empty() {
            self.tags.fill(0);
        }
        self.next.clear();
    }

    #[inline]
    fn bucket(&self, hash: u64) -> usize {
        hash as usize & self.tags.len().wrapping_sub(1)
    }

    /// False only if no row has this hash.
    #[inline]
    pub(super) fn may_hold(&self, hash: u64) -> bool {
        self.tags.get(self.bucket(hash)).is_some_and(|tags| tags & tag(hash) != 0)
    }

    /// The newest row that may have this hash, or [`END`].
    #[inline]
    pub(super) fn first(&self, hash: u64) -> u32 {
        if self.may_hold(hash) { self.heads[self.bucket(hash)] } else { END }
    }

    /// The row after this one in its chain, or [`END`].
    #[inline]
    pub(super) fn after(&self, position: u32) -> u32 {
        self.next[position as usize]
    }

    /// Links the next row. There must be [`Self::room`].
    #[inline]
    pub(super) fn link(&mut self, hash: u64) {
        let (bucket, position) = (self.bucket(hash), self.next.len() as u32);
        let (tags, head) = (&mut self.tags[bucket], &mut self.heads[bucket]);
        let next = std::hint::select_unpredictable(*tags == 0, END, *head);
        *tags |= tag(hash);
        *head = position;
        self.next.push(next);
    }
}
