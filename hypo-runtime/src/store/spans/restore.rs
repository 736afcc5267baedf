//! A [`Spans`] as plain runs of ticks, for saving and restoring.

use super::{Feed, Spans};
use crate::store::persist::{KeyedRuns, edges};
use crate::store::{Present, Row, Run};

impl<K: Row> KeyedRuns for Spans<K> {
    type Key = K;

    fn each_key(&self, present: Present, decided: i64, visit: &mut dyn FnMut(&K, Vec<Run>)) {
        for position in self.occupied() {
            visit(
                &self.slots[position].key,
                self.ticks(position).to_save(self.retention.oldest(present.since), decided),
            );
        }
    }

    fn restore(&mut self, keys: Vec<(K, Vec<Run>)>, decided: i64) {
        // With this, nothing counts as old.
        let present = Present { since: 0, now: decided + 1 };
        for edges in edges(&keys, decided).chunk_by(|edge, next| edge.tick == next.tick) {
            for edge in edges {
                match (self.feed, edge.begins) {
                    (Feed::Edges, Some(_)) => drop(self.begin(edge.key, edge.tick, present)),
                    (Feed::Edges, None) => drop(self.end(edge.key, edge.tick)),
                    (Feed::Events, Some(run)) => self.record_run(edge.key.clone(), run, present),
                    (Feed::Events, None) => {}
                }
            }
            self.occupancy.set(edges[0].tick, self.going_on > 0);
        }
        self.changes = super::Changes::default();
        // The ends of events were logged in the order of their beginnings.
        let unsorted = std::mem::take(&mut self.ends);
        let mut ends: Vec<_> = unsorted.iter().collect();
        ends.sort_by_key(|end| end.tick);
        ends.into_iter().for_each(|end| self.ends.push(end.tick, *end.item));
    }
}
