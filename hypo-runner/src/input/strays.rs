//! What a row of CSV that cannot be read looks like. In doubt it is a faulty record, so that it is not passed over.

use hypo_runtime::dynamic::FieldType;

use super::context::Context;
use super::dates::Spelled;
use super::header::is_comment;
use super::limits::RECORD_SIZE;
use super::naming::{RELATION_COLUMN, is_alike};
use super::rows::Stray;
use super::time_cells::TimeCells;
use super::value::is_missing;

/// What the first cell of a row of totals says.
const TOTALS: [&str; 4] = ["total", "totals", "grand total", "sum"];

pub struct StrayRow<'a> {
    pub written: &'a [u8],
    pub cells: Vec<String>,
    pub header: &'a [String],
    /// Whether it has as many cells as a record would.
    pub is_full: bool,
    pub follows_blank_line: bool,
    pub context: &'a Context,
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit())
}

/// As `2024 report` is, and no date.
fn is_worded(text: &str) -> bool {
    let is_word = |word: &str| word.len() > 3 && word.chars().all(char::is_alphabetic);
    text.split(' ').any(is_word) && !text.contains(':') && Spelled::parse(text).is_none()
}

impl StrayRow<'_> {
    pub fn kind(&self) -> Stray {
        let time = TimeCells::find(self.header, &self.context.columns);
        let time = time.as_ref().and_then(|time| self.cells.get(time.positions()[0])).map_or("", String::as_str);
        if self.is_comment() {
            Stray::Comment
        } else if self.is_prose() {
            Stray::Prose
        } else if self.is_labels(time) {
            Stray::Labels
        } else if self.written.starts_with(b"{") || self.written.len() > RECORD_SIZE {
            Stray::Faulty
        } else if starts_with_digit(time) && !is_worded(time) {
            if self.cells.len() < self.header.len() { Stray::Fragment } else { Stray::Faulty }
        } else if self.cells.is_empty() || time.starts_with('#') || (is_missing(time) && self.is_full) {
            Stray::Untimed
        } else {
            Stray::Other
        }
    }

    fn is_comment(&self) -> bool {
        let first = self.cells.first().map_or("", String::as_str);
        let is_spreadsheet_error =
            first == "#N/A" || first.starts_with("###") || (first.ends_with(['!', '?']) && !first.contains(' '));
        let is_field = self.header.first().is_some_and(|name| self.context.columns.has_field_in(name));
        is_comment(self.written) && !(self.is_full && (is_field || is_spreadsheet_error))
    }

    fn is_prose(&self) -> bool {
        let filled: Vec<_> = self.cells.iter().filter(|text| !text.is_empty()).collect();
        let Some(first) = filled.first().filter(|first| !starts_with_digit(first)) else { return false };
        let is_sentence = filled.len() == 1 && first.contains(' ') && first.contains(char::is_alphabetic);
        let is_total = TOTALS.iter().any(|total| is_alike(first.trim_end_matches(':'), total));
        is_sentence || is_total || (self.follows_blank_line && !self.is_full)
    }

    /// Only where records have a number can a row without any be told from them.
    fn is_labels(&self, time: &str) -> bool {
        let Context { schema, fallback, .. } = self.context;
        let fields = fallback.relation().map_or(&[][..], |relation| schema.relations[relation].fields);
        let digits = |text: &str| text.bytes().filter(u8::is_ascii_digit).count();
        // A unit such as `10m` has a digit or two.
        let is_number =
            |text: &String| digits(text) > 0 && !text.contains(|it: char| it.is_alphabetic() || "/%^°".contains(it));
        self.is_full
            && fields.iter().any(|field| matches!(field.ty, FieldType::Integer { .. } | FieldType::Float))
            && !self.header.iter().any(|name| is_alike(name, RELATION_COLUMN))
            && !self.cells.iter().any(is_number)
            && digits(time) <= 2
    }
}
