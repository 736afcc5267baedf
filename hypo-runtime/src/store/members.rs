//! A relation over one domain, as one bit for each member.

use std::marker::PhantomData;

use super::Repeats;

/// The generated type of a domain's members.
pub trait Handle: Copy + Eq + std::hash::Hash + 'static {
    /// The domain's name.
    const DOMAIN: &'static str;

    /// The handle with this number.
    fn from_number(number: u32) -> Self;

    /// Its number.
    fn number(self) -> u32;
}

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

const WORDS: usize = 16;

/// How many members a [`Block`] has.
pub(super) const BLOCK: usize = 64 * WORDS;

/// The bits of one block.
pub(super) type Words = [u64; WORDS];

pub(super) const NO_WORDS: Words = [0; WORDS];

/// A set of a domain's members that can be read a block at a time.
pub trait Bits: Copy {
    /// The bits of the block at this position.
    fn words(&self, index: usize) -> &[u64; WORDS];
}

impl<H> Bits for &Members<H> {
    #[inline]
    fn words(&self, index: usize) -> &Words {
        &self.blocks[index]
    }
}

/// The bits of consecutive members. A rule combines whole blocks, in a loop that the compiler vectorises.
#[derive(Clone, Copy)]
pub struct Block<H> {
    pub(super) index: usize,
    /// The number of the domain's first member.
    first: u32,
    pub(super) words: Words,
    handle: PhantomData<H>,
}

impl<H: Handle> Block<H> {
    #[inline]
    pub(super) fn new(first: u32, index: usize, words: Words) -> Self {
        Self { index, first, words, handle: PhantomData }
    }

    /// The same block with every bit set, to be cut down.
    #[inline]
    pub fn filled(self) -> Self {
        Self { words: [u64::MAX; WORDS], ..self }
    }

    /// Keeps the members that `other` has too.
    #[inline]
    pub fn and(mut self, other: impl Bits) -> Self {
        std::iter::zip(&mut self.words, other.words(self.index)).for_each(|(word, other)| *word &= other);
        self
    }

    /// Keeps the members that `other` lacks.
    #[inline]
    pub fn and_not(mut self, other: impl Bits) -> Self {
        std::iter::zip(&mut self.words, other.words(self.index)).for_each(|(word, other)| *word &= !other);
        self
    }

    /// Adds the members of the same block of another set.
    #[inline]
    pub fn include(&mut self, other: Self) {
        std::iter::zip(&mut self.words, other.words).for_each(|(word, other)| *word |= other);
    }

    #[inline]
    pub(super) fn members(self) -> impl Iterator<Item = H> {
        let first = self.first + (self.index * BLOCK) as u32;
        // Finding the words in use without a branch saves a wrong guess at where a lone member is.
        let in_use = self.words.iter().enumerate().map(|(position, &word)| u64::from(word != 0) << position).sum();
        let bits = move |word: usize| ones(std::iter::once(self.words[word % WORDS])).map(move |bit| 64 * word + bit);
        ones(std::iter::once(in_use)).flat_map(bits).map(move |position| H::from_number(first + position as u32))
    }
}

/// A set of a domain's members. Work on it follows the blocks in use, not the size of the domain.
#[derive(Clone)]
pub struct Members<H> {
    blocks: Vec<[u64; WORDS]>,
    /// For each block, 0 if it is surely empty; padded to whole words.
    used: Vec<u8>,
    /// One byte for each member, and one for facts that are not kept. A batch of facts is written here and packed
    /// later, since storing a byte does not wait for the last store to its word as setting a bit does.
    marks: Vec<u8>,
    pub(super) first: u32,
    handle: PhantomData<H>,
}

impl<H> Default for Members<H> {
    fn default() -> Self {
        Self { blocks: Vec::new(), used: Vec::new(), marks: Vec::new(), first: 0, handle: PhantomData }
    }
}

/// The positions of the bits that are set in some words, counting from the lowest of the first.
#[inline]
fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    let mut words = words.enumerate();
    let mut current = (0, 0_u64);
    std::iter::from_fn(move || {
        while current.1 == 0 {
            current = words.next()?;
        }
        let bit = current.1.trailing_zeros() as usize;
        current.1 &= current.1 - 1;
        Some(64 * current.0 + bit)
    })
}

/// The positions of the bytes that are 1 and not 0.
#[inline]
fn in_use(used: &[u8]) -> impl Iterator<Item = usize> {
    ones(used.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes))).map(|bit| bit / 8)
}

/// Whether two blocks differ, in a form that is vectorised and makes no call.
#[inline]
pub(super) fn differ(one: &Words, other: &Words) -> bool {
    std::iter::zip(one, other).fold(0, |bits, (one, other)| bits | (one ^ other)) != 0
}

impl<H: Handle> Members<H> {
    /// The empty set, in a domain of `size` members numbered from `first`.
    pub(super) fn none(first: u32, size: usize) -> Self {
        let blocks = size.div_ceil(BLOCK);
        Self {
            blocks: vec![[0; WORDS]; blocks],
            used: vec![0; blocks.next_multiple_of(8)],
            marks: Vec::new(),
            first,
            handle: PhantomData,
        }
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
        MembersBatch {
            used: &mut self.used[..self.blocks.len()],
            blocks: &mut self.blocks,
            first: self.first,
            handle: PhantomData,
        }
    }

    /// Starts adding at least `facts` facts from outside. They are in the set after `finish`.
    ///
    /// All is worked out from the domain's `membership`, so that a loop which fills several sets checks each handle once.
    #[inline(always)]
    pub fn intake(&mut self, facts: usize, membership: Membership) -> MembersIntake<'_, H> {
        self.marks.resize(self.blocks.len() * BLOCK + 1, 0);
        let (unkept, marks) = self.marks.split_last_mut().expect("there is one more than the members");
        let used = &mut self.used[..self.blocks.len()];
        // So many facts cost more than packing every block does.
        let is_dense = facts >= membership.len as usize / 16;
        if is_dense {
            used.fill(1);
        }
        MembersIntake {
            marks: &mut marks[..membership.len as usize],
            unkept,
            used,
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

    /// The blocks that may have members.
    #[inline]
    pub fn blocks(&self) -> impl Iterator<Item = Block<H>> {
        in_use(&self.used).map(|index| Block {
            index,
            first: self.first,
            words: self.blocks[index],
            handle: PhantomData,
        })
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

    /// The positions of the blocks that may have members.
    #[inline]
    pub fn block_positions(&self) -> impl Iterator<Item = usize> {
        in_use(&self.used)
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
    pub fn is_empty(&self) -> bool {
        in_use(&self.used).all(|index| !differ(&self.blocks[index], &NO_WORDS))
    }

    pub(super) fn clear(&mut self) {
        for (word, used) in self.used.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            in_use(&std::mem::take(used)).for_each(|byte| self.blocks[8 * word + byte] = NO_WORDS);
        }
    }

    /// Hands what only taking facts needs to the empty set that is filled next.
    pub(super) fn pass_marks_on(&mut self, next: &mut Self) {
        next.marks = std::mem::take(&mut self.marks);
    }

    /// Packs the marks of the facts that were added from outside.
    pub(super) fn finish(&mut self) {
        // Multiplying by this moves the low bit of each byte into the top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let marks = self.marks.as_chunks_mut::<BLOCK>().0;
        if marks.is_empty() {
            return;
        }
        for index in in_use(&self.used) {
            for (word, marks) in std::iter::zip(&mut self.blocks[index], marks[index].as_chunks::<64>().0) {
                let bytes = std::array::from_fn(|byte| {
                    (u64::from_le_bytes(marks.as_chunks().0[byte]).wrapping_mul(GATHER) >> 56) as u8
                });
                *word |= u64::from_le_bytes(bytes);
            }
            marks[index] = [0; BLOCK];
        }
    }
}

/// Facts on their way into a set.
pub struct MembersIntake<'a, H> {
    marks: &'a mut [u8],
    unkept: &'a mut u8,
    used: &'a mut [u8],
    /// Whether every block is marked as used already.
    is_dense: bool,
    first: u32,
    handle: PhantomData<H>,
}

impl<H: Handle> MembersIntake<'_, H> {
    /// Adds a member of the domain if `keep`, without a branch.
    #[inline(always)]
    pub fn offer(&mut self, keep: bool, row: impl FnOnce() -> (H,)) {
        let position = row().0.number().wrapping_sub(self.first) as usize;
        *std::hint::select_unpredictable(keep, &mut self.marks[position], &mut *self.unkept) = 1;
        if !self.is_dense {
            self.used[position / BLOCK] = 1;
        }
    }
}

/// Members on their way into a set.
pub struct MembersBatch<'a, H> {
    blocks: &'a mut [[u64; WORDS]],
    used: &'a mut [u8],
    first: u32,
    handle: PhantomData<H>,
}

impl<H: Handle> MembersBatch<'_, H> {
    /// A bitset never grows, so it passes no cap.
    #[inline]
    pub fn capped(self, _most_rows: usize) -> Self {
        self
    }

    /// Adds a member of the domain if `keep`, without a branch. True, since a bitset never grows.
    #[inline(always)]
    pub fn offer(&mut self, keep: bool, row: impl FnOnce() -> (H,)) -> bool {
        let position = row().0.number().wrapping_sub(self.first) as usize;
        self.blocks[position / BLOCK][position / 64 % WORDS] |= u64::from(keep) << (position % 64);
        self.used[position / BLOCK] = 1;
        true
    }

    /// Adds the members of one block.
    #[inline]
    pub fn offer_block(&mut self, block: Block<H>) {
        std::iter::zip(&mut self.blocks[block.index], block.words).for_each(|(word, more)| *word |= more);
        self.used[block.index] |= u8::from(differ(&block.words, &NO_WORDS));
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
        assert!(result.is_empty() && all.len() == size);
    }
}
