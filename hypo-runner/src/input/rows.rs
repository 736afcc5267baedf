//! What the formats have in common: rows of named cells.

use std::borrow::Cow;

use crate::error::Error;

/// A cursor over the rows of one file.
pub trait Rows {
    /// Whether all rows have the same names, which are known before the first.
    const HAS_HEADER: bool;
    /// What the format calls a name.
    const NOUN: &str;

    /// Moves to the next row that is not blank, if there is one. `file` is for messages.
    fn next_row(&mut self, file: &str) -> Result<bool, Error>;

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

    /// How many cells the current row has.
    fn width(&self) -> usize;

    fn name(&self, position: usize) -> Cow<'_, str>;

    fn cell(&self, position: usize) -> Cell<'_>;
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
    #[inline]
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Text(text) => text.is_empty(),
            Self::Null => true,
            Self::Number(_) | Self::Unusable(_) => false,
        }
    }
}
