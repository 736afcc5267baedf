//! Records that a pipe's writer sends again after a restart.
//!
//! The writer is asked to start again from the open tick. To a set, a repeated fact makes no difference. But an
//! aggregate counts every record, so those that the checkpoint has already are recognised and passed over.

use std::collections::{HashMap, VecDeque};

use hypo_runtime::Value;

use crate::record::{Body, Record};
use crate::time::Time;

/// What makes two records the same.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    lane: usize,
    tick: i64,
    past_tick: u64,
    relation: usize,
    values: Vec<Value>,
}

impl Identity {
    fn of(record: &Record) -> Option<Self> {
        let Body::Fact { relation } = record.body else { return None };
        let Time { tick, past_tick, .. } = record.time?;
        Some(Self { lane: record.lane, tick, past_tick, relation, values: record.values.clone() })
    }
}

#[derive(Default)]
pub struct Resent {
    /// The counted records from pipes whose ticks may not have closed, in their order of arrival.
    unclosed: VecDeque<Record>,
    /// Those among them that came before the restart and have not come again, with how many of each.
    expected: HashMap<Identity, usize>,
}

impl Resent {
    pub fn resumed(unclosed: Vec<Record>) -> Self {
        let mut expected = HashMap::new();
        unclosed.iter().filter_map(Identity::of).for_each(|identity| *expected.entry(identity).or_default() += 1);
        Self { unclosed: unclosed.into(), expected }
    }

    /// Says whether a record was taken before the restart, and if so expects it once less.
    pub fn recognises(&mut self, record: &Record) -> bool {
        let identity = Some(record).filter(|_| !self.expected.is_empty()).and_then(Identity::of);
        let times = identity.and_then(|identity| self.expected.get_mut(&identity)).filter(|times| **times > 0);
        times.map(|times| *times -= 1).is_some()
    }

    /// Notes a record that is taken while ticks from `open` on are.
    pub fn note(&mut self, record: &Record, open: Option<i128>) {
        while let Some(closed) = self.unclosed.pop_front_if(|old| old.rank().map(i128::from) < open) {
            if let Some(identity) = Some(&closed).filter(|_| !self.expected.is_empty()).and_then(Identity::of) {
                self.expected.remove(&identity);
            }
        }
        self.unclosed.push_back(record.clone());
    }

    pub fn unclosed(&self) -> impl Iterator<Item = &Record> {
        self.unclosed.iter()
    }
}
