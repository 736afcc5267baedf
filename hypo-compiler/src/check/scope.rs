//! The variables of a rule, and its time variables.

use super::slots::Slot;
use crate::program::{Name, VariableId};

pub(super) const TIME_IS_NO_VALUE: &str = "is a time variable, and times are not values";

/// The variables of one rule.
#[derive(Default)]
pub(super) struct Scope<'a> {
    pub variables: Vec<DraftVariable<'a>>,
    /// The first mention of each time variable.
    pub clocks: Vec<&'a Name>,
}

pub(super) struct DraftVariable<'a> {
    pub text: String,
    /// Its first mention.
    pub name: &'a Name,
    pub slot: Slot,
}

impl Scope<'_> {
    pub fn find(&self, text: &str) -> Option<VariableId> {
        self.variables.iter().position(|variable| variable.text == text).map(VariableId)
    }

    pub fn slot(&self, name: &Name) -> Option<Slot> {
        self.find(&name.text()).map(|id| self.variables[id.0].slot)
    }

    pub fn is_clock(&self, text: &str) -> bool {
        self.clocks.iter().any(|clock| clock.text() == text)
    }
}
