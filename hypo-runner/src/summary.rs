//! What a finished run says of itself.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::wording::counted;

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
    /// What looks like a slip in the files or flags.
    #[serde(skip)]
    pub doubts: Vec<String>,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}; ", counted(self.facts, "fact"), counted(self.ticks, "tick"))?;
        write!(f, "{} confirmed, {} still open", counted(self.confirmed, "answer"), self.open)?;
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
