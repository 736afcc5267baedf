//! Saving and restoring what an aggregate keeps.

use super::cell::Encoded;
use super::format::{self, Cell};
use super::outline::Gathered;
use super::{Loader, RestoreError, Saver};
use crate::store::{Aggregate, Instants, Memo, Passage, Reach, Record, Row, Summary, Tally};

/// Between the keys and values of an aggregate and their cells.
pub struct Encoders<'a, K, V> {
    /// For the values of a group.
    pub key: &'a dyn Fn(&K) -> Vec<Encoded>,
    /// For what it takes of a row.
    pub value: &'a dyn Fn(&V) -> Encoded,
    /// For what it keeps of a row only to show it.
    pub notes: &'a dyn Fn(&V) -> Vec<Encoded>,
}

/// The reverse of [`Encoders`].
pub struct Decoders<'a, K, V> {
    /// For the values of a group.
    pub key: &'a dyn Fn(&[Cell]) -> Option<K>,
    /// For what it takes of a row, and any notes.
    pub value: &'a dyn Fn(&Cell, &[Cell]) -> Option<V>,
}

impl<A> Saver<'_, A> {
    fn one_cell(&mut self, cell: Encoded) -> Cell {
        self.cells(vec![cell]).swap_remove(0)
    }

    /// An aggregate's groups.
    #[inline(never)]
    pub fn aggregate<K: Row, S: Summary>(
        &mut self,
        gathered: &Gathered,
        aggregate: &Aggregate<K, S>,
        encoders: Encoders<'_, K, S::Value>,
    ) {
        let mut groups = Vec::new();
        for group in aggregate.groups() {
            let summed_up = group.past.as_ref().map(|past| &past.tally).filter(|tally| tally.rows > 0).map(|tally| {
                let Memo { values, numbers } = tally.summary.memo();
                let mut values: Vec<_> =
                    values.iter().map(|(value, beside)| (self.one_cell((encoders.value)(value)), *beside)).collect();
                // So that equal engines are saved alike, whatever their hash seeds.
                values.sort_by_cached_key(|(cell, _)| cell.to_string());
                format::Summary { rows: tally.rows, values, numbers: numbers.iter().map(i128::to_string).collect() }
            });
            let record = |record: &Record<S::Value>| format::Record {
                time: record.tick,
                value: self.one_cell((encoders.value)(&record.value)),
                // A value that is only shown is no reason to refuse to save.
                notes: (encoders.notes)(&record.value).into_iter().collect::<Result<_, _>>().unwrap_or_default(),
                leaves: record.passage == Passage::Goes,
            };
            let records = aggregate.records_of(group).into_iter().map(record).collect();
            groups.push(format::Group { key: self.cells((encoders.key)(&group.key)), summed_up, records });
        }
        let (reach, retention) = aggregate.extent();
        let of_edges = reach == Reach::Standing;
        self.state.aggregates.push(format::Aggregate {
            claim: gathered.claim.to_owned(),
            rows: Some(gathered.rows.to_owned()),
            summary: gathered.summary.map(str::to_owned),
            of_edges,
            keep: retention.ticks,
            groups,
        });
    }

    /// The records of an input that are on their way to an aggregate, repeats included.
    #[inline(never)]
    pub fn uncounted<S: Instants>(&mut self, claim: &str, store: &S, cells: &dyn Fn(&S::Row) -> Vec<Encoded>) {
        store.each_tick(self.present, &mut |time, rows| {
            let rows: Vec<_> = rows.map(|row| self.cells(cells(&row))).collect();
            let facts = format::Facts { relation: claim.to_owned(), time, rows };
            self.state.uncounted.extend(Some(facts).filter(|facts| !facts.rows.is_empty()));
        });
    }
}

fn misfit() -> RestoreError {
    RestoreError::Damaged("an aggregate's rows do not fit the rules".to_owned())
}

fn fill<K: Row, S: Summary>(
    aggregate: &mut Aggregate<K, S>,
    groups: &[format::Group],
    decided: i64,
    decoders: &Decoders<'_, K, S::Value>,
) -> Option<()> {
    let mut records = Vec::new();
    for format::Group { key, summed_up, records: own } in groups {
        let key = (decoders.key)(key)?;
        if let Some(format::Summary { rows, values, numbers }) = summed_up {
            let values = values.iter().map(|(cell, beside)| Some(((decoders.value)(cell, &[])?, *beside)));
            let numbers = numbers.iter().map(|number| number.parse().ok());
            let memo = Memo { values: values.collect::<Option<_>>()?, numbers: numbers.collect::<Option<_>>()? };
            let tally = Tally { rows: Some(*rows).filter(|&rows| rows < 1 << 62)?, summary: S::recall(memo)? };
            aggregate.restore_summary(key.clone(), tally).then_some(())?;
        }
        for format::Record { time, value, notes, leaves } in own {
            let tick = Some(*time).filter(|time| (0..=decided).contains(time))?;
            let passage = if *leaves { Passage::Goes } else { Passage::Comes };
            records.push((key.clone(), Record { tick, value: (decoders.value)(value, notes)?, passage }));
        }
    }
    aggregate.restore_records(records).then_some(())
}

impl<A: Clone> Loader<A> {
    /// Fills an aggregate whose rows are decided up to time `decided`.
    #[inline(never)]
    pub fn aggregate<K: Row, S: Summary>(
        &mut self,
        claim: &str,
        aggregate: &mut Aggregate<K, S>,
        decided: i64,
        decoders: Decoders<'_, K, S::Value>,
    ) {
        let (reach, retention) = aggregate.extent();
        let is_enough = |saved: &&format::Aggregate| {
            saved.claim == claim && saved.of_edges == (reach == Reach::Standing) && saved.keep >= retention.ticks
        };
        let error = match self.aggregates.iter().find(is_enough) {
            Some(saved) => fill(aggregate, &saved.groups, decided, &decoders).ok_or_else(misfit).err(),
            None if self.edit.is_some() => None,
            None => {
                Some(RestoreError::OtherPlan("it lacks rows that an aggregate of these rules now keeps".to_owned()))
            }
        };
        self.error = self.error.take().or(error);
    }

    /// The reverse of [`Saver::uncounted`].
    #[inline(never)]
    pub fn uncounted<S: Instants>(&mut self, claim: &str, store: &mut S, row: &dyn Fn(&[Cell]) -> Option<S::Row>) {
        let mut earliest = 0;
        for format::Facts { time, rows, .. } in self.uncounted.iter().filter(|facts| facts.relation == claim) {
            let rows: Option<Vec<_>> = rows.iter().map(|cells| row(cells)).collect();
            let Some(rows) = rows.filter(|_| (earliest..=self.now + 1).contains(time)) else {
                self.error = Some(misfit());
                return;
            };
            rows.into_iter().for_each(|row| store.insert(row));
            if *time <= self.now {
                store.close_restored(*time);
            }
            earliest = time + 1;
        }
    }
}
