//! Members and static facts that come again: from a pipe after a restart, or at the top of a rotated log.

use std::collections::BTreeSet;

use hypo_runtime::dynamic::Schema;
use serde::{Deserialize, Serialize};

use crate::record::{Body, Record};
use crate::wording::list;

/// A hash of each that the stream started with.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Background(BTreeSet<u64>);

/// FNV-1a, since checkpoints hold it.
fn hash(record: &Record, schema: &Schema) -> u64 {
    let said = record.said(|relation| schema.relations[relation].name);
    said.iter().fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

impl Background {
    pub fn note(&mut self, record: &Record, schema: &Schema) {
        self.0.insert(hash(record, schema));
    }

    pub fn has(&self, record: &Record, schema: &Schema) -> bool {
        self.0.contains(&hash(record, schema))
    }
}

/// What is wrong with one that it did not start with.
pub fn difference(record: &Record, schema: &Schema) -> String {
    let name = if let Body::Fact { relation } = record.body { schema.relations[relation].name } else { "" };
    format!(
        "{name}({}) is not among the members and static facts that the stream started with, and those cannot change; leave it out",
        list(&record.values)
    )
}
