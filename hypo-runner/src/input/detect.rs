//! Tells the formats apart, and finds a CSV file's header and delimiter.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::Range;

use super::context::{Context, Sequel};
use super::csv::CsvRows;
use super::decode::{decode, foreign};
use super::flags::Delimiter;
use super::framing::{Framer, Framing};
use super::header::{Fit, Heading, is_comment};
use super::jsonl::{JsonRows, keys_of};
use super::limits::{self, RECORD_SIZE, TITLES};
use super::source::Layout;
use super::splitter::{Split, Splitter};
use super::wrapper::{self, Search};
use crate::error::{Error, Place};

const COMMA: Delimiter = Delimiter::Byte(b',');

const DELIMITERS: [Delimiter; 5] =
    [COMMA, Delimiter::Byte(b';'), Delimiter::Byte(b'\t'), Delimiter::Byte(b'|'), Delimiter::Spaces];

/// Of a long run of comments, only so many at each end may be the header, since trying a line is slow.
const COMMENTS_TRIED: usize = 100;

/// How many lines a header with line breaks in its names may take.
const HEADER_LINES: usize = 20;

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
        let Sequel { form, lines_before } = &context.sequel;
        let mut head = Head { text, seen: Vec::new(), first_line: lines_before + 1, comments_tried: 0 };
        let framing = match &form.layout {
            Some(Layout::Csv { delimiter, header, zeek }) => {
                let record = Splitter::new(head.into_text(), *delimiter, lines_before + 1);
                return Ok(Some(Self::Csv(Box::new(CsvRows::under(header.clone(), zeek.clone(), record, context)))));
            }
            Some(Layout::JsonLines) => Framing::Lines,
            None => loop {
                break match head.first_marks().map_err(failed)? {
                    [None, _] => return Ok(None),
                    [Some(b'['), Some(b'{' | b']' | b'[') | None] => Framing::Values,
                    [Some(b'{'), _] => match head.framing_of_objects(context).map_err(failed)? {
                        Some(framing) => framing,
                        None => continue,
                    },
                    _ if let Some(delimiter) = head.delimiter_without_header(context).map_err(failed)? => {
                        let line = head.first_line;
                        let rows = CsvRows::named_by_flag(Splitter::new(head.into_text(), delimiter, line), context);
                        return Ok(Some(Self::Csv(Box::new(rows))));
                    }
                    _ => match head.find_header(context).map_err(failed)? {
                        _ if head.is_tar() => return Err(failed(foreign("a tar archive"))),
                        Below::JsonLines => Framing::Lines,
                        Below::Header(header) => {
                            return head.into_csv(header, context).map(|rows| Some(Self::Csv(Box::new(rows))));
                        }
                    },
                };
            },
        };
        let line = head.first_line;
        Ok(Some(Self::Json(Box::new(JsonRows::new(Framer::new(head.into_text(), framing, line), &context.columns)))))
    }
}

/// Text whose beginning is kept, to be read again.
struct Head {
    text: BufReader<Box<dyn Read>>,
    seen: Vec<u8>,
    /// The line on which `seen` starts.
    first_line: u64,
    /// Since the last that were not.
    comments_tried: usize,
}

/// What comes below any titles and comments.
enum Below {
    /// The first line that names the columns, or else the likeliest, so that an error can say what it lacks.
    Header(Option<Candidate>),
    /// So the lines above are bad records or comments.
    JsonLines,
}

/// A line that may be the header.
#[derive(Clone, Copy)]
struct Candidate {
    start: usize,
    delimiter: Delimiter,
    fit: Fit,
    is_comment: bool,
    /// Whether it could as well be prose that mentions the columns, so that the first row has to bear it out.
    is_doubtful: bool,
    width: usize,
    named_width: usize,
}

impl Candidate {
    fn likelihood(&self) -> impl Ord + use<> {
        // Names often have spaces in them, and then split into words that are known.
        let is_delimited = self.delimiter != Delimiter::Spaces && self.width > 1 && self.fit.known_names > 0;
        (
            self.fit.is_header && !self.is_doubtful,
            is_delimited,
            self.fit.known_names,
            !self.is_comment,
            self.named_width,
        )
    }
}

/// The best of the lines so far.
#[derive(Default)]
struct Choice {
    likeliest: Option<Candidate>,
    /// The latest that would be the header if the next row bore it out.
    doubtful: Option<Candidate>,
    /// Not counting comments.
    lines: usize,
}

impl Choice {
    /// Takes a line as each delimiter splits it, and gives the header if that settles which it is.
    fn take_line(&mut self, readings: &[Candidate], has_digit: bool) -> Option<Candidate> {
        let is_comment = readings[0].is_comment;
        self.lines += usize::from(!is_comment);
        let is_row_of =
            |above: &Candidate| readings.iter().any(|row| (row.delimiter, row.width) == (above.delimiter, above.width));
        let borne_out = self.doubtful.take_if(|_| !is_comment).filter(|above| has_digit && is_row_of(above));
        self.doubtful = readings.iter().copied().find(|reading| reading.fit.is_header).or(self.doubtful);
        let is_prose = |it: &Candidate| it.delimiter == Delimiter::Spaces && it.is_doubtful && it.fit.known_names < 2;
        for &reading in readings.iter().filter(|reading| !is_prose(reading)) {
            if self.likeliest.is_none_or(|best| reading.likelihood() > best.likelihood()) {
                self.likeliest = Some(reading);
            }
        }
        self.likeliest.filter(|best| best.fit.is_header && !best.is_doubtful).or(borne_out)
    }
}

/// A splitter for each delimiter that a file may have.
fn probes(context: &Context) -> Vec<Splitter> {
    let delimiters = context.flags.delimiter.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
    delimiters.iter().map(|&it| Splitter::new(Box::new(io::empty()), it, 1)).collect()
}

impl Head {
    /// Drops blank lines, and finds the first two bytes that are not white space.
    fn first_marks(&mut self) -> io::Result<[Option<u8>; 2]> {
        let (mut marks, mut length) = ([None; 2], 0);
        while marks[1].is_none()
            && let Some(&byte) = self.text.fill_buf()?.first()
        {
            length += 1;
            if length > RECORD_SIZE {
                return Err(limits::no_header());
            }
            self.text.consume(1);
            self.seen.push(byte);
            match (marks[0], byte) {
                _ if self.seen == "\u{feff}".as_bytes() => (marks, self.seen) = ([None; 2], Vec::new()),
                // Perhaps the start of a further byte-order mark.
                _ if "\u{feff}".as_bytes().starts_with(&self.seen) => marks[0] = Some(byte),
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
        Ok(marks)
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

    /// The next line from `start` on that is worth trying as a header.
    fn line_to_try(&mut self, mut start: usize) -> io::Result<Option<Range<usize>>> {
        if self.comments_tried >= 2 * COMMENTS_TRIED {
            let mut last = VecDeque::new();
            while let Some(end) = self.line_end(start)?
                && (is_comment(&self.seen[start..end]) || self.seen[start..end].trim_ascii().is_empty())
            {
                last.push_back(std::mem::replace(&mut start, end));
                if last.len() > COMMENTS_TRIED {
                    last.pop_front();
                }
            }
            (start, self.comments_tried) = (last.front().copied().unwrap_or(start), 0);
        }
        let line = self.line_end(start)?.map(|end| start..end);
        self.comments_tried += usize::from(line.clone().is_some_and(|line| is_comment(&self.seen[line])));
        Ok(line)
    }

    /// For text that starts with an object. One that wraps no records shows nothing, and is dropped.
    fn framing_of_objects(&mut self, context: &Context) -> io::Result<Option<Framing>> {
        let is_indented =
            self.seen[1..].iter().take_while(|byte| byte.is_ascii_whitespace()).any(|&byte| byte == b'\n');
        let mut search = Search::new(context, is_indented);
        for position in 0..RECORD_SIZE {
            if position == self.seen.len()
                && let Some(&byte) = self.text.fill_buf()?.first()
            {
                self.seen.push(byte);
                self.text.consume(1);
            }
            if self.seen.get(position).is_none_or(|&byte| search.take(byte).is_break()) {
                break;
            }
        }
        if search.is_empty_wrapper() {
            self.take_lines_before(self.seen.len());
            return Ok(None);
        }
        Ok(Some(match search.wrapper()? {
            Some(wrapper) => Framing::Wrapped(Box::new(wrapper)),
            None if is_indented => Framing::Values,
            None => Framing::Lines,
        }))
    }

    /// Under `--header`: what splits the rows, unless the file has a header after all. On a pipe, it waits only for the
    /// first line that may be a record.
    fn delimiter_without_header(&mut self, context: &Context) -> io::Result<Option<Delimiter>> {
        let width = context.flags.header.len();
        if width == 0 {
            return Ok(None);
        }
        // Commas and spaces are common within cells, so neither shows anything.
        let is_telling =
            |it: &&Candidate| width > 1 && it.width == width && ![COMMA, Delimiter::Spaces].contains(&it.delimiter);
        let (mut start, mut lines, mut found) = (0, 0, None);
        while lines <= TITLES
            && let Some(line) = self.line_to_try(start)?
        {
            let readings: io::Result<Vec<_>> =
                probes(context).iter_mut().map(|probe| self.candidate(line.clone(), probe, context)).collect();
            let readings = readings?;
            if readings.iter().any(|reading| reading.fit.is_header) {
                return Ok(None);
            } else if !readings[0].is_comment {
                lines += 1;
                found = readings.iter().find(is_telling).map(|reading| reading.delimiter).or(found);
                if self.seen[line.clone()].iter().any(u8::is_ascii_digit) {
                    break;
                }
            }
            start = line.end;
        }
        Ok(Some(context.flags.delimiter.or(found).unwrap_or(COMMA)))
    }

    /// One object may be a title, so it settles the format only if it looks like a record or another follows it.
    fn find_header(&mut self, context: &Context) -> io::Result<Below> {
        let mut probes = probes(context);
        let (mut start, mut choice, mut follows_object) = (0, Choice::default(), false);
        while choice.lines <= TITLES
            && let Some(line) = self.line_to_try(start)?
        {
            start = line.end;
            let text = self.seen[line.clone()].trim_ascii();
            if text.is_empty() {
                continue;
            }
            let object = keys_of(text).map(|keys| wrapper::fit(keys, context));
            if object.is_some_and(|fit| fit.is_header || fit.has_time || follows_object) {
                return Ok(Below::JsonLines);
            }
            follows_object = object.is_some();
            let has_digit = text.iter().any(u8::is_ascii_digit);
            let readings: io::Result<Vec<_>> =
                probes.iter_mut().map(|probe| self.candidate(line.clone(), probe, context)).collect();
            if let Some(header) = choice.take_line(&readings?, has_digit) {
                return Ok(Below::Header(Some(header)));
            }
        }
        match choice.likeliest {
            Some(header) if header.fit.is_header => Ok(Below::Header(Some(header))),
            _ if self.has_json_line() => Ok(Below::JsonLines),
            _ if self.seen.len() > RECORD_SIZE && memchr::memchr_iter(b'\n', &self.seen).count() > TITLES => {
                Err(limits::no_header())
            }
            likeliest => Ok(Below::Header(likeliest)),
        }
    }

    fn candidate(&mut self, line: Range<usize>, probe: &mut Splitter, context: &Context) -> io::Result<Candidate> {
        let Range { start, mut end } = line;
        let is_comment = is_comment(&self.seen[start..end]);
        for lines in 1..HEADER_LINES {
            // A header is written at once, so a quote that outlasts a pause is that of a title.
            if context.is_awaited && lines > 1 && end == self.seen.len() && self.text.buffer().is_empty() {
                break;
            }
            let is_open = matches!(probe.probe(&self.seen[start..end])?, Split::OpenQuote);
            let Some(next) = (if is_open && !is_comment { self.line_end(end)? } else { None }) else { break };
            if keys_of(&self.seen[end..next]).is_some() {
                break;
            }
            end = next;
        }
        let (Heading { names, is_commented, .. }, delimiter) = (Heading::of(probe, context), probe.delimiter());
        Ok(Candidate {
            start,
            delimiter,
            fit: Fit::of(&names, context),
            is_comment,
            is_doubtful: is_commented || (delimiter == Delimiter::Spaces && context.flags.delimiter.is_none()),
            width: names.len(),
            named_width: names.iter().filter(|name| !name.is_empty()).count(),
        })
    }

    fn take_lines_before(&mut self, start: usize) -> Vec<u8> {
        self.first_line += memchr::memchr_iter(b'\n', &self.seen[..start]).count() as u64;
        self.seen.drain(..start).collect()
    }

    fn is_tar(&self) -> bool {
        self.seen.get(256..262) == Some(b"\0ustar")
    }

    fn has_json_line(&self) -> bool {
        memchr::memmem::find(&self.seen, b"\n{\"").is_some()
    }

    fn into_csv(mut self, header: Option<Candidate>, context: &Context) -> Result<CsvRows, Error> {
        let is_too_long = self.seen.len() > RECORD_SIZE && header.is_none_or(|header| header.fit.known_names == 0);
        let above = self.take_lines_before(header.map_or(0, |header| header.start));
        let line = self.first_line;
        if is_too_long {
            return Err(Place { file: context.file.clone(), line, column: None }.error(limits::too_long()));
        }
        let delimiter = header.map_or(COMMA, |header| header.delimiter);
        CsvRows::new(Splitter::new(self.into_text(), delimiter, line), &above, context)
    }

    fn into_text(self) -> Box<dyn Read> {
        Box::new(Cursor::new(self.seen).chain(self.text))
    }
}
