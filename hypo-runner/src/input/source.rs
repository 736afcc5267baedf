//! A file as a sequence of records, whatever its format.

use hypo_runtime::Value;

use crate::error::{Error, Place};
use crate::time::Time;

/// A cursor over records. A record's time is read apart from its values, so that a bad value stops a merge of
/// several sources only when its turn comes.
pub trait RecordSource {
    /// Moves to the next record, if there is one.
    fn next_record(&mut self) -> Result<Option<Timing>, Error>;

    /// After a record with a time, may pass over others with the same. Gives how many.
    fn skip_same_time(&mut self) -> u64;

    /// What the current record says. For a fact, `values` is set to its fields.
    fn content(&mut self, values: &mut Vec<Value>) -> Result<Content, Error>;

    /// The line on which the current record starts.
    fn line(&self) -> u64;

    /// The current record as it was written, up to the limit on its size.
    fn text(&self) -> Option<String>;

    /// Names a part of the record on `line`.
    fn place(&self, line: u64, part: Part) -> Place;
}

/// When a record holds.
#[derive(Clone, Copy, Debug)]
pub enum Timing {
    /// It is a domain member or a static fact.
    Timeless,
    At(Time),
}

/// What a record says.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    /// A fact of the relation at this position in the schema.
    Fact { relation: usize },
    /// No fact, because a value is missing.
    Incomplete,
    /// Only that time has come this far.
    OnlyTime,
}

/// A part of a record.
#[derive(Clone, Copy, Debug)]
pub enum Part {
    Whole,
    Relation,
    Time,
    Field { relation: usize, field: usize },
}
