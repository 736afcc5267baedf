//! What a run says of itself when it ends or is stopped.

use std::fmt;

use hypo_runtime::dynamic::{Line, Schema, Status};
use serde::{Deserialize, Serialize};

use crate::wording::{counted, note};

/// The counts of a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Summary {
    /// Facts taken, static ones and domain members included.
    pub facts: u64,
    /// Records that gave no fact because a value was missing.
    pub incomplete: u64,
    /// Lines that were no records, such as titles, comments and footers.
    pub passed_over: u64,
    /// Records that went to the rejects file.
    pub rejected: u64,
    /// Failures of guards that went there.
    pub failures: u64,
    /// Ticks closed.
    pub ticks: u64,
    /// Answers confirmed.
    pub confirmed: u64,
    /// Answers still possible after the last tick.
    pub open: usize,
    /// Episodes of alerts that have not ended, unless an edit of the rules may have dropped some.
    pub firing: Option<u64>,
    /// Warnings that `--min-chance` never let through.
    #[serde(skip)]
    pub held_back: u64,
    /// What looks like a slip in the files or flags.
    #[serde(skip)]
    pub doubts: Vec<String>,
}

impl Summary {
    /// Says it on standard error, after its doubts.
    pub fn tell(&self, schema: &Schema) {
        self.doubts.iter().for_each(|doubt| note(&format!("note: {doubt}")));
        note(&format!("{}: {self}", schema.name));
    }

    /// Counts a line of output.
    #[inline]
    pub fn see(&mut self, line: &Line, schema: &Schema) {
        self.confirmed += u64::from(line.status == Status::Confirmed);
        match (line.status, &mut self.firing) {
            (Status::Confirmed, Some(firing)) => *firing += u64::from(schema.queries[line.query].is_alert),
            (Status::Ended, Some(firing)) => *firing = firing.saturating_sub(1),
            _ => {}
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}; ", counted(self.facts, "fact"), counted(self.ticks, "tick"))?;
        write!(f, "{} confirmed, {} still open", counted(self.confirmed, "answer"), self.open)?;
        if let Some(firing @ 1..) = self.firing {
            write!(f, "; {} still firing", counted(firing, "alert"))?;
        }
        if self.held_back > 0 {
            write!(f, "; {} held back", counted(self.held_back, "warning"))?;
        }
        if self.incomplete > 0 {
            write!(f, "; {} with a missing value gave no fact", counted(self.incomplete, "record"))?;
        }
        if self.passed_over > 0 {
            write!(f, "; {} passed over", counted(self.passed_over, "line"))?;
        }
        if self.rejected > 0 {
            write!(f, "; {} rejected", counted(self.rejected, "record"))?;
        }
        if self.failures > 0 {
            write!(f, "; {}", counted(self.failures, "guard failure"))?;
        }
        Ok(())
    }
}
