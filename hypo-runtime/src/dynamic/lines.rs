//! One query's changes, with their types erased.

use std::hash::Hash;
use std::num::NonZeroU64;
use std::ops::ControlFlow;

use super::{Emit, Line, Report, Status, View};
use crate::follow::spelling::{self, Speller};
use crate::follow::{Follower, Outlook, Record, Shift, Source, causes};
use crate::store::Row;
use crate::values::{Term, Value};

/// Where the lines of one tick go. They are added in order, but for those of one batch.
pub(super) struct Outbox<'a, 'r> {
    pub(super) view: View,
    pub(super) tick: i64,
    pub(super) lines: &'a mut Vec<Line>,
    pub(super) report: &'a mut Report<'r>,
    /// Whether the report has asked to stop after this tick.
    pub(super) flow: ControlFlow<()>,
    pub(super) has_possible: bool,
}

impl Outbox<'_, '_> {
    /// Reports the lines so far. A line that is written at once is still in the cache, and its memory serves the next.
    pub(super) fn end_batch(&mut self) {
        if !self.view.is_by_tick {
            self.flush();
        }
    }

    pub(super) fn flush(&mut self) {
        if !self.lines.is_empty() {
            self.lines.sort_unstable();
            if (self.report)(self.lines).is_break() {
                self.flow = ControlFlow::Break(());
            }
            self.lines.clear();
        }
    }
}

/// A record's place in the order of lines.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    time: Option<u64>,
    /// It settles most comparisons without reading the arguments.
    lead: u128,
    arguments: Vec<Term<Value>>,
    position: usize,
}

/// A number that never goes down as the values of one column go up.
fn lead_of(term: &Term<Value>) -> u128 {
    match term {
        Term::Known(Value::Integer(number)) => number.cast_unsigned() ^ 1 << 127,
        Term::Known(Value::Text(text)) => {
            let mut start = [0; 16];
            std::iter::zip(&mut start, str::bytes(text)).for_each(|(place, byte)| *place = byte);
            u128::from_be_bytes(start)
        }
        Term::Known(Value::Bool(_) | Value::Float(_) | Value::Variant { .. }) => 0,
        _ => u128::MAX,
    }
}

/// Makes the lines of one query.
pub(super) struct Narrator<'a, R: Row, L, A> {
    pub(super) source: &'a dyn Source<R, L, A>,
    pub(super) follower: Option<&'a Follower<R, L, A>>,
    /// A position in the schema.
    pub(super) query: usize,
}

impl<R: Row, L: Clone + Eq + Hash, A: Clone + Eq + Hash> Narrator<'_, R, L, A> {
    fn arguments(&self, head: &R::Pattern, names: &[&'static str]) -> Vec<Term<Value>> {
        self.source.schema().labelled(self.source.describe(&self.source.atom(head, names)))
    }

    /// Adds the lines with a status other than `Confirmed`.
    pub(super) fn add(&self, status: Status, outbox: &mut Outbox<'_, '_>) {
        match (status, self.follower) {
            (Status::Ended, _) => self.add_endings(outbox),
            (Status::Possible, Some(follower)) if outbox.view.emit == Emit::State => {
                let mut open = Vec::new();
                follower.each_open(self.source, outbox.tick, &mut |record| open.push(record));
                self.add_records(status, follower, &open, outbox);
            }
            (_, Some(follower)) => {
                self.add_records(status, follower, follower.log.records(self.source.context()), outbox)
            }
            (_, None) => {}
        }
    }

    fn add_endings(&self, outbox: &mut Outbox<'_, '_>) {
        let source = self.source;
        for ending in source.pins().into_iter().flat_map(|pins| pins.endings().news(source.context())) {
            let head = ending.row.pattern();
            if source.gives(&head) {
                let why = causes::why_ended(source, ending).map(|why| why.map(|atom| source.describe(atom)));
                let arguments = self.arguments(&head, source.schema().columns);
                let line =
                    Line::bare(outbox.tick as u64, Status::Ended, self.query, Some(ending.time as u64), arguments);
                outbox.lines.push(Line { since: Some(ending.since as u64), why, ..line });
            }
        }
        outbox.end_batch();
    }

    fn add_records(
        &self,
        status: Status,
        follower: &Follower<R, L, A>,
        records: &[Record<R, L>],
        outbox: &mut Outbox<'_, '_>,
    ) {
        let (source, schema) = (self.source, self.source.schema());
        let is_wanted = |(_, record): &(usize, &Record<R, L>)| match record.shift {
            Shift::Possible | Shift::PossibleBy | Shift::Impending => status == Status::Possible,
            Shift::Withdrawn | Shift::Retired => status == Status::Withdrawn,
            Shift::Narrowed => status == Status::Narrowed,
        };
        let has_time = schema.timed && (status == Status::Possible || !schema.is_alert);
        let places = records.iter().enumerate().filter(is_wanted).map(|(position, record)| {
            let arguments = self.arguments(&record.head, spelling::names(source, record));
            let (time, lead) = (has_time.then_some(record.time as u64), arguments.first().map_or(0, lead_of));
            Place { time, lead, arguments, position }
        });
        let mut places: Vec<_> = places.collect();
        if places.is_empty() {
            return;
        }
        places.sort_unstable();
        let mut speller = Speller::new(source, follower.scope);
        let describe = |atom: &A| source.describe(atom);
        for Place { time, arguments, position, .. } in places {
            if outbox.lines.last().is_some_and(|last| last.time != time || last.arguments != arguments) {
                outbox.end_batch();
            }
            let record = &records[position];
            let mut line = Line::bare(outbox.tick as u64, status, self.query, time, arguments);
            if status == Status::Possible {
                speller.outlook = Some(Outlook::default());
                let claim = speller.claim(record).map(describe);
                (line.hypotheses, line.evidence, line.aggregates) =
                    (claim.hypotheses, claim.evidence, claim.aggregates);
                (line.by, line.time_variable) =
                    (record.deadline.map(NonZeroU64::get), spelling::time_variable(source, record));
                line.outlook = speller.outlook.take().unwrap_or_default();
                outbox.has_possible = true;
            } else if status == Status::Withdrawn {
                line.why = speller.why_withdrawn(record).map(|why| why.map(describe));
            }
            outbox.lines.push(line);
        }
        outbox.end_batch();
    }
}
