//! The input streams. Each is endless, gives one shuffled list of facts a tick, and is the same on every run.
//!
//! Keys are numbered from 0, and `spell` turns a number into the key that the facts hold.

use std::collections::VecDeque;

/// How many keys a standard stream has.
pub const KEYS: u32 = 10_000;
/// How many orders the standard `orders` stream places a tick.
pub const ORDERS_A_TICK: u32 = 5_000;
/// How many ticks a standard stream lasts.
pub const TICKS: usize = 300;

/// The output function of splitmix64.
#[inline]
pub fn mix(mut z: u64) -> u64 {
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// Spells a key as a `u64` that looks random.
#[inline]
pub fn sparse(number: u32) -> u64 {
    mix(u64::from(number) + 1)
}

/// Spells a key as its number.
#[inline]
pub fn dense(number: u32) -> u32 {
    number
}

/// A fact about one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact<Key, Kind> {
    /// What it is about.
    pub key: Key,
    /// Its relation, or its level.
    pub kind: Kind,
}

/// The level of a reading in `turbines`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Of no use to the rules.
    Normal,
    /// Three in a row are a malfunction.
    High,
}

/// The inputs of `hospital`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// Good cardiac markers.
    Gcm,
    /// A good blood oxygen level.
    Gbol,
    /// A bad result from the laboratory.
    Bca,
}

/// The inputs of `latch`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// Turns a latch on.
    Set,
    /// Turns it off.
    Reset,
    /// Asks whether it is on.
    Probe,
}

/// The inputs of `orders`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// An order is placed.
    Order,
    /// It is shipped.
    Ship,
}

/// The input of `rings`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// The paying account.
    pub from: u64,
    /// The account paid.
    pub to: u64,
}

pub(crate) struct SplitMix(pub(crate) u64);

impl SplitMix {
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        (mix(self.0) % bound as u64) as usize
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }
}

/// Calls `fill` once a tick, with the lists of that tick and of the `ahead` ticks after it.
fn generate<F>(
    ahead: usize,
    mut fill: impl FnMut(&mut SplitMix, &mut VecDeque<Vec<F>>),
) -> impl Iterator<Item = Vec<F>> {
    let (mut random, mut lists) = (SplitMix(1), VecDeque::new());
    std::iter::from_fn(move || {
        lists.resize_with(ahead + 1, Vec::new);
        fill(&mut random, &mut lists);
        let mut facts = lists.pop_front()?;
        for last in (1..facts.len()).rev() {
            facts.swap(last, random.below(last + 1));
        }
        facts.shrink_to_fit();
        Some(facts)
    })
}

/// At each tick, each key sends each kind with its chance in percent.
fn independent<Key, Kind: Copy>(
    keys: u32,
    spell: impl Fn(u32) -> Key,
    chances: [(Kind, usize); 3],
) -> impl Iterator<Item = Vec<Fact<Key, Kind>>> {
    generate(0, move |random, lists| {
        for number in 0..keys {
            for (kind, percent) in chances {
                if random.chance(percent) {
                    lists[0].push(Fact { key: spell(number), kind });
                }
            }
        }
    })
}

/// One reading for each key, 30% of them high.
pub fn turbines<Key>(keys: u32, spell: impl Fn(u32) -> Key) -> impl Iterator<Item = Vec<Fact<Key, Level>>> {
    generate(0, move |random, lists| {
        for number in 0..keys {
            let kind = if random.chance(30) { Level::High } else { Level::Normal };
            lists[0].push(Fact { key: spell(number), kind });
        }
    })
}

/// Vital signs that are mostly good, and rare bad results.
pub fn hospital<Key>(keys: u32, spell: impl Fn(u32) -> Key) -> impl Iterator<Item = Vec<Fact<Key, Sign>>> {
    independent(keys, spell, [(Sign::Gcm, 90), (Sign::Gbol, 90), (Sign::Bca, 2)])
}

/// Two random transfers for each key, and a planted ring for each hundred keys. A tick may hold a fact twice.
pub fn rings(keys: u32, spell: impl Fn(u32) -> u64) -> impl Iterator<Item = Vec<Transfer>> {
    generate(2, move |random, lists| {
        let mut key = || spell(random.below(keys as usize) as u32);
        for _ in 0..keys / 100 {
            let (a, b, c) = (key(), key(), key());
            lists[0].push(Transfer { from: a, to: b });
            lists[1].push(Transfer { from: b, to: c });
            lists[2].push(Transfer { from: c, to: a });
        }
        lists[0].extend((0..2 * keys).map(|_| Transfer { from: key(), to: key() }));
    })
}

/// Rare sets and resets, and frequent probes.
pub fn latch<Key>(keys: u32, spell: impl Fn(u32) -> Key) -> impl Iterator<Item = Vec<Fact<Key, Signal>>> {
    independent(keys, spell, [(Signal::Set, 5), (Signal::Reset, 10), (Signal::Probe, 50)])
}

/// Orders whose keys never repeat. 95% are shipped, within 120 ticks.
pub fn orders(orders_a_tick: u32, spell: impl Fn(u32) -> u64) -> impl Iterator<Item = Vec<Fact<u64, Stage>>> {
    const SLOWEST: usize = 120;
    let mut numbers = 0..;
    generate(SLOWEST, move |random, lists| {
        for key in numbers.by_ref().take(orders_a_tick as usize).map(&spell) {
            lists[0].push(Fact { key, kind: Stage::Order });
            if random.chance(95) {
                lists[1 + random.below(SLOWEST)].push(Fact { key, kind: Stage::Ship });
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn size_and_last<F: Copy>(stream: impl Iterator<Item = Vec<F>>) -> (usize, Option<F>) {
        stream.take(TICKS).fold((0, None), |(size, _), facts| (size + facts.len(), facts.last().copied()))
    }

    #[test]
    fn standard_streams_have_their_known_size_and_last_fact() {
        let last = Fact { key: 11_789_527_507_966_236_665, kind: Level::Normal };
        assert_eq!(size_and_last(turbines(KEYS, sparse)), (3_000_000, Some(last)));
        let last = Fact { key: 12_738_475_693_368_499_316, kind: Sign::Gbol };
        assert_eq!(size_and_last(hospital(KEYS, sparse)), (5_461_308, Some(last)));
        let last = Transfer { from: 11_134_007_886_793_779_571, to: 7_936_799_691_107_515_432 };
        assert_eq!(size_and_last(rings(KEYS, sparse)), (6_089_700, Some(last)));
        let last = Fact { key: 4_991_090_702_270_524_779, kind: Signal::Probe };
        assert_eq!(size_and_last(latch(KEYS, sparse)), (1_951_739, Some(last)));
        let last = Fact { key: 16_763_167_368_768_628_394, kind: Stage::Ship };
        assert_eq!(size_and_last(orders(ORDERS_A_TICK, sparse)), (2_638_117, Some(last)));
    }
}
