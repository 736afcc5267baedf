//! Hypotheses with each guard put beside the literal that it is about.
//!
//! An engine gives `Temp("wt25", ?c2) @ 1` and `c2 > 90.0` apart. A reader who has not seen the rules wants
//! `Temp("wt25", > 90.0) at 1`.

use std::fmt;

use hypo_runtime::dynamic::{Atom, Query};
use hypo_runtime::{Guard, Hypothesis, Literal, OpenAggregate, Term, Value};

/// Each comparison, with what it becomes when its sides change places. No operator here starts with a later one.
const OPERATORS: [(&str, &str); 6] = [(">=", "<="), ("<=", ">="), ("==", "=="), ("!=", "!="), (">", "<"), ("<", ">")];

/// What a guard asks of one variable.
pub struct Bound {
    pub operator: &'static str,
    pub value: String,
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.operator, self.value)
    }
}

/// What is waited for.
pub enum Subject<'a> {
    /// With the bound that stands in place of each of its arguments, if one does.
    Literal(&'a Literal<Atom>, Vec<Option<Bound>>),
    Aggregate(&'a OpenAggregate<Atom>, Option<Bound>),
    /// A guard that is about none of the others.
    Guard(&'a Guard),
}

pub struct Condition<'a> {
    pub subject: Subject<'a>,
    /// The other guards on it, with their known values filled in.
    pub guards: Vec<String>,
    /// Those of its subject, and those that a `let` among its guards works out from them.
    variables: Vec<&'static str>,
}

impl<'a> Condition<'a> {
    fn on(subject: Subject<'a>) -> Self {
        Self { variables: subject.variables(), subject, guards: Vec::new() }
    }
}

/// A guard's text with values for its known variables.
fn filled_in(query: &Query, guard: &Guard) -> String {
    let (mut text, mut copied) = (String::new(), 0);
    for &(start, name) in query.guard(guard).places {
        if let Some((_, value)) = guard.given.iter().find(|(given, _)| *given == name) {
            text += &format!("{}{value}", &guard.text[copied..start]);
            copied = start + name.len();
        }
    }
    text + &guard.text[copied..]
}

/// The bound on a variable, if the text just compares that with something else.
fn bound_on(variable: &str, text: &str) -> Option<Bound> {
    let bound = OPERATORS.into_iter().find_map(|(operator, mirrored)| {
        let after = text.strip_prefix(variable).and_then(|rest| rest.strip_prefix(&format!(" {operator} ")));
        let before = text.strip_suffix(variable).and_then(|rest| rest.strip_suffix(&format!(" {operator} ")));
        after.map(|value| (operator, value)).or(before.map(|value| (mirrored, value)))
    });
    let (operator, value) = bound.filter(|(_, value)| !value.contains("&&") && !value.contains("||"))?;
    Some(Bound { operator, value: value.to_owned() })
}

fn variables(arguments: &[Term<Value>]) -> impl Iterator<Item = &'static str> {
    arguments.iter().filter_map(|term| if let Term::Variable(name) = term { Some(*name) } else { None })
}

impl Subject<'_> {
    fn variables(&self) -> Vec<&'static str> {
        match self {
            Self::Literal(literal, _) => variables(&literal.atom.arguments).collect(),
            Self::Aggregate(aggregate, _) => vec![aggregate.variable],
            Self::Guard(_) => Vec::new(),
        }
    }

    /// Where the bound on one of its variables goes.
    fn place_of(&mut self, variable: &'static str) -> Option<&mut Option<Bound>> {
        match self {
            Self::Literal(literal, bounds) => {
                bounds.get_mut(literal.atom.arguments.iter().position(|term| *term == Term::Variable(variable))?)
            }
            Self::Aggregate(_, bound) => Some(bound),
            Self::Guard(_) => None,
        }
    }
}

/// `aggregates` are those among the hypotheses, and `answer` is the arguments of what they would give.
pub fn conditions<'a>(
    query: &Query,
    hypotheses: &'a [Hypothesis<Atom>],
    aggregates: &'a [OpenAggregate<Atom>],
    answer: &[Term<Value>],
) -> Vec<Condition<'a>> {
    let (mut conditions, mut guards) = (Vec::new(), Vec::new());
    for hypothesis in hypotheses {
        let subject = match hypothesis {
            Hypothesis::Literal(literal) => {
                Subject::Literal(literal, literal.atom.arguments.iter().map(|_| None).collect())
            }
            Hypothesis::Guard(guard) => match aggregates.iter().find(|aggregate| aggregate.text == guard.text) {
                Some(aggregate) => Subject::Aggregate(aggregate, None),
                None => {
                    guards.push(guard);
                    continue;
                }
            },
        };
        conditions.push(Condition::on(subject));
    }
    let unknown: Vec<_> = conditions.iter().flat_map(|condition| condition.subject.variables()).collect();
    let mentions = |guard: &Guard, name: &str| query.guard(guard).variables.contains(&name);
    for &guard in &guards {
        let is_about = |it: &&mut Condition<'_>| it.variables.iter().any(|name| mentions(guard, name));
        let Some(condition) = conditions.iter_mut().rfind(is_about) else {
            conditions.push(Condition::on(Subject::Guard(guard)));
            continue;
        };
        let is_new = |name: &&str| !unknown.contains(name) && guard.given.iter().all(|(given, _)| given != name);
        condition.variables.extend(query.guard(guard).defines.filter(is_new));
        let text = filled_in(query, guard);
        // Its name can go only if nothing else needs it.
        let is_needless = |name| {
            let is_aggregate = matches!(condition.subject, Subject::Aggregate(..));
            guards.iter().filter(|other| mentions(other, name)).count() == 1
                && (is_aggregate || !variables(answer).any(|other| other == name))
        };
        let bound = match unknown.iter().copied().filter(|name| mentions(guard, name)).collect::<Vec<_>>()[..] {
            [name] if is_needless(name) => bound_on(name, &text).map(|bound| (name, bound)),
            _ => None,
        };
        match bound.and_then(|(name, bound)| Some((condition.subject.place_of(name)?, bound))) {
            Some((place, bound)) => *place = Some(bound),
            None => condition.guards.push(text),
        }
    }
    conditions
}
