//! Whether a query's warnings are worth acting on. Every answer counts here, drawn or not.

use std::collections::BTreeMap;

use super::forecasts::Scores;
use super::story::{Amount, Outcome, Story};

#[derive(Default)]
pub struct Statistics {
    /// How many confirmed answers had each number of ticks of warning.
    pub warnings: BTreeMap<u64, u64>,
    /// The tick after which only its confirmed answers were followed.
    pub abandoned_at: Option<u64>,
    /// Those of all stories but the confirmed ones.
    pub unconfirmed: Fates,
    /// Those of the possible answers that reached each amount.
    pub by_evidence: BTreeMap<Amount, Fates>,
    pub scores: Scores,
}

#[derive(Default)]
pub struct Fates {
    pub came_true: u64,
    pub withdrawn: u64,
    pub open: u64,
    /// Over those that came true, the sum of the ticks that it took.
    pub ticks_ahead: u128,
}

impl Fates {
    fn add(&mut self, story: &Story, from: u64) {
        let came_true_at = match story.outcome {
            Outcome::Open => return self.open += 1,
            Outcome::Withdrawn => return self.withdrawn += 1,
            Outcome::Confirmed { .. } => story.until,
            Outcome::CameTrue { tick } => tick,
        };
        // Evidence that came afterwards foretold nothing.
        if from < came_true_at {
            self.came_true += 1;
            self.ticks_ahead += u128::from(came_true_at - from);
        }
    }
}

impl Statistics {
    pub fn add(&mut self, story: &Story) {
        match story.outcome {
            Outcome::Confirmed { warning } => *self.warnings.entry(warning).or_default() += 1,
            _ => self.unconfirmed.add(story, story.since),
        }
        match story.outcome {
            Outcome::Open => {}
            Outcome::Withdrawn => self.scores.add(&story.forecasts, None),
            Outcome::Confirmed { .. } => self.scores.add(&story.forecasts, Some(story.until)),
            Outcome::CameTrue { tick } => self.scores.add(&story.forecasts, Some(tick)),
        }
        for rise in &story.rises {
            self.by_evidence.entry(rise.evidence).or_default().add(story, rise.tick);
        }
    }

    pub fn confirmed(&self) -> u64 {
        self.warnings.values().sum()
    }

    /// The lower one, if there are two.
    pub fn median_warning(&self) -> Option<u64> {
        let half = self.confirmed().div_ceil(2);
        let mut passed = 0;
        self.warnings.iter().find_map(|(&ticks, count)| {
            passed += count;
            (passed >= half).then_some(ticks)
        })
    }
}
