//! What the merge asks of an input.

use std::ops::RangeInclusive;
use std::time::SystemTime;

use super::bookmark::Bookmark;
use crate::error::{Error, Place};
use crate::input::{Findings, Part};
use crate::record::Record;

pub trait Lane {
    /// Overwrites `record` with the next one. A bad record is a record; an error ends the run.
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error>;

    /// The line of the record that was filled last.
    fn line(&self, record: &Record) -> u64 {
        record.line
    }

    fn place(&self, line: u64, part: Part) -> Place;

    fn findings(&self) -> Findings;

    /// For a followed log, where to start again.
    fn bookmark(&self) -> Option<Bookmark> {
        None
    }

    /// For a stream that has not ended, a time before which nothing was written that it has yet to give.
    fn caught_up(&self) -> Option<SystemTime> {
        None
    }

    /// Whether it is sure to give no record that was taken before a restart.
    fn is_replay(&self) -> bool {
        false
    }

    /// The ticks of most of its first records, if the very first is too far from them.
    fn bulk(&self) -> Option<RangeInclusive<i64>> {
        None
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filled {
    Record,
    /// A pipe has nothing for now.
    Silent,
    /// A followed log has been at its end for so long that the other lanes need not wait for it.
    Idle,
    End,
}
