//! A window that needs one and the same value at several ticks, where each tick's value was meant to pass a test.
//!
//! `High(h, load) @ all t - 5..=t` holds both `h` and `load` equal. That is wanted of a key and not of a reading, so
//! the two are told apart by where they come from, and by what guards do with them.

use std::collections::BTreeSet;

use syn::visit::{self, Visit};
use syn::{BinOp, ExprBinary};

use crate::diagnostic::Diagnostic;
use crate::program::{Argument, Atom, Program, RelationId, Rule, Type, VariableId, When};
use crate::unfold::variables_of;

/// What happens to a value, in its rule and in those that it comes from.
#[derive(Default)]
struct Past {
    is_aggregated: bool,
    is_tested: bool,
    /// Tested by `<` or the like.
    is_ranked: bool,
    visited: BTreeSet<(RelationId, usize)>,
}

impl Past {
    fn trace(&mut self, program: &Program, rule: &Rule, variable: &Argument) {
        for guard in rule.guards().filter(|guard| guard.target.is_none() && guard.arguments.contains(variable)) {
            self.is_tested = true;
            self.visit_expr(&program[guard.expression].code);
        }
        for atom in rule.literals().filter(|atom| !atom.negated) {
            let Some(column) = atom.arguments.iter().position(|own| own == variable) else { continue };
            if atom.is_aggregate {
                self.is_aggregated |= column + 1 == atom.arguments.len();
            } else if self.visited.insert((atom.relation, column)) {
                for source in program.rules.iter().filter(|source| source.head.relation == atom.relation) {
                    if let own @ Argument::Variable(_) = &source.head.arguments[column] {
                        self.trace(program, source, own);
                    }
                }
            }
        }
    }
}

impl Visit<'_> for Past {
    fn visit_expr_binary(&mut self, binary: &ExprBinary) {
        self.is_ranked |= matches!(binary.op, BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_));
        visit::visit_expr_binary(self, binary);
    }
}

fn is_tested_reading(program: &Program, rule: &Rule, window: &Atom, id: VariableId) -> bool {
    let mut past = Past::default();
    past.trace(program, rule, &Argument::Variable(id));
    // An integer that stands alone is more likely a key.
    let has_key = variables_of(&window.arguments).any(|other| other != id);
    match rule.variables[id.0].ty {
        Type::Float => past.is_tested,
        Type::Integer(_) => (past.is_aggregated && past.is_tested) || (past.is_ranked && has_key),
        _ => false,
    }
}

pub(super) fn equal_readings(program: &Program, rule: &Rule) -> Vec<Diagnostic> {
    let windows = rule.literals().filter(|atom| !atom.negated && matches!(atom.when, When::Window { count: 2.., .. }));
    let places = windows.flat_map(|window| variables_of(&window.arguments).map(move |id| (window, id)));
    let warnings = places.filter_map(|(window, id)| {
        let (variable, name) = (Argument::Variable(id), &rule.variables[id.0].name);
        let is_joined = rule.literals().flat_map(|atom| &atom.arguments).filter(|own| **own == variable).count() > 1;
        let is_only_guarded = !rule.head.arguments.contains(&variable)
            && rule.guards().any(|guard| guard.arguments.iter().chain(&guard.target).any(|own| *own == variable));
        if name.starts_with('_') || is_joined {
            return None;
        }
        let fix = if is_only_guarded {
            "To test each tick's value, put the guard in a rule of its own, and the window on that rule's head"
                .to_owned()
        } else if is_tested_reading(program, rule, window, id) {
            format!(
                "To let it vary, test it in a rule of its own, write `_` for it in the window, and take `{name}` from \
                 an atom at one tick"
            )
        } else {
            return None;
        };
        let message = format!(
            "`{name}` must have one and the same value at these ticks. {fix}. If one value is meant, name it `_{name}`"
        );
        Some(Diagnostic::new(&window.site, message))
    });
    warnings.collect()
}
