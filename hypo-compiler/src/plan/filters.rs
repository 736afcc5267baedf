//! The guards that run at `push`, so that facts which fail them are never stored.

use std::collections::BTreeMap;

use crate::program::{Argument, ExpressionId, Guard, Program, RelationKind, VariableId};
use crate::unfold::{Entry, Literal, Variables, bind_lets, variables_of};

/// A guard over the columns of one fact: `VariableId(n)` stands for column `n`.
#[derive(Clone, PartialEq)]
pub struct Filter {
    pub expression: ExpressionId,
    pub arguments: Vec<Argument>,
}

fn as_filter(guard: &Guard, literal: &Literal) -> Option<Filter> {
    let column = |argument: &Argument| match argument {
        Argument::Variable(_) => {
            literal.atom.arguments.iter().position(|own| own == argument).map(VariableId).map(Argument::Variable)
        }
        constant => Some(constant.clone()),
    };
    let arguments = guard.arguments.iter().map(column).collect::<Option<Vec<_>>>()?;
    let is_filter = guard.target.is_none() && variables_of(&arguments).next().is_some();
    is_filter.then_some(Filter { expression: guard.expression, arguments })
}

/// The `if`s of an entry that a positive plain input atom alone decides, by their position.
pub fn filters_of(program: &Program, entry: &Entry, literal: &Literal) -> BTreeMap<usize, Filter> {
    let mut filters = BTreeMap::new();
    if literal.atom.negated || literal.is_window() || program[literal.atom.relation].kind != RelationKind::Input {
        return filters;
    }
    let mut known: Variables = variables_of(&literal.atom.arguments).collect();
    bind_lets(&entry.premises, &mut known);
    // Code that may panic must wait for each earlier guard over the same fact. A filter keeps a fact that it fails on.
    let mut is_protected = true;
    for (premise, guard) in entry.guards() {
        let expression = &program[guard.expression];
        match as_filter(guard, literal).filter(|_| is_protected || !expression.may_panic) {
            Some(filter) => {
                filters.insert(premise, filter);
                is_protected &= !expression.can_fail;
            }
            None => is_protected &= !variables_of(&guard.arguments).all(|variable| known.contains(&variable)),
        }
    }
    filters
}

/// The filters that joins and searches need not run again.
///
/// They do run one that can fail, to report that. They also run one that protects later code which may panic, since
/// another atom can bind its variables before the filtered one is read.
pub fn settled_at_push(program: &Program, entry: &Entry) -> Vec<usize> {
    let risky = entry.guards().filter(|(_, guard)| program[guard.expression].may_panic);
    let last_risky = risky.map(|(premise, _)| premise).last();
    let filters = entry.literals().flat_map(|literal| filters_of(program, entry, literal));
    let is_settled = |(premise, filter): &(usize, Filter)| {
        !program[filter.expression].can_fail && last_risky.is_none_or(|risky| risky <= *premise)
    };
    filters.filter(is_settled).map(|(premise, _)| premise).collect()
}
