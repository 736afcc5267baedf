//! What can turn the guards and aggregates of an entry false, so that an engine can name the cause of an ending.

use super::aggregate::Reach;
use super::entry::EntryPlan;
use super::stores::{Store, Stores};
use super::timing::Span;
use crate::program::{Argument, Program, RelationId};
use crate::unfold::{Premise, Variables, variables_of};

/// What it means that rows enter an aggregate's range as the answer's time moves on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entering {
    /// The rule has not seen them before.
    New,
    /// They have grown too old for another aggregate, whose range begins where this one ends.
    HandedDown,
    /// Another premise has had them already.
    Seen,
    /// They are all the rows of a state at one tick.
    Standing,
}

/// The atom at premise `from` has values that the premise `to` tests.
pub struct Feeding {
    pub to: usize,
    pub from: usize,
    /// Of the atom's relation, one bit each.
    pub columns: u32,
}

/// The facts that a premise reads.
struct Supply {
    relation: RelationId,
    span: Span,
    /// For an aggregate with nothing but its atom: that atom's arguments, with a wildcard for each local variable.
    whole: Option<Vec<Argument>>,
}

impl EntryPlan {
    fn supply(&self, program: &Program, premise: usize) -> Option<Supply> {
        let (atom, read) = (&self.entry.premises[premise].literal()?.atom, self.read(premise));
        let span = read.relative_span()?;
        let Some(aggregation) = program[atom.relation].aggregation else {
            return Some(Supply { relation: atom.relation, span, whole: None }).filter(|_| !atom.negated);
        };
        let (rule, source) = (&program[aggregation.gathering], program.source_of(aggregation));
        let outside = |argument: &Argument| match argument {
            Argument::Variable(_) => {
                let column = rule.head.arguments.iter().position(|own| own == argument);
                column.and_then(|column| read.arguments.get(column)).cloned().unwrap_or(Argument::Wildcard)
            }
            other => other.clone(),
        };
        let whole = (rule.body.len() == 1).then(|| source.arguments.iter().map(outside).collect());
        Some(Supply { relation: source.relation, span, whole })
    }

    /// Each of its aggregates, by its premise.
    pub fn aggregates(&self, program: &Program, stores: &Stores) -> Vec<(usize, Entering)> {
        let entering = |premise: usize| {
            let Store::Aggregate(id) = self.reads[premise].as_ref()?.store else { return None };
            let own = self.supply(program, premise)?;
            // A row that enters was at this offset a tick earlier.
            let before = own.span.last + 1;
            let others = (0..self.reads.len()).filter_map(|other| self.supply(program, other));
            let mut others =
                others.filter(|it| it.relation == own.relation && (it.span.first..=it.span.last).contains(&before));
            let is_seen = others.clone().next().is_some();
            Some(match stores[id].reach {
                Reach::Standing => Entering::Standing,
                _ if others.any(|it| it.span.first == before && it.whole.is_some() && it.whole == own.whole) => {
                    Entering::HandedDown
                }
                _ if is_seen => Entering::Seen,
                _ => Entering::New,
            })
        };
        (0..self.reads.len()).filter_map(|premise| Some((premise, entering(premise)?))).collect()
    }

    /// What a premise works out, and the variables that it does so from.
    fn worked_out(&self, premise: usize) -> Option<(&Argument, &[Argument])> {
        match (&self.entry.premises[premise], &self.reads[premise]) {
            (Premise::Guard(guard), _) => Some((guard.target.as_ref()?, &guard.arguments)),
            (_, Some(read)) => Some((read.result.as_ref()?, &read.arguments)),
            (_, None) => None,
        }
    }

    /// The variables that decide a guard or an aggregate. A comparison with its result can decide the latter early.
    fn tested(&self, premise: usize) -> Variables {
        let premises = &self.entry.premises;
        let result = self.reads[premise].as_ref().and_then(|read| read.result.as_ref());
        let comparisons =
            self.entry.guards().filter(|(_, guard)| result.is_some_and(|it| guard.arguments.contains(it)));
        let tests = comparisons.map(|(other, _)| other).chain([premise]);
        let mut tested: Variables = tests.flat_map(|test| premises[test].variables()).collect();
        loop {
            let before = tested.len();
            for (result, arguments) in (0..premises.len()).filter_map(|other| self.worked_out(other)) {
                if matches!(result, Argument::Variable(id) if tested.contains(id)) {
                    tested.extend(variables_of(arguments));
                }
            }
            if tested.len() == before {
                return tested;
            }
        }
    }

    /// The plain atoms behind each `if` and aggregate, the latest first. `filters` are the guards that never fail here.
    pub fn feeds(&self, filters: &[usize]) -> Vec<Feeding> {
        let is_test = |&premise: &usize| match &self.entry.premises[premise] {
            // A `let` that gives another value is the way to another answer, and refuses no fact.
            Premise::Guard(guard) => guard.target.is_none() && !filters.contains(&premise),
            other => other.literal().is_some_and(|literal| literal.atom.is_aggregate),
        };
        let mut feeds = Vec::new();
        for to in (0..self.reads.len()).filter(is_test) {
            let tested = self.tested(to);
            for (from, premise) in self.entry.premises.iter().enumerate().rev() {
                let is_plain = |_: &_| self.read(from).is_plain_positive() && self.read(from).span.is_some();
                let arguments = premise.literal().filter(is_plain).map_or(&[][..], |literal| &literal.atom.arguments);
                let is_tested = |argument: &Argument| matches!(argument, Argument::Variable(id) if tested.contains(id));
                let columns = arguments.iter().enumerate().map(|(column, it)| u32::from(is_tested(it)) << column).sum();
                feeds.extend((columns != 0).then_some(Feeding { to, from, columns }));
            }
        }
        feeds
    }
}
