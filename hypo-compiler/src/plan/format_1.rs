//! What the plans of saved-engine format 1 did differently.

use std::collections::BTreeSet;

use super::schedule::Schedule;
use crate::program::Argument;
use crate::unfold::{Definition, Entry, KeptId, Literal, Unfolded};

fn literals(definition: &Definition) -> impl Iterator<Item = &Literal> {
    definition.entries.iter().flat_map(Entry::literals)
}

/// The kept relations that a file of format 1 has no rows of: those that are just windows, and only ever negated.
///
/// It has the facts behind all their rows that still matter, so restoring works them out again. This must not change.
pub fn unsaved(schedule: &Schedule, unfolded: &Unfolded) -> BTreeSet<KeptId> {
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
    let mut unsaved = BTreeSet::new();
    for stratum in schedule.strata.iter().filter(|stratum| stratum.stall == 0) {
        let [group] = &stratum.groups[..] else { continue };
        let [kept] = group.members[..] else { continue };
        let definition = &unfolded.kept[kept.0];
        let reads_saved = literals(definition)
            .filter_map(|literal| literal.kept)
            .all(|read| read != kept && !unsaved.contains(&read));
        if reads_saved
            && !listed.contains(&kept)
            && definition.target.at.is_none()
            && definition.entries.iter().any(is_just_windows)
        {
            unsaved.insert(kept);
        }
    }
    unsaved
}
