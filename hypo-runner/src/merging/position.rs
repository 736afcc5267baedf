//! How far a lane has been taken, and how a pipe gets back there.

use std::collections::VecDeque;
use std::time::SystemTime;

use hypo_runtime::dynamic::Schema;
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use super::lane::{Filled, Lane};
use crate::error::{Error, Place};
use crate::input::{Findings, Learnt, Part};
use crate::record::Record;

/// The records taken from a lane. The checksums are kept for pipes alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    pub records: u64,
    checksum: u32,
    /// Of the records before the first timed one.
    background: u32,
    /// Of the records through the first timed one.
    opening: Option<u32>,
    #[serde(default = "Scheme::of_format_1")]
    scheme: Scheme,
    #[serde(default)]
    pub(super) learnt: Learnt,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) bookmark: Option<Bookmark>,
}

/// How checksums are made. A stream keeps the way that it began with.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
enum Scheme {
    /// A relation is known by its position.
    Positional,
    /// It is known by its name, which an edit of the rules leaves alone; and the order of the background does not count.
    #[default]
    Named,
}

impl Scheme {
    fn of_format_1() -> Self {
        Self::Positional
    }
}

impl Position {
    pub(super) fn add_to_checksums(&mut self, record: &Record, schema: &Schema) {
        let name = |relation: usize| schema.relations[relation].name;
        self.checksum = match (self.scheme, self.opening, record.time) {
            (Scheme::Positional, ..) => record.checksum(self.checksum, |relation| relation),
            (Scheme::Named, None, None) => self.checksum.wrapping_add(record.checksum(0, name)),
            (Scheme::Named, ..) => record.checksum(self.checksum, name),
        };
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
    schema: &'static Schema,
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
    pub fn new(schema: &'static Schema, lane: Box<dyn Lane>, saved: Position) -> Self {
        let seen = Position { scheme: saved.scheme, ..Position::default() };
        Self { schema, lane, saved, seen, phase: Phase::Opening, opening: VecDeque::new() }
    }

    fn see(&mut self, record: &Record) -> Result<(), Error> {
        self.seen.records += 1;
        self.seen.add_to_checksums(record, self.schema);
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
                Filled::Silent | Filled::Idle => return Ok(Filled::Silent),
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

    fn findings(&self) -> Findings {
        self.lane.findings()
    }

    fn caught_up(&self) -> Option<SystemTime> {
        self.lane.caught_up()
    }

    fn is_replay(&self) -> bool {
        self.seen.opening.is_some() && self.seen.opening == self.saved.opening
    }
}
