//! Cuts JSON text into records, holding one at a time.

use std::io::{self, BufRead, BufReader, Read};

use super::limits::{self, RECORD_SIZE};
use super::nesting::Nesting;
use super::wrapper::Wrapper;

const BUFFER_SIZE: usize = 64 * 1024;

/// How records are set apart.
pub enum Framing {
    /// One to a line.
    Lines,
    /// One after another, or as the elements of an array or of several in a row.
    Values,
    /// As the elements of an array inside an object.
    Wrapped(Box<Wrapper>),
}

/// How an attempt to read a record ended.
pub enum Frame {
    Record,
    Bad(String),
    End,
}

pub struct Framer {
    reader: BufReader<Box<dyn Read>>,
    framing: Framing,
    nesting: Nesting,
    is_in_array: bool,
    /// Whether the rest of a record that was too long is still to pass over.
    is_skipping: bool,
    pub next_line: u64,
    /// The line on which the record starts.
    pub line: u64,
    pub text: Vec<u8>,
}

impl Framer {
    pub fn new(text: Box<dyn Read>, framing: Framing, line: u64) -> Self {
        Self {
            reader: BufReader::with_capacity(BUFFER_SIZE, text),
            framing,
            nesting: Nesting::default(),
            is_in_array: false,
            is_skipping: false,
            next_line: line,
            line,
            text: Vec::new(),
        }
    }

    pub fn is_by_lines(&self) -> bool {
        matches!(self.framing, Framing::Lines)
    }

    pub fn next_record(&mut self) -> io::Result<Frame> {
        if self.is_by_lines() { self.next_line() } else { self.next_value() }
    }

    fn next_line(&mut self) -> io::Result<Frame> {
        if std::mem::take(&mut self.is_skipping) {
            self.reader.skip_until(b'\n')?;
        }
        loop {
            self.text.clear();
            if (&mut self.reader).take(RECORD_SIZE as u64 + 1).read_until(b'\n', &mut self.text)? == 0 {
                return Ok(Frame::End);
            }
            self.line = self.next_line;
            self.next_line += 1;
            if self.text.len() > RECORD_SIZE && !self.text.ends_with(b"\n") {
                self.is_skipping = true;
                return Ok(Frame::Bad(limits::too_long()));
            }
            // Files that were joined keep their byte-order marks.
            if self.text.starts_with("\u{feff}".as_bytes()) {
                self.text.drain(..'\u{feff}'.len_utf8());
            }
            if !self.text.trim_ascii().is_empty() {
                return Ok(Frame::Record);
            }
        }
    }

    fn next_value(&mut self) -> io::Result<Frame> {
        self.text.clear();
        while let Some(&byte) = self.reader.fill_buf()?.first() {
            let ends_value = self.nesting.is_outside() && matches!(byte, b',' | b']' | b'{' | b'\n');
            if ends_value && !self.text.is_empty() {
                return Ok(Frame::Record);
            }
            self.is_skipping &= !ends_value;
            self.reader.consume(1);
            self.next_line += u64::from(byte == b'\n');
            if self.text.is_empty() && !self.is_skipping {
                self.line = self.next_line;
                if let (Framing::Wrapped(wrapper), false) = (&mut self.framing, self.is_in_array) {
                    match wrapper.is_opened_by(byte) {
                        Ok(is_opened) => self.is_in_array = is_opened,
                        Err(why) => return Ok(Frame::Bad(why)),
                    }
                    continue;
                } else if byte == if self.is_in_array { b']' } else { b'[' } {
                    self.is_in_array = !self.is_in_array;
                    continue;
                } else if byte == b',' || byte.is_ascii_whitespace() {
                    continue;
                }
            }
            self.nesting.take(byte);
            if !self.is_skipping {
                self.text.push(byte);
                if byte == b'}' && self.nesting.is_outside() {
                    return Ok(Frame::Record);
                } else if self.text.len() > RECORD_SIZE {
                    self.is_skipping = true;
                    return Ok(Frame::Bad(limits::too_long()));
                }
            }
        }
        let was_in_array = std::mem::take(&mut self.is_in_array);
        let was_in_wrapper = if let Framing::Wrapped(wrapper) = &mut self.framing { wrapper.finish() } else { false };
        Ok(match (self.text.is_empty(), was_in_array) {
            (false, _) => Frame::Record,
            (true, true) => Frame::Bad("bad JSON: the array is never closed".to_owned()),
            (true, false) if was_in_wrapper => Frame::Bad("bad JSON: the object is never closed".to_owned()),
            (true, false) => Frame::End,
        })
    }
}
