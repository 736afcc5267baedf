//! What run-time messages and saved engines call the pieces of a plan.

use crate::plan::{EntryPlan, Owner, Plan, Store, TableId};
use crate::program::Argument;
use crate::unfold::{KeptId, Premise};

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
        Some(of) => format!("the rules for `{}`", plan.program[of.relation].name.text()),
        None => "a timeless rule".to_owned(),
    }
}

/// One entry, for a message.
pub fn rule(plan: &Plan<'_>, entry: &EntryPlan) -> String {
    let premises = premises(plan, entry);
    format!("{}, in the join `{}`", owner(plan, entry.owner), premises.join(", "))
}

/// What a store holds, for a message.
pub fn store(plan: &Plan<'_>, store: Store) -> String {
    let name = |table: TableId| plan.program[plan.stores.tables[table.0].target.relation].name.text();
    match store {
        Store::Table(table) => format!("the facts of `{}`", name(table)),
        Store::History(history) => format!("a window over `{}`", name(plan.stores.histories[history.0].table)),
        Store::Lasting(rows) => {
            let kept = plan.stores.kept.iter().position(|kept| *kept == store);
            owner(plan, kept.map_or(Owner::Part(rows), |kept| Owner::Kept(KeptId(kept))))
        }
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
