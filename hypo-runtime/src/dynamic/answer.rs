//! A possible answer, as the key under which its derivations are tracked.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::{Atom, Line, Status};
use crate::engine::listing::Claim;
use crate::values::{Term, Value};

/// Answers that start with the same arguments are neighbours in the order, which means nothing else.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Answer {
    pub(super) query: usize,
    pub(super) time: Option<u64>,
    /// A hash of the first argument, or 0. It settles most comparisons without the cache miss of reading that.
    lead: u64,
    pub(super) arguments: Vec<Term<Value>>,
}

impl Answer {
    pub(super) fn new(query: usize, time: Option<u64>, arguments: Vec<Term<Value>>) -> Self {
        let lead = arguments.first().map_or(0, |first| FixedState::default().hash_one(first));
        Self { query, time, lead, arguments }
    }

    pub(super) fn of(line: &Line) -> Self {
        Self::new(line.query, line.time, line.arguments.clone())
    }

    pub(super) fn is_ground(&self) -> bool {
        self.arguments.iter().all(|argument| argument.known().is_some())
    }

    /// The least answer that could be an instance of this one, with its leading known values.
    pub(super) fn prefix(&self) -> Self {
        let known = self.arguments.iter().take_while(|term| term.known().is_some());
        Self::new(self.query, self.time, known.cloned().collect())
    }

    pub(super) fn starts_with(&self, prefix: &Self) -> bool {
        (self.query, self.time) == (prefix.query, prefix.time) && self.arguments.starts_with(&prefix.arguments)
    }

    /// One bit for each.
    pub(super) fn known_columns(&self) -> u32 {
        self.arguments.iter().rev().fold(0, |columns, term| columns << 1 | u32::from(term.known().is_some()))
    }

    pub(super) fn values(&self, columns: u32) -> Vec<&Term<Value>> {
        (0..).zip(&self.arguments).filter(|(column, _)| columns >> column & 1 == 1).map(|(_, term)| term).collect()
    }

    pub(super) fn line(&self, tick: i64, status: Status, claim: Option<&Claim<Atom>>) -> Line {
        let nothing = Claim { hypotheses: Vec::new(), evidence: Vec::new(), outlook: None };
        let Claim { hypotheses, evidence, outlook } = claim.cloned().unwrap_or(nothing);
        let Self { query, time, arguments, .. } = self.clone();
        Line { tick: tick as u64, status, query, time, arguments, hypotheses, evidence, since: None, outlook }
    }
}
