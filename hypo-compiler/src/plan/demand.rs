//! Which kept relations are searched when a negated literal asks about a time that is not decided yet.

use std::collections::BTreeSet;

use super::persistence::{Persistence, is_event};
use super::schedule::{Schedule, Source};
use super::timing::Span;
use crate::program::{Program, RelationKind};
use crate::unfold::{Entry, KeptId, Literal, Unfolded};

/// The premise of an entry that says at which times it may hold: an event that has come by the entry's own time.
pub fn herald(schedule: &Schedule, persistence: &[Persistence], entry: &Entry) -> Option<usize> {
    let is_herald = |literal: &Literal| {
        is_event(persistence, literal) && Span::of(schedule, literal).is_some_and(|span| span.decided() <= 0)
    };
    entry.premises.iter().position(|premise| premise.literal().is_some_and(is_herald))
}

/// What negated literals may ask.
pub struct Demand {
    /// The kept relations that a search can find negated at a time that has come but is not decided.
    pub asked: BTreeSet<KeptId>,
    /// Those among them that a whole window may ask about. Their heralds say at which of its times that is worth it.
    pub heralded: BTreeSet<KeptId>,
}

impl Demand {
    pub fn of(program: &Program, schedule: &Schedule, persistence: &[Persistence], unfolded: &Unfolded) -> Self {
        let is_heralded = |kept: KeptId| {
            schedule.sources[kept.0].stall == 0
                && unfolded.kept[kept.0].entries.iter().all(|entry| herald(schedule, persistence, entry).is_some())
        };
        let lasting = unfolded.kept.iter().filter(|kept| program[kept.target.relation].kind == RelationKind::Lasting);
        let mut searched: Vec<_> = unfolded.queries.iter().chain(lasting).collect();
        let mut demand = Self { asked: BTreeSet::new(), heralded: BTreeSet::new() };
        while let Some(definition) = searched.pop() {
            for literal in definition.entries.iter().chain(&definition.precursors).flat_map(Entry::literals) {
                let is_question = literal.atom.negated && schedule.source(literal) != Source::default();
                let Some(kept) = literal.kept.filter(|_| is_question) else { continue };
                if literal.is_window() {
                    if !is_relative(literal) || !is_heralded(kept) {
                        continue;
                    }
                    demand.heralded.insert(kept);
                }
                if demand.asked.insert(kept) {
                    searched.push(&unfolded.kept[kept.0]);
                }
            }
        }
        demand
    }

    /// Whether a literal is a window that can be judged before its relation's delay has passed.
    pub fn can_judge_early(&self, literal: &Literal) -> bool {
        literal.atom.negated
            && literal.is_window()
            && is_relative(literal)
            && literal.kept.is_some_and(|kept| self.heralded.contains(&kept))
    }
}

fn is_relative(literal: &Literal) -> bool {
    literal.last().is_some_and(|last| last.clock.is_some())
}
