//! Text as a value of a relation.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::str::FromStr;
use std::sync::Arc;

/// The most bytes that are held in place: enough for a UUID or an IPv6 address.
const SHORT: usize = 40;

/// A last byte from here on gives the length of shorter text. No UTF-8 text ends in one.
const LENGTH_MARK: u8 = 0xc0;

/// Text that is cheap to clone, compare and hash.
///
/// Up to 40 bytes are held in place, with no allocation. Longer text is shared between clones and freed with the
/// last of them: there is no table of all symbols.
///
/// It is not `Borrow<str>`. That would oblige it to hash as a `str` does, and it hashes as whole words, which is faster.
/// To look one up by text, write `set.contains(&"a".into())`.
#[derive(Clone)]
pub struct Symbol {
    // Not an enum: that is copied in uneven pieces, and the processor stalls on reading across them.
    short: Short,
    long: Long,
}

#[derive(Clone, PartialEq, Eq)]
struct Long(Option<Arc<Box<str>>>);

/// `Arc`'s own drop takes an address, which would keep every symbol out of registers.
impl Drop for Long {
    #[inline(always)]
    fn drop(&mut self) {
        #[cold]
        #[inline(never)]
        fn release(_: Arc<Box<str>>) {}

        if let Some(text) = self.0.take() {
            release(text);
        }
    }
}

/// Padded with zeros, and copied and compared as whole words.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct Short([u8; SHORT]);

impl Short {
    #[inline(always)]
    fn new(text: &[u8]) -> Self {
        let mut words: [u64; SHORT / 8] = std::array::from_fn(|index| word_at(text, 8 * index));
        if text.len() < SHORT {
            words[SHORT / 8 - 1] |= u64::from(LENGTH_MARK + text.len() as u8) << 56;
        }
        let mut bytes = [0; SHORT];
        std::iter::zip(bytes.as_chunks_mut::<8>().0, words).for_each(|(bytes, word)| *bytes = word.to_le_bytes());
        Self(bytes)
    }

    #[inline]
    fn len(&self) -> usize {
        usize::from(self.0[SHORT - 1].wrapping_sub(LENGTH_MARK)).min(SHORT)
    }
}

/// The eight bytes from `start` on, padded with zeros.
#[inline(always)]
fn word_at(text: &[u8], start: usize) -> u64 {
    let rest = text.get(start..).unwrap_or_default();
    match (rest.first_chunk(), text.last_chunk()) {
        (Some(&word), _) => u64::from_le_bytes(word),
        _ if rest.is_empty() => 0,
        (None, Some(&last)) => u64::from_le_bytes(last) >> (8 * (8 - rest.len())),
        (None, None) => rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

impl Symbol {
    /// The text.
    #[inline]
    pub fn as_str(&self) -> &str {
        match &self.long.0 {
            None => str::from_utf8(self.bytes()).expect("copied from a whole `str`"),
            Some(text) => text,
        }
    }

    /// The text, without the check that `as_str` makes.
    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        self.long.0.as_ref().map_or(&self.short.0[..self.short.len()], |text| text.as_bytes())
    }
}

#[cold]
fn share(text: &str) -> Arc<Box<str>> {
    Arc::new(text.into())
}

impl Default for Symbol {
    fn default() -> Self {
        "".into()
    }
}

impl From<&str> for Symbol {
    #[inline(always)]
    fn from(text: &str) -> Self {
        // The start of long text tells most unequal symbols apart.
        Self { short: Short::new(text.as_bytes()), long: Long((text.len() > SHORT).then(|| share(text))) }
    }
}

impl From<String> for Symbol {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<&String> for Symbol {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl FromStr for Symbol {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(text.into())
    }
}

impl Deref for Symbol {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl AsRef<str> for Symbol {
    fn as_ref(&self) -> &str {
        self
    }
}

impl Hash for Symbol {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        if let Some(text) = &self.long.0 {
            return hash_long(text, hasher);
        }
        let word = |index: usize| word_at(&self.short.0, 8 * index);
        let pair = |index| u128::from(word(index)) | u128::from(word(index + 1)) << 64;
        hasher.write_u128(pair(0));
        if self.short.len() > 16 {
            hasher.write_u128(pair(2));
            hasher.write_u64(word(4));
        }
    }
}

#[cold]
fn hash_long(text: &str, hasher: &mut impl Hasher) {
    text.hash(hasher);
}

impl PartialEq for Symbol {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        let word = |symbol: &Self, index: usize| word_at(&symbol.short.0, 8 * index);
        let differences = (0..SHORT / 8).fold(0, |bits, index| bits | word(self, index) ^ word(other, index));
        (differences == 0) & (self.long == other.long)
    }
}

impl Eq for Symbol {}

impl PartialEq<str> for Symbol {
    fn eq(&self, other: &str) -> bool {
        self.bytes() == other.as_bytes()
    }
}

impl PartialEq<&str> for Symbol {
    fn eq(&self, other: &&str) -> bool {
        self.bytes() == other.as_bytes()
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bytes().cmp(other.bytes())
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::hash::{BuildHasher, RandomState};

    use super::Symbol;

    #[test]
    fn every_byte_counts_toward_the_hash() {
        let hasher = RandomState::new();
        for length in 1..45 {
            let texts = (0..length).map(|at| format!("{}b{}", "a".repeat(at), "a".repeat(length - at - 1)));
            let texts = texts.chain(["a".repeat(length)]);
            let hashes: HashSet<_> = texts.map(|text| hasher.hash_one(Symbol::from(text))).collect();
            assert_eq!(hashes.len(), length + 1);
        }
    }

    #[test]
    fn text_of_any_length_comes_back_and_compares_as_text() {
        let texts: Vec<String> =
            (0..45).flat_map(|n| [('0'..).take(n).collect(), "é".repeat(n), "\0".repeat(n)]).collect();
        for a in &texts {
            assert_eq!(Symbol::from(a).as_str(), a);
            for b in &texts {
                assert_eq!(Symbol::from(a) == Symbol::from(b.clone()), a == b);
                assert_eq!(Symbol::from(a).cmp(&b.into()), a.cmp(b));
            }
        }
    }
}
