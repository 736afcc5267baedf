//! Lines for people: what may happen, because of what, waiting for what.

use std::io::{self, Write};

use hypo_runtime::dynamic::{Atom, Line, Query, Status};
use hypo_runtime::{Guard, Hypothesis, Literal, When};
use jiff::Timestamp;
use jiff::tz::Offset;

use super::sink::Buffer;
use crate::time::{Moment, Timeline};
use crate::wording::{Printable, counted, list};

const MINUTE: i128 = 60;
const DAY: i128 = 24 * 60 * MINUTE;

/// Writes a line, under a new heading unless the line before it had the same tick.
pub fn write_line(
    out: &mut Buffer,
    timeline: &Timeline,
    query: &Query,
    line: &Line,
    previous_tick: Option<u64>,
) -> io::Result<()> {
    let text = Text { timeline, now: timeline.moment(line.tick) };
    if previous_tick != Some(line.tick) {
        writeln!(out, "{}{}", if previous_tick.is_some() { "\n" } else { "" }, text.heading())?;
    }
    let status = match line.status {
        Status::Confirmed => "confirmed",
        Status::Possible => "possible",
        Status::Withdrawn => "withdrawn",
    };
    writeln!(out, "  {status:<9}  {}", Printable(&text.answer(query, line)))?;
    write_list(out, "because", line.evidence.iter().map(|literal| text.literal(literal)))?;
    let hypotheses = line.hypotheses.iter().map(|hypothesis| match hypothesis {
        Hypothesis::Literal(literal) => text.literal(literal),
        Hypothesis::Guard(guard) => describe_guard(guard),
    });
    write_list(out, "waiting for", hypotheses)
}

fn write_list(out: &mut Buffer, label: &str, items: impl Iterator<Item = String>) -> io::Result<()> {
    for (index, item) in items.enumerate() {
        writeln!(out, "    {:<11}  {}", if index == 0 { label } else { "" }, Printable(&item))?;
    }
    Ok(())
}

fn describe_guard(guard: &Guard) -> String {
    let given = list(guard.given.iter().map(|(name, value)| format!("{name} = {value}")));
    if given.is_empty() { guard.text.to_owned() } else { format!("{}, where {given}", guard.text) }
}

/// Words for the lines of one tick.
struct Text<'a> {
    timeline: &'a Timeline,
    now: Moment,
}

impl Text<'_> {
    fn heading(&self) -> String {
        match self.now {
            Moment::Timestamp(now) => format!("{} UTC", self.timestamp(now, true)),
            Moment::Tick(_) => format!("tick {}", self.now),
            Moment::Unix { .. } => format!("time {}", self.now),
        }
    }

    fn answer(&self, query: &Query, line: &Line) -> String {
        let arguments = query.columns.iter().zip(&line.arguments).map(|(label, term)| format!("{label}: {term}"));
        let atom = describe_atom(query.name, &list(arguments));
        match line.time {
            Some(time) => format!("{atom} at {}", self.moment(self.timeline.moment(time))),
            None => atom,
        }
    }

    fn literal(&self, literal: &Literal<Atom>) -> String {
        let atom = describe_atom(literal.atom.relation, &list(&literal.atom.arguments));
        let no = if literal.negated { "no " } else { "" };
        let (variable, from, to, count, seen) = match literal.when {
            When::Timeless => return format!("{no}{atom}"),
            When::At { variable, tick } => return format!("{no}{atom} at {}", self.time(variable, tick)),
            When::Window { variable, from, to, count, seen } => (variable, from, to, count, seen),
        };
        let is_every_tick = to.abs_diff(from).checked_add(1) == Some(count);
        let deadline = self.time(variable, to);
        let range = format!("from {} to {deadline}", self.time(variable, from));
        let claim = match (literal.negated, count) {
            (true, 1) => return format!("no {atom} {range}"),
            (false, 1) => return format!("{atom} at any tick {range}"),
            (true, _) => format!("{atom} at fewer than {count} ticks {range}"),
            (false, _) if is_every_tick => format!("{atom} at every tick {range}"),
            (false, _) => format!("{atom} at {} {range}", counted(count, "tick")),
        };
        match seen {
            None => claim,
            Some(seen) if literal.negated => {
                format!("{claim} ({seen} so far; at most {} more by {deadline})", (count - 1).saturating_sub(seen))
            }
            Some(seen) => {
                format!("{claim} ({seen} of {count} so far; {} more by {deadline})", count.saturating_sub(seen))
            }
        }
    }

    fn time(&self, variable: Option<&str>, tick: i64) -> String {
        match (variable, tick) {
            (None, _) => self.moment(self.timeline.moment(tick)),
            (Some(name), 0) => format!("?{name}"),
            (Some(name), 1..) => format!("?{name} + {tick}"),
            (Some(name), _) => format!("?{name} - {}", tick.unsigned_abs()),
        }
    }

    /// Without the date, if the heading has the same one.
    fn moment(&self, moment: Moment) -> String {
        let date = |timestamp| Offset::UTC.to_datetime(timestamp).date();
        match (moment, self.now) {
            (Moment::Timestamp(then), Moment::Timestamp(now)) => self.timestamp(then, date(then) != date(now)),
            _ => moment.to_string(),
        }
    }

    /// No finer than the ticks are.
    fn timestamp(&self, timestamp: Timestamp, with_date: bool) -> String {
        let is_whole = |seconds| self.timeline.length.is_some_and(|length| length.is_whole(seconds));
        let civil = Offset::UTC.to_datetime(timestamp);
        let time = match civil.time() {
            _ if is_whole(DAY) => return civil.date().to_string(),
            time if is_whole(MINUTE) => format!("{:02}:{:02}", time.hour(), time.minute()),
            time => time.to_string(),
        };
        if with_date { format!("{} {time}", civil.date()) } else { time }
    }
}

fn describe_atom(relation: &str, arguments: &str) -> String {
    if arguments.is_empty() { relation.to_owned() } else { format!("{relation}({arguments})") }
}
