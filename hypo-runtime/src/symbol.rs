//! Text as a value of a relation.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroUsize;
use std::ops::Deref;
use std::str::FromStr;
use std::sync::Arc;

/// The most bytes that are held in place: enough for a UUID or an IPv6 address.
const SHORT: usize = 40;

/// Text that is cheap to clone, compare and hash.
///
/// Up to 40 bytes are held in place, with no allocation. Longer text is shared between clones and freed with the
/// last of them: there is no table of all symbols.
#[derive(Clone, PartialEq, Eq)]
pub struct Symbol(Text);

#[derive(Clone, PartialEq, Eq)]
enum Text {
    Short(Short),
    Long(Arc<str>),
}

/// Laid out so that it is copied and compared as whole words.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Short {
    /// Padded with zeros.
    bytes: [u8; SHORT],
    /// One more than the length, which leaves zero to stand for long text.
    end: NonZeroUsize,
}

impl Short {
    /// Built from whole words, since the processor stalls on reading a word that was just written in pieces.
    #[inline]
    fn new(text: &[u8]) -> Self {
        let mut bytes = [0; SHORT];
        for (index, word) in bytes.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            *word = word_at(text, 8 * index).to_le_bytes();
        }
        Self { bytes, end: NonZeroUsize::MIN.saturating_add(text.len()) }
    }

    #[inline]
    fn len(&self) -> usize {
        self.end.get() - 1
    }
}

/// The eight bytes from `start` on, padded with zeros.
#[inline]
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
        match &self.0 {
            Text::Short(_) => str::from_utf8(self.bytes()).expect("copied from a whole `str`"),
            Text::Long(text) => text,
        }
    }

    /// The text, without the check that `as_str` makes.
    #[inline]
    fn bytes(&self) -> &[u8] {
        match &self.0 {
            Text::Short(short) => &short.bytes[..short.len()],
            Text::Long(text) => text.as_bytes(),
        }
    }
}

impl Default for Symbol {
    fn default() -> Self {
        "".into()
    }
}

impl From<&str> for Symbol {
    #[inline]
    fn from(text: &str) -> Self {
        if text.len() > SHORT { Self(Text::Long(text.into())) } else { Self(Text::Short(Short::new(text.as_bytes()))) }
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
        match &self.0 {
            Text::Short(short) => {
                let word = |index: usize| word_at(&short.bytes, 8 * index);
                let pair = |index| u128::from(word(index)) | u128::from(word(index + 1)) << 64;
                hasher.write_u128(pair(0));
                if short.len() > 16 {
                    hasher.write_u128(pair(2));
                    hasher.write_u64(word(4));
                }
            }
            Text::Long(text) => text.hash(hasher),
        }
    }
}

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
