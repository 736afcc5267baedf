//! What the merge asks of an input.

use crate::error::{Error, Place};
use crate::input::Part;
use crate::record::Record;

pub trait Lane {
    /// Overwrites `record` with the next one. A bad record is a record; an error ends the run.
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error>;

    /// The line of the record that was filled last.
    fn line(&self, record: &Record) -> u64 {
        record.line
    }

    fn place(&self, line: u64, part: Part) -> Place;

    /// Whether it is a pipe that has started again from its first record, after a restart.
    fn is_replay(&self) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filled {
    Record,
    /// A pipe has nothing for now.
    Silent,
    End,
}
