//! The rows of a CSV file.

use std::borrow::Cow;
use std::io::Read;

use super::rows::{Cell, Rows};
use super::splitter::{Split, Splitter};
use crate::error::{Error, Place};
use crate::wording::counted;

pub struct CsvRows {
    record: Splitter,
    header: Vec<String>,
}

impl CsvRows {
    /// Reads the header, which is the current row until the first call of `next_row`.
    pub fn new(bytes: Box<dyn Read>, file: &str) -> Result<Self, Error> {
        let mut rows = Self { record: Splitter::new(bytes), header: Vec::new() };
        rows.read(file)?;
        rows.header = (0..rows.record.width()).map(|at| String::from_utf8_lossy(rows.text(at)).trim().into()).collect();
        if rows.header.iter().any(|name| name.replace("\r\n", "").contains('\r')) {
            return Err(rows.error(file, "lines end in a bare carriage return; save the file with LF or CRLF".into()));
        }
        Ok(rows)
    }

    #[inline]
    fn read(&mut self, file: &str) -> Result<bool, Error> {
        loop {
            match self.record.next_record().map_err(|cause| Error::reading(file, cause))? {
                Split::End => return Ok(false),
                Split::OpenQuote => return Err(self.error(file, "a quote is never closed".into())),
                Split::Record if self.is_blank() => {}
                Split::Record => return Ok(true),
            }
        }
    }

    #[inline]
    fn is_blank(&self) -> bool {
        (0..self.record.width()).all(|at| self.record.cell(at).iter().all(u8::is_ascii_whitespace))
    }

    #[inline]
    fn text(&self, position: usize) -> &[u8] {
        match self.record.cell(position) {
            [text @ .., b'\r'] if position + 1 == self.record.width() => text,
            text => text,
        }
    }

    #[cold]
    fn error(&self, file: &str, cause: String) -> Error {
        Place { file: file.to_owned(), line: self.line(), column: None }.error(cause)
    }
}

impl Rows for CsvRows {
    const HAS_HEADER: bool = true;
    const NOUN: &str = "column";

    #[inline]
    fn next_row(&mut self, file: &str) -> Result<bool, Error> {
        let found = self.read(file)?;
        if found && self.record.width() != self.header.len() {
            let cells = counted(self.record.width() as u64, "cell");
            return Err(self.error(file, format!("the row has {cells}, but the header has {}", self.header.len())));
        }
        Ok(found)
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
        Cell::Text(Cow::Borrowed(self.text(position)))
    }
}
