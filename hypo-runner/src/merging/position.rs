//! How far a lane has been taken, and how a pipe gets back there.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::lane::{Filled, Lane};
use crate::error::{Error, Place};
use crate::input::Part;
use crate::record::Record;

/// The records taken from a lane. The checksums are kept for pipes alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Position {
    pub records: u64,
    checksum: u32,
    /// Of the records before the first timed one.
    background: u32,
    /// Of the records through the first timed one.
    opening: Option<u32>,
}

impl Position {
    pub(super) fn add_to_checksums(&mut self, record: &Record) {
        self.checksum = record.checksum(self.checksum);
        match (self.opening, record.time) {
            (None, None) => self.background = self.checksum,
            (None, Some(_)) => self.opening = Some(self.checksum),
            (Some(_), _) => {}
        }
    }
}

/// A pipe after a restart. If it opens as it did before, it is a replay, and what was taken is checked and skipped.
/// Otherwise it carries on, perhaps after repeating its members and static facts.
pub struct Resumed {
    lane: Box<dyn Lane>,
    saved: Position,
    seen: Position,
    phase: Phase,
    opening: VecDeque<Record>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Opening,
    Skipping,
    Passing,
    Ended,
}

impl Resumed {
    pub fn new(lane: Box<dyn Lane>, saved: Position) -> Self {
        Self { lane, saved, seen: Position::default(), phase: Phase::Opening, opening: VecDeque::new() }
    }

    fn see(&mut self, record: &Record) -> Result<(), Error> {
        self.seen.records += 1;
        self.seen.add_to_checksums(record);
        if self.phase == Phase::Opening {
            self.opening.push_back(record.clone());
            if self.seen.opening.is_some() && self.seen.opening == self.saved.opening {
                self.opening.clear();
                self.phase = Phase::Skipping;
            } else if self.seen.opening.is_some() {
                self.phase = Phase::Passing;
            } else if self.seen.background == self.saved.background {
                self.opening.clear();
            }
        }
        if self.phase == Phase::Skipping && self.seen.records >= self.saved.records {
            if self.seen.checksum != self.saved.checksum {
                return Err(self.changed());
            }
            self.phase = Phase::Passing;
        }
        Ok(())
    }

    fn changed(&self) -> Error {
        let file = self.place(0, Part::Whole).file;
        Error::Resume(format!("{file} starts as it did before, but does not repeat the records that were taken"))
    }
}

impl Lane for Resumed {
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error> {
        while matches!(self.phase, Phase::Opening | Phase::Skipping) {
            match self.lane.fill(record)? {
                Filled::Record => self.see(record)?,
                Filled::Silent => return Ok(Filled::Silent),
                Filled::End if self.phase == Phase::Skipping => return Err(self.changed()),
                Filled::End => self.phase = Phase::Ended,
            }
        }
        match self.opening.pop_front() {
            Some(next) => {
                *record = next;
                Ok(Filled::Record)
            }
            None if self.phase == Phase::Ended => Ok(Filled::End),
            None => self.lane.fill(record),
        }
    }

    fn place(&self, line: u64, part: Part) -> Place {
        self.lane.place(line, part)
    }

    fn is_replay(&self) -> bool {
        self.seen.opening.is_some() && self.seen.opening == self.saved.opening
    }
}
