//! Which kept relations are instants, and which are states.
//!
//! An *instant* holds only at ticks that have an event, so it is worked out afresh at those. A *state* may hold over a
//! span with no event in it, so it is changed in place by what begins and ends.

use std::collections::BTreeMap;

use super::schedule::{Group, Schedule};
use super::timing::Span;
use crate::program::RelationKind;
use crate::unfold::{Entry, KeptId, Literal};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Persistence {
    Instant,
    State,
}

/// Whether a literal is a positive atom at a relative time, over an input or an instant.
pub fn is_event(persistence: &[Persistence], literal: &Literal) -> bool {
    is_moving_atom(literal) && literal.kept.is_none_or(|kept| persistence[kept.0] == Persistence::Instant)
}

fn is_moving_atom(literal: &Literal) -> bool {
    !literal.atom.negated && !literal.is_window() && literal.last().is_some_and(|last| last.clock.is_some())
}

/// Whether an entry holds only at events, or at one fixed time.
pub fn is_instant(persistence: &[Persistence], entry: &Entry) -> bool {
    entry.clocks[0].only.is_some() || entry.literals().any(|literal| is_event(persistence, literal))
}

/// For each kept relation, given the entries by which it is worked out. Timeless ones count as instants.
/// Those of `alerts` are states, since their edges are wanted.
pub fn classify(
    schedule: &Schedule,
    kinds: &[RelationKind],
    entries: &[&[Entry]],
    alerts: &BTreeMap<usize, KeptId>,
) -> Vec<Persistence> {
    let is_free = |group: &&Group| !alerts.values().any(|kept| group.members.contains(kept));
    let timeless =
        |kind: &RelationKind| if *kind == RelationKind::Timed { Persistence::State } else { Persistence::Instant };
    let mut persistence: Vec<_> = kinds.iter().map(timeless).collect();
    for stratum in &schedule.strata {
        // One group may hold only at the events of a later one in its stratum, at an earlier tick.
        while let Some(group) = stratum
            .groups
            .iter()
            .filter(is_free)
            .find(|group| turns_out_instant(schedule, &persistence, group, entries))
        {
            group.members.iter().for_each(|kept| persistence[kept.0] = Persistence::Instant);
        }
    }
    persistence
}

fn turns_out_instant(schedule: &Schedule, persistence: &[Persistence], group: &Group, entries: &[&[Entry]]) -> bool {
    // Within a tick, a cycle adds nothing where its other entries find nothing.
    let is_on_cycle = |head: KeptId, literal: &Literal| {
        is_moving_atom(literal)
            && literal.kept.is_some_and(|body| group.members.contains(&body))
            && Span::of(schedule, literal).is_some_and(|span| span.decided() == schedule.sources[head.0].delay)
    };
    let holds_at_events = |&head: &KeptId| {
        let is_bounded = |entry: &Entry| {
            is_instant(persistence, entry) || entry.literals().any(|literal| is_on_cycle(head, literal))
        };
        entries[head.0].iter().all(is_bounded)
    };
    persistence[group.members[0].0] == Persistence::State && group.members.iter().all(holds_at_events)
}
