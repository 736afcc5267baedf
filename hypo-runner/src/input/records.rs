//! From rows of named cells to records of the program's relations.

use std::rc::Rc;

use hypo_runtime::Value;
use hypo_runtime::dynamic::{FieldType, RelationKind};

use super::absent::FieldId;
use super::asides::{Asides, Outcome, Region};
use super::context::Context;
use super::fields::{Column, Fields};
use super::limits::RECORD_SIZE;
use super::naming::{Fallback, RELATION_COLUMN, relation_named};
use super::neighbours::{Half, Neighbours};
use super::numbers::Numbers;
use super::positions::Positions;
use super::remarks::{Remarks, Topic};
use super::rows::{Cell, Rows, Stray};
use super::source::{Content, Findings, Form, Learnt, Part, RecordSource, Timing};
use super::survey::{Origin, Survey};
use super::time_cells::with_pieces;
use super::times::Times;
use crate::error::{Error, Place};
use crate::time::Time;

pub struct Records<R> {
    rows: R,
    context: Rc<Context>,
    positions: Positions,
    fields: Fields,
    times: Times,
    asides: Asides,
    remarks: Remarks,
    /// How many lines the rows had passed over, when the asides last heard of it.
    passed_over: u64,
    /// Which of the further relations the current row has yet to feed.
    further: std::ops::Range<usize>,
    /// The current record's, unless it holds only a time.
    relation: Option<usize>,
    /// By relation.
    has_facts: Vec<bool>,
    /// The latest time and its text, since a tick's records mostly spell it the same way.
    time: Option<Time>,
    time_text: Vec<u8>,
    /// The position of the time, if that is all that can set the next row apart from this one before its values are read.
    alike_by: Option<usize>,
    /// See [`Learnt::first_time`].
    first_time: Option<u32>,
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
        let numbers = Numbers::new(
            &rows,
            context.flags.decimal_mark,
            survey(numeric.map(|(_, column)| column.clone()).collect()),
        );
        let form = &context.sequel.form;
        let region = match (&form.layout, context.sequel.lines_before) {
            (None, _) => Region::BelowHeader(0),
            (Some(_), 0) if R::HAS_HEADER => Region::Top,
            (Some(_), _) => Region::Records,
        };
        let mut records = Self {
            positions: Positions::new(Rc::clone(&context), survey(Vec::new())),
            fields: Fields::new(numbers, &context.flags, form.units.clone()),
            times: Times::new(context.tick, context.flags.clone(), survey(Vec::new())),
            asides: Asides::new(region),
            remarks: Remarks::default(),
            passed_over: rows.passed_over(),
            rows,
            further: 0..0,
            relation: None,
            has_facts: vec![false; context.schema.relations.len()],
            time: None,
            time_text: Vec::new(),
            alike_by: None,
            first_time: None,
            context,
        };
        if R::HAS_HEADER {
            let checked = records.positions.check_header(&records.rows);
            // A header from before is judged by its rows, as any but the first is.
            checked.or_else(|error| records.context.sequel.form.layout.as_ref().map(drop).ok_or(error))?;
        }
        if let Some(line) = records.rows.record_above_header() {
            let header = records.rows.line();
            let text =
                format!("this looks like a record, but all above the header on line {header} is passed over as titles");
            records.remarks.add(Topic::Titles, &records.context.file, line, &text);
        }
        Ok(records)
    }

    #[inline(always)]
    fn read_row(&mut self) -> Outcome {
        if !self.rows.next_row(&self.context.file)? {
            return Ok(None);
        }
        if R::HAS_HEADER
            && let Some(time) = self.time_if_like_last_row()
        {
            return Ok(Some(Timing::At(time)));
        }
        self.read_new_row()
    }

    /// Most rows of a large file have the last one's time and relation.
    #[inline(always)]
    fn time_if_like_last_row(&self) -> Option<Time> {
        let is_same = self.rows.cell(self.alike_by?).bytes() == Some(&self.time_text);
        self.time.filter(|_| is_same)
    }

    #[inline(never)]
    fn read_new_row(&mut self) -> Outcome {
        self.alike_by = None;
        if !R::HAS_HEADER {
            self.positions.find_time_and_relation(&self.rows)?;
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
                if let ([position], None, []) =
                    (&self.positions.time[..], self.positions.relation, &self.context.further[..])
                {
                    self.alike_by = Some(*position);
                }
                Ok(Some(Timing::At(time)))
            }
        }
    }

    /// For anything but a record with a time: reads on until it is known what the row was.
    #[inline(never)]
    fn sort_out(&mut self, mut outcome: Outcome) -> Outcome {
        loop {
            if std::mem::replace(&mut self.passed_over, self.rows.passed_over()) != self.passed_over {
                self.asides.see_header();
                self.remarks.retract(Topic::Columns);
            }
            // A header in one column is not to be told from a member of that name.
            let may_be_header = matches!(outcome, Err(Error::Record(_)))
                || (matches!(outcome, Ok(Some(Timing::Timeless))) && self.rows.width() > 1);
            match outcome {
                _ if may_be_header && self.rows.take_as_header(&self.context) => {
                    // If it lacks a column, each of its rows is refused for that.
                    let _ = self.positions.check_header(&self.rows);
                    self.alike_by = None;
                    self.remarks.retract(Topic::Columns);
                    self.asides.take_header(self.rows.line());
                }
                Err(Error::Record(mut bad)) => {
                    bad.text = self.text();
                    self.rows.heed_comment();
                    let stray = self.rows.stray(&self.context);
                    if stray == Stray::Comment
                        && matches!(self.asides.region, Region::Records | Region::Top)
                        && self.rows.is_like_names()
                    {
                        self.remark(Topic::Columns, "the columns seem to have changed, but this is passed over as a comment, and the rows below are read by the old names");
                    }
                    self.asides.take_stray(bad, stray, !self.context.is_awaited || self.rows.has_more_at_hand());
                }
                Ok(None)
                    if !self.context.is_followed
                        && let Some(bad) = self.positions.absent_keys.take_refusal() =>
                {
                    return Err(Error::Record(bad));
                }
                other => self.asides.take_other(other),
            }
            match self.asides.ready.pop_front() {
                Some(next) => return next,
                None => outcome = self.read_row(),
            }
        }
    }

    /// The relation that the current row itself names.
    #[inline]
    fn named_relation(&self) -> Result<Option<usize>, Error> {
        let named = match self.positions.relation.map(|position| self.rows.cell(position)) {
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
        let (fallback, time) = (self.context.fallback, &self.positions.time);
        let has_only_time = match self.positions.relation {
            _ if time.is_empty() => false,
            None => self.rows.width() == time.len(),
            Some(_) => (0..self.rows.width()).all(|at| time.contains(&at) || self.rows.cell(at).is_empty()),
        };
        if !has_only_time {
            return fallback.relation().map(Some).ok_or_else(|| self.positions.unknown_relation(&self.rows));
        }
        // A time is also all there is to a fact of a relation without fields.
        let is_list_of_facts =
            matches!(fallback, Fallback::Stated(_)) || (R::HAS_HEADER && self.rows.width() == time.len());
        Ok(fallback.relation().filter(|&relation| is_list_of_facts && self.context.columns.fields[relation].is_empty()))
    }

    #[inline]
    fn read_time(&mut self) -> Result<Time, Error> {
        if self.time.is_none() {
            self.before_first_time()?;
        }
        let text = match self.positions.time[..] {
            [] => return Err(self.positions.no_time_column(&self.rows)),
            [position] => match self.rows.cell(position) {
                Cell::Text(text) if !text.is_empty() => text,
                Cell::Number(text) => text.into(),
                Cell::Text(_) | Cell::Null => return Err(self.error(Part::Time, "the time is missing")),
                Cell::Unusable(why) => return Err(self.error(Part::Time, why)),
            },
            ref parts if parts.iter().any(|&at| self.rows.cell(at).is_empty()) => {
                return Err(self.error(Part::Time, "a part of the time is missing"));
            }
            _ => with_pieces(&self.rows, &self.positions.time, |pieces| self.times.joined(pieces)).into_bytes().into(),
        };
        if let Some(time) = self.time
            && *text == *self.time_text
        {
            return Ok(time);
        }
        let time = self.times.read(&text).map_err(|why| self.error(Part::Time, why))?;
        self.time_text.clear();
        self.time_text.extend_from_slice(&text);
        if self.time.replace(time).is_none()
            && self.times.has_assumed_utc
            && let Some(text) = self.neighbours().zone()
        {
            self.remark(Topic::Zone, &text);
        }
        Ok(time)
    }

    /// For each row with a time, until one has been read.
    #[cold]
    fn before_first_time(&mut self) -> Result<(), Error> {
        let Some(&first) = self.positions.time.first() else { return Ok(()) };
        if self.positions.is_time_guessed {
            self.positions.time_name = self.rows.name(first).into_owned();
        }
        if let Some(survey) = &mut self.times.survey {
            survey.columns = self.positions.time.iter().map(|&at| self.rows.name(at).into_owned()).collect();
        }
        if self.first_time.is_none() {
            let own = with_pieces(&self.rows, &self.positions.time, |pieces| {
                crc32fast::hash(self.times.joined(pieces).as_bytes())
            });
            let earlier = self.context.sequel.form.learnt;
            self.first_time = earlier.first_time.or(Some(own));
            if earlier.first_time != Some(own) {
                self.times.recall(earlier);
                self.fields.numbers.mark = self.fields.numbers.mark.or(earlier.decimal_mark);
            }
        }
        match self.neighbours().half() {
            Some(Half::Sure(why)) => return Err(self.error(Part::Time, why)),
            Some(Half::Likely(text)) => self.remark(Topic::Clock, &text),
            None => {}
        }
        Ok(())
    }

    fn neighbours(&self) -> Neighbours<'_, R> {
        Neighbours { rows: &self.rows, time: &self.positions.time, times: &self.times, context: &self.context }
    }

    fn remark(&mut self, topic: Topic, text: &str) {
        self.remarks.add(topic, &self.context.file, self.rows.line(), text);
    }

    #[inline(never)]
    fn read_field(
        &mut self,
        FieldId { relation, field }: FieldId,
        position: usize,
        values: &mut Vec<Value>,
    ) -> Result<(), Error> {
        let (name, ty) =
            (&self.context.columns.fields[relation][field], &self.context.schema.relations[relation].fields[field].ty);
        let read = self.fields.read(
            &self.rows.cell(position),
            Column { name, ty, is_settled: self.has_facts[relation] },
            values,
        );
        read.map_err(|why| self.error(Part::Field { relation, field }, why))
    }

    /// Refuses a time on a record that names a timeless relation, where it would look as if it counted.
    fn check_timeless(&self, relation: usize) -> Result<(), Error> {
        let Positions { time, time_name, is_time_guessed, .. } = &self.positions;
        let has_time = !is_time_guessed && time.iter().any(|&position| !self.rows.cell(position).is_empty());
        if has_time && !self.positions.reads(relation, time_name) {
            let name = self.context.schema.relations[relation].name;
            return Err(self.error(Part::Time, format!("{name} is given at start-up, so its records have no time")));
        }
        Ok(())
    }

    #[cold]
    fn error(&self, part: Part, cause: impl Into<String>) -> Error {
        self.place(self.rows.line(), part).error(cause)
    }

    fn learnt(&self) -> Learnt {
        match self.first_time {
            None => self.context.sequel.form.learnt,
            first_time => Learnt { first_time, decimal_mark: self.fields.numbers.mark, ..self.times.learnt() },
        }
    }
}

impl<R: Rows> RecordSource for Records<R> {
    fn next_record(&mut self) -> Outcome {
        if let Some(outcome) = self.asides.ready.pop_front() {
            return outcome;
        }
        if let Some(next) = self.further.next() {
            self.relation = Some(self.context.further[next]);
            return Ok(self.time.map(Timing::At));
        }
        match self.read_row() {
            Ok(Some(Timing::At(time))) => {
                self.asides.region = Region::Records;
                self.passed_over = self.rows.passed_over();
                Ok(Some(Timing::At(time)))
            }
            other => self.sort_out(other),
        }
    }

    fn skip_same_time(&mut self) -> u64 {
        let position = self.positions.time.iter().max().filter(|_| self.context.further.is_empty());
        position.map_or(0, |&position| self.rows.skip_alike(position))
    }

    fn content(&mut self, values: &mut Vec<Value>) -> Result<Content, Error> {
        self.remarks.make();
        let Some(relation) = self.relation else { return Ok(Content::OnlyTime) };
        let fields = self.context.schema.relations[relation].fields;
        if !R::HAS_HEADER || self.positions.fields[relation].len() != fields.len() {
            self.positions.find_fields(&self.rows, relation)?;
        }
        values.clear();
        for (field, declared) in fields.iter().enumerate() {
            let Some(position) = self.positions.fields[relation][field] else { continue };
            if !self.fields.read_plain(&self.rows.cell(position), &declared.ty, values) {
                self.read_field(FieldId { relation, field }, position, values)?;
            }
        }
        if values.len() < fields.len() {
            return Ok(Content::Incomplete);
        }
        self.has_facts[relation] = true;
        Ok(Content::Fact { relation })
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
            Part::Time => Some(self.positions.time_name.as_str()),
            Part::Field { relation, field } => Some(self.context.columns.fields[relation][field].as_str()),
        };
        Place { file: self.context.file.clone(), line, column: name.map(|name| format!("{} {name:?}", R::NOUN)) }
    }

    fn findings(&self) -> Findings {
        Findings { learnt: self.learnt(), passed_over: self.rows.passed_over(), placeholder: self.fields.placeholder }
    }

    fn lines_done(&self) -> Option<u64> {
        let is_at_rest =
            self.asides.ready.is_empty() && self.further.is_empty() && matches!(self.asides.region, Region::Records);
        is_at_rest.then(|| self.rows.next_line() - 1)
    }

    fn form(&self) -> Form {
        let learnt = Learnt { first_time: None, ..self.learnt() };
        Form { layout: self.rows.layout(), learnt, units: self.fields.units.clone() }
    }
}
