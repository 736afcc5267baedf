//! The bits of consecutive members of a domain.

use std::marker::PhantomData;

/// The generated type of a domain's members.
pub trait Handle: Copy + Eq + std::hash::Hash + 'static {
    /// The domain's name.
    const DOMAIN: &'static str;

    /// The handle with this number.
    fn from_number(number: u32) -> Self;

    /// Its number.
    fn number(self) -> u32;
}

pub(super) const WORDS: usize = 16;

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

/// The positions of the bits that are set in some words, counting from the lowest of the first.
#[inline]
pub(super) fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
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

/// Whether two blocks differ, in a form that is vectorised and makes no call.
#[inline]
pub(super) fn differ(one: &Words, other: &Words) -> bool {
    std::iter::zip(one, other).fold(0, |bits, (one, other)| bits | (one ^ other)) != 0
}
