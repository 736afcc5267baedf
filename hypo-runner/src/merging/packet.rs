//! Records on their way from one thread to another, end to end, so that none has memory of its own.

use std::collections::VecDeque;

use hypo_runtime::Value;

use crate::record::{Body, Record};
use crate::time::Time;

/// Records on consecutive lines that differ only in their values.
struct Run {
    time: Option<Time>,
    body: Body,
    first_line: u64,
    records: u64,
    /// How many values each has.
    width: usize,
}

#[derive(Default)]
pub struct Packet {
    runs: VecDeque<Run>,
    values: Vec<Value>,
    /// How many of the values have been handed out.
    taken: usize,
}

impl Packet {
    /// Empty, and as roomy as this one has had to be.
    pub fn successor(&self) -> Self {
        Self { runs: VecDeque::with_capacity(self.runs.len()), values: Vec::with_capacity(self.values.len()), taken: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Takes the record's body and values.
    #[inline]
    pub fn push(&mut self, record: &mut Record, line: u64) {
        let Record { time, body, values, .. } = record;
        let relation = |body: &Body| if let Body::Fact { relation } = *body { Some(relation) } else { None };
        let own = relation(body);
        if own.is_none() {
            values.clear();
        }
        match self.runs.back_mut() {
            Some(run)
                if own.is_some()
                    && relation(&run.body) == own
                    && run.time == *time
                    && run.first_line + run.records == line =>
            {
                run.records += 1;
            }
            _ => self.runs.push_back(Run {
                time: *time,
                body: std::mem::take(body),
                first_line: line,
                records: 1,
                width: values.len(),
            }),
        }
        self.values.append(values);
    }

    /// Overwrites a record with the next, if there is one.
    #[inline]
    pub fn pop_into(&mut self, record: &mut Record) -> bool {
        let Some(run) = self.runs.front_mut() else { return false };
        (record.time, record.line) = (run.time, run.first_line);
        record.body = if let Body::Fact { relation } = run.body {
            Body::Fact { relation }
        } else {
            std::mem::take(&mut run.body)
        };
        record.values.clear();
        record.values.extend_from_slice(&self.values[self.taken..][..run.width]);
        self.taken += run.width;
        (run.first_line, run.records) = (run.first_line + 1, run.records - 1);
        if run.records == 0 {
            self.runs.pop_front();
        }
        true
    }
}
