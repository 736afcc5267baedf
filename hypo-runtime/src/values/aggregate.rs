//! An aggregate that a possible answer waits for.

use std::fmt;

use super::Value;

/// One of the aggregate functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Function {
    /// How many rows.
    Count,
    /// How many values.
    Distinct,
    /// Their sum.
    Sum,
    /// Their mean.
    Avg,
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// That of the earliest tick.
    First,
    /// That of the latest tick.
    Last,
}

/// As a rule spells it.
impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Count => "count",
            Self::Distinct => "distinct",
            Self::Sum => "sum",
            Self::Avg => "avg",
            Self::Min => "min",
            Self::Max => "max",
            Self::First => "first",
            Self::Last => "last",
        })
    }
}

/// An aggregate whose range has not closed. `A` is the program's `Atom` enum.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct OpenAggregate<A> {
    /// What it works out.
    pub function: Function,
    /// The variable that its `let` binds.
    pub variable: &'static str,
    /// The rows that it is over.
    pub atom: A,
    /// The first tick of its range that the stream has.
    pub from: u64,
    /// The last.
    pub to: u64,
    /// Its value over the rows that have come, if it has one.
    pub so_far: Option<Value>,
    /// The [`Guard::text`](super::Guard::text) of the pending `let` that stands for it among the hypotheses.
    pub text: &'static str,
}

impl<A> OpenAggregate<A> {
    #[doc(hidden)]
    pub fn new(
        (function, variable, text): (Function, &'static str, &'static str),
        atom: A,
        (from, to): (u64, u64),
        so_far: Option<Value>,
    ) -> Self {
        Self { function, variable, atom, from, to, so_far, text }
    }

    pub(crate) fn map<B>(&self, convert: impl FnOnce(&A) -> B) -> OpenAggregate<B> {
        let Self { function, variable, from, to, text, .. } = *self;
        OpenAggregate { function, variable, atom: convert(&self.atom), from, to, so_far: self.so_far.clone(), text }
    }
}
