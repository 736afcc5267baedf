//! Shares that forget, and the tables that hold them.

use std::collections::HashMap;

/// A share rests on about this many of its latest cases,
const MEMORY: f64 = 500.0;
/// and a key's record on this many.
const KEY_MEMORY: f64 = 50.0;

/// With fewer cases, there is no chance to give.
const LEAST_CASES: f64 = 20.0;
/// With fewer, a key has no record.
const LEAST_KEY_CASES: f64 = 10.0;

/// A table has between this many entries and twice as many, at most.
const GENERATION: usize = 1 << 16;

/// How likely a warning is to come true by its deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Chance {
    thousandths: Option<u16>,
    cases: u16,
}

impl Chance {
    /// That of a warning that waits for nothing.
    pub(super) const CERTAIN: Self = Self { thousandths: Some(1000), cases: 0 };

    /// From 0 to 1, in steps of a thousandth; or `None` if there are too few cases to say.
    pub fn probability(self) -> Option<f64> {
        self.thousandths.map(|thousandths| f64::from(thousandths) / 1000.0)
    }

    /// How many past warnings it rests on. Old ones count for less, so this levels off at 500.
    pub fn cases(self) -> u32 {
        self.cases.into()
    }
}

/// A weighted mean of recent cases.
#[derive(Clone, Copy, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Rate {
    cases: f64,
    weight: f64,
    sum: f64,
}

impl Rate {
    #[inline]
    fn add_within(&mut self, memory: f64, value: f64, weight: f64) {
        // Nothing is forgotten until the memory is full.
        let kept = if self.cases + 1.0 > memory { 1.0 - 1.0 / memory } else { 1.0 };
        *self = Self {
            cases: self.cases * kept + 1.0,
            weight: self.weight * kept + weight,
            sum: self.sum * kept + value * weight,
        };
    }

    #[inline]
    pub(super) fn add(&mut self, value: f64, weight: f64) {
        self.add_within(MEMORY, value, weight);
    }

    pub(super) fn add_to_record(&mut self, value: f64) {
        self.add_within(KEY_MEMORY, value, 1.0);
    }

    /// Its mean, as if it also had `cases` cases of the value `prior`.
    #[inline]
    fn mean_with(self, cases: f64, prior: f64) -> f64 {
        if self.weight > 0.0 {
            (self.sum / self.weight * self.cases + prior * cases) / (self.cases + cases)
        } else {
            prior
        }
    }

    /// Never quite 0 or 1.
    #[inline]
    pub(super) fn share(self) -> f64 {
        self.mean_with(1.0, 0.5)
    }

    /// `excess` is by how much warnings on keys like this one have come true more often than the share said.
    #[inline]
    pub(super) fn chance(self, excess: Self) -> Chance {
        let probability = self.share() + excess.mean_with(LEAST_CASES, 0.0);
        let thousandths = (self.cases >= LEAST_CASES).then(|| (1000.0 * probability + 0.5).clamp(1.0, 999.0) as u16);
        Chance { thousandths, cases: (self.cases + 0.5) as u16 }
    }

    /// For a key's record: by how many factors of three its odds are above those of `all` keys, from -3 to 3.
    #[inline]
    pub(super) fn standing_among(self, all: Self) -> Option<i8> {
        let odds = |share: f64| share / (1.0 - share);
        (self.cases >= LEAST_KEY_CASES).then(|| {
            let ratio = odds(self.mean_with(2.0, all.share())) / odds(all.share());
            let steps = [1.7, 5.2, 15.6].map(|edge| i8::from(ratio > edge) - i8::from(ratio * edge < 1.0));
            steps.iter().sum()
        })
    }
}

/// Values by hash. Once it is full, those that have gone unchanged for longest are dropped.
#[derive(Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Bounded<V> {
    young: ByHash<V>,
    old: ByHash<V>,
}

pub(super) type ByHash<V> = HashMap<u64, V, foldhash::fast::RandomState>;

impl<V: Copy + Default> Bounded<V> {
    #[inline]
    pub(super) fn get(&self, hash: u64) -> V {
        self.young.get(&hash).or_else(|| self.old.get(&hash)).copied().unwrap_or_default()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, hash: u64) -> &mut V {
        if self.young.len() >= GENERATION {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
        }
        self.young.entry(hash).or_insert_with(|| self.old.remove(&hash).unwrap_or_default())
    }
}
