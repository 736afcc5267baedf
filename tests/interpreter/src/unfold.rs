//! SLD resolution from a goal down to its entries: the paper's `P_Q`.

use std::iter::zip;

use hypo_compiler::program::{ClockId, Program, RelationId, RelationKind, Time, When};
use hypo_runtime::Value;

use super::clause::{Clause, Literal, NEVER, Term};
use super::subsume::subsumes;

/// A node of the SLD tree.
#[derive(Clone)]
struct Node {
    clause: Clause,
    /// For each literal, the atoms that it was unfolded from.
    ancestors: Vec<Vec<Literal>>,
}

/// The entries of a relation, narrowed to the given values.
pub(super) fn entries(program: &Program, relation: RelationId, narrowed: &[Option<Value>]) -> Vec<Clause> {
    let rules: Vec<_> = program.rules.iter().map(|rule| Clause::of(program, rule)).collect();
    let timed = program[relation].kind == RelationKind::Timed;
    let term = |(column, value): (usize, &Option<Value>)| value.clone().map_or(Term::Variable(column), Term::Value);
    let head = Literal {
        relation,
        terms: narrowed.iter().enumerate().map(term).collect(),
        when: if timed { When::At(Time { clock: Some(ClockId(0)), offset: 0 }) } else { When::Timeless },
        negated: false,
    };
    let clause = Clause {
        literals: vec![head.clone()],
        head,
        guards: Vec::new(),
        variables: program[relation].columns.clone(),
        clocks: if timed { vec![0..=NEVER] } else { Vec::new() },
    };
    let mut entries: Vec<Clause> = Vec::new();
    let mut nodes = Node { clause, ancestors: vec![Vec::new()] }.children(0, &rules);
    while let Some(node) = nodes.pop() {
        if let Some(selected) = node.select(program) {
            nodes.extend(node.children(selected, &rules));
            continue;
        }
        let entry = finish(program, node.clause);
        if !entries.iter().any(|other| subsumes(other, &entry)) {
            entries.retain(|other| !subsumes(&entry, other));
            entries.push(entry);
        }
    }
    entries
}

impl Node {
    /// The first positive derived atom that could not match one of its ancestors.
    fn select(&self, program: &Program) -> Option<usize> {
        zip(&self.clause.literals, &self.ancestors).position(|(literal, ancestors)| {
            let clash = |(a, b): (&Term, &Term)| matches!((a, b), (Term::Value(a), Term::Value(b)) if a != b);
            let could_match =
                |other: &Literal| other.relation == literal.relation && !zip(&other.terms, &literal.terms).any(clash);
            matches!(program[literal.relation].kind, RelationKind::Timed | RelationKind::Lasting)
                && !literal.negated
                && !literal.is_window()
                && !ancestors.iter().any(could_match)
        })
    }

    /// Last rule first, as a stack wants them.
    fn children(&self, selected: usize, rules: &[Clause]) -> Vec<Self> {
        let relation = self.clause.literals[selected].relation;
        let rules = rules.iter().rev().filter(|rule| rule.head.relation == relation);
        rules.filter_map(|rule| self.clone().resolve(selected, rule.clone())).collect()
    }

    fn resolve(mut self, selected: usize, mut rule: Clause) -> Option<Self> {
        let mut atom = self.clause.literals.remove(selected);
        self.align_times(&atom, &mut rule)?;
        for term in rule.terms_mut() {
            if let Term::Variable(variable) = term {
                *variable += self.clause.variables.len();
            }
        }
        self.clause.variables.append(&mut rule.variables);

        let mut substitution = vec![None; self.clause.variables.len()];
        for (own, other) in zip(&mut atom.terms, &rule.head.terms) {
            match (walk(&substitution, own), walk(&substitution, other)) {
                (a, b) if a == b => {}
                (Term::Wildcard, term) => *own = term,
                (term, Term::Variable(variable)) | (Term::Variable(variable), term) => {
                    substitution[variable] = Some(term);
                }
                _ => return None,
            }
        }
        let mut ancestors = self.ancestors.remove(selected);
        ancestors.push(atom);
        self.ancestors.splice(selected..selected, vec![ancestors; rule.literals.len()]);
        self.clause.literals.splice(selected..selected, rule.literals);
        self.clause.guards.append(&mut rule.guards);
        let in_ancestors = self.ancestors.iter_mut().flatten().flat_map(|ancestor| &mut ancestor.terms);
        for term in self.clause.terms_mut().chain(in_ancestors) {
            *term = walk(&substitution, term);
        }
        Some(self)
    }

    /// Puts the rule's times in terms of the goal's, and narrows the goal to where the rule's instance exists.
    fn align_times(&mut self, atom: &Literal, rule: &mut Clause) -> Option<()> {
        let mut origins = Vec::new();
        match (atom.time(), rule.head.time()) {
            (Some(time), Some(Time { clock: Some(_), offset })) => {
                origins.push(Time { offset: time.offset - offset, ..time });
            }
            (Some(time), Some(Time { offset, .. })) => self.clause.require(time, offset..=offset).then_some(())?,
            _ => {
                for range in &rule.clocks {
                    origins.push(Time { clock: Some(ClockId(self.clause.clocks.len())), offset: 0 });
                    self.clause.clocks.push(range.clone());
                }
            }
        }
        for literal in &mut rule.literals {
            if let When::At(time) | When::Window { last: time, .. } = &mut literal.when
                && let Some(ClockId(clock)) = time.clock
            {
                *time = Time { offset: origins[clock].offset + time.offset, ..origins[clock] };
            }
            if let When::At(time) = literal.when {
                self.clause.require(time, 0..=NEVER).then_some(())?;
            }
        }
        Some(())
    }
}

fn walk(substitution: &[Option<Term>], term: &Term) -> Term {
    match term {
        Term::Variable(variable) if let Some(bound) = &substitution[*variable] => walk(substitution, bound),
        _ => term.clone(),
    }
}

fn without_duplicates<T: PartialEq>(items: &mut Vec<T>) {
    for item in std::mem::take(items) {
        if !items.contains(&item) {
            items.push(item);
        }
    }
}

/// Merges duplicates, names the wildcards that a fact will fill in, and numbers the variables without gaps.
fn finish(program: &Program, mut clause: Clause) -> Clause {
    without_duplicates(&mut clause.literals);
    without_duplicates(&mut clause.guards);
    for literal in clause.literals.iter_mut().filter(|literal| !literal.negated && !literal.is_window()) {
        for (term, &ty) in zip(&mut literal.terms, &program[literal.relation].columns) {
            if *term == Term::Wildcard {
                *term = Term::Variable(clause.variables.len());
                clause.variables.push(ty);
            }
        }
    }
    let mut used = Vec::new();
    for term in clause.terms_mut() {
        if let Term::Variable(variable) = term {
            *variable = used.iter().position(|other| other == variable).unwrap_or_else(|| {
                used.push(*variable);
                used.len() - 1
            });
        }
    }
    let mut variables: Vec<_> = used.iter().map(|&variable| clause.variables[variable]).collect();
    // A variable that was unfolded away still needs its domain to have a member.
    for ty in clause.variables {
        if ty.is_finite() && !variables.contains(&ty) {
            variables.push(ty);
        }
    }
    Clause { variables, ..clause }
}
