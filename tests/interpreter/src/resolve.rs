//! Resolving one derivation against what is known.

use std::iter::zip;

use hypo_compiler::program::{RelationKind, When};
use hypo_runtime::Value;

use super::clause::{Clause, Literal, Term};
use super::derivation::Derivation;
use super::plan::Plan;
use super::state::{Place, State};
use super::table::Row;

enum Verdict {
    True,
    False,
    Open,
}

impl Verdict {
    fn of(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

/// Takes derivations of one entry as far as the closed ticks allow.
pub(super) struct Resolver<'a> {
    pub plan: &'a Plan,
    pub state: &'a State,
    pub clause: &'a Clause,
}

fn place(literal: &Literal, time: i64) -> Place {
    Place { goal: literal.relation.0, time }
}

impl Resolver<'_> {
    /// Adds to `found` all that becomes of a derivation: nothing, if it is refuted.
    pub fn resolve(&self, mut derivation: Derivation, found: &mut Vec<Derivation>) {
        if !self.apply_guards(&mut derivation) {
            return;
        }
        let Some((position, tick)) = self.select(&derivation) else { return self.branch(derivation, 0, found) };
        let atom = &self.clause.literals[position];
        derivation.open_literals[position] = false;
        let mut rows = self.state.matching(place(atom, tick), &derivation.pattern(&atom.terms));
        let Some(mut last) = rows.next() else { return };
        for row in rows {
            let row = std::mem::replace(&mut last, row);
            if let Some(next) = derivation.clone().unified(&atom.terms, row) {
                self.resolve(next, found);
            }
        }
        if let Some(next) = derivation.unified(&atom.terms, last) {
            self.resolve(next, found);
        }
    }

    /// The latest tick at which all the facts of a literal's relation are known.
    fn horizon(&self, literal: &Literal) -> i64 {
        self.plan.goals[literal.relation.0].horizon(self.state.now)
    }

    fn is_lasting(&self, literal: &Literal) -> bool {
        self.plan.kind(literal) == RelationKind::Lasting
    }

    /// Of the positive atoms that are due, the one with most values known, and its tick.
    fn select(&self, derivation: &Derivation) -> Option<(usize, i64)> {
        let due = derivation.hypotheses(self.clause).filter_map(|(position, atom)| {
            let tick = *derivation.ticks(atom)?.end();
            let is_atom = !atom.negated && !atom.is_window() && !self.is_lasting(atom);
            (is_atom && tick <= self.horizon(atom)).then_some((position, tick))
        });
        due.min_by_key(|&(position, _)| {
            let atom = &self.clause.literals[position];
            let unbound = derivation.unbound(&atom.terms).count();
            (unbound == atom.terms.len(), atom.when == When::Timeless, unbound)
        })
    }

    /// Evaluates each guard whose variables are bound, and says whether all hold. One that fails does not.
    fn apply_guards(&self, derivation: &mut Derivation) -> bool {
        while let Some(position) = zip(&self.clause.guards, &derivation.open_guards)
            .position(|(guard, &open)| open && derivation.is_ground(&guard.terms))
        {
            let guard = &self.clause.guards[position];
            let arguments: Row = guard.terms.iter().filter_map(|term| derivation.value(term).cloned()).collect();
            let Ok(result) = self.plan.formulas[guard.expression.0].evaluate(&arguments) else { return false };
            if !derivation.unify(guard.target.as_ref().unwrap_or(&Term::Value(Value::Bool(true))), &result) {
                return false;
            }
            derivation.open_guards[position] = false;
        }
        true
    }

    /// Binds the windows and lasting atoms, from position `from` on, to the facts so far. More facts may come, so the
    /// unbound derivation stays too.
    fn branch(&self, mut derivation: Derivation, from: usize, found: &mut Vec<Derivation>) {
        for (position, literal) in self.clause.literals.iter().enumerate().skip(from) {
            let can_bind = !literal.negated && (literal.is_window() || self.is_lasting(literal));
            if !can_bind || !derivation.open_literals[position] || derivation.is_ground(&literal.terms) {
                continue;
            }
            let Some(ticks) = derivation.ticks(literal) else { continue };
            let mut keys = indexmap::IndexSet::new();
            for tick in 0.max(*ticks.start())..=self.horizon(literal).min(*ticks.end()) {
                let rows = self.state.matching(place(literal, tick), &derivation.pattern(&literal.terms));
                keys.extend(rows.filter_map(|row| derivation.clone().unified(&literal.terms, row)));
            }
            for mut bound in keys {
                if self.apply_guards(&mut bound) {
                    self.branch(bound, position + 1, found);
                }
            }
            if let When::Window { count, .. } = literal.when
                && self.undecided_ticks(literal, *ticks.start(), *ticks.end()) < count
            {
                return;
            }
        }
        if self.apply_guards(&mut derivation) {
            self.decide(derivation, found);
        }
    }

    /// Ticks before 0 wait for the relation's delay like any others.
    fn undecided_ticks(&self, window: &Literal, first: i64, last: i64) -> i64 {
        (last + 1 - first.max(self.horizon(window) + 1)).max(0)
    }

    /// Decides the negated literals, windows and lasting atoms whose variables are bound.
    fn decide(&self, mut derivation: Derivation, found: &mut Vec<Derivation>) {
        for (position, literal) in self.clause.literals.iter().enumerate() {
            // A window that is true already goes on counting, since its evidence is its latest facts.
            let is_wanted = derivation.open_literals[position] || (literal.is_window() && !literal.negated);
            if !is_wanted || !derivation.is_ground(&literal.terms) {
                continue;
            }
            match (self.verdict(&mut derivation, position), literal.negated) {
                (Verdict::Open, _) => {}
                (Verdict::True, false) | (Verdict::False, true) => derivation.open_literals[position] = false,
                _ => return,
            }
        }
        let Some(variable) = self.variable_to_spell_out(&derivation) else { return found.push(derivation) };
        for value in self.state.values(self.plan, self.clause.variables[variable]) {
            let mut next = derivation.clone();
            next.values[variable] = Some(value);
            self.resolve(next, found);
        }
    }

    /// A variable of a finite type that a due negation, a guard or a complete answer needs, and no fact will bind first.
    fn variable_to_spell_out(&self, derivation: &Derivation) -> Option<usize> {
        let hypotheses = || derivation.hypotheses(self.clause).map(|(_, literal)| literal);
        let is_due = |literal: &&Literal| {
            let known = if literal.is_window() { self.horizon(literal) } else { self.state.now };
            literal.negated && derivation.ticks(literal).is_some_and(|ticks| *ticks.start() <= known)
        };
        let in_negations = hypotheses().filter(is_due).flat_map(|literal| derivation.unbound(&literal.terms));
        let in_guards =
            self.clause.guards.iter().flat_map(|guard| derivation.unbound(&guard.terms)).filter(|&variable| {
                !hypotheses().any(|literal| !literal.negated && literal.terms.contains(&Term::Variable(variable)))
            });
        let in_answer = derivation.unbound(&self.clause.head.terms).filter(|_| derivation.is_complete());
        in_negations.chain(in_guards).chain(in_answer).find(|&variable| self.clause.variables[variable].is_finite())
    }

    /// The verdict on a ground literal, leaving its negation aside.
    fn verdict(&self, derivation: &mut Derivation, position: usize) -> Verdict {
        let literal = &self.clause.literals[position];
        let Some((first, last)) = derivation.ticks(literal).map(|ticks| ticks.into_inner()) else {
            return Verdict::Open;
        };
        if let When::Window { count, .. } = literal.when {
            let known = self.horizon(literal).min(last);
            for tick in first.max(derivation.tallies[position].next)..=known {
                if self.state.holds(place(literal, tick), &derivation.pattern(&literal.terms)) {
                    derivation.tallies[position].held.push(tick);
                }
            }
            derivation.tallies[position].next = (known + 1).max(0);
            let missing = count - derivation.tallies[position].held.len() as i64;
            let is_open = 0 < missing && missing <= self.undecided_ticks(literal, first, last);
            return if is_open { Verdict::Open } else { Verdict::of(missing <= 0) };
        }
        if last > self.state.now || !(literal.negated || self.is_lasting(literal)) {
            return Verdict::Open;
        }
        let pattern = derivation.pattern(&literal.terms);
        let holds = self.state.holds(place(literal, last), &pattern);
        let is_open = !holds && (self.is_lasting(literal) || self.may_hold(place(literal, last), &pattern));
        if is_open { Verdict::Open } else { Verdict::of(holds) }
    }

    /// Whether any derivation of an atom is left.
    fn may_hold(&self, place: Place, pattern: &[Option<&Value>]) -> bool {
        let Some(open) = self.state.open.get(&place) else { return false };
        let entries = &self.plan.goals[place.goal].entries;
        let answers =
            open.derivations.iter().map(|derivation| derivation.pattern(&entries[derivation.entry].head.terms));
        open.by_answer.find(answers, pattern).into_iter().any(|position| {
            let general = &open.derivations[position];
            let clause = &entries[general.entry];
            if general.is_ground(&clause.head.terms) {
                return true;
            }
            // The atom's own values may refute a derivation that stands for many answers.
            let (mut special, mut left) = (general.clone(), Vec::new());
            if zip(&clause.head.terms, pattern)
                .all(|(term, value)| value.is_none_or(|value| special.unify(term, value)))
            {
                Resolver { clause, ..*self }.resolve(special, &mut left);
            }
            !left.is_empty()
        })
    }
}
