//! Lines for people: what may happen, because of what, waiting for what.

use std::io::{self, Write};

use hypo_runtime::Why;
use hypo_runtime::dynamic::{Line, Query, Status};

use super::conditions::conditions;
use super::phrases::Phrases;
use super::sink::Buffer;
use super::warning::warning;
use crate::time::Timeline;
use crate::wording::Printable;

/// Writes a line, under a new heading unless the line before it had the same tick.
pub fn write_line(
    out: &mut Buffer,
    timeline: &Timeline,
    query: &Query,
    line: &Line,
    previous_tick: Option<u64>,
) -> io::Result<()> {
    let phrases = Phrases::at(timeline, line.tick);
    if previous_tick != Some(line.tick) {
        writeln!(out, "{}{}", if previous_tick.is_some() { "\n" } else { "" }, phrases.heading(line.tick))?;
    }
    let is_warning = query.is_alert && line.status == Status::Possible;
    let answer = phrases.answer(query, &line.arguments, line.time.filter(|_| !is_warning));
    let since = line.since.map_or(String::new(), |since| format!(", since {}", phrases.tick(since)));
    let rest = match (&line.why, line.by) {
        _ if is_warning => format!(": {}", warning(&phrases, query, line)),
        (Some(Why::Deadline { missing, .. }), _) if missing.is_empty() && line.status == Status::Ended => {
            ": what it rested on is too old to count".to_owned()
        }
        (Some(why), _) => format!(": {}", phrases.why(query, why)),
        (None, by) => by.map_or(String::new(), |by| format!(", decided by {}", phrases.tick(by))),
    };
    let chance = line.chance.map_or(String::new(), |chance| match chance.probability() {
        Some(1.0) => " (certain)".to_owned(),
        Some(share) => format!(" ({:.0}% of {} like it came true)", (100.0 * share).clamp(1.0, 99.0), chance.cases()),
        None => " (too few like it so far for a chance)".to_owned(),
    });
    writeln!(out, "  {:<9}  {}{since}{}{chance}", line.status.name(), Printable(&answer), Printable(&rest))?;
    if is_warning {
        return Ok(());
    }
    write_list(out, "because", line.evidence.iter().map(|literal| phrases.literal(literal)))?;
    let conditions = conditions(query, &line.hypotheses, &line.aggregates, &line.arguments);
    write_list(out, "waiting for", conditions.iter().map(|condition| phrases.condition(condition)))
}

fn write_list(out: &mut Buffer, label: &str, items: impl Iterator<Item = String>) -> io::Result<()> {
    for (index, item) in items.enumerate() {
        writeln!(out, "    {:<11}  {}", if index == 0 { label } else { "" }, Printable(&item))?;
    }
    Ok(())
}
