//! From rows of named cells to records of the program's relations.

use std::rc::Rc;

use hypo_runtime::Value;
use hypo_runtime::dynamic::{FieldType, RelationKind};

use super::decode::NAME_THE_ENCODING;
use super::detect::Context;
use super::limits::RECORD_SIZE;
use super::naming::{Fallback, RELATION_COLUMN, is_alike, positions_named, relation_named, relation_names};
use super::numbers::Numbers;
use super::rows::{Cell, Rows};
use super::source::{Content, Part, RecordSource, Timing};
use super::survey::{Origin, Survey};
use super::times::Times;
use super::value;
use crate::error::{Error, Place};
use crate::time::Time;
use crate::wording::{list, quoted};

pub struct Records<R> {
    rows: R,
    context: Rc<Context>,
    numbers: Numbers,
    times: Times,
    /// Which of the further relations the current row has yet to feed.
    further: std::ops::Range<usize>,
    /// Positions are found once under a header, and otherwise for each row.
    time_position: Option<usize>,
    relation_position: Option<usize>,
    /// By relation, then by field. Empty until the relation has a record.
    field_positions: Vec<Vec<usize>>,
    /// The current record's, unless it holds only a time.
    relation: Option<usize>,
    /// The latest time and its text, since a tick's records mostly spell it the same way.
    time: Option<Time>,
    time_text: Vec<u8>,
}

impl<R: Rows> Records<R> {
    /// `origin` is given for a file that can be read again.
    pub fn new(rows: R, context: Rc<Context>, origin: Option<&Origin>) -> Result<Self, Error> {
        let survey =
            |columns| origin.map(|origin| Survey { origin: origin.clone(), context: Rc::clone(&context), columns });
        let fields = context.schema.relations.iter().flat_map(|relation| relation.fields);
        let numeric = fields
            .zip(context.columns.fields.iter().flatten())
            .filter(|(field, _)| matches!(field.ty, FieldType::Integer { .. } | FieldType::Float));
        let numeric = numeric.map(|(_, column)| column.clone()).collect();
        let mut records = Self {
            numbers: Numbers::new(&rows, context.flags.decimal_mark, survey(numeric)),
            rows,
            times: Times::new(context.tick, context.flags.clone(), survey(vec![context.columns.time.clone()])),
            further: 0..0,
            time_position: None,
            relation_position: None,
            field_positions: vec![Vec::new(); context.schema.relations.len()],
            relation: None,
            time: None,
            time_text: Vec::new(),
            context,
        };
        if R::HAS_HEADER {
            records.check_header()?;
        }
        Ok(records)
    }

    /// Where the header settles the relation, reports a missing column without waiting for a row.
    fn check_header(&mut self) -> Result<(), Error> {
        self.find_time_and_relation()?;
        if self.relation_position.is_some() || (self.time_position.is_some() && self.rows.width() == 1) {
            return Ok(());
        }
        let relation = self.context.fallback.relation().ok_or_else(|| self.unknown_relation())?;
        if self.time_position.is_none() && self.context.schema.relations[relation].kind == RelationKind::Input {
            return Err(self.no_time_column());
        }
        self.find_fields(relation)?;
        Rc::clone(&self.context).further.iter().try_for_each(|&relation| self.find_fields(relation))
    }

    fn find(&self, name: &str) -> Result<Option<usize>, Error> {
        match positions_named(&self.rows, name) {
            [first, None] => Ok(first),
            _ => Err(self.error(Part::Whole, format!("the {} {name:?} occurs twice", R::NOUN))),
        }
    }

    fn find_time_and_relation(&mut self) -> Result<(), Error> {
        self.time_position = self.find(&self.context.columns.time)?;
        let is_field = self.context.fallback.relation().is_some_and(|relation| self.reads(relation, RELATION_COLUMN));
        self.relation_position = if is_field { None } else { self.find(RELATION_COLUMN)? };
        Ok(())
    }

    fn find_fields(&mut self, relation: usize) -> Result<(), Error> {
        self.field_positions[relation].clear();
        let declared = &self.context.schema.relations[relation];
        for (field, column) in declared.fields.iter().zip(&self.context.columns.fields[relation]) {
            let position = self.find(column)?.ok_or_else(|| {
                let purpose = format!("{}.{}", declared.name, field.name);
                self.no_column(column, &purpose, &format!("--column {}=NAME", field.name))
            })?;
            self.field_positions[relation].push(position);
        }
        Ok(())
    }

    /// Whether one of the relation's fields comes from this column.
    fn reads(&self, relation: usize, column: &str) -> bool {
        self.context.columns.fields[relation].iter().any(|name| is_alike(name, column))
    }

    /// The relation that the current row itself names.
    #[inline]
    fn named_relation(&self) -> Result<Option<usize>, Error> {
        let named = match self.relation_position.map(|position| self.rows.cell(position)) {
            Some(Cell::Text(name)) if !name.is_empty() => relation_named(self.context.schema, name.trim_ascii()),
            Some(Cell::Number(name)) => relation_named(self.context.schema, name),
            Some(Cell::Unusable(why)) => Err(why.to_owned()),
            _ => return Ok(None),
        };
        named.map(Some).map_err(|why| self.error(Part::Relation, why))
    }

    /// The relation of a row that names none, unless the row only moves the clock.
    #[inline]
    fn fallback_relation(&self) -> Result<Option<usize>, Error> {
        let fallback = self.context.fallback;
        let has_only_time = match (self.time_position, self.relation_position) {
            (None, _) => false,
            (Some(_), None) => self.rows.width() == 1,
            (Some(_), Some(_)) => self.is_empty_but_for_time(),
        };
        if !has_only_time {
            return fallback.relation().map(Some).ok_or_else(|| self.unknown_relation());
        }
        // A time is also all there is to a fact of a relation without fields.
        let is_list_of_facts = matches!(fallback, Fallback::Stated(_)) || (R::HAS_HEADER && self.rows.width() == 1);
        Ok(fallback.relation().filter(|&relation| is_list_of_facts && self.context.columns.fields[relation].is_empty()))
    }

    #[inline]
    fn is_empty_but_for_time(&self) -> bool {
        (0..self.rows.width()).all(|at| Some(at) == self.time_position || self.rows.cell(at).is_empty())
    }

    #[inline]
    fn read_time(&mut self) -> Result<Time, Error> {
        let position = self.time_position.ok_or_else(|| self.no_time_column())?;
        let text = match self.rows.cell(position) {
            Cell::Text(text) if !text.is_empty() => text,
            Cell::Number(text) => text.into(),
            Cell::Text(_) | Cell::Null => return Err(self.error(Part::Time, "the time is missing")),
            Cell::Unusable(why) => return Err(self.error(Part::Time, why)),
        };
        if let Some(time) = self.time
            && *text == *self.time_text
        {
            return Ok(time);
        }
        let time = self.times.read(&text).map_err(|why| self.error(Part::Time, why))?;
        self.time = Some(time);
        self.time_text.clear();
        self.time_text.extend_from_slice(&text);
        Ok(time)
    }

    /// Refuses a time on a record that names a timeless relation, where it would look as if it counted.
    fn check_timeless(&self, relation: usize) -> Result<(), Error> {
        let has_time = self.time_position.is_some_and(|position| !self.rows.cell(position).is_empty());
        if has_time && !self.reads(relation, &self.context.columns.time) {
            let name = self.context.schema.relations[relation].name;
            return Err(self.error(Part::Time, format!("{name} is given at start-up, so its records have no time")));
        }
        Ok(())
    }

    #[cold]
    fn error(&self, part: Part, cause: impl Into<String>) -> Error {
        self.place(self.rows.line(), part).error(cause)
    }

    #[cold]
    fn no_column(&self, name: &str, purpose: &str, flag: &str) -> Error {
        let noun = R::NOUN;
        let found = match self.rows.width() {
            0 => "none".to_owned(),
            width => list((0..width).map(|position| quoted(self.rows.name(position).as_bytes()))),
        };
        let hint = match self.rows.width() {
            _ if found.contains(char::REPLACEMENT_CHARACTER) => NAME_THE_ENCODING,
            1 if R::HAS_HEADER && !self.rows.name(0).chars().all(|c| c.is_alphanumeric() || c == '_') => {
                "; if that is several columns, give --delimiter"
            }
            _ => "",
        };
        self.error(
            Part::Whole,
            format!("no {noun} {name:?} for {purpose} (name another with {flag}); found {found}{hint}"),
        )
    }

    #[cold]
    fn no_time_column(&self) -> Error {
        self.no_column(&self.context.columns.time, "the time", "--time-column NAME")
    }

    #[cold]
    fn unknown_relation(&self) -> Error {
        let cause = format!(
            "cannot tell which relation this is: pass the file as Relation=FILE, or give a {RELATION_COLUMN:?} {}; \
             the program takes {}",
            R::NOUN,
            relation_names(self.context.schema)
        );
        self.error(Part::Whole, cause)
    }
}

impl<R: Rows> RecordSource for Records<R> {
    fn next_record(&mut self) -> Result<Option<Timing>, Error> {
        if let Some(next) = self.further.next() {
            self.relation = Some(self.context.further[next]);
            return Ok(self.time.map(Timing::At));
        }
        if !self.rows.next_row(&self.context.file)? {
            return Ok(None);
        }
        if !R::HAS_HEADER {
            self.find_time_and_relation()?;
        }
        let named = self.named_relation()?;
        self.relation = if named.is_some() { named } else { self.fallback_relation()? };
        match self.relation {
            Some(relation) if self.context.schema.relations[relation].kind != RelationKind::Input => {
                if named.is_some() {
                    self.check_timeless(relation)?;
                }
                Ok(Some(Timing::Timeless))
            }
            _ => {
                let time = self.read_time()?;
                if named.is_none() && self.relation.is_some() {
                    self.further = 0..self.context.further.len();
                }
                Ok(Some(Timing::At(time)))
            }
        }
    }

    fn skip_same_time(&mut self) -> u64 {
        let position = self.time_position.filter(|_| self.context.further.is_empty());
        position.map_or(0, |position| self.rows.skip_alike(position))
    }

    fn content(&mut self, values: &mut Vec<Value>) -> Result<Content, Error> {
        let Some(relation) = self.relation else { return Ok(Content::OnlyTime) };
        let fields = self.context.schema.relations[relation].fields;
        if !R::HAS_HEADER || self.field_positions[relation].len() != fields.len() {
            self.find_fields(relation)?;
        }
        values.clear();
        for (field, (declared, &position)) in fields.iter().zip(&self.field_positions[relation]).enumerate() {
            if let Err(why) = value::read(&self.rows.cell(position), &declared.ty, &mut self.numbers, values) {
                return Err(self.error(Part::Field { relation, field }, why));
            }
        }
        Ok(if values.len() == fields.len() { Content::Fact { relation } } else { Content::Incomplete })
    }

    #[cold]
    fn text(&self) -> Option<String> {
        let written = self.rows.written();
        let text = String::from_utf8_lossy(&written[..written.len().min(RECORD_SIZE)]);
        Some(text.trim_matches(['\r', '\n']).to_owned()).filter(|text| !text.is_empty())
    }

    fn line(&self) -> u64 {
        self.rows.line()
    }

    fn place(&self, line: u64, part: Part) -> Place {
        let name = match part {
            Part::Whole => None,
            Part::Relation => Some(RELATION_COLUMN),
            Part::Time => Some(self.context.columns.time.as_str()),
            Part::Field { relation, field } => Some(self.context.columns.fields[relation][field].as_str()),
        };
        Place { file: self.context.file.clone(), line, column: name.map(|name| format!("{} {name:?}", R::NOUN)) }
    }
}
