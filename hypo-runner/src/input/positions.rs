//! Where a row has its time, its relation and its fields, and what to say when it lacks one.

use std::rc::Rc;

use hypo_runtime::dynamic::RelationKind;

use super::absent::{AbsentKeys, FieldId};
use super::context::Context;
use super::decode::NAME_THE_ENCODING;
use super::naming::{RELATION_COLUMN, is_alike, positions_named, relation_names};
use super::rows::Rows;
use super::survey::Survey;
use super::time_cells::TimeCells;
use crate::error::{BadRecord, Error, Place};
use crate::wording::{list, quoted};

/// They are found once under a header, and otherwise for each row.
pub struct Positions {
    context: Rc<Context>,
    /// Empty if the row has no time.
    pub time: Vec<usize>,
    /// What the time is called: as the flag says, or by the usual name that it has had.
    pub time_name: String,
    /// Whether it was found by a usual name, and has not been read by that yet.
    pub is_time_guessed: bool,
    pub relation: Option<usize>,
    /// By relation, then by field. Empty until the relation has a record. `None` is an absent key.
    pub fields: Vec<Vec<Option<usize>>>,
    pub absent_keys: AbsentKeys,
}

impl Positions {
    pub fn new(context: Rc<Context>, survey: Option<Survey>) -> Self {
        Self {
            time: Vec::new(),
            time_name: context.columns.time.clone(),
            is_time_guessed: false,
            relation: None,
            fields: vec![Vec::new(); context.schema.relations.len()],
            absent_keys: AbsentKeys::new(&context.columns.fields, survey),
            context,
        }
    }

    /// Where a header settles the relation, reports a missing column without waiting for a row.
    pub fn check_header<R: Rows>(&mut self, rows: &R) -> Result<(), Error> {
        self.fields.iter_mut().for_each(Vec::clear);
        self.find_time_and_relation(rows)?;
        if self.relation.is_some() || (!self.time.is_empty() && rows.width() == self.time.len()) {
            return Ok(());
        }
        let relation = self.context.fallback.relation().ok_or_else(|| self.unknown_relation(rows))?;
        if self.time.is_empty() && self.context.schema.relations[relation].kind == RelationKind::Input {
            return Err(self.no_time_column(rows));
        }
        self.find_fields(rows, relation)?;
        Rc::clone(&self.context).further.iter().try_for_each(|&relation| self.find_fields(rows, relation))
    }

    fn find<R: Rows>(&self, rows: &R, name: &str) -> Result<Option<usize>, Error> {
        match positions_named(rows, name) {
            [first, None] => Ok(first),
            _ => Err(place(&self.context, rows).error(format!("the {} {name:?} occurs twice", R::NOUN))),
        }
    }

    pub fn find_time_and_relation<R: Rows>(&mut self, rows: &R) -> Result<(), Error> {
        self.time.clear();
        self.is_time_guessed = false;
        if let Some(position) = self.find(rows, &self.time_name)? {
            self.time.push(position);
        } else if let Some(cells) = TimeCells::find(rows, &self.context.columns) {
            for &position in cells.positions() {
                self.find(rows, &rows.name(position))?;
            }
            self.time.extend(cells.positions());
            self.is_time_guessed = matches!(cells, TimeCells::Usual(_));
        }
        let is_field = self.context.fallback.relation().is_some_and(|relation| self.reads(relation, RELATION_COLUMN));
        self.relation = if is_field { None } else { self.find(rows, RELATION_COLUMN)? };
        Ok(())
    }

    pub fn find_fields<R: Rows>(&mut self, rows: &R, relation: usize) -> Result<(), Error> {
        self.fields[relation].clear();
        let context = &*self.context;
        let declared = &context.schema.relations[relation];
        for (field, column) in context.columns.fields[relation].iter().enumerate() {
            let (position, id, name) =
                (self.find(rows, column)?, FieldId { relation, field }, declared.fields[field].name);
            let refusal = || {
                no_column(context, rows, column, &format!("{}.{name}", declared.name), &format!("--column {name}=NAME"))
            };
            match position {
                Some(_) => self.absent_keys.see(id),
                None if R::HAS_HEADER => return Err(Error::Record(refusal())),
                None => self.absent_keys.excuses(id, column, refusal).map_err(Error::Record)?,
            }
            self.fields[relation].push(position);
        }
        Ok(())
    }

    /// Whether one of the relation's fields comes from this column.
    pub fn reads(&self, relation: usize, column: &str) -> bool {
        self.context.columns.fields[relation].iter().any(|name| is_alike(name, column))
    }

    #[cold]
    pub fn no_time_column<R: Rows>(&self, rows: &R) -> Error {
        Error::Record(no_column(&self.context, rows, &self.time_name, "the time", "--time-column NAME"))
    }

    #[cold]
    pub fn unknown_relation<R: Rows>(&self, rows: &R) -> Error {
        place(&self.context, rows).error(format!(
            "cannot tell which relation this is: pass the file as Relation=FILE, or give a {RELATION_COLUMN:?} {}; \
             the program takes {}",
            R::NOUN,
            relation_names(self.context.schema)
        ))
    }
}

fn place(context: &Context, rows: &impl Rows) -> Place {
    Place { file: context.file.clone(), line: rows.line(), column: None }
}

#[cold]
fn no_column<R: Rows>(context: &Context, rows: &R, name: &str, purpose: &str, flag: &str) -> Box<BadRecord> {
    let found = match rows.width() {
        0 => "none".to_owned(),
        _ => list(rows.usable_names().iter().map(|name| quoted(name.as_bytes()))),
    };
    let hint = match rows.width() {
        _ if found.contains(char::REPLACEMENT_CHARACTER) => NAME_THE_ENCODING,
        2.. if R::HAS_HEADER && (0..rows.width()).any(|at| is_like_a_value(&rows.name(at))) => {
            "; if that is a record, name the columns with --header"
        }
        1 if R::HAS_HEADER && !rows.name(0).chars().all(|c| c.is_alphanumeric() || c == '_') => {
            "; if that is several columns, give --delimiter"
        }
        _ => "",
    };
    place(context, rows)
        .bad(format!("no {} {name:?} for {purpose} (name another with {flag}); found {found}{hint}", R::NOUN))
}

/// A number or a time.
fn is_like_a_value(name: &str) -> bool {
    name.trim_start_matches(['-', '[']).starts_with(|first: char| first.is_ascii_digit())
}
