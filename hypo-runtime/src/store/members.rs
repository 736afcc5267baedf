//! A relation over one domain, as one bit for each member.

use std::marker::PhantomData;

use super::Repeats;
use super::block::{BLOCK, Bits, Block, Handle, NO_WORDS, WORDS, Words, differ, ones};

/// The numbers of a domain's members, in a form that a loop keeps in registers.
#[derive(Clone, Copy)]
pub struct Membership {
    pub(super) first: u32,
    pub(super) len: u32,
}

impl Membership {
    /// Whether a handle is that of a member.
    #[inline]
    pub fn has(self, member: impl Handle) -> bool {
        member.number().wrapping_sub(self.first) < self.len
    }
}

impl<H> Bits for &Members<H> {
    #[inline]
    fn words(&self, index: usize) -> &Words {
        &self.blocks[index]
    }
}

/// A set of a domain's members. Work on it follows the blocks in use, not the size of the domain.
///
/// Until it is finished, it lacks the facts of an intake, and its blocks come in the order of their first members.
#[derive(Clone)]
pub struct Members<H> {
    blocks: Vec<Words>,
    used: UsedBlocks,
    marks: Option<Box<Marks>>,
    pub(super) first: u32,
    handle: PhantomData<H>,
}

impl<H> Default for Members<H> {
    fn default() -> Self {
        Self { blocks: Vec::new(), used: UsedBlocks::default(), marks: None, first: 0, handle: PhantomData }
    }
}

/// The blocks of a set that have members.
#[derive(Clone, Default)]
struct UsedBlocks {
    /// In order, once the set is finished.
    positions: Vec<u32>,
    is_listed: Vec<bool>,
}

impl UsedBlocks {
    #[inline(always)]
    fn add_if(&mut self, has_members: bool, index: usize) {
        if has_members & !self.is_listed[index] {
            self.is_listed[index] = true;
            self.positions.push(index as u32);
        }
    }
}

/// A batch of facts is written here and packed later, since a fact about one member then does not wait for that about
/// its neighbour, as it would if they shared a word.
#[derive(Clone)]
struct Marks {
    /// One byte for each member.
    of_members: Vec<u8>,
    /// For each block, 0 if none of its members is marked; padded to whole words.
    of_blocks: Vec<u8>,
    is_packed: bool,
}

impl Marks {
    fn for_blocks(blocks: usize) -> Box<Self> {
        let (of_members, of_blocks) = (vec![0; blocks * BLOCK], vec![0; blocks.next_multiple_of(8)]);
        Box::new(Self { of_members, of_blocks, is_packed: true })
    }

    /// Gives each block that may have marks as bits, and leaves none.
    #[inline(never)]
    fn pack(&mut self, mut take: impl FnMut(usize, Words)) {
        // Multiplying by this moves the low bit of each byte into the top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let byte = |marks: &[u8; 8]| (u64::from_le_bytes(*marks).wrapping_mul(GATHER) >> 56) as u8;
        let word = |marks: &[u8; 64]| u64::from_le_bytes(std::array::from_fn(|at| byte(&marks.as_chunks().0[at])));
        let of_blocks = self.of_blocks.as_chunks_mut().0.iter_mut();
        for index in ones(of_blocks.map(|bytes| u64::from_le_bytes(std::mem::take(bytes)))).map(|bit| bit / 8) {
            let marks = &mut self.of_members.as_chunks_mut::<BLOCK>().0[index];
            take(index, std::array::from_fn(|at| word(&marks.as_chunks().0[at])));
            *marks = [0; BLOCK];
        }
        self.is_packed = true;
    }
}

impl<H: Handle> Members<H> {
    /// The empty set, in a domain of `size` members numbered from `first`.
    pub(super) fn none(first: u32, size: usize) -> Self {
        let blocks = size.div_ceil(BLOCK);
        let used = UsedBlocks { positions: Vec::new(), is_listed: vec![false; blocks] };
        Self { blocks: vec![NO_WORDS; blocks], used, marks: None, first, handle: PhantomData }
    }

    /// Every member of such a domain.
    pub(super) fn all(first: u32, size: usize) -> Self {
        let mut all = Self::none(first, size);
        (0..size as u32).for_each(|position| all.insert((H::from_number(first + position),)));
        all
    }

    /// Adds a member of the domain.
    #[inline]
    pub fn insert(&mut self, row: (H,)) {
        self.batch(Repeats::Dropped).offer(true, || row);
    }

    /// Starts adding members.
    #[inline]
    pub fn batch(&mut self, _: Repeats) -> MembersBatch<'_, H> {
        MembersBatch { used: &mut self.used, blocks: &mut self.blocks, first: self.first, handle: PhantomData }
    }

    /// Starts adding at least `facts` facts from outside. They are in the set after `finish`.
    ///
    /// All is worked out from the domain's `membership`, so that a loop which fills several sets checks each handle once.
    #[inline(always)]
    pub fn intake(&mut self, facts: usize, membership: Membership) -> MembersIntake<'_, H> {
        let marks = self.marks.get_or_insert_with(|| Marks::for_blocks(self.blocks.len()));
        marks.is_packed = false;
        let of_blocks = &mut marks.of_blocks[..self.blocks.len()];
        // So many facts cost more than packing every block does.
        let is_dense = facts >= membership.len as usize / 16;
        if is_dense {
            of_blocks.fill(1);
        }
        MembersIntake {
            marks: &mut marks.of_members[..membership.len as usize],
            of_blocks,
            is_dense,
            first: membership.first,
            handle: PhantomData,
        }
    }

    /// Whether it has a member.
    #[inline]
    pub fn contains(&self, member: &H) -> bool {
        let position = member.number().wrapping_sub(self.first) as usize;
        self.blocks.as_flattened().get(position / 64).is_some_and(|word| word >> (position % 64) & 1 != 0)
    }

    /// The blocks that have members.
    #[inline]
    pub fn blocks(&self) -> impl Iterator<Item = Block<H>> {
        self.block_positions().map(|index| Block::new(self.first, index, self.blocks[index]))
    }

    /// Every member, as a row.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (H,)> {
        self.blocks().flat_map(Block::members).map(|member| (member,))
    }

    /// The rows that fit a pattern.
    pub fn select(&self, &(pattern,): &(Option<H>,)) -> impl Iterator<Item = (H,)> {
        let known = pattern.filter(|member| self.contains(member)).map(|member| (member,));
        known.into_iter().chain(pattern.is_none().then(|| self.iter()).into_iter().flatten())
    }

    /// Whether some row fits the pattern.
    pub fn holds(&self, pattern: &(Option<H>,)) -> bool {
        pattern.0.map_or_else(|| !self.is_empty(), |member| self.contains(&member))
    }

    /// The positions of the blocks that have members.
    #[inline]
    pub fn block_positions(&self) -> impl Iterator<Item = usize> {
        self.used.positions.iter().map(|&index| index as usize)
    }

    /// How many blocks the domain has.
    pub(super) fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// How many members it has.
    pub fn len(&self) -> usize {
        self.blocks().flat_map(|block| block.words).map(|word| word.count_ones() as usize).sum()
    }

    /// Whether it has none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.used.positions.is_empty()
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        while let Some(index) = self.used.positions.pop() {
            self.blocks[index as usize] = NO_WORDS;
            self.used.is_listed[index as usize] = false;
        }
    }

    /// Hands what only taking facts needs to the empty set that is filled next.
    #[inline]
    pub(super) fn pass_marks_on(&mut self, next: &mut Self) {
        std::mem::swap(&mut next.marks, &mut self.marks);
    }

    /// Makes it ready for reading, once all its members have been added.
    #[inline]
    pub(super) fn finish(&mut self) {
        if let Some(mut marks) = self.marks.take_if(|marks| !marks.is_packed) {
            let first = self.first;
            marks.pack(|index, words| self.batch(Repeats::Dropped).offer_block(Block::new(first, index, words)));
            self.marks = Some(marks);
        }
        self.used.positions.sort_unstable();
    }
}

/// Facts on their way into a set.
pub struct MembersIntake<'a, H> {
    marks: &'a mut [u8],
    of_blocks: &'a mut [u8],
    /// Whether every block is marked already.
    is_dense: bool,
    first: u32,
    handle: PhantomData<H>,
}

impl<H: Handle> MembersIntake<'_, H> {
    /// Adds a member of the domain if `keep`, without a branch.
    #[inline(always)]
    pub fn offer(&mut self, keep: bool, row: impl FnOnce() -> (H,)) {
        let position = row().0.number().wrapping_sub(self.first) as usize;
        self.marks[position] |= u8::from(keep);
        if !self.is_dense {
            self.of_blocks[position / BLOCK] = 1;
        }
    }
}

/// Members on their way into a set.
pub struct MembersBatch<'a, H> {
    blocks: &'a mut [Words],
    used: &'a mut UsedBlocks,
    first: u32,
    handle: PhantomData<H>,
}

impl<H: Handle> MembersBatch<'_, H> {
    /// A bitset never grows, so it passes no cap.
    #[inline]
    pub fn capped(self, _most_rows: usize) -> Self {
        self
    }

    /// Adds a member of the domain if `keep`. True, since a bitset never grows.
    #[inline(always)]
    pub fn offer(&mut self, keep: bool, row: impl FnOnce() -> (H,)) -> bool {
        let position = row().0.number().wrapping_sub(self.first) as usize;
        self.blocks[position / BLOCK][position / 64 % WORDS] |= u64::from(keep) << (position % 64);
        self.used.add_if(keep, position / BLOCK);
        true
    }

    /// Adds the members of one block.
    #[inline]
    pub fn offer_block(&mut self, block: Block<H>) {
        std::iter::zip(&mut self.blocks[block.index], block.words).for_each(|(word, more)| *word |= more);
        self.used.add_if(differ(&block.words, &NO_WORDS), block.index);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Handle for u32 {
        const DOMAIN: &'static str = "Test";

        fn from_number(number: u32) -> Self {
            number
        }

        fn number(self) -> u32 {
            self
        }
    }

    #[test]
    fn block_operations_agree_with_sets_across_block_edges() {
        let (first, size) = (77, 9 * BLOCK + 5);
        let all = Members::<u32>::all(first, size);
        let multiples = |of: u32| {
            let mut set = Members::none(first, size);
            all.iter().for_each(|row| {
                set.intake(of as usize % 2 * size, Membership { first, len: size as u32 })
                    .offer(row.0 % of == 0, || row)
            });
            set.finish();
            set
        };
        let (threes, tens, mut result) = (multiples(3), multiples(10), Members::none(first, size));
        all.blocks().for_each(|block| result.batch(Repeats::Dropped).offer_block(block.and(&threes).and_not(&tens)));
        let expected = (first..first + size as u32).filter(|n| n % 3 == 0 && n % 10 != 0);
        assert!(result.iter().map(|row| row.0).eq(expected));
        result.clear();
        let descending = [first + 5 * BLOCK as u32, first + BLOCK as u32, first];
        descending.iter().for_each(|&member| result.insert((member,)));
        result.finish();
        assert!(result.iter().map(|row| row.0).eq(descending.into_iter().rev()));
        result.clear();
        assert!(result.is_empty() && all.len() == size);
    }
}
