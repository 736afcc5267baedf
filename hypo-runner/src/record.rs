//! A record apart from its source, so that it can be sorted, held back or saved.

use hypo_runtime::Value;
use hypo_runtime::dynamic::{FieldType, Schema};
use serde::{Deserialize, Serialize};

use crate::error::BadRecord;
use crate::input::Aside;
use crate::time::{Notation, Time};

#[derive(Clone, Debug, Default)]
pub struct Record {
    /// None for a member or a static fact, or if it could not be read.
    pub time: Option<Time>,
    pub body: Body,
    /// The fields of a fact.
    pub values: Vec<Value>,
    /// The position of its lane in the merge.
    pub lane: usize,
    pub line: u64,
}

/// What a record says.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Body {
    Fact {
        relation: usize,
    },
    Incomplete,
    #[default]
    OnlyTime,
    Bad(Box<BadRecord>),
    Aside(Aside),
}

/// A record as temporary files and checkpoints hold it.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    time: Option<(i64, Notation)>,
    #[serde(default)]
    past_tick: u64,
    body: Body,
    values: Vec<StoredValue>,
    lane: usize,
    line: u64,
}

#[derive(Serialize, Deserialize)]
enum StoredValue {
    Bool(bool),
    Integer(i128),
    LargeInteger(u128),
    /// Its bits, since JSON has no NaN.
    Float(u64),
    Text(String),
    Variant(String),
}

impl Record {
    /// Its place in a merge. Records without a time come first.
    #[inline]
    pub fn rank(&self) -> Option<i64> {
        self.time.map(|time| time.tick)
    }

    pub fn stored(&self) -> Stored {
        Stored {
            time: self.time.map(|time| (time.tick, time.notation)),
            past_tick: self.time.map_or(0, |time| time.past_tick),
            body: self.body.clone(),
            values: self.stored_values(),
            lane: self.lane,
            line: self.line,
        }
    }

    /// Continues a checksum with what the record says. `relation` gives what stands for a relation in it.
    pub fn checksum<T: Serialize>(&self, so_far: u32, relation: impl FnOnce(usize) -> T) -> u32 {
        let mut hasher = crc32fast::Hasher::new_with_initial(so_far);
        hasher.update(&self.said(relation));
        hasher.finalize()
    }

    /// The same in every release, and for no two facts.
    pub fn said<T: Serialize>(&self, relation: impl FnOnce(usize) -> T) -> Vec<u8> {
        let relation = if let Body::Fact { relation: position } = self.body { Some(relation(position)) } else { None };
        serde_json::to_vec(&(self.rank(), relation, self.stored_values())).expect("plain data is JSON")
    }

    fn stored_values(&self) -> Vec<StoredValue> {
        let values = if matches!(self.body, Body::Fact { .. }) { self.values.as_slice() } else { &[] };
        let store = |value: &Value| match value {
            Value::Bool(value) => StoredValue::Bool(*value),
            Value::Integer(value) => StoredValue::Integer(*value),
            Value::LargeInteger(value) => StoredValue::LargeInteger(*value),
            Value::Float(value) => StoredValue::Float(value.get().to_bits()),
            Value::Text(text) => StoredValue::Text(text.to_string()),
            Value::Variant { name, .. } => StoredValue::Variant((*name).to_owned()),
            other => unreachable!("no reader gives {other:?}"),
        };
        values.iter().map(store).collect()
    }
}

impl Stored {
    /// For edited rules. `positions` has the new one of each relation; the record of one that is gone keeps only its time.
    pub fn renumber(&mut self, positions: &[Option<usize>]) {
        if let Body::Fact { relation } = self.body {
            match positions.get(relation).copied().flatten() {
                Some(relation) => self.body = Body::Fact { relation },
                None => (self.body, self.values) = (Body::OnlyTime, Vec::new()),
            }
        }
    }

    /// The record, unless it is not one of this program's.
    pub fn load(self, schema: &Schema) -> Option<Record> {
        let fields = if let Body::Fact { relation } = self.body { schema.relations.get(relation)?.fields } else { &[] };
        if fields.len() != self.values.len() {
            return None;
        }
        let values = self.values.into_iter().zip(fields).map(|(value, field)| {
            Some(match (value, field.ty) {
                (StoredValue::Bool(value), FieldType::Bool) => Value::Bool(value),
                (StoredValue::Integer(value), FieldType::Integer { .. }) => Value::Integer(value),
                (StoredValue::LargeInteger(value), FieldType::Integer { .. }) => Value::LargeInteger(value),
                (StoredValue::Float(bits), FieldType::Float) => Value::Float(f64::from_bits(bits).into()),
                (StoredValue::Text(text), FieldType::Symbol | FieldType::Domain(_) | FieldType::Rust(_)) => {
                    Value::Text(text.into())
                }
                (StoredValue::Variant(name), FieldType::Enum { variants, .. }) => {
                    let index = variants.iter().position(|variant| *variant == name)?;
                    Value::Variant { index, name: variants[index] }
                }
                _ => return None,
            })
        });
        let time = self.time.map(|(tick, notation)| Time { tick, notation, past_tick: self.past_tick });
        Some(Record { time, body: self.body, values: values.collect::<Option<_>>()?, lane: self.lane, line: self.line })
    }
}
