//! Tells the formats apart, and finds a CSV file's header and delimiter.

use std::cmp::Reverse;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::rc::Rc;

use hypo_runtime::dynamic::{RelationKind, Schema};

use super::csv::CsvRows;
use super::decode::decode;
use super::flags::FormFlags;
use super::framing::Framing;
use super::jsonl::JsonRows;
use super::limits::{self, RECORD_SIZE};
use super::naming::{Columns, Fallback, RELATION_COLUMN, is_alike};
use super::splitter::{Split, Splitter};
use crate::error::{Error, Place};
use crate::time::TickLength;

const DELIMITERS: &[u8] = b",;\t|";

/// How many lines that are not blank may be the header.
const HEADER_SEARCH: usize = 50;

/// How many lines a header with line breaks in its names may take.
const HEADER_LINES: usize = 20;

/// What it takes to make sense of one file's rows.
pub struct Context {
    pub schema: &'static Schema,
    pub columns: Rc<Columns>,
    pub tick: Option<TickLength>,
    pub flags: FormFlags,
    pub fallback: Fallback,
    /// The relations that each row feeds besides, from `First,Second=FILE`.
    pub further: Vec<usize>,
    /// The file's name in messages.
    pub file: String,
}

/// The rows of a file.
pub enum Table {
    Csv(Box<CsvRows>),
    Json(Box<JsonRows>),
}

impl Table {
    /// Reads as far as it takes to know the format. A blank file has none.
    pub fn open(bytes: Box<dyn Read>, context: &Context) -> Result<Option<Self>, Error> {
        let failed = |cause| Error::reading(&context.file, cause);
        let text = BufReader::new(decode(bytes, context.flags.encoding).map_err(failed)?);
        let mut head = Head { text, seen: Vec::new(), first_line: 1 };
        let framing = match head.first_marks().map_err(failed)? {
            [None, _] => return Ok(None),
            [Some(b'['), Some(b'{' | b']' | b'[') | None] => Framing::Array,
            [Some(b'{'), _] if head.seen[1..].iter().take_while(|b| b.is_ascii_whitespace()).any(|&b| b == b'\n') => {
                Framing::Objects
            }
            [Some(b'{'), _] => Framing::Lines,
            _ => match head.find_header(context).map_err(failed)? {
                // JSON whose first line is damaged, or is a comment: that line is then a bad record.
                header if header.is_none_or(|header| !header.is_header) && head.has_json_line() => Framing::Lines,
                header => return head.into_csv(header, context).map(|rows| Some(Self::Csv(Box::new(rows)))),
            },
        };
        let line = head.first_line;
        Ok(Some(Self::Json(Box::new(JsonRows::new(head.into_text(0), framing, line)))))
    }
}

/// Text whose beginning is kept, to be read again.
struct Head {
    text: BufReader<Box<dyn Read>>,
    seen: Vec<u8>,
    /// The line on which `seen` starts.
    first_line: u64,
}

/// A line that may be the header.
#[derive(Clone, Copy)]
struct Candidate {
    start: usize,
    delimiter: u8,
    is_header: bool,
    known_names: usize,
    width: usize,
}

impl Head {
    /// Drops blank lines, and finds the first two bytes that are not white space.
    fn first_marks(&mut self) -> io::Result<[Option<u8>; 2]> {
        let mut marks = [None; 2];
        while marks[1].is_none()
            && self.seen.len() <= RECORD_SIZE
            && let Some(&byte) = self.text.fill_buf()?.first()
        {
            self.text.consume(1);
            self.seen.push(byte);
            match (marks[0], byte) {
                (None, b'\n') => {
                    self.first_line += 1;
                    self.seen.clear();
                }
                // Only a tab can stand for an empty first cell.
                (None, b' ') => drop(self.seen.pop()),
                _ if byte.is_ascii_whitespace() => {}
                (first, _) => marks[usize::from(first.is_some())] = Some(byte),
            }
        }
        // So that a file of nothing but white space so far is not taken for an empty one.
        Ok(if self.seen.len() > RECORD_SIZE { [marks[0].or(Some(b' ')), marks[1]] } else { marks })
    }

    /// Where the line that goes on at `from` ends, unless the text or the room for it ends first.
    fn line_end(&mut self, from: usize) -> io::Result<Option<usize>> {
        if !self.seen[from..].contains(&b'\n') {
            let room = (RECORD_SIZE + 1).saturating_sub(self.seen.len());
            (&mut self.text).take(room as u64).read_until(b'\n', &mut self.seen)?;
        }
        let end = memchr::memchr(b'\n', &self.seen[from..]).map_or(self.seen.len(), |at| from + at + 1);
        Ok((end > from).then_some(end))
    }

    /// The first line that names the columns, or else the likeliest, so that an error can say what it lacks.
    fn find_header(&mut self, context: &Context) -> io::Result<Option<Candidate>> {
        let delimiters = context.flags.delimiter.as_ref().map_or(DELIMITERS, std::slice::from_ref);
        let mut start = 0;
        let mut candidates = Vec::new();
        let mut lines = 0;
        while lines < HEADER_SEARCH
            && !candidates.iter().any(|candidate: &Candidate| candidate.is_header)
            && let Some(end) = self.line_end(start)?
        {
            if !self.seen[start..end].trim_ascii().is_empty() {
                lines += 1;
                for &delimiter in delimiters {
                    candidates.push(judge(&self.names(start, end, delimiter)?, start, delimiter, context));
                }
            }
            start = end;
        }
        Ok(candidates.into_iter().min_by_key(|line| Reverse((line.is_header, line.known_names, line.width))))
    }

    fn names(&mut self, start: usize, mut end: usize, delimiter: u8) -> io::Result<Vec<String>> {
        for _ in 0..HEADER_LINES {
            let mut record = Splitter::new(Box::new(Cursor::new(self.seen[start..end].to_vec())), delimiter, 1);
            if let Split::Record = record.next_record()? {
                return Ok((0..record.width()).map(|at| String::from_utf8_lossy(record.text(at)).into()).collect());
            }
            let Some(next) = self.line_end(end)? else { break };
            end = next;
        }
        Ok(Vec::new())
    }

    fn has_json_line(&self) -> bool {
        memchr::memmem::find(&self.seen, b"\n{\"").is_some()
    }

    fn into_csv(self, header: Option<Candidate>, context: &Context) -> Result<CsvRows, Error> {
        let (start, delimiter) = header.map_or((0, b','), |header| (header.start, header.delimiter));
        let line = self.first_line + memchr::memchr_iter(b'\n', &self.seen[..start]).count() as u64;
        if self.seen.len() > RECORD_SIZE && header.is_none_or(|header| header.known_names == 0) {
            return Err(Place { file: context.file.clone(), line, column: None }.error(limits::too_long()));
        }
        CsvRows::new(Splitter::new(self.into_text(start), delimiter, line), &context.file)
    }

    fn into_text(mut self, start: usize) -> Box<dyn Read> {
        Box::new(Cursor::new(self.seen.split_off(start)).chain(self.text))
    }
}

fn judge(names: &[String], start: usize, delimiter: u8, context: &Context) -> Candidate {
    let Columns { time, fields } = &*context.columns;
    let has = |column: &str| names.iter().any(|name| is_alike(name, column));
    let is_known = |name: &&String| fields.iter().flatten().chain([time]).any(|column| is_alike(name, column));
    let known_names = names.iter().filter(is_known).count() + usize::from(has(RELATION_COLUMN));
    let width = names.iter().filter(|name| !name.is_empty()).count();
    let is_complete = |relation: usize| {
        let is_timed = context.schema.relations[relation].kind == RelationKind::Input;
        (!is_timed || has(time)) && fields[relation].iter().all(|column| has(column))
    };
    // A title such as `Time,10:00` has one known name, but a header that lacks a column is no title to pass over.
    let is_header = context.fallback.relation().is_some_and(is_complete)
        || ((has(time) || has(RELATION_COLUMN)) && (known_names > 1 || names.len() == 1));
    Candidate { start, delimiter, is_header, known_names, width }
}
