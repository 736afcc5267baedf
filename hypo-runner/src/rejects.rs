//! Where records go that cannot be taken.

use std::io::Write;

use hypo_runtime::Value;
use hypo_runtime::dynamic::Schema;
use serde::Serialize;
use serde_json::{Map, Value as Json};

use crate::error::{BadRecord, Error};
use crate::input::RELATION_COLUMN;
use crate::output::OutputFile;
use crate::pace::Pace;
use crate::record::{Body, Record};
use crate::wording::is_unprintable;

#[derive(Serialize)]
struct Entry<'a> {
    file: &'a str,
    line: u64,
    reason: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    record: Option<Map<String, Json>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
}

/// Writes one line at once, unbuffered, so that no way of ending the process hides a record that it passed over.
pub fn write(file: &mut OutputFile, bad: &BadRecord, record: Option<Map<String, Json>>) -> Result<(), Error> {
    let entry =
        Entry { file: &bad.place.file, line: bad.place.line, reason: bad.reason(), record, text: bad.text.as_deref() };
    let json = serde_json::to_string(&entry).map_err(|cause| file.failed(cause.into()))?;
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
    let number_or_text = |text: String| text.parse::<i64>().map_or(Json::String(text), Json::from);
    let mut object = Map::from_iter([(RELATION_COLUMN.to_owned(), relation.name.into())]);
    object.extend(record.time.map(|time| ("time".to_owned(), number_or_text(pace.show(time.tick, time.notation)))));
    for (field, value) in relation.fields.iter().zip(&record.values) {
        let value = match value {
            Value::Text(text) => Json::from(&**text),
            Value::Bool(value) => Json::from(*value),
            Value::Float(value) if value.get().is_finite() => Json::from(value.get()),
            other => number_or_text(other.to_string()),
        };
        object.insert(field.name.to_owned(), value);
    }
    Some(object)
}
