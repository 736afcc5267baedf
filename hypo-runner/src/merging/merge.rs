//! The records of several lanes, as one stream.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;
use std::time::SystemTime;

use hypo_runtime::dynamic::Schema;

use super::lane::{Filled, Lane};
use super::position::Position;
use crate::error::{Error, Place};
use crate::input::{Findings, Part};
use crate::pace::{Channel, Pace};
use crate::record::Record;

/// Gives the earliest of the lanes' next records, and among equals the first lane's. The order thus follows from the
/// lanes' positions alone, as resuming needs. A lane is read only when it must be, since reading may block.
pub struct Merge {
    slots: Vec<Slot>,
    /// The lanes whose record has not been handed out, by its rank.
    waiting: BinaryHeap<Reverse<(Option<i64>, usize)>>,
    /// The lanes that must be read before the earliest record is known.
    unread: Vec<usize>,
    /// The lane whose record was handed out last.
    current: usize,
    schema: &'static Schema,
    /// How many records there are in all, unless there is a pipe.
    pub total: Option<u64>,
    /// That of the files. See [`Merge::bulk`].
    pub(super) bulk: Option<RangeInclusive<i64>>,
}

pub struct Slot {
    pub lane: Box<dyn Lane>,
    /// A pipe or a followed log.
    pub is_stream: bool,
    pub keeps_checksums: bool,
    pub position: Position,
    pub record: Record,
}

/// What keeps one pipe from holding up the rest.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// A pipe's record after this tick will be refused, so it need not wait its turn.
    pub horizon: i64,
    /// If the wall clock has a say. Records through its tick do not wait for a silent pipe.
    pub pace: Option<Pace>,
}

pub enum Next {
    /// See [`Merge::record`].
    Record,
    Silent,
    End,
}

impl Merge {
    pub(super) fn new(slots: Vec<Slot>, total: Option<u64>, schema: &'static Schema) -> Self {
        let unread = (0..slots.len()).rev().collect();
        Self { slots, waiting: BinaryHeap::new(), unread, current: 0, schema, total, bulk: None }
    }

    #[inline]
    pub fn next(&mut self, bounds: impl Fn() -> Bounds) -> Result<Next, Error> {
        let mut idle = 0;
        for at in (0..self.unread.len()).rev() {
            let index = self.unread[at];
            let slot = &mut self.slots[index];
            match slot.lane.fill(&mut slot.record)? {
                Filled::Silent => continue,
                Filled::Idle => {
                    idle += 1;
                    continue;
                }
                Filled::End => {}
                Filled::Record => {
                    let key = (slot.record.rank(), index);
                    let is_first = self.unread.len() == 1 && self.waiting.peek().is_none_or(|head| key < head.0);
                    if is_first || (slot.is_stream && key.0 > Some(bounds().horizon)) {
                        return Ok(self.hand_out(index));
                    }
                    self.waiting.push(Reverse(key));
                }
            }
            self.unread.remove(at);
        }
        Ok(match self.waiting.peek() {
            Some(&Reverse((rank, index)))
                if self.unread.len() == idle
                    || bounds()
                        .pace
                        .and_then(|pace| pace.wall_clock_as_read(self.silence()))
                        .is_some_and(|now| rank <= Some(now)) =>
            {
                self.waiting.pop();
                self.unread.push(index);
                self.hand_out(index)
            }
            None if self.unread.is_empty() => Next::End,
            _ => Next::Silent,
        })
    }

    /// Until when the lanes that have no record are known to have been silent.
    fn silence(&self) -> Option<SystemTime> {
        self.unread.iter().filter_map(|&index| self.slots[index].lane.caught_up()).min()
    }

    /// The last tick that the wall clock may move the stream to, if it is live. No record that waits to be read or handed
    /// out is made late by that.
    pub fn wall_clock(&self, pace: &Pace) -> Option<i64> {
        let first_waiting = self.waiting.peek().and_then(|Reverse((rank, _))| *rank);
        pace.wall_clock_as_read(self.silence()).map(|now| first_waiting.map_or(now, |first| first.min(now)))
    }

    #[inline]
    fn hand_out(&mut self, index: usize) -> Next {
        let slot = &mut self.slots[index];
        slot.record.lane = index;
        slot.position.records += 1;
        if slot.keeps_checksums {
            slot.position.add_to_checksums(&slot.record, self.schema);
        }
        self.current = index;
        Next::Record
    }

    /// The record that was handed out last. Its line may not be filled in.
    #[inline]
    pub fn record(&self) -> &Record {
        &self.slots[self.current].record
    }

    /// A copy of that record, with its line.
    pub fn numbered_record(&self) -> Record {
        let slot = &self.slots[self.current];
        Record { line: slot.lane.line(&slot.record), ..slot.record.clone() }
    }

    #[inline]
    pub fn channel(&self) -> Channel {
        if self.slots[self.current].is_stream { Channel::Pipe } else { Channel::File }
    }

    /// The ticks among which the stream is to start, if it is known where most of the records are.
    pub fn bulk(&self) -> Option<RangeInclusive<i64>> {
        self.bulk.clone().or_else(|| self.slots[self.current].lane.bulk())
    }

    /// See [`Lane::is_replay`].
    pub fn is_replay(&self) -> bool {
        self.slots[self.current].lane.is_replay()
    }

    pub fn place(&self, record: &Record, part: Part) -> Place {
        match self.slots.get(record.lane) {
            Some(slot) => slot.lane.place(record.line, part),
            None => Place { file: "the checkpoint".to_owned(), line: record.line, column: None },
        }
    }

    pub fn positions(&self) -> Vec<Position> {
        let position = |slot: &Slot| {
            let mut position = slot.position.clone();
            (position.learnt, position.bookmark) = (slot.lane.findings().learnt, slot.lane.bookmark());
            position
        };
        self.slots.iter().map(position).collect()
    }

    /// With the name of each lane's file.
    pub fn findings(&self) -> impl Iterator<Item = (String, Findings)> {
        self.slots.iter().map(|slot| (slot.lane.place(0, Part::Whole).file, slot.lane.findings()))
    }

    pub fn taken_from(&self, lane: usize) -> u64 {
        self.slots[lane].position.records
    }

    /// How many records have been handed out, in this run and those that it resumes.
    pub fn taken(&self) -> u64 {
        self.slots.iter().map(|slot| slot.position.records).sum()
    }
}
