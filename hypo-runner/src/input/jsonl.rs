//! The rows of a JSON file.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use serde::Deserializer;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::context::Context;
use super::decode::NAME_THE_ENCODING;
use super::framing::{Frame, Framer};
use super::header::is_comment;
use super::limits::{self, NESTING};
use super::naming::{Columns, Names, is_alike};
use super::nesting::Nesting;
use super::rows::{Cell, Rows, Stray};
use super::source::Layout;
use crate::error::{Error, Place};

pub struct JsonRows {
    record: Framer,
    entries: Vec<KeyValue>,
    /// The names with a dot that are looked for.
    paths: Vec<String>,
    /// The cells after the entries: those that the paths lead to.
    nested: Vec<Nested>,
}

/// Where a key and its value lie in the line. Values stay text until their field's type is known, so that no
/// integer is rounded on its way through an `f64`.
struct KeyValue {
    key: Range<usize>,
    value: Range<usize>,
}

struct Nested {
    path: usize,
    value: Found,
}

/// What a key or a path leads to.
enum Found {
    Once(Range<usize>),
    Twice,
}

impl JsonRows {
    pub fn new(record: Framer, columns: &Columns) -> Self {
        let mut paths: Vec<_> = columns.names().filter(|name| name.contains('.')).map(str::to_owned).collect();
        paths.sort();
        paths.dedup();
        Self { record, entries: Vec::new(), paths, nested: Vec::new() }
    }

    fn is_too_deep(&self) -> bool {
        let mut nesting = Nesting::default();
        memchr::memchr2_iter(b'{', b'[', &self.record.text).nth(NESTING).is_some()
            && self.record.text.iter().any(|&byte| {
                nesting.take(byte);
                nesting.depth > NESTING
            })
    }

    /// Python writes floats that JSON lacks as bare words, and `NaN` for a missing value.
    #[cold]
    fn mend_bare_floats(&mut self) -> bool {
        const WORDS: [(&str, &str); 3] = [("NaN", "null"), ("Infinity", "\"inf\""), ("-Infinity", "\"-inf\"")];
        let mut nesting = Nesting::default();
        let mut mended = Vec::new();
        let mut rest = &self.record.text[..];
        while let Some(&byte) = rest.first() {
            let word = WORDS.iter().find(|(bare, _)| !nesting.is_in_string && rest.starts_with(bare.as_bytes()));
            let (length, text) = word.map_or((1, &rest[..1]), |(bare, valid)| (bare.len(), valid.as_bytes()));
            mended.extend_from_slice(text);
            nesting.take(byte);
            rest = &rest[length..];
        }
        std::mem::replace(&mut self.record.text, mended) != self.record.text
    }

    fn split(&mut self) -> serde_json::Result<()> {
        self.nested.clear();
        let line = self.record.text.trim_ascii_end();
        split_object(line, 0..line.len(), &mut self.entries)?;
        for (position, path) in self.paths.iter().enumerate() {
            if entry_named(line, &self.entries, path).is_none() {
                self.nested.extend(descend(line, &self.entries, path).map(|value| Nested { path: position, value }));
            }
        }
        Ok(())
    }
}

fn split_object(line: &[u8], object: Range<usize>, entries: &mut Vec<KeyValue>) -> serde_json::Result<()> {
    let mut split = |text: &[u8]| {
        entries.clear();
        let mut parser = serde_json::Deserializer::from_slice(text);
        parser.deserialize_map(Splitter { text, offset: object.start, entries })?;
        parser.end()
    };
    let text = &line[object.clone()];
    // The parser wants UTF-8 throughout, though only a value that is read needs it. In a copy, each byte keeps its place.
    split(text).or_else(|error| match str::from_utf8(text) {
        Ok(_) => Err(error),
        Err(_) => split(&text.iter().map(|&byte| if byte.is_ascii() { byte } else { b'?' }).collect::<Vec<_>>()),
    })
}

/// Those of a line that is one object.
pub fn keys_of(line: &[u8]) -> Option<Vec<String>> {
    let mut entries = Vec::new();
    split_object(line, 0..line.len(), &mut entries).ok()?;
    Some(entries.into_iter().map(|entry| key_text(&line[entry.key]).into_owned()).collect())
}

fn key_text(raw: &[u8]) -> Cow<'_, str> {
    match unquote(raw) {
        Some(Cow::Borrowed(name)) => String::from_utf8_lossy(name),
        Some(Cow::Owned(name)) => Cow::Owned(String::from_utf8_lossy(&name).into_owned()),
        None => String::from_utf8_lossy(raw),
    }
}

fn entry_named(line: &[u8], entries: &[KeyValue], name: &str) -> Option<Found> {
    let find = |is_match: fn(&str, &str) -> bool| {
        let mut matches = entries.iter().filter(|entry| is_match(&key_text(&line[entry.key.clone()]), name));
        let first = matches.next()?;
        Some(if matches.next().is_some() { Found::Twice } else { Found::Once(first.value.clone()) })
    };
    find(|key, name| key == name).or_else(|| find(is_alike))
}

/// The value that a path leads to inside one of the entries. Any of its dots may be part of a key.
fn descend(line: &[u8], entries: &[KeyValue], path: &str) -> Option<Found> {
    path.match_indices('.').find_map(|(dot, _)| {
        let (mut inner, rest) = (Vec::new(), &path[dot + 1..]);
        let Found::Once(object) = entry_named(line, entries, &path[..dot])? else { return Some(Found::Twice) };
        split_object(line, object, &mut inner).ok()?;
        entry_named(line, &inner, rest).or_else(|| descend(line, &inner, rest))
    })
}

/// Adds the path of each value. Once a message would be too long, an object's key stands for all that is in it.
fn list_paths(line: &[u8], entries: &[KeyValue], prefix: &str, paths: &mut Vec<String>) {
    const MOST_PATHS: usize = 40;
    for KeyValue { key, value } in entries {
        let (path, mut inner) = (format!("{prefix}{}", key_text(&line[key.clone()])), Vec::new());
        let is_object = split_object(line, value.clone(), &mut inner).is_ok() && !inner.is_empty();
        if is_object && paths.len() + inner.len() <= MOST_PATHS {
            list_paths(line, &inner, &(path + "."), paths);
        } else {
            paths.push(path);
        }
    }
}

impl Names for JsonRows {
    fn width(&self) -> usize {
        self.entries.len() + self.nested.len()
    }

    fn name(&self, position: usize) -> Cow<'_, str> {
        match self.entries.get(position) {
            Some(entry) => key_text(&self.record.text[entry.key.clone()]),
            None => Cow::Borrowed(&self.paths[self.nested[position - self.entries.len()].path]),
        }
    }
}

impl Rows for JsonRows {
    const HAS_HEADER: bool = false;
    const NOUN: &str = "key";

    fn next_row(&mut self, file: &str) -> Result<bool, Error> {
        let frame = self.record.next_record().map_err(|cause| Error::reading(file, cause))?;
        let line = self.record.line;
        let refuse = |cause| Err(Place { file: file.to_owned(), line, column: None }.error(cause));
        match frame {
            Frame::End => return Ok(false),
            Frame::Bad(cause) => return refuse(cause),
            Frame::Record if self.is_too_deep() => return refuse(limits::too_deep()),
            Frame::Record => {}
        }
        let split = self.split().or_else(|error| if self.mend_bare_floats() { self.split() } else { Err(error) });
        split.map(|()| true).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
            let hint = if str::from_utf8(&self.record.text).is_err() { NAME_THE_ENCODING } else { "" };
            let column = Some(format!("column {}", error.column().max(1)));
            let line = line + error.line().saturating_sub(1) as u64;
            Place { file: file.to_owned(), line, column }.error(format!("bad JSON: {cause}{hint}"))
        })
    }

    fn usable_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        list_paths(&self.record.text, &self.entries, "", &mut names);
        names
    }

    fn written(&self) -> &[u8] {
        &self.record.text
    }

    fn line(&self) -> u64 {
        self.record.line
    }

    fn next_line(&self) -> u64 {
        self.record.next_line
    }

    fn layout(&self) -> Option<Layout> {
        self.record.is_by_lines().then_some(Layout::JsonLines)
    }

    fn stray(&self, _: &Context) -> Stray {
        if self.record.is_by_lines() && is_comment(self.written()) { Stray::Comment } else { Stray::Faulty }
    }

    fn cell(&self, position: usize) -> Cell<'_> {
        let value = match self.entries.get(position) {
            Some(entry) => &entry.value,
            None => match &self.nested[position - self.entries.len()].value {
                Found::Once(value) => value,
                Found::Twice => return Cell::Unusable("a key on the way to it occurs twice"),
            },
        };
        match &self.record.text[value.clone()] {
            b"null" => Cell::Null,
            [b'{', ..] => {
                Cell::Unusable("expected a single value, found an object; name a key in it with a dot, as in host.name")
            }
            [b'[', ..] => Cell::Unusable("expected a single value, found an array"),
            raw @ [b'"', ..] => match unquote(raw) {
                Some(text) => Cell::Text(text),
                // A field refuses it, with the flag that names an encoding.
                None if str::from_utf8(raw).is_err() => Cell::Text(Cow::Borrowed(&raw[1..raw.len() - 1])),
                None => Cell::Unusable("the text is not valid Unicode"),
            },
            raw @ [b'-' | b'0'..=b'9', ..] => Cell::Number(raw),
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
    text: &'a [u8],
    /// Where that starts in the line.
    offset: usize,
    entries: &'a mut Vec<KeyValue>,
}

impl<'a> Visitor<'a> for Splitter<'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one object for each record")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<(), A::Error> {
        let range = |raw: &RawValue| {
            let start = raw.get().as_ptr().addr() - self.text.as_ptr().addr() + self.offset;
            start..start + raw.get().len()
        };
        while let Some((key, value)) = object.next_entry::<&RawValue, &RawValue>()? {
            self.entries.push(KeyValue { key: range(key), value: range(value) });
        }
        Ok(())
    }
}
