//! Drives an engine from the first record to the last.

use std::io::{Read, Write};
use std::ops::ControlFlow;

use hypo_runtime::dynamic::{RelationKind, Schema, Session, Setup, Status};
use hypo_runtime::{Symbol, Value};

use crate::error::Error;
use crate::input::{self, Content, Merge, Part, Source, Timing};
use crate::options::{Format, Options};
use crate::output::{Printer, Sink};
use crate::summary::Summary;
use crate::time::{Notation, Outside, Time, Timeline};

/// Standard input and output, or what stands in for them.
pub struct Streams {
    pub input: Box<dyn Read>,
    pub output: Box<dyn Write>,
    /// Whether a person reads the output.
    pub is_terminal: bool,
}

/// Runs the engine over the input. However that ends, the answers of all closed ticks are flushed.
pub fn run(
    schema: &'static Schema,
    setup: Box<dyn Setup>,
    options: &Options,
    streams: Streams,
) -> Result<Summary, Error> {
    let sink = Sink::new(streams.output);
    let format = options.format.unwrap_or(if streams.is_terminal { Format::Text } else { Format::Jsonl });
    let outcome = feed(schema, setup, options, streams.input, &sink, format);
    let flushed = sink.flush();
    outcome.and_then(|summary| flushed.map(|()| summary))
}

fn feed(
    schema: &'static Schema,
    mut setup: Box<dyn Setup>,
    options: &Options,
    standard_input: Box<dyn Read>,
    sink: &Sink,
    format: Format,
) -> Result<Summary, Error> {
    let start = time_flag("--start", options.start.as_deref(), options)?;
    let until = time_flag("--until", options.until.as_deref(), options)?;
    if start.zip(until).is_some_and(|(start, until)| until.tick < start.tick) {
        return Err(Error::Usage("--until is before --start".to_owned()));
    }
    let mut sources = input::open(schema, options, standard_input, sink)?;
    let mut summary = Summary::default();
    let first_times = load_background(schema, &mut *setup, &mut sources, &mut summary)?;
    let earliest = first_times.iter().flatten().copied().min_by_key(|time| time.tick);
    let timeline = Timeline {
        start: start.or(earliest).or(until).map_or(0, |time| time.tick),
        length: options.tick,
        notation: earliest.or(start).or(until).map_or(Notation::Number, |time| time.notation),
    };
    let last_tick = match until.map(|until| timeline.engine_tick(until)) {
        Some(Ok(tick)) => Some(tick),
        Some(Err(Outside::TooFar)) => return Err(Error::Usage(format!("--until {TOO_FAR}"))),
        Some(Err(Outside::BeforeStart)) | None => None,
    };

    let printer = Printer::new(schema, timeline, format, sink.clone());
    let mut driver = Driver {
        session: setup.start(options.view()),
        open_tick: 0,
        timeline,
        start_is_given: start.is_some(),
        printer,
        summary,
    };
    driver.take_all(Merge::new(sources, &first_times))?;
    if let Some(tick) = last_tick.max(earliest.map(|_| driver.open_tick)) {
        driver.advance_to(tick + 1)?;
    }
    Ok(Summary { ticks: driver.open_tick, open: driver.session.open_answers(), ..driver.summary })
}

const TOO_FAR: &str = "is too far from the start of the stream, which can last 2^62 ticks";

fn time_flag(flag: &str, text: Option<&str>, options: &Options) -> Result<Option<Time>, Error> {
    let time = text.map(|text| Time::parse(text.as_bytes(), options.tick));
    time.transpose().map_err(|why| Error::Usage(format!("{flag}: {why}")))
}

/// A static fact, held until every domain has its members.
struct StaticFact {
    relation: usize,
    values: Vec<Value>,
    source: usize,
    line: u64,
}

/// Gives the engine the members and static facts that head each source, and returns each source's first time.
fn load_background(
    schema: &Schema,
    setup: &mut dyn Setup,
    sources: &mut [Box<dyn Source>],
    summary: &mut Summary,
) -> Result<Vec<Option<Time>>, Error> {
    let mut members: Vec<Vec<Symbol>> = vec![Vec::new(); schema.relations.len()];
    let mut facts = Vec::new();
    let mut first_times = Vec::new();
    for (index, source) in sources.iter_mut().enumerate() {
        first_times.push(loop {
            match source.next_record()? {
                None => break None,
                Some(Timing::At(time)) => break Some(time),
                Some(Timing::Timeless) => {}
            }
            let mut values = Vec::new();
            match source.content(&mut values)? {
                Content::Fact { relation } => {
                    summary.facts += 1;
                    match (schema.relations[relation].kind, values.as_slice()) {
                        (RelationKind::Domain, [Value::Text(name)]) => members[relation].push(name.clone()),
                        _ => facts.push(StaticFact { relation, values, source: index, line: source.line() }),
                    }
                }
                Content::Incomplete => summary.incomplete += 1,
                Content::OnlyTime => {}
            }
        });
    }
    for (relation, names) in members.iter().enumerate().filter(|(_, names)| !names.is_empty()) {
        setup.add_members(relation, names);
    }
    for StaticFact { relation, values, source, line } in facts {
        setup
            .add_fact(relation, &values)
            .map_err(|bad| sources[source].place(line, Part::Field { relation, field: bad.field }).error(bad.reason))?;
    }
    Ok(first_times)
}

/// A running engine, with where its answers go.
struct Driver {
    session: Box<dyn Session>,
    /// The session's own, kept here to save a call for each record.
    open_tick: u64,
    timeline: Timeline,
    /// Whether the start comes from `--start` rather than from the data.
    start_is_given: bool,
    printer: Printer,
    summary: Summary,
}

impl Driver {
    fn take_all(&mut self, mut records: Merge) -> Result<(), Error> {
        let mut values = Vec::new();
        while let Some((time, source)) = records.next_record()? {
            let tick = self.tick_of(time).map_err(|why| source.place(source.line(), Part::Time).error(why))?;
            self.advance_to(tick)?;
            match source.content(&mut values)? {
                Content::Fact { relation } => {
                    self.session.push(relation, &values).map_err(|bad| {
                        source.place(source.line(), Part::Field { relation, field: bad.field }).error(bad.reason)
                    })?;
                    self.summary.facts += 1;
                }
                Content::Incomplete => self.summary.incomplete += 1,
                Content::OnlyTime => {}
            }
        }
        Ok(())
    }

    /// The tick that a record with this time goes to, or why there is none.
    fn tick_of(&self, time: Time) -> Result<u64, String> {
        let shown = || self.timeline.moment(i128::from(time.tick) - i128::from(self.timeline.start));
        match self.timeline.engine_tick(time) {
            Ok(tick) if tick >= self.open_tick => Ok(tick),
            Err(Outside::TooFar) => Err(format!("{} {TOO_FAR}", shown())),
            Err(Outside::BeforeStart) if self.start_is_given => {
                Err(format!("{} is before --start {}", shown(), self.timeline.moment(0)))
            }
            Ok(_) | Err(Outside::BeforeStart) => Err(format!(
                "time goes back to {}, but the stream has reached {}; sort the file by time",
                shown(),
                self.timeline.moment(self.open_tick)
            )),
        }
    }

    /// Closes every tick before `tick`, and prints their lines.
    fn advance_to(&mut self, tick: u64) -> Result<(), Error> {
        if tick <= self.open_tick {
            return Ok(());
        }
        let mut printed = Ok(());
        let _ = self.session.advance_to(tick, &mut |lines| {
            let confirmed = lines.iter().filter(|line| line.status == Status::Confirmed);
            self.summary.confirmed += confirmed.count() as u64;
            printed = self.printer.print(lines);
            if printed.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        self.open_tick = self.session.open_tick();
        printed
    }
}
