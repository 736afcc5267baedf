//! The errors that walk a cycle.

use super::graph::{Component, Edge};
use crate::diagnostic::Diagnostic;
use crate::notation::{self, ticks};
use crate::program::{Program, RelationKind, When};

pub fn weight(cycle: &[Edge<'_>]) -> i64 {
    cycle.iter().map(|edge| edge.weight).sum()
}

/// The relation that a cycle starts and ends at.
fn start(program: &Program, cycle: &[Edge<'_>]) -> String {
    program.label(cycle[cycle.len() - 1].literal.relation)
}

/// One line for each rule, with the time that the cycle has reached there.
fn walk(program: &Program, cycle: &[Edge<'_>]) -> String {
    let mut head = start(program, cycle);
    let fixed_start = cycle[0].head_at;
    let mut reached = fixed_start.unwrap_or(0);
    let at = |offset| format!(" @ {}", notation::offset_from(program, fixed_start.is_none().then_some("t"), offset));
    let mut lines = String::new();
    for Edge { weight, literal, .. } in cycle {
        let body = program.label(literal.relation);
        let sign = if literal.negated { "!" } else { "" };
        lines += &match literal.when {
            When::Timeless => format!("\n    {head} needs {sign}{body}"),
            When::At(_) => format!("\n    {head}{} needs {sign}{body}{}", at(reached), at(reached + weight)),
            When::Window { .. } => {
                let what = if literal.is_aggregate { "its range" } else { "a window" };
                format!(
                    "\n    {head}{} needs {sign}{body}{}, the last tick of {what}",
                    at(reached),
                    at(reached + weight)
                )
            }
        };
        reached += weight;
        head = body;
    }
    lines
}

/// For a cycle of weight 0 or more that starts with a negated literal.
fn negation_on_cycle(program: &Program, cycle: &[Edge<'_>]) -> Diagnostic {
    let name = start(program, cycle);
    let literal = cycle[0].literal;
    let total = weight(cycle);
    let ending = match cycle[0].head_at {
        _ if program[literal.relation].kind == RelationKind::Background => {
            "These relations have no time to break the cycle.\nhelp: remove the negation, or a rule of the cycle"
                .to_owned()
        }
        Some(_) => {
            "The cycle comes back to the same fixed time.\nhelp: negate a time that does not depend on this rule"
                .to_owned()
        }
        _ => format!(
            "The cycle comes back {}. Time breaks a cycle only if it comes back earlier.\n\
             help: make this literal, or another on the cycle, look at least {} further back",
            if total == 0 { "at the same tick".to_owned() } else { format!("{} later", ticks(program, total)) },
            ticks(program, total + 1),
        ),
    };
    let what = if literal.is_aggregate { "an aggregate over itself" } else { "its own negation" };
    let message = format!("not stratified: `{name}` depends on {what}{}\n{ending}", walk(program, cycle));
    Diagnostic::new(&literal.site, message)
}

/// The error for a component with negation in it, if it is not T-stratified.
/// `settled` is what [`Component::settle`] gave.
pub fn unstratified<'a>(
    program: &Program,
    component: &Component<'a>,
    settled: Result<&[i64], &[Edge<'a>]>,
) -> Option<Diagnostic> {
    let negation = |edges: &[Edge<'a>]| edges.iter().position(|edge| edge.literal.is_non_monotonic());
    let rising = match settled {
        Err(rising) => rising,
        Ok(delays) => {
            let cycle = |part: &Component<'a>| Some(part.cycle_through(part.edges[negation(&part.edges)?]));
            return Some(negation_on_cycle(program, &component.same_tick_parts(delays).iter().find_map(cycle)?));
        }
    };
    if let Some(first) = negation(rising) {
        return Some(negation_on_cycle(program, &[&rising[first..], &rising[..first]].concat()));
    }
    let negated = component.cycle_through(component.edges[negation(&component.edges)?]);
    if weight(&negated) >= 0 {
        return Some(negation_on_cycle(program, &negated));
    }
    let message = format!(
        "not stratified: `{}` depends on its own negation{}\n\
         That cycle alone comes back {} earlier, but it meets one that gains {} at each turn{}\n\
         Enough turns of the second undo the first.\n\
         help: make the second cycle come back at the same tick or earlier",
        start(program, &negated),
        walk(program, &negated),
        ticks(program, -weight(&negated)),
        ticks(program, weight(rising)),
        walk(program, rising),
    );
    Some(Diagnostic::new(&negated[0].literal.site, message))
}

/// For a cycle of positive weight without negation.
pub fn unbounded_wait(program: &Program, cycle: &[Edge<'_>]) -> Diagnostic {
    let forward = cycle.iter().find(|edge| edge.weight > 0).unwrap_or(&cycle[0]);
    let message = format!(
        "unbounded wait: `{}` depends on itself {} later, so no tick would ever decide it{}\n\
         help: to look a bounded way ahead, use a window such as `@ any t..=t + 10` over a relation outside the cycle",
        start(program, cycle),
        ticks(program, weight(cycle)),
        walk(program, cycle),
    );
    Diagnostic::new(&forward.literal.site, message)
}

/// The message for a `let` that feeds a cycle of weight 0.
pub fn endless_let(program: &Program, cycle: &[Edge<'_>]) -> String {
    let help = match cycle[0].literal.when {
        When::Timeless => "take the values from a `static` relation or an input instead",
        _ => "move the head a tick later, so that it makes one new value at each tick",
    };
    format!(
        "this `let` could make new values of `{}` without end within one tick{}\nhelp: {help}",
        start(program, cycle),
        walk(program, cycle),
    )
}
