//! What a derivation says of its answer.

use std::hash::{BuildHasher, Hash};

use crate::values::{Hypothesis, Literal, OpenAggregate};

/// What a derivation says of its answer.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Claim<A> {
    pub(crate) hypotheses: Vec<Hypothesis<A>>,
    pub(crate) evidence: Vec<Literal<A>>,
    /// Those among the hypotheses.
    pub(crate) aggregates: Vec<OpenAggregate<A>>,
}

impl<A> Default for Claim<A> {
    fn default() -> Self {
        Self { hypotheses: Vec::new(), evidence: Vec::new(), aggregates: Vec::new() }
    }
}

/// A hash that is the same in every run, and stands for what was hashed.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Mark(u64);

impl Mark {
    #[inline]
    pub(crate) fn of(value: &impl Hash) -> Self {
        Self(foldhash::quality::FixedState::default().hash_one(value))
    }

    fn of_set<T: Hash>(items: &[T]) -> Self {
        Self(items.iter().fold(0, |sum, item| sum.wrapping_add(Self::of(item).0)))
    }
}

impl<A> Claim<A> {
    /// The literals among its hypotheses.
    pub(crate) fn awaited(&self) -> impl Iterator<Item = &Literal<A>> + Clone {
        self.hypotheses.iter().filter_map(|hypothesis| match hypothesis {
            Hypothesis::Literal(literal) => Some(literal),
            Hypothesis::Guard(_) => None,
        })
    }

    pub(crate) fn map<B>(&self, convert: impl Fn(&A) -> B) -> Claim<B> {
        Claim {
            hypotheses: self.hypotheses.iter().map(|hypothesis| hypothesis.map(&convert)).collect(),
            evidence: self.evidence.iter().map(|literal| literal.map(&convert)).collect(),
            aggregates: self.aggregates.iter().map(|aggregate| aggregate.map(&convert)).collect(),
        }
    }
}

impl<A: Eq + Hash> Claim<A> {
    /// Equal for claims that are listed as one.
    pub(crate) fn mark(&self, all_evidence: bool) -> Mark {
        let hypotheses = Mark::of_set(&self.hypotheses);
        if all_evidence { Mark::of(&(hypotheses, Mark::of_set(&self.evidence))) } else { hypotheses }
    }
}

/// Whether the first set is strictly within the second.
pub(crate) fn waits_for_less<T: PartialEq>(some: &[T], all: &[T]) -> bool {
    some.len() < all.len() && some.iter().all(|item| all.contains(item))
}
