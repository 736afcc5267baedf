//! Where records go that cannot be taken, and the failures of guards.

use std::io::Write;

use hypo_runtime::dynamic::Schema;
use hypo_runtime::{GuardFailure, Value};
use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::error::{BadRecord, Error};
use crate::input::RELATION_COLUMN;
use crate::output::OutputFile;
use crate::pace::Pace;
use crate::record::{Body, Record};
use crate::wording::is_unprintable;

#[derive(Serialize)]
struct Rejection<'a> {
    file: &'a str,
    line: u64,
    reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    record: Option<Map<String, Json>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
}

#[derive(Serialize)]
struct Failure {
    tick: Json,
    reason: String,
    rule: &'static str,
    guard: &'static str,
    values: Map<String, Json>,
}

/// `time` is that of the failure's tick, as the output spells it.
pub fn write_failure(file: &mut OutputFile, time: String, failure: &GuardFailure) -> Result<(), Error> {
    let GuardFailure { rule, guard, cause, values, .. } = failure;
    let values = values.iter().map(|(name, value)| ((*name).to_owned(), as_json(value))).collect();
    let tick = time.parse().map_or(Json::String(time), Json::Number);
    write_line(file, &Failure { tick, reason: cause.to_string(), rule, guard, values })
}

pub fn write(file: &mut OutputFile, bad: &BadRecord, record: Option<Map<String, Json>>) -> Result<(), Error> {
    let entry = Rejection {
        file: &bad.place.file,
        line: bad.place.line,
        reason: bad.reason(),
        record,
        text: bad.text.as_deref(),
    };
    write_line(file, &entry)
}

/// Writes one line at once, unbuffered, so that no way of ending the process hides what it passed over.
fn write_line(file: &mut OutputFile, entry: &impl Serialize) -> Result<(), Error> {
    let json = serde_json::to_string(entry).map_err(|cause| file.failed(cause.into()))?;
    let mut line = String::new();
    for character in json.chars() {
        match is_unprintable(character) {
            true => line += &format!("\\u{:04x}", u32::from(character)),
            false => line.push(character),
        }
    }
    line.push('\n');
    file.write_all(line.as_bytes()).map_err(|cause| file.failed(cause))
}

/// A fact that could be read, as JSON Lines input would give it.
pub fn as_input(record: &Record, schema: &Schema, pace: &Pace) -> Option<Map<String, Json>> {
    let Body::Fact { relation } = record.body else { return None };
    let relation = &schema.relations[relation];
    let mut object = Map::from_iter([(RELATION_COLUMN.to_owned(), relation.name.into())]);
    object.extend(record.time.map(|time| ("time".to_owned(), number_or_text(pace.show(time.tick, time.notation)))));
    for (field, value) in relation.fields.iter().zip(&record.values) {
        object.insert(field.name.to_owned(), as_json(value));
    }
    Some(object)
}

fn number_or_text(text: String) -> Json {
    text.parse::<i64>().map_or(Json::String(text), Json::from)
}

fn as_json(value: &Value) -> Json {
    match value {
        Value::Text(text) => Json::from(&**text),
        Value::Bool(value) => Json::from(*value),
        Value::Float(value) if value.get().is_finite() => Json::from(value.get()),
        other => number_or_text(other.to_string()),
    }
}
