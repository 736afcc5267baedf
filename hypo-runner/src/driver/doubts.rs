//! Signs that a run had the wrong files or flags, though nothing was refused.

use hypo_runtime::dynamic::Schema;
use serde::{Deserialize, Serialize};

use crate::pace::Pace;
use crate::wording::list;

/// A common step is remarked on once the odds against its being chance are this long.
const ODDS: u64 = 100;

#[derive(Clone, Serialize, Deserialize)]
pub struct Doubts {
    /// For each relation.
    has_facts: Vec<bool>,
    /// The greatest common divisor of the gaps between ticks with records.
    step: u64,
    gaps: u32,
}

impl Doubts {
    pub fn new(schema: &Schema) -> Self {
        Self { has_facts: vec![false; schema.relations.len()], step: 0, gaps: 0 }
    }

    /// With no record of the stream so far, nothing in it is doubted.
    pub fn resumed(schema: &Schema, saved: Option<Self>) -> Self {
        let saved = saved.filter(|saved| saved.has_facts.len() == schema.relations.len());
        saved.unwrap_or_else(|| Self { has_facts: vec![true; schema.relations.len()], step: 1, gaps: 0 })
    }

    #[inline]
    pub fn see_fact(&mut self, relation: usize) {
        self.has_facts[relation] = true;
    }

    #[inline]
    pub fn see_gap(&mut self, mut ticks: u64) {
        self.gaps = self.gaps.saturating_add(u32::from(ticks > 0));
        while ticks > 0 && self.step != 1 {
            (self.step, ticks) = (ticks, self.step % ticks);
        }
    }

    pub fn notes(&self, schema: &Schema, pace: &Pace, latest: Option<i64>) -> Vec<String> {
        let mut notes = Vec::new();
        let relations = std::iter::zip(schema.relations, &self.has_facts);
        let missing = list(relations.filter(|(relation, has)| !**has && !relation.is_written).map(|(of, _)| of.name));
        if !missing.is_empty() {
            notes.push(format!("there were no facts of {missing}"));
        }
        if self.gaps > 1 && self.step.saturating_pow(self.gaps) >= ODDS {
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
