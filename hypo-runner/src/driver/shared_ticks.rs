//! Finds records whose order matters to a `first` or a `last`, and which the engine cannot order since they share a tick.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;
use hypo_runtime::Value;
use hypo_runtime::dynamic::Schema;

use crate::time::Time;

/// Groups of closed ticks are dropped once there are this many more than twice those that the last sweep left.
const SPARE_GROUPS: usize = 64;

/// What one group's records in one tick have been like.
struct Group {
    tick: i64,
    /// The first record's place in the tick, and the hash of its value.
    past_tick: u64,
    value: u64,
    has_other_time: bool,
    has_other_value: bool,
}

#[derive(Default)]
pub struct SharedTicks {
    /// By a hash of the series, the group and the tick.
    groups: HashMap<u64, Group>,
    left_by_sweep: usize,
    has_noted: bool,
}

impl SharedTicks {
    /// Gives a note, once in a run. Ticks before `open` get no more records.
    pub fn see(
        &mut self,
        schema: &Schema,
        relation: usize,
        values: &[Value],
        time: Time,
        open: i128,
    ) -> Option<String> {
        if self.has_noted {
            return None;
        }
        if self.groups.len() > 2 * self.left_by_sweep + SPARE_GROUPS {
            self.groups.retain(|_, group| i128::from(group.tick) >= open);
            self.left_by_sweep = self.groups.len();
        }
        let Time { tick, past_tick, .. } = time;
        let series = schema.series.iter().enumerate();
        for (number, series) in series.filter(|(_, it)| it.relation == relation && (it.includes)(values)) {
            let [key, value] = [series.group, series.value].map(|columns| {
                let mut hasher = self.groups.hasher().build_hasher();
                (number, tick).hash(&mut hasher);
                columns.iter().for_each(|&column| values[column].hash(&mut hasher));
                hasher.finish()
            });
            let first = Group { tick, past_tick, value, has_other_time: false, has_other_value: false };
            let group = self.groups.entry(key).or_insert(first);
            group.has_other_time |= group.past_tick != past_tick;
            group.has_other_value |= group.value != value;
            // Then some two of them differ in both.
            if group.has_other_time && group.has_other_value {
                *self = Self { has_noted: true, ..Self::default() };
                return Some(format!(
                    "records of {} with different times and values shared a tick, where `last` and `first` take the \
                     greatest value, whichever came later; shorten the tick",
                    schema.relations[relation].name
                ));
            }
        }
        None
    }
}
