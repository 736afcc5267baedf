//! What holds of an alert's warnings, and of what is said to have ended anything, given the perfect model.

use std::collections::BTreeMap;

use hypo_compiler::program::{Program, Reports};
use hypo_runtime::dynamic::{Line, Status};
use hypo_runtime::{Hypothesis, Term, Value, Why};

use crate::condition::Bindings;
use crate::model::{FORESIGHT, Model, Rule};
use crate::promises::{Answer, answers};
use crate::text::show;
use crate::views;

/// A query, and the values that are known of an answer.
type Subject = (usize, Vec<Option<Value>>);

fn subject(line: &Line) -> Subject {
    (line.query, line.arguments.iter().map(|term| term.known().cloned()).collect())
}

fn is_alert(program: &Program, line: &Line) -> bool {
    program.queries[line.query].reports == Reports::Episodes
}

/// Each warning of `--emit state` has true evidence and a deadline ahead, and its answer follows from its hypotheses.
pub fn check_sound(program: &Program, model: &Model, state: &[Line], end: u64) -> Result<(), String> {
    let truth = answers(program, model, end + 2 * FORESIGHT as u64);
    for line in state.iter().filter(|line| line.status == Status::Possible && is_alert(program, line)) {
        let fail = |why: &str| Err(format!("{why}: {}", show(program, line)));
        if line.by <= Some(line.tick) {
            return fail("it has no deadline ahead");
        } else if line.evidence.iter().any(|literal| !model.holds(literal, &Bindings::new())) {
            return fail("its evidence is false");
        }
        let is_modelled = line.time.is_some_and(|time| time < end);
        if is_modelled && line.aggregates.is_empty() && line.time_variable.is_none() {
            let mut rows = model.conclusions(&Rule::claimed_by(program, line), Bindings::new()).into_iter();
            if rows.any(|values| !truth.contains_key(&Answer { query: line.query, time: line.time, values })) {
                return fail("its hypotheses come true, and its answer does not");
            }
        }
    }
    Ok(())
}

/// The lines of `--emit changes` add up to the warnings of `--emit state`, at each tick.
pub fn check_changes(program: &Program, changes: &[Line], state: &[Line], end: u64) -> Result<(), String> {
    let mut standing = BTreeMap::new();
    for tick in 0..end {
        let warnings =
            views::at(state, tick).iter().filter(|it| it.status == Status::Possible && is_alert(program, it));
        let expected: BTreeMap<_, _> = warnings.clone().map(|line| (subject(line), line.by)).collect();
        for line in views::at(changes, tick).iter().filter(|line| is_alert(program, line)) {
            let (query, values) = subject(line);
            match line.status {
                Status::Possible => drop(standing.insert((query, values), line.by)),
                Status::Withdrawn if standing.remove(&(query, values.clone())).is_none() => {
                    return Err(format!("there was no such warning: {}", show(program, line)));
                }
                // An episode ends each warning that it fits, but for one that awaits its key.
                Status::Confirmed => standing.retain(|other, _| {
                    let fits =
                        other.0 == query && other.1.iter().zip(&values).all(|(own, it)| own.is_none() || own == it);
                    !fits || expected.contains_key(other)
                }),
                _ => {}
            }
        }
        if standing != expected || expected.len() != warnings.count() {
            return Err(format!("at tick {tick} the changes add up to {standing:?}, and the state is {expected:?}"));
        }
    }
    Ok(())
}

/// A fact that is said to have come did, and one that is said to be missing did not.
pub fn check_causes(program: &Program, model: &Model, lines: &[Line]) -> Result<(), String> {
    let is_false = |line: &&Line| match &line.why {
        Some(Why::Came(fact)) => !model.holds(fact, &Bindings::new()),
        Some(Why::Deadline { tick, missing }) => match &missing[..] {
            _ if *tick > line.tick.max(line.time.unwrap_or(0)) => true,
            [Hypothesis::Literal(literal)]
                if !literal.atom.arguments.iter().any(|it| matches!(it, Term::Variable(_))) =>
            {
                model.holds(literal, &Bindings::new())
            }
            _ => false,
        },
        _ => false,
    };
    lines.iter().find(is_false).map_or(Ok(()), |line| Err(format!("{:?} is false: {}", line.why, show(program, line))))
}
