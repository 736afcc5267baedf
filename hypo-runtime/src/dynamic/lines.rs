//! One query's changes, with their types erased.

use std::hash::Hash;
use std::num::NonZeroU64;

use super::{Emit, Line, Status, View};
use crate::follow::spelling::{self, Speller};
use crate::follow::{Follower, Record, Shift, Source};
use crate::store::Row;

/// Makes the lines of one query at one tick.
pub(super) struct Narrator<'a, R: Row, L, A> {
    pub(super) source: &'a dyn Source<R, L, A>,
    /// A position in the schema.
    pub(super) query: usize,
    pub(super) tick: i64,
    pub(super) lines: &'a mut Vec<Line>,
}

impl<R: Row, L: Clone + Eq + Hash, A: Clone + Eq + Hash> Narrator<'_, R, L, A> {
    fn line(&self, status: Status, time: i64, head: &R::Pattern, names: &[&'static str]) -> Line {
        let schema = self.source.schema();
        let arguments = schema.labelled(self.source.describe(&self.source.atom(head, names)));
        Line::bare(self.tick as u64, status, self.query, schema.timed.then_some(time as u64), arguments)
    }

    pub(super) fn add_endings(&mut self) {
        let source = self.source;
        for ending in source.pins().into_iter().flat_map(|pins| pins.endings().news(source.context())) {
            let head = ending.row.pattern();
            if source.gives(&head) {
                let why = spelling::why_ended(source, ending).map(|why| why.map(|atom| source.describe(atom)));
                let line = self.line(Status::Ended, ending.time, &head, source.schema().columns);
                self.lines.push(Line { since: Some(ending.since as u64), why, ..line });
            }
        }
    }

    pub(super) fn add_changes(&mut self, follower: &Follower<R, L, A>, view: View) {
        let mut speller = Speller::new(self.source, follower.scope);
        let is_wanted = |record: &&Record<R, L>| match record.shift {
            Shift::Possible | Shift::PossibleBy => view.emit == Emit::Changes,
            Shift::Withdrawn => view.emit == Emit::Changes || view.endings,
            Shift::Narrowed => view.endings,
        };
        let records = follower.log.records(self.source.context());
        records.iter().filter(is_wanted).for_each(|record| self.add_record(&mut speller, record));
        if view.emit == Emit::State {
            follower.each_open(self.tick, &mut |record| self.add_record(&mut speller, &record));
        }
    }

    fn add_record(&mut self, speller: &mut Speller<'_, R, L, A>, record: &Record<R, L>) {
        let source = self.source;
        let describe = |atom: &A| source.describe(atom);
        let mut line = self.line(Status::Possible, record.time, &record.head, spelling::names(source, record));
        match record.shift {
            Shift::Possible | Shift::PossibleBy => {
                let claim = speller.claim(record).map(describe);
                (line.hypotheses, line.evidence, line.aggregates) =
                    (claim.hypotheses, claim.evidence, claim.aggregates);
                line.by = record.deadline.map(NonZeroU64::get);
                line.time_variable = spelling::time_variable(source, record);
            }
            Shift::Withdrawn => {
                line.status = Status::Withdrawn;
                line.time = line.time.filter(|_| !source.schema().is_alert);
                line.why = speller.why_withdrawn(record).map(|why| why.map(describe));
            }
            Shift::Narrowed => line.status = Status::Narrowed,
        }
        self.lines.push(line);
    }
}
