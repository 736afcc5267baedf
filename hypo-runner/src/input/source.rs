//! A file as a sequence of records, whatever its format.

use std::collections::BTreeMap;

use hypo_runtime::Value;
use serde::{Deserialize, Serialize};

use super::dates::DateOrder;
use super::flags::{DecimalMark, Delimiter};
use super::zeek::Zeek;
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

    fn findings(&self) -> Findings;

    /// How many lines it has given all the records of, if another source could take over after them.
    fn lines_done(&self) -> Option<u64>;

    /// What that source would need.
    fn form(&self) -> Form;
}

/// When a record holds.
#[derive(Clone, Copy, Debug)]
pub enum Timing {
    /// It is a domain member or a static fact.
    Timeless,
    At(Time),
    /// Never, and it has no content.
    Aside(Aside),
}

/// A line among the records that is not one. It still has a place in their count, which checkpoints go by.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Aside {
    pub kind: AsideKind,
    pub line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum AsideKind {
    Comment,
    /// Above a header that is not the first.
    Title,
    Header,
    Units,
    Footer,
}

impl AsideKind {
    /// What it was taken for, unless it says so itself.
    pub fn guess(self) -> Option<&'static str> {
        match self {
            Self::Comment | Self::Header => None,
            Self::Title => Some("a title"),
            Self::Units => Some("a row of units"),
            Self::Footer => Some("a footer"),
        }
    }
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

/// What a source has found besides its records.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    pub learnt: Learnt,
    /// The lines above its first header, and the exact repeats of a header.
    pub passed_over: u64,
    /// A word such as `NA` that was read as text.
    pub placeholder: Option<&'static str>,
}

/// What a file's values have settled, which later ones may depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Learnt {
    /// Those that some date did not fit.
    pub(super) ruled_out: [Option<DateOrder>; 3],
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) has_read_number: bool,
    /// In Unix nanoseconds. It tells which pass of a repeated hour the file is in.
    pub last_local: Option<i128>,
    /// The checksum of the first time's text. A source that starts with it again is a replay, and learns afresh.
    pub first_time: Option<u32>,
}

/// All that the reading of a line depends on, from the lines before it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Form {
    /// Unless it is to be found again, which can be done only from the top of a file.
    pub layout: Option<Layout>,
    pub learnt: Learnt,
    /// By column.
    pub(super) units: BTreeMap<String, String>,
}

impl From<Learnt> for Form {
    fn from(learnt: Learnt) -> Self {
        Self { learnt, ..Self::default() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Layout {
    Csv {
        delimiter: Delimiter,
        header: Vec<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        zeek: Option<Zeek>,
    },
    JsonLines,
}
