//! The page: fixed HTML, style and script, and the findings as JSON that the script only ever shows as text.

use std::io::{self, BufWriter, Write};

use hypo_runtime::Value;
use hypo_runtime::dynamic::{Query, Schema};
use serde::Serialize;

use super::Findings;
use super::forecasts::{Forecast, Scores};
use super::selection::{Entity, Row, SAMPLE};
use super::statistics::Statistics;
use super::story::{Amount, Episode, Outcome, Rise, Step, Story};
use crate::output::{Phrases, conditions};
use crate::time::{Notation, Timeline};
use crate::wording::{Printable, shortened};

/// The most characters of one literal or name.
const MOST_CHARACTERS: usize = 300;

/// The most bars for the lengths of warnings, besides that for none.
const MOST_BARS: u64 = 8;

/// How the run ended.
pub struct Ending {
    pub timeline: Timeline,
    pub ticks: u64,
    pub facts: u64,
    pub rejected: u64,
    /// Why it stopped before the end of its input, if it did.
    pub stopped: Option<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Page<'a> {
    name: &'a str,
    about: &'a str,
    facts: u64,
    rejected: u64,
    stopped: Option<String>,
    clock: Clock,
    queries: Vec<QuerySummary<'a>>,
    /// The size of the samples, if some entities have no row.
    sample: Option<usize>,
    rows: Vec<DrawnRow<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Clock {
    /// As text, like the length of a tick, since a script's numbers would round them.
    start: String,
    ticks: u64,
    tick_nanoseconds: Option<String>,
    is_calendar: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct QuerySummary<'a> {
    name: &'a str,
    confirmed: u64,
    came_true: u64,
    withdrawn: u64,
    open: u64,
    median_warning: Option<u64>,
    is_alert: bool,
    abandoned_at: Option<String>,
    warnings: Vec<Bar>,
    by_evidence: Vec<Level>,
    scores: Option<&'a Scores>,
}

/// How many answers had between `least` and `most` ticks of warning.
#[derive(Serialize)]
struct Bar {
    least: u64,
    most: u64,
    count: u64,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Level {
    evidence: Amount,
    came_true: u64,
    withdrawn: u64,
    open: u64,
    mean_ticks_ahead: Option<f64>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct DrawnRow<'a> {
    column: &'a str,
    name: Option<String>,
    partial_until: Option<u64>,
    stories: Vec<DrawnStory<'a>>,
}

#[derive(Serialize)]
struct DrawnStory<'a> {
    query: usize,
    answer: String,
    since: u64,
    until: u64,
    outcome: &'static str,
    /// When the outcome came.
    when: String,
    warning: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    episode: Option<DrawnEpisode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<String>,
    rises: &'a [Rise],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    chances: &'a [Forecast],
    steps: Vec<DrawnStep>,
}

#[derive(Serialize)]
struct DrawnEpisode {
    since: u64,
    until: Option<u64>,
    /// The same two, in words.
    began: String,
    ended: Option<String>,
}

#[derive(Serialize)]
struct DrawnStep {
    when: String,
    status: &'static str,
    by: Option<String>,
    skipped: u64,
    evidence: Vec<String>,
    hypotheses: Vec<String>,
}

pub fn write(findings: &Findings, ending: &Ending, out: impl Write) -> io::Result<()> {
    let schema = findings.schema;
    let timeline = &ending.timeline;
    let mut rows: Vec<_> = findings.selection.rows.iter().collect();
    rows.sort_by_key(|(entity, _)| (entity.column, &entity.value));
    let page = Page {
        name: schema.name,
        about: schema.about,
        facts: ending.facts,
        rejected: ending.rejected,
        stopped: ending.stopped.as_deref().map(display),
        clock: Clock {
            start: timeline.start.to_string(),
            ticks: ending.ticks,
            tick_nanoseconds: timeline.length.map(|length| length.nanoseconds().to_string()),
            is_calendar: timeline.notation == Notation::Timestamp,
        },
        queries: std::iter::zip(schema.queries, &findings.statistics)
            .map(|(query, of)| summarise(query, timeline, of))
            .collect(),
        sample: findings.selection.is_sampled.then_some(SAMPLE),
        rows: rows.into_iter().map(|(entity, row)| draw_row(schema, timeline, entity, row)).collect(),
    };
    // Only a `<` can end a script element or open a comment in it.
    let data = serde_json::to_string(&page)?.replace('<', "\\u003c");
    let mut out = BufWriter::new(out);
    let style = include_str!("page.css");
    let script = include_str!("page.js");
    write!(out, include_str!("page.html"), style = style, data = data, script = script)?;
    out.flush()
}

fn display(text: &str) -> String {
    let (start, rest) = shortened(text, MOST_CHARACTERS);
    format!("{}{rest}", Printable(start))
}

fn summarise<'a>(query: &'a Query, timeline: &Timeline, statistics: &'a Statistics) -> QuerySummary<'a> {
    let width = statistics.warnings.last_key_value().map_or(1, |(longest, _)| longest.div_ceil(MOST_BARS).max(1));
    let mut warnings: Vec<Bar> = Vec::new();
    for (&ticks, &count) in &statistics.warnings {
        match warnings.last_mut().filter(|bar| bar.least.div_ceil(width) == ticks.div_ceil(width)) {
            Some(bar) => (bar.most, bar.count) = (ticks, bar.count + count),
            None => warnings.push(Bar { least: ticks, most: ticks, count }),
        }
    }
    let levels = statistics.by_evidence.iter().map(|(&evidence, fates)| Level {
        evidence,
        came_true: fates.came_true,
        withdrawn: fates.withdrawn,
        open: fates.open,
        mean_ticks_ahead: (fates.came_true > 0).then(|| fates.ticks_ahead as f64 / fates.came_true as f64),
    });
    QuerySummary {
        name: query.name,
        confirmed: statistics.confirmed(),
        came_true: statistics.unconfirmed.came_true,
        withdrawn: statistics.unconfirmed.withdrawn,
        open: statistics.unconfirmed.open,
        median_warning: statistics.median_warning(),
        is_alert: query.is_alert,
        abandoned_at: statistics.abandoned_at.map(|tick| Phrases::dated(timeline).heading(tick)),
        warnings,
        by_evidence: levels.collect(),
        scores: Some(&statistics.scores).filter(|scores| !scores.is_empty()),
    }
}

fn draw_row<'a>(schema: &Schema, timeline: &Timeline, entity: &'a Entity, row: &'a Row) -> DrawnRow<'a> {
    let name = entity.value.as_ref().map(|value| match value {
        Value::Text(text) => display(text),
        other => other.to_string(),
    });
    let mut stories: Vec<_> = row.stories().collect();
    stories.sort_by_key(|story| (story.since, &story.answer));
    let stories = stories.into_iter().map(|story| draw_story(&schema.queries[story.answer.query], timeline, story));
    DrawnRow { column: entity.column, name, partial_until: row.partial_until, stories: stories.collect() }
}

fn draw_story<'a>(query: &Query, timeline: &Timeline, story: &'a Story) -> DrawnStory<'a> {
    let (outcome, tick, warning) = match story.outcome {
        Outcome::Open => ("open", story.until.saturating_sub(1), None),
        Outcome::Confirmed { warning } => ("confirmed", story.until, Some(warning)),
        Outcome::CameTrue { tick } => ("came-true", tick, None),
        Outcome::Withdrawn => ("withdrawn", story.until, None),
    };
    let until = if story.outcome == Outcome::Open { story.until } else { tick };
    DrawnStory {
        query: story.answer.query,
        answer: display(&Phrases::dated(timeline).answer(query, &story.answer.arguments, story.answer.time)),
        since: story.since,
        until,
        outcome,
        when: Phrases::at(timeline, tick).heading(tick),
        warning,
        episode: story.episode.map(|Episode { since, until }| {
            let heading = |tick| Phrases::dated(timeline).heading(tick);
            DrawnEpisode { since, until, began: heading(since), ended: until.map(heading) }
        }),
        why: story.why.as_ref().map(|why| display(&Phrases::at(timeline, tick).why(query, why))),
        rises: &story.rises[..story.rises.partition_point(|rise| rise.tick < until)],
        chances: &story.forecasts.kept[..story.forecasts.kept.partition_point(|forecast| forecast.tick < until)],
        steps: story.steps.iter().map(|step| draw_step(query, timeline, story, step)).collect(),
    }
}

fn draw_step(query: &Query, timeline: &Timeline, story: &Story, step: &Step) -> DrawnStep {
    let phrases = Phrases::at(timeline, step.tick);
    let conditions = conditions(query, &step.hypotheses.items, &step.aggregates, &story.answer.arguments);
    DrawnStep {
        when: phrases.heading(step.tick),
        status: step.status.name(),
        by: step.by.map(|by| phrases.tick(by)),
        skipped: step.skipped,
        evidence: list(step.evidence.items.iter().map(|literal| phrases.literal(literal)), step.evidence.left_out),
        hypotheses: list(conditions.iter().map(|condition| phrases.condition(condition)), step.hypotheses.left_out),
    }
}

fn list(items: impl Iterator<Item = String>, left_out: usize) -> Vec<String> {
    items.map(|item| display(&item)).chain((left_out > 0).then(|| format!("and {left_out} more"))).collect()
}
