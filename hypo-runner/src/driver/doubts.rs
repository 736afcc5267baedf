//! Signs that a run had the wrong files or flags, though nothing was refused.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use hypo_runtime::Value;
use hypo_runtime::dynamic::Schema;
use serde::{Deserialize, Serialize};

use crate::error::{BadRecord, Error};
use crate::input::AsideKind;
use crate::pace::Pace;
use crate::summary::Summary;
use crate::wording::list;

/// A common step is remarked on once the odds against its being chance are this long.
const ODDS: u64 = 100;

/// How many of a tick's records are compared with one another. Bursts show among the first, and large ticks stay cheap.
const COMPARED: usize = 32;

/// A stream of one tick is remarked on if its time changed this often within it.
const SEVERAL_CHANGES: u32 = 2;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Doubts {
    /// For each relation.
    has_facts: Vec<bool>,
    /// The greatest common divisor of the gaps between ticks with records.
    step: u64,
    gaps: u32,
    /// A relation that had equal records in one tick, though a window counts its ticks.
    #[serde(default)]
    merged: Option<usize>,
    /// The latest tick with records of such relations, and the hashes of its first few.
    #[serde(skip)]
    compared_tick: i64,
    #[serde(skip)]
    compared: Vec<u64>,
    /// While there has been only one tick: how far into it the latest record was, and how often that has changed.
    #[serde(skip)]
    past_tick: Option<u64>,
    #[serde(skip)]
    changes_in_tick: u32,
    #[serde(default)]
    first_rejection: Option<String>,
    /// The kinds that have been remarked on.
    #[serde(default)]
    asides: Vec<AsideKind>,
    #[serde(default)]
    remarks: Vec<String>,
}

impl Doubts {
    pub fn new(schema: &Schema) -> Self {
        Self { has_facts: vec![false; schema.relations.len()], ..Self::default() }
    }

    /// With no record of the stream so far, nothing in it is doubted.
    pub fn resumed(schema: &Schema, saved: Option<Self>) -> Self {
        let saved = saved.filter(|saved| saved.has_facts.len() == schema.relations.len());
        saved.unwrap_or_else(|| Self { has_facts: vec![true; schema.relations.len()], step: 1, ..Self::default() })
    }

    #[inline]
    pub fn see_fact(&mut self, relation: usize) {
        self.has_facts[relation] = true;
    }

    /// For a relation whose ticks a window counts.
    pub fn see_record(&mut self, tick: i64, relation: usize, values: &[Value]) {
        if std::mem::replace(&mut self.compared_tick, tick) != tick {
            self.compared.clear();
        }
        if self.merged.is_none() && self.compared.len() < COMPARED {
            let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one((relation, values));
            self.merged = self.compared.contains(&hash).then_some(relation);
            self.compared.push(hash);
        }
    }

    #[inline]
    pub fn see_gap(&mut self, mut ticks: u64) {
        self.gaps = self.gaps.saturating_add(u32::from(ticks > 0));
        while ticks > 0 && self.step != 1 {
            (self.step, ticks) = (ticks, self.step % ticks);
        }
    }

    #[inline]
    pub fn see_time(&mut self, past_tick: u64) {
        if self.gaps == 0 && self.past_tick.replace(past_tick).is_some_and(|last| last != past_tick) {
            self.changes_in_tick = self.changes_in_tick.saturating_add(1);
        }
    }

    pub fn see_rejected(&mut self, bad: &BadRecord) {
        self.first_rejection.get_or_insert_with(|| Error::Record(Box::new(bad.clone())).to_string());
    }

    /// Only the first of a kind is remarked on.
    pub fn see_aside(&mut self, kind: AsideKind, remark: String) {
        if !self.asides.contains(&kind) {
            self.asides.push(kind);
            self.remark(remark);
        }
    }

    pub fn remark(&mut self, remark: String) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    pub fn notes(&self, schema: &Schema, pace: &Pace, latest: Option<i64>, summary: &Summary) -> Vec<String> {
        let mut notes = self.remarks.clone();
        if let Some(first) = self.first_rejection.as_ref().filter(|_| summary.facts + summary.incomplete == 0) {
            notes.push(format!("every record was rejected, the first in {first}"));
        }
        if self.gaps == 0 && self.changes_in_tick >= SEVERAL_CHANGES {
            notes.push(
                "the records have several times, but all fall in one tick; is the tick too long, or do the times need \
                 --time-format or --epoch-unit?"
                    .to_owned(),
            );
        }
        let relations = std::iter::zip(schema.relations, &self.has_facts);
        let missing = list(relations.filter(|(relation, has)| !**has && !relation.is_written).map(|(of, _)| of.name));
        if !missing.is_empty() {
            notes.push(format!("there were no facts of {missing}"));
        }
        if let Some(relation) = self.merged.and_then(|relation| schema.relations.get(relation)) {
            notes.push(format!(
                "equal records of {0} came in one tick, and a window counts them once; to count each, write \
                 `let n = count({0}(..) @ RANGE)`",
                relation.name
            ));
        }
        // Rules that say how long a tick is are written for records at any time.
        if schema.tick.is_none()
            && schema.wants_next_ticks
            && self.gaps > 1
            && self.step.saturating_pow(self.gaps) >= ODDS
        {
            let fix = if pace.length.is_some() { "is --tick too short?" } else { "if they are seconds, give --tick" };
            notes.push(format!(
                "times are always a multiple of {} ticks apart, so `t + 1` never has a fact; {fix}",
                self.step
            ));
        }
        if pace.until.is_some_and(|until| Some(until.tick) < latest) {
            notes.push("--until is before the last record, so it had no effect".to_owned());
        }
        notes
    }
}
