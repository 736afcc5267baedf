//! Warnings about rules that will cost far more than their events suggest.

use super::aggregate::{Gathering, Supply};
use super::{Evaluation, Plan, Store};
use crate::diagnostic::Diagnostic;
use crate::program::{Premise, When};

/// A range of fewer ticks is taken to be meant for ticks that are full of readings.
const LONG_RANGE: i64 = 100;

impl Plan<'_> {
    /// One for each long aggregate that takes a row of a state at each tick.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let mut aggregations = Vec::new();
        for (_, entry) in self.entries.iter() {
            if let Evaluation::Gathered(Gathering { aggregate, source, supply: Supply::EveryTick, .. }) =
                entry.evaluation
                && matches!(entry.read(source).store, Store::State(_))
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
