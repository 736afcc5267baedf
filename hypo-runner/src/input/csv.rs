//! The rows of a CSV file.

use std::borrow::Cow;

use super::context::Context;
use super::flags::Delimiter;
use super::header::{Fit, Heading};
use super::limits;
use super::naming::{Names, is_alike};
use super::rows::{Cell, Rows, Stray};
use super::shape::{self, Shape};
use super::source::Layout;
use super::splitter::{Split, Splitter};
use super::strays::StrayRow;
use super::time_cells::TimeCells;
use super::zeek::Zeek;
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
    is_named_by_flag: bool,
    is_header_commented: bool,
    zeek: Option<Zeek>,
    passed_over: u64,
    record_above_header: Option<u64>,
    last_blank_line: Option<u64>,
}

impl CsvRows {
    /// Reads the header, which is the current row until the first call of `next_row`. `above` is the lines before it.
    pub fn new(record: Splitter, above: &[u8], context: &Context) -> Result<Self, Error> {
        let lines = || above.split_inclusive(|&byte| byte == b'\n');
        let (first_line, mut zeek) = (record.line() - lines().count() as u64, None);
        lines().for_each(|line| Zeek::heed(&mut zeek, line));
        let mut rows = Self::under(Vec::new(), zeek, record, context);
        rows.passed_over = lines().filter(|line| !line.trim_ascii().is_empty()).count() as u64;
        rows.read(&context.file)?;
        rows.heed_comment();
        let Heading { names, is_commented, .. } = Heading::of(&rows.record, context);
        rows.set_header(names, context);
        rows.is_header_commented = is_commented;
        rows.record_above_header =
            shape::first_record(above, rows.record.shape, &context.columns).map(|at| first_line + at as u64);
        Ok(rows)
    }

    /// Rows whose header has been read before.
    pub fn under(header: Vec<String>, zeek: Option<Zeek>, mut record: Splitter, context: &Context) -> Self {
        record.set_quoting(zeek.is_none());
        record.is_awaited = context.is_awaited;
        let mut rows = Self {
            record,
            header: Vec::new(),
            full_width: 0,
            usual_width: None,
            is_named_by_flag: false,
            is_header_commented: false,
            zeek,
            passed_over: 0,
            record_above_header: None,
            last_blank_line: None,
        };
        rows.set_header(header, context);
        rows
    }

    /// Rows under the names of `--header`.
    pub fn named_by_flag(record: Splitter, context: &Context) -> Self {
        let names = context.flags.header.iter().map(|name| name.trim().to_owned()).collect();
        Self { is_named_by_flag: true, ..Self::under(names, None, record, context) }
    }

    fn set_header(&mut self, names: Vec<String>, context: &Context) {
        self.is_named_by_flag = false;
        (self.full_width, self.usual_width, self.header) = (names.len(), None, names);
        while self.header.pop_if(|name| name.is_empty()).is_some() {}
        self.record.shape = Shape::under(&self.header, self.record.delimiter(), &context.columns);
    }

    #[inline(always)]
    fn read(&mut self, file: &str) -> Result<bool, Error> {
        loop {
            match self.record.next_record().map_err(|cause| Error::reading(file, cause))? {
                Split::End => return Ok(false),
                Split::OpenQuote => return Err(self.error(file, "a quote is never closed".into())),
                Split::StrayQuote => return Err(self.error(file, "a quote is not closed on its line".into())),
                Split::TooLong => return Err(self.error(file, limits::too_long() + "; is a quote left open?")),
                Split::Record if self.is_plainly_data() => return Ok(true),
                Split::Record if self.is_blank_from(0) => self.last_blank_line = Some(self.line()),
                Split::Record if self.repeats_header() => self.passed_over += 1,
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
        let may_be_split = self.record.delimiter() == Delimiter::Byte(b',')
            && (1..width).any(|at| ends_in_digit(at - 1) && starts_with_digit(at));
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
        let names = self.header.len();
        let expected = match self.is_named_by_flag {
            true => format!("--header names {names}; check that, and --delimiter"),
            false => format!("the header has {names}{hint}"),
        };
        Err(self.error(file, format!("the row has {cells}, but {expected}")))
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
        self.record.delimiter() == Delimiter::Byte(b';')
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

    fn next_line(&self) -> u64 {
        self.record.next_line()
    }

    fn layout(&self) -> Option<Layout> {
        let mut header = self.header.clone();
        header.resize(self.full_width, String::new());
        Some(Layout::Csv { delimiter: self.record.delimiter(), header, zeek: self.zeek.clone() })
    }

    fn passed_over(&self) -> u64 {
        self.passed_over
    }

    fn take_as_header(&mut self, context: &Context) -> bool {
        let Heading { names, is_commented, is_labelled } = Heading::of(&self.record, context);
        let is_reordered = names.len() == self.header.len()
            && self.header.iter().all(|old| names.iter().any(|new| is_alike(old, new)));
        let is_remark = is_commented && names.first() != self.header.first() && !is_reordered;
        let fit = Fit::of(&names, context);
        // One that lacks a column is taken too, so that its rows are refused and not read by the wrong names.
        let time = TimeCells::find(self, &context.columns).map(|time| time.positions()[0]);
        let keeps_time = time.is_some_and(|at| names.get(at) == self.header.get(at));
        let is_header = !is_remark && (fit.is_header || keeps_time || (is_labelled && fit.has_time));
        if is_header {
            self.set_header(names, context);
            self.is_header_commented = is_commented;
            self.zeek.take_if(|_| !is_labelled);
            self.heed_comment();
        }
        is_header
    }

    fn record_above_header(&self) -> Option<u64> {
        self.record_above_header
    }

    fn has_more_at_hand(&self) -> bool {
        self.record.has_more_at_hand()
    }

    fn heed_comment(&mut self) {
        Zeek::heed(&mut self.zeek, self.record.written());
        self.record.set_quoting(self.zeek.is_none());
    }

    fn is_like_names(&self) -> bool {
        let text = String::from_utf8_lossy(self.written());
        let text = text.trim_start_matches(['#', '%', '/', ' ']).trim_end();
        // Prose has spaces too, so they show something only where the last header was written so.
        let names: Vec<_> = match self.record.delimiter() {
            Delimiter::Spaces if !self.is_header_commented => return false,
            Delimiter::Spaces => text.split_whitespace().collect(),
            Delimiter::Byte(byte) => text.split(char::from(byte)).collect(),
        };
        let is_name = |name: &&str| {
            let name = if self.is_header_commented { name.trim_start() } else { name };
            name.starts_with(|first: char| first.is_alphabetic() || "_@\"".contains(first))
        };
        self.zeek.is_none() && names.len() > 1 && names.len() == self.header.len() && names.iter().all(is_name)
    }

    fn stray(&self, context: &Context) -> Stray {
        let width = self.record.width();
        let row = StrayRow {
            written: self.written(),
            cells: (0..width).map(|at| String::from_utf8_lossy(self.record.text(at)).into()).collect(),
            header: &self.header,
            is_full: (self.header.len()..=self.full_width).contains(&width),
            follows_blank_line: self.last_blank_line == Some(self.line() - 1),
            context,
        };
        row.kind()
    }

    #[inline]
    fn cell(&self, position: usize) -> Cell<'_> {
        match self.record.text(position) {
            [] => Cell::Null,
            text if self.zeek.as_ref().is_some_and(|zeek| zeek.is_missing(text)) => Cell::Null,
            text => Cell::Text(Cow::Borrowed(text)),
        }
    }
}

impl Names for CsvRows {
    #[inline]
    fn width(&self) -> usize {
        self.header.len()
    }

    fn name(&self, position: usize) -> Cow<'_, str> {
        Cow::Borrowed(&self.header[position])
    }
}
