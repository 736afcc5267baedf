//! Whether one entry makes another redundant.

use std::iter::zip;

use hypo_compiler::program::{ClockId, Time, When};

use super::clause::{Clause, Guard, Literal, NEVER, Term};

/// A substitution for the variables and time variables of the general entry.
#[derive(Clone)]
struct Matching<'a> {
    general: &'a Clause,
    special: &'a Clause,
    terms: Vec<Option<&'a Term>>,
    clocks: Vec<Option<Time>>,
}

/// Whether some instance of `general` has the head of `special` and part of its body, wherever that applies.
pub(super) fn subsumes(general: &Clause, special: &Clause) -> bool {
    let (terms, clocks) = (vec![None; general.variables.len()], vec![None; general.clocks.len()]);
    let mut matching = Matching { general, special, terms, clocks };
    matching.literal(&general.head, &special.head) && matching.covers(&general.literals, &general.guards)
}

impl<'a> Matching<'a> {
    fn covers(&self, literals: &[Literal], guards: &[Guard]) -> bool {
        match (literals, guards) {
            ([first, rest @ ..], _) => self.special.literals.iter().any(|other| {
                let mut matching = self.clone();
                matching.literal(first, other) && matching.covers(rest, guards)
            }),
            ([], [first, rest @ ..]) => self.special.guards.iter().any(|other| {
                let mut matching = self.clone();
                matching.guard(first, other) && matching.covers(&[], rest)
            }),
            ([], []) => true,
        }
    }

    fn literal(&mut self, own: &Literal, other: &'a Literal) -> bool {
        (own.relation, own.negated) == (other.relation, other.negated)
            && zip(&own.terms, &other.terms).all(|(own, other)| self.term(own, other))
            && match (own.when, other.when) {
                (When::Timeless, When::Timeless) => true,
                (When::At(own), When::At(other)) => self.time(own, other),
                (When::Window { last, length, count }, When::Window { last: other, length: ticks, count: needed }) => {
                    (length, count) == (ticks, needed) && self.time(last, other)
                }
                _ => false,
            }
    }

    fn guard(&mut self, own: &Guard, other: &'a Guard) -> bool {
        (own.expression, own.target.is_some()) == (other.expression, other.target.is_some())
            && zip(own.terms.iter().chain(&own.target), other.terms.iter().chain(&other.target))
                .all(|(own, other)| self.term(own, other))
    }

    fn term(&mut self, own: &Term, other: &'a Term) -> bool {
        match own {
            Term::Variable(variable) if *other != Term::Wildcard => {
                *self.terms[*variable].get_or_insert(other) == other
            }
            _ => own == other,
        }
    }

    fn time(&mut self, own: Time, other: Time) -> bool {
        let Some(ClockId(clock)) = own.clock else { return own == other };
        let origin = Time { offset: other.offset - own.offset, ..other };
        let needed = other.clock.map_or(0..=0, |ClockId(clock)| self.special.clocks[clock].clone());
        let range = &self.general.clocks[clock];
        *self.clocks[clock].get_or_insert(origin) == origin
            && range.contains(&(needed.start() + origin.offset))
            && range.contains(&(needed.end() + origin.offset).min(NEVER))
    }
}
