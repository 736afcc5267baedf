//! The rows of a CSV file.

use std::borrow::Cow;
use std::io::{self, Read};

use csv::{ByteRecord, ErrorKind, Reader, ReaderBuilder, Terminator};

use super::rows::{Cell, Rows};
use crate::error::{Error, Place};
use crate::wording::counted;

const BUFFER_SIZE: usize = 64 * 1024;

pub struct CsvRows {
    reader: Reader<Terminated>,
    header: Vec<String>,
    record: ByteRecord,
}

impl CsvRows {
    /// Reads the header, which is the current row until the first call of `next_row`.
    pub fn new(bytes: Box<dyn Read>, file: &str) -> Result<Self, Error> {
        // With `\n` as the only terminator, the reader's line count is exact for CRLF files too.
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .terminator(Terminator::Any(b'\n'))
            .buffer_capacity(BUFFER_SIZE)
            .from_reader(Terminated { bytes, progress: Progress::Bytes });
        let mut rows = Self { reader, header: Vec::new(), record: ByteRecord::new() };
        rows.read(file)?;
        rows.header = (0..rows.record.len()).map(|at| String::from_utf8_lossy(rows.text(at)).trim().into()).collect();
        if rows.header.iter().any(|name| name.replace("\r\n", "").contains('\r')) {
            return Err(rows.error(file, "lines end in a bare carriage return; save the file with LF or CRLF".into()));
        }
        Ok(rows)
    }

    #[inline]
    fn read(&mut self, file: &str) -> Result<bool, Error> {
        loop {
            match self.reader.read_byte_record(&mut self.record) {
                Ok(false) => return Ok(false),
                Ok(true) if self.is_at_end() => return Err(self.error(file, "a quote is never closed".into())),
                Ok(true) if self.is_blank() => {}
                Ok(true) => return Ok(true),
                Err(error) => {
                    return Err(match error.into_kind() {
                        ErrorKind::Io(cause) => Error::reading(file, cause),
                        other => self.error(file, format!("{other:?}")),
                    });
                }
            }
        }
    }

    fn is_at_end(&self) -> bool {
        self.reader.get_ref().progress == Progress::End
    }

    #[inline]
    fn is_blank(&self) -> bool {
        self.record.as_slice().iter().all(u8::is_ascii_whitespace)
    }

    #[inline]
    fn text(&self, position: usize) -> &[u8] {
        match &self.record[position] {
            [text @ .., b'\r'] if position + 1 == self.record.len() => text,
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
        if found && self.record.len() != self.header.len() {
            let cells = counted(self.record.len() as u64, "cell");
            return Err(self.error(file, format!("the row has {cells}, but the header has {}", self.header.len())));
        }
        Ok(found)
    }

    /// Counted back from the record's end, since its own position lies before any blank lines that precede it.
    fn line(&self) -> u64 {
        let inner_breaks = self.record.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.reader.position().line() - inner_breaks - u64::from(!self.is_at_end())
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

/// Bytes with a line break added, so that only a record with an open quote can run into the end.
struct Terminated {
    bytes: Box<dyn Read>,
    progress: Progress,
}

#[derive(PartialEq, Eq)]
enum Progress {
    Bytes,
    LineBreak,
    End,
}

impl Read for Terminated {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.progress != Progress::Bytes {
            self.progress = Progress::End;
            return Ok(0);
        }
        match self.bytes.read(buffer)? {
            0 => {
                self.progress = Progress::LineBreak;
                b"\n".as_slice().read(buffer)
            }
            count => Ok(count),
        }
    }
}
