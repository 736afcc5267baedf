//! Answers and literals as text, in the syntax of rules.

use std::fmt::{self, Display, Formatter};

use crate::program::Program;
use crate::schema;
use crate::values::{Guard, Hypothesis, Literal, When, Why};

fn list<T: Display>(f: &mut Formatter<'_>, lead: &str, items: impl IntoIterator<Item = T>) -> fmt::Result {
    items.into_iter().enumerate().try_for_each(|(i, item)| write!(f, "{}{item}", if i == 0 { lead } else { ", " }))
}

fn time(f: &mut Formatter<'_>, variable: Option<&str>, tick: i64) -> fmt::Result {
    match variable {
        None => write!(f, "{tick}"),
        Some(name) if tick == 0 => write!(f, "?{name}"),
        Some(name) => write!(f, "?{name} {} {}", if tick < 0 { '-' } else { '+' }, tick.abs()),
    }
}

impl Display for schema::Atom {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}(", self.relation)?;
        list(f, "", &self.arguments)?;
        f.write_str(")")
    }
}

impl<A: Display> Display for Literal<A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.negated { "!" } else { "" }, self.atom)?;
        match self.when {
            When::Timeless => Ok(()),
            When::At { variable, tick } => f.write_str(" @ ").and_then(|()| time(f, variable, tick)),
            When::Window { variable, from, to, count, seen } => {
                match count {
                    1 => f.write_str(" @ any ")?,
                    _ if count == to.abs_diff(from) + 1 => f.write_str(" @ all ")?,
                    _ => write!(f, " @ {count} of ")?,
                }
                time(f, variable, from)?;
                f.write_str("..=")?;
                time(f, variable, to)?;
                seen.filter(|&seen| seen > 0).map_or(Ok(()), |seen| write!(f, " ({seen} so far)"))
            }
        }
    }
}

impl Display for Guard {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.text)?;
        list(f, " (", self.given.iter().map(|(name, value)| format!("{name} = {value}")))?;
        f.write_str(if self.given.is_empty() { "" } else { ")" })
    }
}

impl<A: Display> Display for Hypothesis<A> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Literal(literal) => literal.fmt(f),
            Self::Guard(guard) => guard.fmt(f),
        }
    }
}

/// `answer @ time if hypotheses, given evidence`
pub(crate) fn derivation<P: Program>(
    f: &mut Formatter<'_>,
    program: &P,
    answer: &P::Atom,
    when: When,
    hypotheses: &[Hypothesis<P::Atom>],
    evidence: &[Literal<P::Atom>],
) -> fmt::Result {
    let describe = |atom: &P::Atom| program.describe(atom);
    Literal { atom: describe(answer), negated: false, when }.fmt(f)?;
    list(f, " if ", hypotheses.iter().map(|hypothesis| hypothesis.map(describe)))?;
    list(f, ", given ", evidence.iter().map(|literal| literal.map(describe)))
}

/// `: Ship(7) @ 9 came`, or `: tick 20 passed without High("db1") @ 20`
pub(crate) fn why<P: Program>(f: &mut Formatter<'_>, program: &P, why: Option<&Why<P::Atom>>) -> fmt::Result {
    let describe = |atom: &P::Atom| program.describe(atom);
    match why {
        None => Ok(()),
        Some(Why::Came(fact)) => write!(f, ": {} came", fact.map(describe)),
        Some(Why::Edited) => f.write_str(": the rules were edited"),
        Some(Why::Deadline { tick, missing }) => {
            write!(f, ": tick {tick} passed")?;
            list(f, " without ", missing.iter().map(|hypothesis| hypothesis.map(describe)))
        }
    }
}

/// The time of an answer, if its query has times.
pub(crate) fn when(query: &schema::Query, tick: i64) -> When {
    if query.timed { When::At { variable: None, tick } } else { When::Timeless }
}
