//! What run-time messages and saved engines call the pieces of a plan.

use crate::notation::{self, Notation};
use crate::plan::{EntryPlan, Owner, Plan, Store};
use crate::program::{self, Argument, ExpressionId, Guard, Program};
use crate::unfold::{Premise, Target};

pub(super) fn premises(plan: &Plan<'_>, entry: &EntryPlan) -> Vec<String> {
    let notation = entry.entry.notation(plan.program);
    let premise = |premise: &Premise| match premise {
        Premise::Literal(literal) => notation.atom(&literal.atom),
        Premise::Guard(guard) => notation.guard(guard),
        Premise::Range(variable) => format!("any {}", notation.argument(&Argument::Variable(*variable))),
    };
    entry.entry.premises.iter().map(premise).collect()
}

/// The relation that some entries define, for a message.
pub fn owner(plan: &Plan<'_>, owner: Owner) -> String {
    match plan.target(owner) {
        Some(of) => format!("the rules for `{}`", plan.program.label(of.relation)),
        None => "a timeless rule".to_owned(),
    }
}

/// One entry, for a message.
pub fn rule(plan: &Plan<'_>, entry: &EntryPlan) -> String {
    let premises = premises(plan, entry);
    format!("{}, in the join `{}`", owner(plan, entry.owner), premises.join(", "))
}

/// A guard as its own rule spells it, wherever it has been unfolded to.
pub fn guard(program: &Program, guard: &Guard) -> String {
    let rule = &program[guard.rule];
    match &rule.body[guard.position] {
        program::Premise::Guard(written) => Notation::of_rule(program, rule).guard(written),
        program::Premise::Literal(_) => unreachable!("a guard knows its own position"),
    }
}

/// Where some code is written. Rules that have the same code share it.
pub fn expression(program: &Program, id: ExpressionId) -> String {
    let premises = program.rules.iter().flat_map(|rule| &rule.body);
    let guards: Vec<_> = premises
        .filter_map(|premise| match premise {
            program::Premise::Guard(guard) if guard.expression == id => Some(guard),
            _ => None,
        })
        .collect();
    let rules: Vec<_> =
        guards.iter().map(|guard| format!("`{}`", notation::rule(program, &program[guard.rule]))).collect();
    let code = guards.first().map(|first| guard(program, first)).unwrap_or_default();
    format!("`{code}`, in the rule {}", rules.join(" or "))
}

/// What a store holds, for a message.
pub fn store(plan: &Plan<'_>, store: Store) -> String {
    let stores = &plan.stores;
    let name = |target: &Target| plan.program[target.relation].name.text();
    match store {
        Store::Table(table) => format!("the facts of `{}`", name(&stores[table].target)),
        Store::History(history) => format!("a window over `{}`", name(&stores[stores[history].table].target)),
        Store::State(state) => match stores[state].kept() {
            Some(kept) => format!("the facts of `{}`", name(&plan.kept[kept.0].target)),
            None => plan.entries.of_state(state).map(|(_, entry)| rule(plan, entry)).collect(),
        },
        Store::Aggregate(id) => {
            format!("the rows of `{}`", plan.program.label(plan.kept[stores[id].kept.0].target.relation))
        }
        Store::Lasting(rows) => owner(plan, stores.kept_in(store).map_or(Owner::Part(rows), Owner::Kept)),
    }
}

/// The literals on one time variable of a timeless entry, after the variables that it shares with the rest.
/// Saved engines name what they have proved by this text, so a change to it needs a migration.
pub fn part(plan: &Plan<'_>, part: &EntryPlan) -> String {
    let premises = premises(plan, part);
    let from = part.entry.clocks[0].from;
    format!(
        "({}) <- {}; from {from}",
        part.entry.notation(plan.program).arguments(&part.entry.head),
        premises.join(", ")
    )
}
