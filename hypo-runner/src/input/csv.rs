//! The rows of a CSV file.

use std::borrow::Cow;

use super::limits;
use super::rows::{Cell, Rows};
use super::splitter::{Split, Splitter};
use crate::error::{Error, Place};
use crate::wording::counted;

pub struct CsvRows {
    record: Splitter,
    /// Without the empty names at its end.
    header: Vec<String>,
    /// The header's width with them.
    full_width: usize,
    /// The first row's, once it is read.
    usual_width: Option<usize>,
}

impl CsvRows {
    /// Reads the header, which is the current row until the first call of `next_row`.
    pub fn new(record: Splitter, file: &str) -> Result<Self, Error> {
        let mut rows = Self { record, header: Vec::new(), full_width: 0, usual_width: None };
        rows.read(file)?;
        rows.full_width = rows.record.width();
        rows.header = (0..rows.full_width).map(|at| String::from_utf8_lossy(rows.record.text(at)).into()).collect();
        while rows.header.pop_if(|name| name.is_empty()).is_some() {}
        Ok(rows)
    }

    pub fn delimiter(&self) -> u8 {
        self.record.delimiter()
    }

    #[inline(always)]
    fn read(&mut self, file: &str) -> Result<bool, Error> {
        loop {
            match self.record.next_record().map_err(|cause| Error::reading(file, cause))? {
                Split::End => return Ok(false),
                Split::OpenQuote => return Err(self.error(file, "a quote is never closed".into())),
                Split::TooLong => return Err(self.error(file, limits::too_long() + "; is a quote left open?")),
                Split::Record if self.is_plainly_data() => return Ok(true),
                Split::Record if self.is_blank_from(0) || self.repeats_header() => {}
                Split::Record => return Ok(true),
            }
        }
    }

    /// Whether the end of the first cell shows that the row is neither blank nor a header.
    #[inline(always)]
    fn is_plainly_data(&self) -> bool {
        let last = self.record.cell(0).last();
        let in_header = self.header.first().and_then(|name| name.as_bytes().last());
        last.is_some_and(|&last| last > b'"') && in_header.is_some() && last != in_header
    }

    #[inline(never)]
    fn is_blank_from(&self, start: usize) -> bool {
        // A lone Ctrl-Z ends files from DOS.
        (start..self.record.width())
            .all(|at| self.record.cell(at).iter().all(|&b| b.is_ascii_whitespace() || b == 0x1a))
    }

    /// Files that were joined keep their headers, and their byte-order marks.
    #[inline(never)]
    fn repeats_header(&self) -> bool {
        let is_name = |(at, name): (usize, &String)| {
            let text = self.record.text(at);
            text.last() == name.as_bytes().last()
                && text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text) == name.as_bytes()
        };
        self.record.width() == self.full_width && self.header.iter().enumerate().all(is_name)
    }

    /// Lets a row have empty cells past the header's names, unless a comma in a number may have pushed them there.
    #[cold]
    fn check_width(&mut self, file: &str) -> Result<(), Error> {
        let width = self.record.width();
        let is_usual = *self.usual_width.get_or_insert(width) == width || width == self.full_width;
        let ends_in_digit = |at| self.record.cell(at).last().is_some_and(u8::is_ascii_digit);
        let starts_with_digit = |at| self.record.cell(at).first().is_some_and(u8::is_ascii_digit);
        let may_be_split =
            self.delimiter() == b',' && (1..width).any(|at| ends_in_digit(at - 1) && starts_with_digit(at));
        let is_spare_harmless = if self.is_blank_from(self.header.len()) {
            is_usual || !may_be_split
        } else {
            width == self.full_width && !may_be_split
        };
        if width > self.header.len() && is_spare_harmless {
            return Ok(());
        }
        let hint = if may_be_split && width > self.header.len() { "; a number with a comma needs quotes" } else { "" };
        let cells = counted(width as u64, "cell");
        Err(self.error(file, format!("the row has {cells}, but the header has {}{hint}", self.header.len())))
    }

    #[cold]
    fn error(&self, file: &str, cause: String) -> Error {
        Place { file: file.to_owned(), line: self.line(), column: None }.error(cause)
    }
}

impl Rows for CsvRows {
    const HAS_HEADER: bool = true;
    const NOUN: &str = "column";

    fn doubts_points(&self) -> bool {
        self.delimiter() == b';'
    }

    #[inline]
    fn next_row(&mut self, file: &str) -> Result<bool, Error> {
        let found = self.read(file)?;
        if found && self.record.width() != self.header.len() {
            self.check_width(file)?;
        }
        self.usual_width.get_or_insert(self.header.len());
        Ok(found)
    }

    fn skip_alike(&mut self, position: usize) -> u64 {
        self.record.skip_alike(position)
    }

    fn written(&self) -> &[u8] {
        self.record.written()
    }

    fn line(&self) -> u64 {
        self.record.line()
    }

    #[inline]
    fn width(&self) -> usize {
        self.header.len()
    }

    fn name(&self, position: usize) -> Cow<'_, str> {
        Cow::Borrowed(&self.header[position])
    }

    #[inline]
    fn cell(&self, position: usize) -> Cell<'_> {
        match self.record.text(position) {
            [] => Cell::Null,
            text => Cell::Text(Cow::Borrowed(text)),
        }
    }
}
