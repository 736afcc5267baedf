//! The hash that decides a key's worker.
//!
//! Users lay out their own partitions by it, and a worker's saved engine holds the keys that it chose. So it is the
//! same in every process and must never change.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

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

/// Of a value of the user's own type. It is only as stable as that type's `Hash`, except for the standard types that are
/// spelt out here, since the standard library may change theirs.
pub fn own(value: &(impl Hash + Any)) -> u64 {
    let any: &dyn Any = value;
    let of_parts = |parts: &[&[u8]]| parts.iter().fold(0, |hash, part| fold(hash, part));
    if let Some(text) = any.downcast_ref::<String>() {
        of_parts(&[text.as_bytes(), &[0xff]])
    } else if let Some(address) = any.downcast_ref::<IpAddr>() {
        match address {
            IpAddr::V4(address) => of_parts(&[&0_u64.to_le_bytes(), &address.octets()]),
            IpAddr::V6(address) => of_parts(&[&1_u64.to_le_bytes(), &address.octets()]),
        }
    } else if let Some(address) = any.downcast_ref::<Ipv4Addr>() {
        of_parts(&[&address.octets()])
    } else if let Some(address) = any.downcast_ref::<Ipv6Addr>() {
        of_parts(&[&address.octets()])
    } else {
        by_its_hash(value)
    }
}

fn by_its_hash(value: &impl Hash) -> u64 {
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

#[cfg(test)]
mod tests {
    use super::*;

    /// If the standard library changes, it is this test that has to: routes must stay as they are.
    #[test]
    #[cfg(all(target_pointer_width = "64", target_endian = "little"))]
    fn standard_types_are_routed_as_their_own_hashes_routed_them() {
        let (four, six) = (Ipv4Addr::new(10, 1, 2, 3), Ipv6Addr::new(1, 2, 3, 4, 5, 6, 7, 8));
        assert_eq!([own(&four), own(&six)], [by_its_hash(&four), by_its_hash(&six)]);
        [IpAddr::V4(four), IpAddr::V6(six)].iter().for_each(|address| assert_eq!(own(address), by_its_hash(address)));
        ["", "web1", "a longer name"]
            .map(String::from)
            .iter()
            .for_each(|text| assert_eq!(own(text), by_its_hash(text)));
    }
}
