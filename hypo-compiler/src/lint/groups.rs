//! A variable that splits an aggregate into groups by accident.
//!
//! In `let a = count(Pay(c, v) @ t, if v < 9), let b = count(Pay(c, v) @ t, if v >= 9)`, each `v` looks local. But each
//! occurs outside the other's brackets, so there is a pair of counts for each amount.

use std::collections::BTreeSet;

use crate::diagnostic::Diagnostic;
use crate::program::{Argument, Atom, Program, Rule};
use crate::unfold::variables_of;

/// How an aggregate's own rows give one of its group's variables.
enum Role {
    /// A static atom gives it, as it might a limit.
    Background,
    /// It is part of each row.
    Column,
    /// Likewise, and a guard that sees only the group tests it, and so takes all of a group's rows or none.
    Tested,
}

/// None if `variable` is not in the aggregate's group.
fn role(program: &Program, aggregate: &Atom, variable: &Argument) -> Option<Role> {
    let aggregation = program[aggregate.relation].aggregation?;
    let gathering = &program[aggregation.gathering];
    let pairs = || std::iter::zip(aggregate.group(), &gathering.head.arguments);
    let (_, inner) = pairs().find(|(outer, _)| *outer == variable)?;
    let is_in_row = program.source_of(aggregation).arguments.contains(inner)
        || gathering.guards().any(|guard| guard.target.as_ref() == Some(inner));
    let is_tested = gathering.guards().any(|guard| {
        let sees_only_group = guard.arguments.iter().all(|argument| pairs().any(|(_, own)| own == argument));
        guard.target.is_none() && guard.arguments.contains(inner) && sees_only_group
    });
    Some(match (is_in_row, is_tested) {
        (false, _) => Role::Background,
        (true, false) => Role::Column,
        (true, true) => Role::Tested,
    })
}

pub(super) fn accidental_groups(program: &Program, rule: &Rule) -> Vec<Diagnostic> {
    let aggregates = || rule.literals().filter(|atom| atom.is_aggregate);
    let grouping: BTreeSet<_> = aggregates().flat_map(|atom| variables_of(atom.group())).collect();
    let warnings = grouping.into_iter().filter_map(|id| {
        let (variable, name) = (Argument::Variable(id), &rule.variables[id.0].name);
        if name.starts_with('_') || rule.head.arguments.contains(&variable) {
            return None;
        }
        let is_result = |atom: &Atom| atom.arguments.last() == Some(&variable);
        let is_used_outside = rule.guards().any(|it| it.arguments.iter().chain(&it.target).any(|own| *own == variable))
            || rule.literals().any(|it| if it.is_aggregate { is_result(it) } else { it.arguments.contains(&variable) });
        let is_suspect = |atom: &&Atom| match role(program, atom, &variable) {
            Some(Role::Tested) => true,
            Some(Role::Column) => !is_used_outside,
            Some(Role::Background) | None => false,
        };
        let message = format!(
            "`{name}` occurs outside these brackets too, so there is a separate result for each value of it. To take \
             all its values together, rename one `{name}`. If a result for each is meant, name it `_{name}`"
        );
        Some(Diagnostic::new(&aggregates().filter(is_suspect).last()?.site, message))
    });
    warnings.collect()
}
