//! The paper's schematic answers.

use std::ops::RangeInclusive;

use hypo_compiler::program::{ClockId, When};
use hypo_runtime::Value;
use smallvec::{SmallVec, smallvec};

use super::clause::{Clause, Literal, Term};
use super::table::Pattern;

/// How far a window has been read.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Tally {
    /// The first tick not read yet.
    pub next: i64,
    /// The ticks at which the atom has held.
    pub held: Vec<i64>,
}

/// An entry under a substitution. Its open literals and guards are the hypotheses, and the rest is evidence.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Derivation {
    /// A position among the goal's entries.
    pub entry: usize,
    pub values: Vec<Option<Value>>,
    pub clocks: SmallVec<[Option<i64>; 1]>,
    pub open_literals: SmallVec<[bool; 16]>,
    pub open_guards: SmallVec<[bool; 16]>,
    /// One for each literal, if any is a window.
    pub tallies: Vec<Tally>,
}

impl Derivation {
    pub fn new(entry: usize, clause: &Clause) -> Self {
        let tallies = if clause.literals.iter().any(Literal::is_window) { clause.literals.len() } else { 0 };
        Self {
            entry,
            values: vec![None; clause.variables.len()],
            clocks: smallvec![None; clause.clocks.len()],
            open_literals: smallvec![true; clause.literals.len()],
            open_guards: smallvec![true; clause.guards.len()],
            tallies: vec![Tally::default(); tallies],
        }
    }

    pub fn is_complete(&self) -> bool {
        !self.open_literals.contains(&true) && !self.open_guards.contains(&true)
    }

    pub fn has_plain_evidence(&self, clause: &Clause) -> bool {
        let mut literals = std::iter::zip(&clause.literals, &self.open_literals);
        literals.any(|(literal, open)| !open && matches!(literal.when, When::At(_)))
    }

    pub fn hypotheses<'a>(&self, clause: &'a Clause) -> impl Iterator<Item = (usize, &'a Literal)> {
        clause.literals.iter().enumerate().filter(|(position, _)| self.open_literals[*position])
    }

    pub fn value<'a>(&'a self, term: &'a Term) -> Option<&'a Value> {
        match term {
            Term::Variable(variable) => self.values[*variable].as_ref(),
            Term::Value(value) => Some(value),
            Term::Wildcard => None,
        }
    }

    pub fn pattern<'a>(&'a self, terms: &'a [Term]) -> Pattern<'a> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    pub fn unbound(&self, terms: &[Term]) -> impl Iterator<Item = usize> {
        terms.iter().filter_map(|term| match *term {
            Term::Variable(variable) if self.values[variable].is_none() => Some(variable),
            _ => None,
        })
    }

    pub fn is_ground(&self, terms: &[Term]) -> bool {
        self.unbound(terms).next().is_none()
    }

    /// Extends the substitution so that the term has the value, and says whether it could.
    pub fn unify(&mut self, term: &Term, value: &Value) -> bool {
        match term {
            Term::Variable(variable) => self.values[*variable].get_or_insert_with(|| value.clone()) == value,
            Term::Value(own) => own == value,
            Term::Wildcard => true,
        }
    }

    pub fn unified(mut self, terms: &[Term], row: &[Value]) -> Option<Self> {
        std::iter::zip(terms, row).all(|(term, value)| self.unify(term, value)).then_some(self)
    }

    /// The ticks of a literal, once they are known. What is timeless is stored at tick 0.
    pub fn ticks(&self, literal: &Literal) -> Option<RangeInclusive<i64>> {
        let Some(time) = literal.time() else { return Some(0..=0) };
        let last = time.offset + time.clock.map_or(Some(0), |ClockId(clock)| self.clocks[clock])?;
        Some(last - literal.reach()..=last)
    }
}
