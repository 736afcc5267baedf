//! Which kept relations are searched when a negated literal asks about them.

use std::collections::BTreeSet;

use super::schedule::{Schedule, Source};
use crate::program::{Argument, Program, RelationKind};
use crate::unfold::{Definition, Entry, KeptId, Literal, Unfolded};

fn literals(definition: &Definition) -> impl Iterator<Item = &Literal> {
    definition.entries.iter().flat_map(Entry::literals)
}

/// The kept relations that are never stored, but only searched.
///
/// A relation that is just a window has as many rows at each tick as the window has keys. If it is only ever negated,
/// asking about the few keys that come up is far cheaper than listing them all.
pub fn on_demand(schedule: &Schedule, unfolded: &Unfolded) -> BTreeSet<KeptId> {
    let is_question = |literal: &Literal| {
        let is_relative = literal.last().is_some_and(|last| last.clock.is_some());
        literal.atom.negated
            && !literal.is_window()
            && is_relative
            && !literal.atom.arguments.contains(&Argument::Wildcard)
    };
    let all = unfolded.queries.iter().chain(&unfolded.kept).flat_map(literals);
    let listed: BTreeSet<_> = all.filter(|literal| !is_question(literal)).filter_map(|literal| literal.kept).collect();
    let is_just_windows = |entry: &Entry| {
        let positive = || entry.literals().filter(|literal| !literal.atom.negated && literal.last().is_some());
        positive().next().is_some() && positive().all(Literal::is_window)
    };
    let mut on_demand = BTreeSet::new();
    for stratum in schedule.strata.iter().filter(|stratum| stratum.stall == 0) {
        let [group] = &stratum.groups[..] else { continue };
        let [kept] = group.members[..] else { continue };
        let definition = &unfolded.kept[kept.0];
        let reads_stored = literals(definition)
            .filter_map(|literal| literal.kept)
            .all(|read| read != kept && !on_demand.contains(&read));
        if reads_stored
            && !listed.contains(&kept)
            && definition.target.at.is_none()
            && definition.entries.iter().any(is_just_windows)
        {
            on_demand.insert(kept);
        }
    }
    on_demand
}

/// Those, and the kept relations that a search can find negated at a time that has come but is not decided.
pub fn asked(
    program: &Program,
    schedule: &Schedule,
    unfolded: &Unfolded,
    on_demand: &BTreeSet<KeptId>,
) -> BTreeSet<KeptId> {
    let lasting = unfolded.kept.iter().filter(|kept| program[kept.target.relation].kind == RelationKind::Lasting);
    let mut searched: Vec<_> =
        unfolded.queries.iter().chain(lasting).chain(on_demand.iter().map(|kept| &unfolded.kept[kept.0])).collect();
    let mut asked = on_demand.clone();
    while let Some(definition) = searched.pop() {
        for literal in literals(definition) {
            if let Some(kept) = literal.kept
                && literal.atom.negated
                && !literal.is_window()
                && schedule.source(literal) != Source::default()
                && asked.insert(kept)
            {
                searched.push(&unfolded.kept[kept.0]);
            }
        }
    }
    asked
}
