//! The hash that decides a key's worker.
//!
//! Users lay out their own partitions by it, and a worker's saved engine holds the keys that it chose. So it is the
//! same in every process and must never change.

use std::hash::{Hash, Hasher};

use crate::store::Handle;
use crate::values::{Real, Symbol};

const ODD: u64 = 0x9e37_79b9_7f4a_7c15;

/// Only the high bits choose a worker, and each of those depends on the whole word.
#[inline]
fn mix(word: u64) -> u64 {
    let product = word.wrapping_mul(ODD);
    (product ^ product >> 32).wrapping_mul(ODD)
}

#[inline]
pub(crate) fn fold(hash: u64, bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let last = rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
    let words = words.iter().map(|&word| u64::from_le_bytes(word)).chain([last]);
    words.fold(hash, |hash, word| mix(hash.rotate_left(32) ^ word))
}

/// Of an integer, a `bool` or a variant's position.
#[inline]
pub fn number(number: u128) -> u64 {
    mix(number as u64 ^ mix((number >> 64) as u64))
}

/// Of text.
#[inline]
pub fn text(text: &Symbol) -> u64 {
    fold(0, text.bytes())
}

/// Of a domain's member.
#[inline]
pub fn member(member: impl Handle) -> u64 {
    number(member.number().into())
}

/// Of an `f64`.
#[inline]
pub fn real(real: Real) -> u64 {
    number(real.get().to_bits().into())
}

/// Of a value of the user's own type. It is only as stable as that type's `Hash`.
pub fn own(value: &impl Hash) -> u64 {
    struct Folding(u64);

    impl Hasher for Folding {
        fn write(&mut self, bytes: &[u8]) {
            self.0 = fold(self.0, bytes);
        }

        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut hasher = Folding(0);
    value.hash(&mut hasher);
    hasher.finish()
}
