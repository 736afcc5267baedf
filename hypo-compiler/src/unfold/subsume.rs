//! Whether one entry makes another redundant.

use std::iter::zip;

use super::entry::{Entry, Premise};
use crate::program::{Argument, Time, When};

/// The test is NP-complete. Giving up only leaves a redundant entry in the plan.
const MAX_STEPS: u32 = 10_000;

/// Whether `general` gives every answer that `special` does, at every time where that applies.
pub fn subsumes(general: &Entry, special: &Entry) -> bool {
    let applies = general.clocks.len() <= special.clocks.len()
        && zip(&general.clocks, &special.clocks).all(|(general, special)| match special.only {
            Some(time) => general.only.map_or(general.from <= time, |only| only == time),
            None => general.only.is_none() && general.from <= special.from,
        });
    let has_match = |premise| special.premises.iter().any(|other| same_shape(premise, other, special));
    if !applies || !general.premises.iter().all(|premise| matches!(premise, Premise::Range(_)) || has_match(premise)) {
        return false;
    }
    let mut search = Search { general, special, steps: 0 };
    let mut mapping = vec![None; general.variables.len()];
    map(&mut mapping, zip(&general.head, &special.head)) && search.covers(&general.premises, &mapping)
}

fn same_shape(general: &Premise, other: &Premise, special: &Entry) -> bool {
    match (general, other) {
        (Premise::Literal(a), Premise::Literal(b)) => {
            a.atom.relation == b.atom.relation && a.atom.negated == b.atom.negated && {
                let mut when = a.atom.when;
                if let When::At(last) | When::Window { last, .. } = &mut when
                    && let Some(time) = last.clock.and_then(|clock| special.clocks[clock.0].only)
                {
                    *last = Time { clock: None, offset: last.offset + time };
                }
                when == b.atom.when
            }
        }
        (Premise::Guard(a), Premise::Guard(b)) => {
            a.expression == b.expression && a.target.is_some() == b.target.is_some()
        }
        _ => false,
    }
}

fn arguments(premise: &Premise) -> impl Iterator<Item = &Argument> {
    let (arguments, target) = match premise {
        Premise::Literal(literal) => (&literal.atom.arguments[..], None),
        Premise::Guard(guard) => (&guard.arguments[..], guard.target.as_ref()),
        Premise::Range(_) => (&[][..], None),
    };
    arguments.iter().chain(target)
}

/// Extends the mapping of the general entry's variables so that each pair becomes equal.
fn map<'a>(
    mapping: &mut [Option<&'a Argument>],
    mut pairs: impl Iterator<Item = (&'a Argument, &'a Argument)>,
) -> bool {
    pairs.all(|(general, special)| match general {
        Argument::Variable(id) => *special != Argument::Wildcard && *mapping[id.0].get_or_insert(special) == special,
        _ => general == special,
    })
}

struct Search<'a> {
    general: &'a Entry,
    special: &'a Entry,
    steps: u32,
}

impl<'a> Search<'a> {
    fn covers(&mut self, premises: &'a [Premise], mapping: &[Option<&'a Argument>]) -> bool {
        let Some((premise, rest)) = premises.split_first() else { return true };
        if let Premise::Range(variable) = premise {
            let ty = self.general.variables[variable.0].ty;
            let has_value = mapping[variable.0].is_some() || self.special.variables.iter().any(|other| other.ty == ty);
            return has_value && self.covers(rest, mapping);
        }
        let special = self.special;
        special.premises.iter().filter(|other| same_shape(premise, other, special)).any(|other| {
            self.steps += 1;
            let mut mapping = mapping.to_vec();
            self.steps < MAX_STEPS
                && map(&mut mapping, zip(arguments(premise), arguments(other)))
                && self.covers(rest, &mapping)
        })
    }
}
