//! An array of records inside an object, as in `{"count": 2, "Records": [...]}`.

use std::io;
use std::ops::ControlFlow;

use super::context::Context;
use super::header::Fit;
use super::limits::NESTING;
use super::naming::{RELATION_COLUMN, is_alike};
use super::nesting::Keys;
use crate::wording::quoted;

/// Finds the array in each of any number of such objects.
pub struct Wrapper {
    key: Vec<u8>,
    /// How many objects are around the array.
    depth: usize,
    keys: Keys,
    /// In the present object.
    has_met_array: bool,
}

impl Wrapper {
    /// Takes a byte outside the array, and says whether it opens the array.
    pub fn is_opened_by(&mut self, byte: u8) -> Result<bool, String> {
        let Keys { nesting, last } = &self.keys;
        if byte == b'[' && !nesting.is_in_string && nesting.depth == self.depth && *last == self.key {
            self.has_met_array = true;
            return Ok(true);
        }
        let is_closed = self.keys.take(byte) == Some(b'}') && self.keys.nesting.is_outside();
        if is_closed && !std::mem::take(&mut self.has_met_array) {
            return Err(format!("the object has no array {} of records, as the first had", quoted(&self.key)));
        }
        Ok(false)
    }

    /// At the end of the text. Says whether an object was left open.
    pub fn finish(&mut self) -> bool {
        !std::mem::take(&mut self.keys).nesting.is_outside()
    }
}

/// An open bracket.
enum Level {
    /// With its keys so far, except those of arrays.
    Object(Vec<String>),
    /// With its own key.
    Array(Vec<u8>),
}

/// Looks through a file's first object. That is a wrapper if it is no record, and an element of an array in it is one.
pub struct Search<'a> {
    context: &'a Context,
    /// If not, a line break outside all arrays shows that the line is damaged.
    is_indented: bool,
    keys: Keys,
    levels: Vec<Level>,
    found: Vec<Wrapper>,
    arrays: Arrays,
    /// Whether the object has closed, and has no key that a record would.
    is_no_record: bool,
}

/// What an object's arrays hold, at any depth.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Arrays {
    None,
    Empty,
    Filled,
}

impl<'a> Search<'a> {
    pub fn new(context: &'a Context, is_indented: bool) -> Self {
        Self {
            context,
            is_indented,
            keys: Keys::default(),
            levels: Vec::new(),
            found: Vec::new(),
            arrays: Arrays::None,
            is_no_record: false,
        }
    }

    /// Whether it is a wrapper of no records, as `{"Records": []}` is.
    pub fn is_empty_wrapper(&self) -> bool {
        self.is_no_record && self.arrays == Arrays::Empty
    }

    /// Fails if there are two.
    pub fn wrapper(mut self) -> io::Result<Option<Wrapper>> {
        let [one, other] = &self.found[..] else { return Ok(self.found.pop()) };
        let [one, other] = [one, other].map(|found| quoted(&found.key));
        Err(io::Error::other(format!("it has two arrays of records, {one} and {other}; take one out, such as with jq")))
    }

    /// Breaks once the matter is settled.
    pub fn take(&mut self, byte: u8) -> ControlFlow<()> {
        let arrays = |levels: &[Level]| levels.iter().filter(|level| matches!(level, Level::Array(_))).count();
        if matches!(self.levels.last(), Some(Level::Array(_))) && !byte.is_ascii_whitespace() {
            self.arrays = self.arrays.max(if byte == b']' { Arrays::Empty } else { Arrays::Filled });
        }
        match (self.keys.take(byte), &mut self.levels[..]) {
            (Some(b':'), [outer @ .., Level::Object(keys)]) => {
                let key = String::from_utf8_lossy(&self.keys.last).into_owned();
                if outer.is_empty()
                    && [&*self.context.columns.time, RELATION_COLUMN].iter().any(|name| is_alike(&key, name))
                {
                    self.found.clear();
                    return ControlFlow::Break(());
                }
                keys.push(key);
            }
            (Some(b'{'), _) => self.levels.push(Level::Object(Vec::new())),
            (Some(b'['), levels) => {
                if let [.., Level::Object(keys)] = levels {
                    keys.pop();
                }
                self.levels.push(Level::Array(self.keys.last.clone()));
            }
            (Some(b'}' | b']'), _) => match (self.levels.pop(), &self.levels[..]) {
                (Some(Level::Object(keys)), []) if fit(keys.clone(), self.context).is_header => self.found.clear(),
                (Some(Level::Object(keys)), []) => self.is_no_record = fit(keys, self.context).known_names == 0,
                (Some(Level::Object(keys)), [outer @ .., Level::Array(key)]) if arrays(outer) == 0 => {
                    let is_new = self.found.iter().all(|found| (&found.key, found.depth) != (key, outer.len()));
                    if is_new
                        && self.found.len() < 2
                        && let Fit { is_header: true, .. } | Fit { has_time: true, .. } = fit(keys, self.context)
                    {
                        self.found.push(Wrapper {
                            key: key.clone(),
                            depth: outer.len(),
                            keys: Keys::default(),
                            has_met_array: false,
                        });
                    }
                }
                _ => {}
            },
            (Some(b'\n'), levels) if !self.is_indented && arrays(levels) == 0 => return ControlFlow::Break(()),
            _ => {}
        }
        if (1..=NESTING).contains(&self.levels.len()) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

/// A nested key counts as present if its first step is.
pub fn fit(mut keys: Vec<String>, context: &Context) -> Fit {
    let starts_here =
        |path: &&str| path.split_once('.').is_some_and(|(first, _)| keys.iter().any(|key| is_alike(key, first)));
    let nested: Vec<_> = context.columns.names().filter(starts_here).map(str::to_owned).collect();
    keys.extend(nested);
    Fit::of(&keys, context)
}
