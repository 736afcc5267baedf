//! A derivation as the line that an engine would report.

use std::iter::zip;

use hypo_compiler::program::{self, QueryColumn, TextPiece};
use hypo_runtime::dynamic::{Atom, Line, Status};
use hypo_runtime::{self as runtime, Hypothesis, Value, When};

use super::clause::{Clause, Guard, Literal, Term, intern};
use super::derivation::Derivation;
use super::plan::Plan;
use super::state::Place;

pub(super) struct Description<'a> {
    plan: &'a Plan,
    place: Place,
    clause: &'a Clause,
    derivation: &'a Derivation,
}

fn name(variable: usize) -> &'static str {
    intern(&format!("v{variable}"))
}

impl<'a> Description<'a> {
    pub fn new(plan: &'a Plan, place: Place, derivation: &'a Derivation) -> Self {
        Self { plan, place, clause: &plan.goals[place.goal].entries[derivation.entry], derivation }
    }

    pub fn time(&self) -> Option<u64> {
        self.clause.head.time().map(|_| self.place.time as u64)
    }

    /// The terms in the columns that the query labels.
    pub fn labelled(&self, query: usize) -> impl Iterator<Item = &'a Term> + use<'a> {
        let columns = zip(&self.plan.program.queries[query].columns, &self.clause.head.terms);
        columns.filter(|(column, _)| matches!(column, QueryColumn::Label(_))).map(|(_, term)| term)
    }

    /// `None` unless the goal is a query.
    pub fn line(&self, tick: i64) -> Option<Line> {
        let query = self.plan.goals[self.place.goal].query?;
        let status = if self.derivation.is_complete() { Status::Confirmed } else { Status::Possible };
        let arguments = self.labelled(query).map(|term| self.term(term)).collect();
        let mut line = Line::bare(tick as u64, status, query, self.time(), arguments);
        for position in 0..self.clause.literals.len() {
            self.add_literal(position, &mut line);
        }
        let guards = zip(&self.clause.guards, &self.derivation.open_guards).filter(|(_, open)| **open);
        line.hypotheses.extend(guards.map(|(guard, _)| Hypothesis::Guard(self.guard(guard))));
        line.hypotheses.sort();
        line.hypotheses.dedup();
        line.evidence.sort();
        line.evidence.dedup();
        Some(line)
    }

    fn term(&self, term: &Term) -> runtime::Term<Value> {
        match (self.derivation.value(term), term) {
            (Some(value), _) => runtime::Term::Known(value.clone()),
            (None, Term::Variable(variable)) => runtime::Term::Variable(name(*variable)),
            (None, _) => runtime::Term::Wildcard,
        }
    }

    fn literal(&self, literal: &Literal, when: When) -> runtime::Literal<Atom> {
        let arguments = literal.terms.iter().map(|term| self.term(term)).collect();
        let atom = Atom { relation: self.plan.goals[literal.relation.0].name, arguments };
        runtime::Literal { atom, negated: literal.negated, when }
    }

    fn add_literal(&self, position: usize, line: &mut Line) {
        let (literal, is_open) = (&self.clause.literals[position], self.derivation.open_literals[position]);
        let at = |when| self.literal(literal, when);
        let Some(time) = literal.time() else {
            // Static facts are background. A lasting atom that holds stands for the facts behind it.
            if is_open {
                line.hypotheses.push(Hypothesis::Literal(at(When::Timeless)));
            } else if self.plan.kind(literal) == program::RelationKind::Lasting {
                line.evidence.push(at(When::Timeless));
            }
            return;
        };
        let ticks = self.derivation.ticks(literal);
        let variable = time.clock.filter(|_| ticks.is_none()).map(|clock| intern(&format!("t{}", clock.0)));
        let to = ticks.map_or(time.offset, |ticks| *ticks.end());
        let program::When::Window { length, count, .. } = literal.when else {
            let plain = at(When::At { variable, tick: to });
            return if is_open { line.hypotheses.push(Hypothesis::Literal(plain)) } else { line.evidence.push(plain) };
        };
        let (from, held) = (to - literal.reach(), &self.derivation.tallies[position].held);
        let window = |to, count: i64, seen| at(When::Window { variable, from, to, count: count as u64, seen });
        if is_open {
            line.hypotheses.push(Hypothesis::Literal(window(to, count, Some(held.len() as u64))));
        }
        match held[..] {
            _ if literal.negated => line.evidence.extend((!is_open).then(|| window(to, count, None))),
            [_, .., last] if count == length => line.evidence.push(window(last, held.len() as i64, None)),
            _ => {
                let latest = held.iter().rev().take(count as usize);
                line.evidence.extend(latest.map(|&tick| at(When::At { variable: None, tick })));
            }
        }
    }

    fn guard(&self, guard: &Guard) -> runtime::Guard {
        let mut given = Vec::new();
        let mut spell = |term: &Term| match *term {
            Term::Variable(variable) => {
                given.extend(self.derivation.value(term).map(|value| (name(variable), value.clone())));
                name(variable).to_owned()
            }
            _ => self.term(term).to_string(),
        };
        let mut text = guard.target.as_ref().map_or_else(String::new, |target| spell(target) + " == ");
        for piece in &self.plan.program[guard.expression].text {
            match piece {
                TextPiece::Code(code) => text += code,
                TextPiece::Parameter(position) => text += &spell(&guard.terms[*position]),
            }
        }
        given.sort();
        given.dedup();
        runtime::Guard { text: intern(&text), given }
    }
}
