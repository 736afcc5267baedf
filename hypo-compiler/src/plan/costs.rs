//! Warnings about rules that will cost far more than their events suggest.

use std::collections::BTreeSet;

use super::aggregate::{Gathering, Supply, moves_toward_bound};
use super::{EntryPlan, Evaluation, Owner, Plan, Store};
use crate::diagnostic::Diagnostic;
use crate::program::{Premise, Time, When};
use crate::unfold::{KeptId, Literal};

/// A range of fewer ticks is taken to be meant for ticks that are full of readings.
const LONG_RANGE: i64 = 100;

impl Plan<'_> {
    /// The kept relations that hold only at a set distance from some input, though the plan may keep them as states.
    fn fleeting(&self) -> BTreeSet<KeptId> {
        let mut fleeting = BTreeSet::new();
        loop {
            let needs_input = |(_, entry): (_, &EntryPlan)| {
                let is_fleeting = |literal: &Literal| literal.kept.is_none_or(|kept| fleeting.contains(&kept));
                entry.entry.literals().any(|literal| is_fleeting(literal) && self.needs_row_at_one_tick(entry, literal))
            };
            let all = (0..self.kept.len()).map(KeptId);
            let found: BTreeSet<_> =
                all.filter(|&kept| self.entries.running(Owner::Kept(kept)).all(needs_input)).collect();
            if found == fleeting {
                return fleeting;
            }
            fleeting = found;
        }
    }

    fn needs_row_at_one_tick(&self, entry: &EntryPlan, literal: &Literal) -> bool {
        match literal.atom.when {
            _ if literal.atom.negated => false,
            When::At(Time { clock: Some(_), .. }) => true,
            When::Window { last: Time { clock: Some(_), .. }, length: 1, count } => {
                count > 0 || moves_toward_bound(self.program, &entry.entry, literal)
            }
            _ => false,
        }
    }

    /// One for each long aggregate that takes a row of a lasting state at each tick.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let (fleeting, mut aggregations) = (self.fleeting(), Vec::new());
        for (_, entry) in self.entries.iter() {
            if let Evaluation::Gathered(Gathering { aggregate, source, supply: Supply::EveryTick, .. }) =
                entry.evaluation
                && let store @ Store::State(_) = entry.read(source).store
                && self.stores.kept_in(store).is_none_or(|kept| !fleeting.contains(&kept))
            {
                aggregations.push(self.stores[aggregate].aggregation);
            }
        }
        aggregations.dedup_by_key(|aggregation| aggregation.gathering);
        let warnings = aggregations.into_iter().filter_map(|aggregation| {
            let Premise::Literal(written) = &self.program[aggregation.owner].body[aggregation.position] else {
                return None;
            };
            let name = self.program[self.program.source_of(aggregation).relation].name.text();
            let message = format!(
                "`{name}` can last, and this takes a row of it at every tick, even in a silence. Aggregate the events \
                 behind it; or, for `min`, `max` and `distinct`, give `{name}(..) @ any RANGE` a rule of its own, and \
                 aggregate that rule's head at `t`"
            );
            matches!(written.when, When::Window { length: LONG_RANGE.., .. })
                .then(|| Diagnostic::new(&written.site, message))
        });
        warnings.collect()
    }
}
