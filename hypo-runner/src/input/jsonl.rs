//! The rows of a JSON Lines file.

use std::borrow::Cow;
use std::fmt;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::rows::{Cell, Rows};
use crate::error::{Error, Place};

const BUFFER_SIZE: usize = 64 * 1024;

pub struct JsonRows {
    reader: BufReader<Box<dyn Read>>,
    line: u64,
    text: Vec<u8>,
    entries: Vec<Entry>,
}

/// Where a key and its value lie in the line. Values stay text until their field's type is known, so that no
/// integer is rounded on its way through an `f64`.
struct Entry {
    key: Range<usize>,
    value: Range<usize>,
}

impl JsonRows {
    pub fn new(bytes: Box<dyn Read>) -> Self {
        Self { reader: BufReader::with_capacity(BUFFER_SIZE, bytes), line: 0, text: Vec::new(), entries: Vec::new() }
    }

    fn split(&mut self) -> serde_json::Result<()> {
        self.entries.clear();
        let line = self.text.trim_ascii_end();
        let mut parser = serde_json::Deserializer::from_slice(line);
        parser.deserialize_map(Splitter { line, entries: &mut self.entries })?;
        parser.end()
    }
}

impl Rows for JsonRows {
    const HAS_HEADER: bool = false;
    const NOUN: &str = "key";

    fn next_row(&mut self, file: &str) -> Result<bool, Error> {
        loop {
            self.text.clear();
            if self.reader.read_until(b'\n', &mut self.text).map_err(|cause| Error::reading(file, cause))? == 0 {
                return Ok(false);
            }
            self.line += 1;
            if !self.text.trim_ascii().is_empty() {
                break;
            }
        }
        self.split().map(|()| true).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
            let column = Some(format!("column {}", error.column().max(1)));
            Place { file: file.to_owned(), line: self.line, column }.error(format!("bad JSON: {cause}"))
        })
    }

    fn line(&self) -> u64 {
        self.line
    }

    fn width(&self) -> usize {
        self.entries.len()
    }

    fn name(&self, position: usize) -> Cow<'_, str> {
        let raw = &self.text[self.entries[position].key.clone()];
        match unquote(raw) {
            Some(Cow::Borrowed(name)) => String::from_utf8_lossy(name),
            Some(Cow::Owned(name)) => Cow::Owned(String::from_utf8_lossy(&name).into_owned()),
            None => String::from_utf8_lossy(raw),
        }
    }

    fn cell(&self, position: usize) -> Cell<'_> {
        match &self.text[self.entries[position].value.clone()] {
            b"null" => Cell::Null,
            [b'{', ..] => Cell::Unusable("expected a single value, found an object"),
            [b'[', ..] => Cell::Unusable("expected a single value, found an array"),
            raw @ [b'"', ..] => unquote(raw).map_or(Cell::Unusable("the text is not valid Unicode"), Cell::Text),
            raw => Cell::Text(Cow::Borrowed(raw)),
        }
    }
}

/// The text of a JSON string, unless it holds half a surrogate pair.
fn unquote(raw: &[u8]) -> Option<Cow<'_, [u8]>> {
    match raw {
        [b'"', text @ .., b'"'] if !text.contains(&b'\\') => Some(Cow::Borrowed(text)),
        _ => serde_json::from_slice::<String>(raw).ok().map(|text| Cow::Owned(text.into_bytes())),
    }
}

/// Notes where the entries of an object lie.
struct Splitter<'a> {
    line: &'a [u8],
    entries: &'a mut Vec<Entry>,
}

impl<'a> Visitor<'a> for Splitter<'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one object on each line")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<(), A::Error> {
        let range = |raw: &RawValue| {
            let start = raw.get().as_ptr().addr() - self.line.as_ptr().addr();
            start..start + raw.get().len()
        };
        while let Some((key, value)) = object.next_entry::<&RawValue, &RawValue>()? {
            self.entries.push(Entry { key: range(key), value: range(value) });
        }
        Ok(())
    }
}
