//! A guard whose own arithmetic has no result.

use std::error::Error;
use std::fmt;

use crate::values::Value;

/// Why a guard failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// An integer result does not fit its type, or a shift is by too many bits.
    Overflow,
    /// An integer was divided by zero, with `/` or `%`.
    DivisionByZero,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "overflow",
            Self::DivisionByZero => "division by zero",
        })
    }
}

/// An instance of a rule that did not apply, only because an operator in one of its guards had no result.
/// [`Engine::failures`](crate::Engine::failures) gives them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct GuardFailure {
    /// The tick whose closing made the rest of the instance certain.
    pub tick: u64,
    /// The rule, as text.
    pub rule: &'static str,
    /// The `if` or `let`, as text.
    pub guard: &'static str,
    /// What went wrong.
    pub cause: Cause,
    /// The variables of the rule's head and of the guard that have values, by name.
    pub values: Vec<(&'static str, Value)>,
}

impl GuardFailure {
    /// All that it displays but the tick, which a command spells in the data's own terms.
    #[doc(hidden)]
    pub fn reason(&self) -> String {
        let values: Vec<_> = self.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let with = if values.is_empty() { String::new() } else { format!(" with {}", values.join(", ")) };
        format!("{} in `{}`{with}, in the rule `{}`", self.cause, self.guard, self.rule)
    }
}

impl fmt::Display for GuardFailure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at tick {}: {}", self.tick, self.reason())
    }
}

impl Error for GuardFailure {}

/// Where a guard is written.
#[derive(Clone, Copy)]
pub struct GuardSite {
    /// See [`GuardFailure::rule`].
    pub rule: &'static str,
    /// See [`GuardFailure::guard`].
    pub guard: &'static str,
}

impl GuardSite {
    /// A failure here.
    pub fn failure(self, tick: u64, cause: Cause, values: Vec<(&'static str, Value)>) -> GuardFailure {
        GuardFailure { tick, rule: self.rule, guard: self.guard, cause, values }
    }
}
