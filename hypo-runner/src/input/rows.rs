//! What the formats have in common: rows of named cells.

use std::borrow::Cow;

use super::context::Context;
use super::naming::Names;
use super::source::Layout;
use crate::error::Error;

/// A cursor over the rows of one file.
pub trait Rows: Names {
    /// Whether all rows have the same names, which are known before the first.
    const HAS_HEADER: bool;
    /// What the format calls a name.
    const NOUN: &str;

    /// Moves to the next row that is not blank, if there is one. `file` is for messages.
    fn next_row(&mut self, file: &str) -> Result<bool, Error>;

    /// The names by which the current row's values can be asked for.
    fn usable_names(&self) -> Vec<String> {
        (0..self.width()).map(|position| self.name(position).into_owned()).collect()
    }

    /// Whether `1.234` may well be a thousand.
    fn doubts_points(&self) -> bool {
        false
    }

    /// May pass over following rows that have this one's text at `position`. Gives how many.
    fn skip_alike(&mut self, _position: usize) -> u64 {
        0
    }

    /// The line on which the current row starts.
    fn line(&self) -> u64;

    /// The current row as it was written, even if it was refused.
    fn written(&self) -> &[u8];

    /// The line after the current row.
    fn next_line(&self) -> u64;

    /// What it takes to read on from there, if that can be done.
    fn layout(&self) -> Option<Layout>;

    /// How many lines that are not blank it has passed over by itself.
    fn passed_over(&self) -> u64 {
        0
    }

    /// Makes the current row the header of those after it, if it looks like one.
    fn take_as_header(&mut self, _context: &Context) -> bool {
        false
    }

    /// The first line above its first header that looks like a record.
    fn record_above_header(&self) -> Option<u64> {
        None
    }

    /// Whether another row can be read without waiting.
    fn has_more_at_hand(&self) -> bool {
        false
    }

    /// Takes in what the current row, which is no record, may say of how the next are written.
    fn heed_comment(&mut self) {}

    /// Whether the current row, which is a comment, could as well be a header with other names.
    fn is_like_names(&self) -> bool {
        false
    }

    /// What the current row looks like, given that it is no record.
    fn stray(&self, context: &Context) -> Stray;

    fn cell(&self, position: usize) -> Cell<'_>;
}

/// What a row that is no record looks like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stray {
    Comment,
    /// A sentence or a total, as a footer starts.
    Prose,
    /// A word for each column.
    Labels,
    /// A record all the same, with a fault.
    Faulty,
    /// The start of a record, unless it is among titles.
    Fragment,
    /// A record without its time, unless it goes on from titles or prose.
    Untimed,
    /// It may be a title or go on from prose, and is otherwise faulty too.
    Other,
}

/// A value before its type is known.
pub enum Cell<'a> {
    /// Without quotes or escapes, and not yet checked to be UTF-8.
    Text(Cow<'a, [u8]>),
    /// A JSON number, which has a decimal point whatever the text around it has.
    Number(&'a [u8]),
    Null,
    /// Something that no field takes, and why.
    Unusable(&'static str),
}

impl Cell<'_> {
    pub fn bytes(&self) -> Option<&[u8]> {
        match self {
            Self::Text(text) => Some(text),
            Self::Number(text) => Some(text),
            Self::Null | Self::Unusable(_) => None,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Text(text) => text.is_empty(),
            Self::Null => true,
            Self::Number(_) | Self::Unusable(_) => false,
        }
    }
}
