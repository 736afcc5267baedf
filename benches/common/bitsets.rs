//! Hand-written Rust for dense keys: a relation at one tick is a bitset, and a rule is a loop over words.

use std::array;

use hypo_workloads::Consumer;
use hypo_workloads::streams::{Fact, KEYS, Level, Sign, sparse};

const WORDS: usize = (KEYS as usize).div_ceil(64);
type Bits = [u64; WORDS];
const EMPTY: Bits = [0; WORDS];

/// Lists the members of a set into `buffer`. Bits are decoded four at a time whether they exist or not, so that the
/// length of the loop seldom depends on the data.
#[inline]
fn members(buffer: &mut Vec<u32>, word_at: impl Fn(usize) -> u64) -> &[u32] {
    buffer.resize((WORDS + 1) * 64, 0);
    let mut len = 0;
    for index in 0..WORDS {
        let (mut word, mut at) = (word_at(index), len);
        len += word.count_ones() as usize;
        loop {
            for member in &mut buffer[at..at + 4] {
                *member = index as u32 * 64 + word.trailing_zeros();
                word &= word.wrapping_sub(1);
            }
            at += 4;
            if word == 0 {
                break;
            }
        }
    }
    &buffer[..len]
}

/// Packs bytes that are 0 or 1 into bits, and clears them.
fn pack(bytes: &mut [u8; WORDS * 64]) -> Bits {
    // The product gathers the low bit of each of eight bytes in its top byte.
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    let word = |bytes: &[u8; 64]| bytes.as_chunks().0.iter().rev().fold(0, |word, eight| word << 8 | gather(eight));
    let bits = array::from_fn(|index| word(&bytes.as_chunks().0[index]));
    bytes.fill(0);
    bits
}

pub fn turbines() -> Consumer<'static, Fact<u32, Level>> {
    let (mut once, mut twice, mut buffer) = (EMPTY, EMPTY, Vec::new());
    Box::new(move |now, facts, tally| {
        let mut high = EMPTY;
        for fact in facts {
            high[fact.key as usize / 64] |= u64::from(fact.kind == Level::High) << (fact.key % 64);
        }
        for &key in members(&mut buffer, |index| twice[index] & high[index]) {
            tally.add([sparse(key)], now - 2);
        }
        twice = array::from_fn(|index| once[index] & high[index]);
        once = high;
    })
}

pub fn hospital() -> Consumer<'static, Fact<u32, Sign>> {
    let patients: Bits = array::from_fn(|index| u64::MAX >> (index * 64 + 64).saturating_sub(KEYS as usize));
    // `bad` is `!Gvs` at the last tick; `carried` is what the recursive rule gives for `Us` there.
    let (mut bad, mut carried, mut buffer) = (EMPTY, EMPTY, Vec::new());
    let mut signs = [[0; WORDS * 64]; 3];
    Box::new(move |now, facts, tally| {
        for fact in facts {
            signs[fact.kind as usize][fact.key as usize] = 1;
        }
        let [gcm, gbol, bca] = signs.each_mut().map(pack);
        let mut ic = EMPTY;
        for index in 0..WORDS {
            let us = bca[index] | carried[index];
            ic[index] = bad[index] & us;
            carried[index] = bad[index] & !us;
            bad[index] = patients[index] & !(gcm[index] & gbol[index]);
        }
        if now >= 2 {
            for &key in members(&mut buffer, |index| ic[index]) {
                tally.add([sparse(key)], now - 2);
            }
        }
    })
}
