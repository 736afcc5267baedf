//! Which derivations are listed as possible answers.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};

use crate::program::Listed;
use crate::program::schema::Schema;
use crate::search::Times;
use crate::values::{Hypothesis, Literal, Outlook};

/// What a derivation says of its answer.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Claim<A> {
    pub(crate) hypotheses: Vec<Hypothesis<A>>,
    pub(crate) evidence: Vec<Literal<A>>,
    /// It follows from the hypotheses.
    pub(crate) outlook: Option<Outlook<A>>,
}

fn is_subset<T: PartialEq>(some: &[T], all: &[T]) -> bool {
    some.iter().all(|item| all.contains(item))
}

fn is_same_set<T: PartialEq>(a: &[T], b: &[T]) -> bool {
    a.len() == b.len() && is_subset(a, b)
}

fn hash_set<T: Hash>(items: &[T]) -> u64 {
    let hasher = foldhash::quality::FixedState::default();
    items.iter().fold(0, |sum, item| sum.wrapping_add(hasher.hash_one(item)))
}

impl<A: Eq + Hash> Claim<A> {
    /// Whether the two are listed as one.
    pub(crate) fn is_same(&self, other: &Self, all_evidence: bool) -> bool {
        is_same_set(&self.hypotheses, &other.hypotheses)
            && (!all_evidence || is_same_set(&self.evidence, &other.evidence))
    }

    /// Equal for claims that are listed as one.
    pub(crate) fn fingerprint(&self, all_evidence: bool) -> u64 {
        hash_set(&self.hypotheses) ^ if all_evidence { hash_set(&self.evidence) } else { 0 }
    }

    fn waits_for_less(&self, other: &Self) -> bool {
        self.hypotheses.len() < other.hypotheses.len() && is_subset(&self.hypotheses, &other.hypotheses)
    }
}

/// The claims for one answer that are listed. Of equal ones, that is the first with evidence.
pub(crate) fn distinct<A: Eq + Hash>(claims: Vec<Claim<A>>, all_evidence: bool, minimal: bool) -> Vec<Claim<A>> {
    if claims.len() < 2 {
        return claims;
    }
    let mut listed: Vec<Claim<A>> = Vec::new();
    let mut positions: HashMap<u64, Vec<usize>> = HashMap::new();
    for claim in claims {
        let alike = positions.entry(claim.fingerprint(all_evidence)).or_default();
        match alike.iter().find(|&&position| listed[position].is_same(&claim, all_evidence)) {
            Some(&position) if listed[position].evidence.is_empty() => listed[position] = claim,
            Some(_) => {}
            None => {
                alike.push(listed.len());
                listed.push(claim);
            }
        }
    }
    if minimal {
        let hidden: Vec<_> =
            listed.iter().map(|claim| listed.iter().any(|other| other.waits_for_less(claim))).collect();
        let mut hidden = hidden.into_iter();
        listed.retain(|_| hidden.next() == Some(false));
    }
    listed
}

/// The times at which to look for an entry's derivations. A timeless entry has the one time 0.
pub(crate) fn times(
    schema: &Schema,
    entry: &Listed,
    wanted: Times,
    next_anchor: &dyn Fn(i64) -> Option<i64>,
) -> Vec<i64> {
    match entry.lives {
        _ if wanted.now < 0 => Vec::new(),
        [life] if schema.queries[entry.query].timed => life.times(wanted, next_anchor).collect(),
        _ => vec![0],
    }
}
