//! What stays the same through a run.

use hypo_runtime::dynamic::{Emit, Schema, View};

use super::Forecasting;
use crate::options::Format;
use crate::output::Sink;
use crate::pace::Pace;
use crate::pulse::Pulse;

pub struct Settings {
    pub schema: &'static Schema,
    pub pace: Pace,
    /// What is printed.
    pub view: View,
    pub forecasting: Option<Forecasting>,
    pub is_reported: bool,
    pub is_checkpointed: bool,
    pub is_followed: bool,
    /// Whether a checkpoint may be one of other rules.
    pub keeps_state: bool,
    pub format: Format,
    pub sink: Sink,
    pub pulse: Pulse,
}

impl Settings {
    /// What the engine is asked for. A report follows possible answers to their end, whatever is printed.
    pub(super) fn session_view(&self) -> View {
        let is_for_report = self.is_reported && self.view.emit == Emit::Answers;
        let emit = if is_for_report { Emit::Changes } else { self.view.emit };
        let endings = self.is_reported || self.forecasting.is_some();
        View { emit, endings, is_by_tick: self.is_reported, is_thrifty: is_for_report, ..self.view }
    }
}
