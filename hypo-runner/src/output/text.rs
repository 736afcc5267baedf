//! Lines for people: what may happen, because of what, waiting for what.

use std::io::{self, Write};

use hypo_runtime::Hypothesis;
use hypo_runtime::dynamic::{Line, Query};

use super::phrases::Phrases;
use super::sink::Buffer;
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
    let answer = phrases.answer(query, &line.arguments, line.time);
    let since = line.since.map_or(String::new(), |since| format!(", since {}", phrases.tick(since)));
    let by =
        line.outlook.as_ref().map_or(String::new(), |outlook| format!(", decided by {}", phrases.tick(outlook.by)));
    writeln!(out, "  {:<9}  {}{since}{by}", line.status.name(), Printable(&answer))?;
    write_list(out, "because", line.evidence.iter().map(|literal| phrases.literal(literal)))?;
    let phrase = |hypothesis: &Hypothesis<_>| match hypothesis {
        Hypothesis::Guard(guard) if let Some(aggregate) = line.aggregate_behind(guard) => phrases.aggregate(aggregate),
        _ => phrases.hypothesis(hypothesis),
    };
    write_list(out, "waiting for", line.hypotheses.iter().map(phrase))
}

fn write_list(out: &mut Buffer, label: &str, items: impl Iterator<Item = String>) -> io::Result<()> {
    for (index, item) in items.enumerate() {
        writeln!(out, "    {:<11}  {}", if index == 0 { label } else { "" }, Printable(&item))?;
    }
    Ok(())
}
