//! Splits CSV bytes into records and cells.

use std::io::{self, Read};
use std::ops::Range;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder, Terminator};

use super::flags::Delimiter;
use super::limits::RECORD_SIZE;
use super::shape::Shape;

const BUFFER_SIZE: usize = 64 * 1024;

/// How an attempt to read a record ended.
pub enum Split {
    Record,
    OpenQuote,
    /// A quote runs over several lines, and either they are records or what closes it is not at the end of a cell.
    StrayQuote,
    TooLong,
    End,
}

/// A cursor over records. A line without quotes is split where it lies, and `csv_core` copies out any other.
pub struct Splitter {
    bytes: Box<dyn Read>,
    delimiter: u8,
    /// Whether a run of delimiters counts as one.
    squeezes: bool,
    has_quoting: bool,
    /// That of the records, which tells a quote that was opened by mistake.
    pub shape: Option<Shape>,
    /// See [`Context::is_awaited`](super::context::Context::is_awaited).
    pub is_awaited: bool,
    has_ended: bool,
    /// Whether the rest of a line that was too long is still to pass over.
    is_skipping: bool,
    /// The copied record as it was written, to go back to its second line if it turns out bad.
    written: Vec<u8>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    /// From the first quote on, since it is dear to build.
    parser: Option<Box<Reader>>,
    copied: Vec<u8>,
    copied_ends: Vec<usize>,
    /// Whether the cells lie in `copied` rather than in `buffer`.
    is_copied: bool,
    cells: Vec<Range<usize>>,
    line: u64,
    next_line: u64,
}

impl Splitter {
    /// `line` is the number of the first line.
    pub fn new(bytes: Box<dyn Read>, delimiter: Delimiter, line: u64) -> Self {
        Self {
            bytes,
            delimiter: if let Delimiter::Byte(byte) = delimiter { byte } else { b' ' },
            squeezes: delimiter == Delimiter::Spaces,
            has_quoting: true,
            shape: None,
            is_awaited: false,
            has_ended: false,
            is_skipping: false,
            written: Vec::new(),
            buffer: Vec::new(),
            unread: 0..0,
            parser: None,
            copied: vec![0; 64],
            copied_ends: vec![0; 4],
            is_copied: false,
            cells: Vec::new(),
            line,
            next_line: line,
        }
    }

    /// Between records.
    pub fn set_quoting(&mut self, has_quoting: bool) {
        if std::mem::replace(&mut self.has_quoting, has_quoting) != has_quoting {
            self.parser = None;
        }
    }

    /// Whether more than a line break has been read ahead.
    pub fn has_more_at_hand(&self) -> bool {
        self.unread.len() > 1
    }

    /// Reads the first record of some other text instead, and no more.
    pub fn probe(&mut self, text: &[u8]) -> io::Result<Split> {
        self.buffer.clear();
        self.buffer.extend(text.strip_suffix(b"\n").unwrap_or(text));
        self.buffer.push(b'\n');
        (self.unread, self.has_ended) = (0..self.buffer.len(), true);
        self.next_record()
    }

    /// Moves to the next record. An empty line is a record too.
    #[inline(always)]
    pub fn next_record(&mut self) -> io::Result<Split> {
        self.cells.clear();
        if self.unread.is_empty() && !self.refill()? {
            return Ok(Split::End);
        }
        self.line = self.next_line;
        self.is_copied = !self.split_in_place();
        let split = if self.is_copied { self.split_by_copying()? } else { Split::Record };
        if self.squeezes {
            self.squeeze();
        }
        Ok(split)
    }

    #[inline(never)]
    fn squeeze(&mut self) {
        let first = self.cells.first().cloned();
        self.cells.retain(|cell| !cell.is_empty());
        if self.cells.is_empty() {
            self.cells.extend(first);
        }
    }

    /// Passes over the buffered lines that start as this record does, through its cell at `position`. Gives how many.
    pub fn skip_alike(&mut self, position: usize) -> u64 {
        if self.is_copied {
            return 0;
        }
        let start = &self.buffer[self.cells[0].start..=self.cells[position].end];
        let first = self.next_line;
        loop {
            let rest = &self.buffer[self.unread.clone()];
            match rest.starts_with(start).then(|| memchr::memchr2(b'\n', b'"', rest)).flatten() {
                Some(end) if rest[end] == b'\n' => self.unread.start += end + 1,
                _ => return self.next_line - first,
            }
            self.next_line += 1;
        }
    }

    /// The line on which the record starts.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The record with its quotes and delimiters, or the first line of one that was abandoned.
    pub fn written(&self) -> &[u8] {
        match self.cells.first().zip(self.cells.last()) {
            None => &self.buffer[..self.unread.start],
            Some(_) if self.is_copied => &self.written,
            Some((first, last)) => &self.buffer[first.start..last.end],
        }
    }

    pub fn next_line(&self) -> u64 {
        self.next_line
    }

    pub fn delimiter(&self) -> Delimiter {
        if self.squeezes { Delimiter::Spaces } else { Delimiter::Byte(self.delimiter) }
    }

    /// The cell without the spaces around it.
    #[inline(always)]
    pub fn text(&self, position: usize) -> &[u8] {
        match self.cell(position) {
            text @ ([b'!'..=255, .., b'!'..=255] | [b'!'..=255]) => text,
            padded => unpadded(padded, self.has_quoting),
        }
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn cell(&self, position: usize) -> &[u8] {
        &(if self.is_copied { &self.copied } else { &self.buffer })[self.cells[position].clone()]
    }

    /// Adds a line break after the last byte, so that only a record with an open quote can run into the end.
    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        loop {
            if self.has_ended {
                return Ok(false);
            }
            self.buffer.resize(self.buffer.len().max(BUFFER_SIZE), 0);
            self.unread = 0..self.bytes.read(&mut self.buffer[..BUFFER_SIZE])?;
            if self.unread.is_empty() {
                (self.has_ended, self.buffer[0], self.unread) = (true, b'\n', 0..1);
            }
            if !self.is_skipping {
                return Ok(true);
            }
            if let Some(at) = memchr::memchr(b'\n', &self.buffer[self.unread.clone()]) {
                self.unread.start = at;
                self.is_skipping = false;
                return Ok(true);
            }
        }
    }

    /// Gives up the record's first line only, so that a stray quote does not take the rows after it along.
    #[cold]
    fn abandon(&mut self, why: Split) -> Split {
        self.written.extend_from_slice(&self.buffer[self.unread.clone()]);
        let first_end = memchr::memchr(b'\n', &self.written);
        self.is_skipping = first_end.is_none();
        self.unread = first_end.unwrap_or(self.written.len())..self.written.len();
        std::mem::swap(&mut self.buffer, &mut self.written);
        self.next_line = self.line;
        self.parser.iter_mut().for_each(|parser| restart(parser));
        why
    }

    /// Fails if the line has a quote, or does not end within the buffer.
    #[inline(always)]
    fn split_in_place(&mut self) -> bool {
        let buffer = &self.buffer[..self.unread.end];
        let mut start = self.unread.start;
        let mut from = self.unread.start;
        while let Some(at) = next_mark(buffer, from, self.delimiter) {
            from = at + 1;
            match buffer[at] {
                byte if byte == self.delimiter => self.cells.push(std::mem::replace(&mut start, from)..at),
                b'\n' => {
                    self.cells.push(start..at);
                    self.unread.start = from;
                    self.next_line += 1;
                    return true;
                }
                b'"' if self.has_quoting => break,
                _ => {}
            }
        }
        false
    }

    #[inline(never)]
    fn split_by_copying(&mut self) -> io::Result<Split> {
        let mut length = 0;
        let mut width = 0;
        self.cells.clear();
        self.written.clear();
        loop {
            if self.written.len() > RECORD_SIZE {
                return Ok(self.abandon(Split::TooLong));
            }
            if self.unread.is_empty() && self.is_awaited && self.holds_up_a_record() {
                return Ok(self.abandon(Split::StrayQuote));
            }
            if self.unread.is_empty() && !self.refill()? {
                return Ok(self.abandon(Split::OpenQuote));
            }
            let input = &self.buffer[self.unread.clone()];
            let parser = self.parser.get_or_insert_with(|| parser(self.delimiter, self.has_quoting));
            let line = parser.line();
            let (result, read, written, ended) =
                parser.read_record(input, &mut self.copied[length..], &mut self.copied_ends[width..]);
            self.next_line += parser.line() - line;
            self.written.extend_from_slice(&input[..read]);
            self.unread.start += read;
            length += written;
            width += ended;
            match result {
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.copied.resize(2 * self.copied.len(), 0),
                ReadRecordResult::OutputEndsFull => self.copied_ends.resize(2 * self.copied_ends.len(), 0),
                ReadRecordResult::Record | ReadRecordResult::End => break,
            }
        }
        if self.next_line > self.line + 1
            && (closes_within_cell(&self.written, self.delimiter) || self.swallows_records())
        {
            return Ok(self.abandon(Split::StrayQuote));
        }
        let mut start = 0;
        self.cells.extend(self.copied_ends[..width].iter().map(|&end| std::mem::replace(&mut start, end)..end));
        Ok(Split::Record)
    }

    /// For a quote that is open when all that has come is read. A writer seldom pauses within a record, and hardly ever
    /// straight after a line of a cell that looks like a record itself.
    fn holds_up_a_record(&self) -> bool {
        let last =
            self.written.strip_suffix(b"\n").and_then(|lines| Some(&lines[memchr::memrchr(b'\n', lines)? + 1..]));
        self.shape.zip(last).is_some_and(|(shape, line)| shape.fits(line))
    }

    /// Whether each line of a quoted record is a record by itself. Between commas or semicolons such a cell is valid, but
    /// files with other delimiters mostly have no quoting.
    #[cold]
    fn swallows_records(&self) -> bool {
        let mut lines = self.written.split_inclusive(|&byte| byte == b'\n');
        !matches!(self.delimiter, b',' | b';') && self.shape.is_some_and(|shape| lines.all(|line| shape.fits(line)))
    }
}

fn parser(delimiter: u8, has_quoting: bool) -> Box<Reader> {
    let mut parser = Box::new(
        ReaderBuilder::new().delimiter(delimiter).quoting(has_quoting).terminator(Terminator::Any(b'\n')).build(),
    );
    restart(&mut parser);
    parser
}

fn restart(parser: &mut Reader) {
    parser.reset();
    // It drops a byte-order mark from its first input, which need not be the file's first line.
    parser.read_record(b"\n", &mut [0], &mut [0]);
}

/// Whether a quoted cell that holds a line break has text after its closing quote. That quote was then most likely
/// meant to open a cell of a later row.
#[cold]
fn closes_within_cell(mut record: &[u8], delimiter: u8) -> bool {
    let ends_cell = |byte: &u8| *byte == delimiter || *byte == b'\n';
    while !record.is_empty() {
        let mut spans_lines = false;
        // A doubled quote reads as one that closes and one that opens.
        while let Some(quoted) = record.strip_prefix(b"\"") {
            let Some(end) = memchr::memchr(b'"', quoted) else { return false };
            spans_lines |= quoted[..end].contains(&b'\n');
            record = &quoted[end + 1..];
        }
        let (rest, after) = record.split_at(record.iter().position(ends_cell).unwrap_or(record.len()));
        if spans_lines && !rest.trim_ascii().is_empty() {
            return true;
        }
        record = after.get(1..).unwrap_or_default();
    }
    false
}

#[inline(never)]
fn unpadded(cell: &[u8], has_quoting: bool) -> &[u8] {
    match (cell, cell.trim_ascii()) {
        // The parser sees no quotes after a space, as in `1, "a"`.
        ([b' ', ..], [b'"', text @ .., b'"']) if has_quoting => text,
        (_, text) => text,
    }
}

/// The first byte from `start` on that may be a delimiter, a quote or a line break.
#[inline]
fn next_mark(bytes: &[u8], start: usize, delimiter: u8) -> Option<usize> {
    if delimiter <= b',' {
        return next_low_byte(bytes, start);
    }
    memchr::memchr3(delimiter, b'"', b'\n', &bytes[start..]).map(|offset| start + offset)
}

/// The first byte from `start` on that is no greater than a comma, as quotes and line breaks are and few others.
#[inline]
fn next_low_byte(bytes: &[u8], mut start: usize) -> Option<usize> {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    while let Some(&word) = bytes[start..].first_chunk() {
        let word = u64::from_le_bytes(word);
        let borrows = word.wrapping_sub(EACH_BYTE * u64::from(b',' + 1)) & !word & (EACH_BYTE * 0x80);
        if borrows != 0 {
            return Some(start + borrows.trailing_zeros() as usize / 8);
        }
        start += 8;
    }
    bytes[start..].iter().position(|&byte| byte <= b',').map(|offset| start + offset)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    #[test]
    fn lines_that_start_alike_are_skipped_up_to_a_quote_or_a_longer_cell() {
        let text = "1,a\n1,b\n1,\n1,\"c\n1,d\"\n1,e\n1,f\n10,g\n";
        let mut splitter = Splitter::new(Box::new(Cursor::new(text)), Delimiter::Byte(b','), 1);
        for (line, skipped) in [(1, 2), (4, 0), (6, 1), (8, 0)] {
            assert!(matches!(splitter.next_record(), Ok(Split::Record)));
            assert_eq!((splitter.line(), splitter.skip_alike(0)), (line, skipped));
        }
    }

    #[test]
    fn cells_and_lines_are_the_same_wherever_a_read_ends() {
        let long = "é-x ".repeat(30);
        let text = format!("a,{long},,+1,5\n\n\"b,\n\"\"\",c\"d\n\u{feff}e,\"\"\nf");
        let expected = [
            (1, vec!["a", &long, "", "+1", "5"]),
            (2, vec![""]),
            (3, vec!["b,\n\"", "c\"d"]),
            (5, vec!["\u{feff}e", ""]),
            (6, vec!["f"]),
        ];
        for cut in 0..text.len() {
            let (head, tail) = text.as_bytes().split_at(cut);
            let mut splitter = Splitter::new(
                Box::new(Cursor::new(head.to_vec()).chain(Cursor::new(tail.to_vec()))),
                Delimiter::Byte(b','),
                1,
            );
            for (line, cells) in &expected {
                assert!(matches!(splitter.next_record(), Ok(Split::Record)));
                let found: Vec<_> =
                    (0..splitter.width()).map(|at| str::from_utf8(splitter.cell(at)).unwrap()).collect();
                assert_eq!((splitter.line(), &found), (*line, cells), "cut at {cut}");
            }
            assert!(matches!(splitter.next_record(), Ok(Split::End)));
        }
    }
}
