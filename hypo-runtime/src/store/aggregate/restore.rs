//! An [`Aggregate`] as its groups, for saving and restoring.

use super::group::{Group, Past};
use super::tally::{Record, Tally};
use super::{Aggregate, Reach, Summary};
use crate::store::{Retention, Row};

impl<K: Row, S: Summary> Aggregate<K, S> {
    pub(crate) fn groups(&self) -> impl Iterator<Item = &Group<K, S>> {
        self.occupied().map(|position| &self.groups[position])
    }

    /// Those that are not in its past tally, oldest first.
    pub(crate) fn records_of<'a>(&'a self, group: &'a Group<K, S>) -> Vec<&'a Record<S::Value>> {
        let queued = self.queue.back_from(group.newest).take(group.queued as usize);
        let past = group.past.as_ref().and_then(|past| past.spared.as_ref());
        let mut records: Vec<_> = queued.map(|serial| self.queue.record(serial)).chain(past).collect();
        records.reverse();
        records
    }

    pub(crate) fn extent(&self) -> (Reach, Retention) {
        (self.reach, self.retention)
    }

    /// Gives a group that has no records yet what it had summed up. Says whether it can have such a thing.
    pub(crate) fn restore_summary(&mut self, key: K, tally: Tally<S>) -> bool {
        if self.reach == Reach::Sliding || tally.rows == 0 {
            return false;
        }
        self.past_values += tally.summary.values();
        let position = self.find_or_add(key);
        let group = &mut self.groups[position];
        *group.tally_of_joins() = tally.clone();
        group.past = Some(Box::new(Past { tally, spared: None }));
        true
    }

    /// Then adds the records of all groups. Says whether it can have such records.
    pub(crate) fn restore_records(&mut self, mut records: Vec<(K, Record<S::Value>)>) -> bool {
        if self.reach != Reach::Standing && records.iter().any(|(_, record)| record.passage == super::Passage::Goes) {
            return false;
        }
        records.sort_by_key(|(_, record)| record.tick);
        records.into_iter().for_each(|(key, record)| self.record(record.tick, key, record.value, record.passage));
        true
    }
}
