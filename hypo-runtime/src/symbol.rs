//! Text as a value of a relation.

use std::cmp::Ordering;
use std::convert::Infallible;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

/// The most bytes that are held in place.
const SHORT: usize = 15;

/// Text that is cheap to clone, compare and hash.
///
/// Up to 15 bytes are held in place, with no allocation. Longer text is shared between clones and freed with the
/// last of them: there is no table of all symbols.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Symbol {
    /// Short text, padded, with its length in the last byte; or the hash of long text.
    head: [u8; SHORT + 1],
    /// Boxed twice so that the pointer is one word.
    long: Option<Arc<Box<str>>>,
}

impl Symbol {
    /// The text.
    #[inline]
    pub fn as_str(&self) -> &str {
        match &self.long {
            Some(text) => text,
            None => str::from_utf8(&self.head[..usize::from(self.head[SHORT])]).expect("copied from a whole `str`"),
        }
    }

    fn long(text: Box<str>) -> Self {
        static SEED: LazyLock<foldhash::quality::RandomState> = LazyLock::new(Default::default);
        Self { head: u128::from(SEED.hash_one(&text)).to_le_bytes(), long: Some(Arc::new(text)) }
    }
}

impl From<&str> for Symbol {
    #[inline]
    fn from(text: &str) -> Self {
        if text.len() > SHORT {
            return Self::long(text.into());
        }
        let mut head = [0; SHORT + 1];
        head[..text.len()].copy_from_slice(text.as_bytes());
        head[SHORT] = text.len() as u8;
        Self { head, long: None }
    }
}

impl From<String> for Symbol {
    fn from(text: String) -> Self {
        if text.len() > SHORT { Self::long(text.into()) } else { text.as_str().into() }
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
        hasher.write_u128(u128::from_le_bytes(self.head));
    }
}

impl PartialEq<str> for Symbol {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl PartialEq<&str> for Symbol {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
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
    use super::Symbol;

    #[test]
    fn text_of_any_length_comes_back_and_compares_as_text() {
        let texts: Vec<String> = (0..20).flat_map(|n| ["a".repeat(n), "é".repeat(n), "\0".repeat(n)]).collect();
        for a in &texts {
            assert_eq!(Symbol::from(a).as_str(), a);
            for b in &texts {
                assert_eq!(Symbol::from(a) == Symbol::from(b.clone()), a == b);
                assert_eq!(Symbol::from(a).cmp(&b.into()), a.cmp(b));
            }
        }
    }
}
