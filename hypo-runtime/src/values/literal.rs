//! What evidence and hypotheses are made of.

use std::fmt;

use crate::values::Value;

/// An argument of a possible answer or a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term<T> {
    /// A value.
    Known(T),
    /// A value not yet known. Within one derivation, one name is one variable.
    Variable(&'static str),
    /// Any value.
    Wildcard,
}

impl<T> Term<T> {
    /// The value, if it is known.
    pub fn known(&self) -> Option<&T> {
        match self {
            Self::Known(value) => Some(value),
            Self::Variable(_) | Self::Wildcard => None,
        }
    }

    /// The same term, with a known value converted.
    pub fn map<U>(&self, convert: impl FnOnce(&T) -> U) -> Term<U> {
        match self {
            Self::Known(value) => Term::Known(convert(value)),
            Self::Variable(name) => Term::Variable(name),
            Self::Wildcard => Term::Wildcard,
        }
    }
}

impl<T: fmt::Display> fmt::Display for Term<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Known(value) => value.fmt(f),
            Self::Variable(name) => write!(f, "?{name}"),
            Self::Wildcard => f.write_str("_"),
        }
    }
}

/// The time part of a literal. Ticks are signed, since a window may reach back before the stream's start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum When {
    /// The relation has no time.
    Timeless,
    /// One tick.
    At {
        /// A time variable that is not yet known, from which `tick` then counts.
        variable: Option<&'static str>,
        /// The tick.
        tick: i64,
    },
    /// At `count` or more ticks of `from..=to`.
    Window {
        /// A time variable that is not yet known, from which `from` and `to` then count.
        variable: Option<&'static str>,
        /// The first tick.
        from: i64,
        /// The last tick: the deadline.
        to: i64,
        /// How many ticks the atom must hold at.
        count: u64,
        /// While the window is open, how many it has held at so far.
        seen: Option<u64>,
    },
}

/// An atom or a window, negated or not. `A` is the program's `Atom` enum.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal<A> {
    /// The relation and its arguments.
    pub atom: A,
    /// Whether the literal says that the atom does not hold.
    pub negated: bool,
    /// Its tick or range.
    pub when: When,
}

/// An `if` or `let` that waits for a variable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard {
    /// The condition, in the derivation's variable names. A `let` reads `rise == b - a`.
    pub text: &'static str,
    /// The variables of the text that are known, by name.
    pub given: Vec<(&'static str, Value)>,
}

/// Something that a possible answer still waits for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Hypothesis<A> {
    /// A literal that is not yet decided.
    Literal(Literal<A>),
    /// A guard whose variables are not all known.
    Guard(Guard),
}

impl<A> Literal<A> {
    pub(crate) fn map<B>(&self, convert: impl FnOnce(&A) -> B) -> Literal<B> {
        Literal { atom: convert(&self.atom), negated: self.negated, when: self.when }
    }
}

impl<A> Hypothesis<A> {
    pub(crate) fn map<B>(&self, convert: impl FnOnce(&A) -> B) -> Hypothesis<B> {
        match self {
            Self::Literal(literal) => Hypothesis::Literal(literal.map(convert)),
            Self::Guard(guard) => Hypothesis::Guard(guard.clone()),
        }
    }
}
