//! An entry of a query that has no event, and so may be ready over whole spans of time.
//!
//! `Page(h) @ t <- High(h) @ all t - 9..=t` has no fact to start a join from. Its derivations that are ready are kept
//! as a state of their own instead, and give their answers at each time for as long as they are in it.

use super::timing::{Span, Timing};
use crate::program::{Argument, MAX_COLUMNS, Program, When};
use crate::unfold::{Entry, Literal, Premise, Variables, bind_lets, bound_by_literals, variables_of};

/// What becomes of a derivation that is ready.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Then {
    /// It is complete.
    Confirmed,
    /// It may have hypotheses, and is left to a search.
    Pending,
}

/// The entry of such a state.
pub struct Outline {
    pub entry: Entry,
    pub then: Then,
    /// The positive windows of the original that can also reach their count later.
    pub late_windows: Vec<usize>,
}

/// The part of an open window that is decided when the entry is ready. It has the count only if the whole does.
fn decided_part(literal: &Literal, span: Span, timing: Timing) -> Option<Literal> {
    let When::Window { mut last, count, .. } = literal.atom.when else { return None };
    last.offset = timing.ready.lag - span.source.delay;
    let length = last.offset - span.first + 1;
    let mut part = literal.clone();
    part.atom.when = When::Window { last, length, count };
    (!span.is_fixed && span.source.stall <= timing.first_ready() && count <= length).then_some(part)
}

pub fn outline(program: &Program, whole: &Entry, spans: &[Option<Span>], timing: Timing) -> Outline {
    let mut outline = Outline { entry: whole.clone(), then: Then::Confirmed, late_windows: Vec::new() };
    let mut premises = Vec::new();
    for (position, premise) in whole.premises.iter().enumerate() {
        let open = premise.literal().zip(spans[position].filter(|&span| !timing.is_decided_when_ready(span)));
        let Some((literal, span)) = open else {
            premises.push(premise.clone());
            continue;
        };
        let part = decided_part(literal, span, timing);
        if part.is_some() && !literal.atom.negated {
            outline.late_windows.push(position);
        } else {
            outline.then = Then::Pending;
        }
        premises.extend(part.map(Premise::Literal));
    }
    outline.entry.premises = premises;
    if outline.then == Then::Pending {
        leave_to_search(program, &mut outline.entry);
    }
    outline
}

/// Keeps what can be decided without the open literals, and makes a head of the values to start a search with.
fn leave_to_search(program: &Program, entry: &mut Entry) {
    // The search alone knows whether a failure is to be reported.
    entry.premises.retain(|premise| {
        !matches!(premise, Premise::Guard(guard) if program[guard.expression].can_fail || program[guard.expression].may_panic)
    });
    let mut bound: Variables = bound_by_literals(&entry.premises);
    let ranges = entry.premises.iter().filter(|premise| matches!(premise, Premise::Range(_)));
    bound.extend(ranges.flat_map(Premise::variables));
    bind_lets(&entry.premises, &mut bound);
    entry.premises.retain(|premise| premise.variables().iter().all(|variable| bound.contains(variable)));
    let head: Variables = variables_of(&entry.head).collect();
    entry.head = bound.intersection(&head).take(MAX_COLUMNS).copied().map(Argument::Variable).collect();
}
