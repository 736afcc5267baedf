//! A state over one domain, as bits.
//!
//! Where many members change at each tick, following them one by one costs far more than word operations on all.
//! So the unit of change here is a block of members: only blocks in which something read has changed are worked out
//! again, and each keeps its recent versions.

use std::collections::VecDeque;

use super::block::{BLOCK, Bits, NO_WORDS, Words, differ};
use super::log::{Log, Timed};
use super::runs::Occupancy;
use super::{Block, Changes, Handle, Members, Present, Retention, Size, Store};

/// What [`Spans`](super::Spans) is, for rows that are one member each.
#[derive(Clone)]
pub struct BitState<H> {
    /// For each block: its bits from each tick at which they changed, oldest first.
    versions: Vec<VecDeque<Timed<Words>>>,
    /// The position of each block at each such tick.
    changed: Log<u32>,
    /// How many blocks have members now.
    blocks_in_use: usize,
    occupancy: Occupancy,
    retention: Retention,
    /// The number of the domain's first member.
    first: u32,
    handle: std::marker::PhantomData<H>,
}

/// The blocks that are to be worked out again, each once.
#[derive(Clone)]
pub struct StaleBlocks<H> {
    /// They start empty, and entries add their members.
    pub blocks: Vec<Block<H>>,
    is_listed: Vec<bool>,
    first: u32,
}

impl<H> Default for StaleBlocks<H> {
    fn default() -> Self {
        Self { blocks: Vec::new(), is_listed: Vec::new(), first: 0 }
    }
}

impl<H: Handle> StaleBlocks<H> {
    /// Gives it the size of its domain, before the first tick.
    pub fn set_empty(&mut self, empty: Members<H>) {
        self.is_listed = vec![false; empty.block_count()];
        self.first = empty.first;
    }

    /// Adds the blocks at some positions.
    #[inline]
    pub fn add(&mut self, positions: impl Iterator<Item = usize>) {
        for index in positions {
            if !std::mem::replace(&mut self.is_listed[index], true) {
                self.blocks.push(Block::new(self.first, index, NO_WORDS));
            }
        }
    }

    /// Adds every block.
    pub fn add_all(&mut self) {
        self.add(0..self.is_listed.len());
    }
}

impl<H: Handle> BitState<H> {
    /// With no rows.
    #[inline(never)]
    pub fn new(retention: Retention) -> Self {
        Self {
            versions: Vec::new(),
            changed: Log::default(),
            blocks_in_use: 0,
            occupancy: Occupancy::default(),
            retention,
            first: 0,
            handle: std::marker::PhantomData,
        }
    }

    /// Gives it the size of its domain, before the first tick.
    pub fn set_empty(&mut self, empty: Members<H>) {
        self.versions = vec![VecDeque::new(); empty.block_count()];
        self.first = empty.first;
    }

    #[inline]
    fn words_at(&self, index: usize, tick: i64) -> &Words {
        self.versions[index].iter().rfind(|version| version.tick <= tick).map_or(&NO_WORDS, |version| &version.item)
    }

    /// The rows at a tick.
    #[inline]
    pub fn at(&self, tick: i64) -> BitStateAt<'_, H> {
        BitStateAt { state: self, tick }
    }

    /// The first tick from `tick` on that has rows, if nothing more changes.
    #[inline]
    pub fn next_from(&self, tick: i64) -> Option<i64> {
        self.occupancy.next_from(tick)
    }

    /// The positions of the blocks that differ between `tick` and the one before.
    #[inline]
    pub fn changed_blocks(&self, tick: i64) -> impl Iterator<Item = usize> {
        self.changed.at(tick).iter().map(|&index| index as usize)
    }

    /// The members that hold at one tick and not at another, in the blocks that changed at the later.
    fn difference(&self, holding: i64, lacking: i64) -> impl Iterator<Item = (H,)> {
        let block = move |index| self.at(holding).block(index).and_not(self.at(lacking));
        self.changed_blocks(holding.max(lacking)).flat_map(move |index| block(index).members()).map(|member| (member,))
    }

    /// The rows that hold at `tick` and did not just before.
    pub fn begun(&self, tick: i64) -> impl Iterator<Item = (H,)> {
        self.difference(tick, tick - 1)
    }

    /// The rows that held just before `tick` and do not at it.
    pub fn ended(&self, tick: i64) -> impl Iterator<Item = (H,)> {
        self.difference(tick - 1, tick)
    }

    /// The first tick from `tick` on at which a row may begin.
    #[inline]
    pub fn next_begin(&self, tick: i64) -> Option<i64> {
        self.changed.next_from(tick)
    }

    /// The first tick from `tick` on at which one may end.
    #[inline]
    pub fn next_end(&self, tick: i64) -> Option<i64> {
        self.changed.next_from(tick)
    }

    /// Gives the stale blocks their new bits from `tick` on, and says what has changed.
    #[inline(never)]
    pub fn update(&mut self, tick: i64, stale: &mut StaleBlocks<H>, present: Present) -> Changes {
        let oldest = self.retention.oldest(present.since);
        let mut has_changed = false;
        for Block { index, words, .. } in stale.blocks.drain(..) {
            stale.is_listed[index] = false;
            has_changed |= self.set(index, tick, words, oldest);
        }
        if has_changed {
            self.occupancy.set(tick, self.blocks_in_use > 0);
            self.forget_before(oldest);
        }
        Changes { began: has_changed, ended: has_changed }
    }

    /// Says whether the bits differ from the block's latest.
    fn set(&mut self, index: usize, tick: i64, words: Words, oldest: i64) -> bool {
        let versions = &mut self.versions[index];
        let before = versions.back().map_or(&NO_WORDS, |version| &version.item);
        if !differ(before, &words) {
            return false;
        }
        self.blocks_in_use += usize::from(differ(&words, &NO_WORDS));
        self.blocks_in_use -= usize::from(differ(before, &NO_WORDS));
        while versions.get(1).is_some_and(|second| second.tick <= oldest) {
            versions.pop_front();
        }
        versions.push_back(Timed { tick, item: words });
        self.changed.push(tick, index as u32);
        true
    }

    fn forget_before(&mut self, oldest: i64) {
        while self.changed.pop_before(oldest).is_some() {}
        self.occupancy.forget_before(oldest);
    }
}

/// The rows of a [`BitState`] at one tick.
#[derive(Clone, Copy)]
pub struct BitStateAt<'a, H> {
    state: &'a BitState<H>,
    tick: i64,
}

impl<H: Handle> Bits for BitStateAt<'_, H> {
    #[inline]
    fn words(&self, index: usize) -> &Words {
        self.state.words_at(index, self.tick)
    }
}

impl<H: Handle> BitStateAt<'_, H> {
    #[inline]
    fn block(self, index: usize) -> Block<H> {
        Block::new(self.state.first, index, *self.words(index))
    }

    /// Whether it has a member.
    #[inline]
    pub fn contains(self, member: &H) -> bool {
        let position = member.number().wrapping_sub(self.state.first) as usize;
        position / BLOCK < self.state.versions.len()
            && self.words(position / BLOCK)[position % BLOCK / 64] >> (position % 64) & 1 != 0
    }

    /// The blocks that have members.
    #[inline]
    pub fn blocks(self) -> impl Iterator<Item = Block<H>> {
        let blocks = if self.state.next_from(self.tick) == Some(self.tick) { self.state.versions.len() } else { 0 };
        (0..blocks).filter(move |&index| differ(self.words(index), &NO_WORDS)).map(move |index| self.block(index))
    }

    /// Every member, as a row.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = (H,)> {
        self.blocks().flat_map(Block::members).map(|member| (member,))
    }

    /// The rows that fit a pattern.
    pub fn select(self, &(pattern,): &(Option<H>,)) -> impl Iterator<Item = (H,)> {
        let known = pattern.filter(|member| self.contains(member)).map(|member| (member,));
        known.into_iter().chain(pattern.is_none().then(|| self.iter()).into_iter().flatten())
    }

    /// Whether some row fits the pattern.
    pub fn holds(self, pattern: &(Option<H>,)) -> bool {
        pattern.0.map_or_else(|| self.state.next_from(self.tick) == Some(self.tick), |member| self.contains(&member))
    }
}

#[cfg(feature = "serde")]
impl<H: Handle> super::KeyedRuns for BitState<H> {
    type Key = (H,);

    fn each_key(&self, present: Present, decided: i64, visit: &mut dyn FnMut(&(H,), Vec<super::Run>)) {
        let oldest = self.retention.oldest(present.since);
        for (index, versions) in self.versions.iter().enumerate() {
            let mut runs = std::collections::BTreeMap::<u32, Vec<super::Run>>::new();
            for (position, version) in versions.iter().enumerate() {
                let last = versions.get(position + 1).map_or(decided, |next| next.tick - 1);
                for member in Block::<H>::new(self.first, index, version.item).members().filter(|_| last >= oldest) {
                    let runs = runs.entry(member.number()).or_default();
                    match runs.last_mut().filter(|run| run.last + 1 == version.tick) {
                        Some(run) => run.last = last,
                        None => runs.push(super::Run { first: version.tick, last }),
                    }
                }
            }
            runs.into_iter().for_each(|(number, runs)| visit(&(H::from_number(number),), runs));
        }
    }

    fn restore(&mut self, keys: Vec<((H,), Vec<super::Run>)>, decided: i64) {
        let mut edges = super::persist::edges(&keys, decided);
        let first = self.first;
        let position = |key: &(H,)| key.0.number().wrapping_sub(first) as usize;
        edges.sort_by_key(|edge| (edge.tick, position(edge.key)));
        for of_tick in edges.chunk_by(|edge, next| edge.tick == next.tick) {
            let tick = of_tick[0].tick;
            for edges in of_tick.chunk_by(|edge, next| position(edge.key) / BLOCK == position(next.key) / BLOCK) {
                let index = position(edges[0].key) / BLOCK;
                let mut words = *self.words_at(index, tick);
                edges.iter().for_each(|edge| words[position(edge.key) % BLOCK / 64] ^= 1 << (position(edge.key) % 64));
                self.set(index, tick, words, 0);
            }
            self.occupancy.set(tick, self.blocks_in_use > 0);
        }
    }
}

impl<H: Handle> Store for BitState<H> {
    fn sweep(&mut self, present: Present) {
        self.forget_before(self.retention.oldest(present.since));
        self.changed.fit(self.versions.len());
    }

    /// Its size is fixed by the domain's.
    fn size(&self) -> Size {
        Size::default()
    }
}
