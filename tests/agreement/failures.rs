//! The failures of guards that an engine reports, against those of the perfect model.

use std::collections::BTreeSet;
use std::iter::zip;

use hypo_compiler::program::{self, Argument, Guard, Premise, Program, QueryColumn, TextPiece};
use hypo_interpreter::Failure;
use hypo_runtime::{Cause, GuardFailure, Value, When};

use crate::condition::Bindings;
use crate::model::{FORESIGHT, Failing, Model, Rule, clock_of};

/// An instance of a rule that nothing rules out but guards that fail.
#[derive(Debug)]
pub struct Instance {
    relation: &'static str,
    time: Option<i64>,
    bindings: Bindings,
    /// The text of each such guard, with the cause.
    pub failed: Vec<(String, Cause)>,
}

impl Instance {
    fn explains(&self, report: &GuardFailure) -> bool {
        // A part of a timeless rule knows only some of the variables.
        let fits = |(name, value): &(_, Value)| self.bindings.get(name).map_or(self.time.is_none(), |own| own == value);
        report.rule.split('(').next() == Some(self.relation)
            && self.failed.contains(&(report.guard.to_owned(), report.cause))
            && self.time.is_none_or(|time| time.abs_diff(report.tick as i64) <= FORESIGHT as u64)
            && report.values.iter().all(fits)
    }
}

fn text(program: &Program, rule: &program::Rule, guard: &Guard) -> String {
    let name = |argument: &Argument| match argument {
        Argument::Variable(id) => rule.variables[id.0].name.as_str(),
        _ => unreachable!("a guard is written with variables"),
    };
    let code = program[guard.expression].text.iter().map(|piece| match piece {
        TextPiece::Code(code) => code,
        TextPiece::Parameter(position) => name(&guard.arguments[*position]),
    });
    guard.target.as_ref().map_or("if ".to_owned(), |target| format!("let {} = ", name(target)))
        + &code.collect::<String>()
}

/// Where to look for instances: a timed rule at each time, or a timeless rule whole and in parts.
fn searches(rule: &Rule, end: i64) -> Vec<(Rule, Option<i64>, Bindings)> {
    let When::At { variable, tick } = rule.head.when else {
        let part = |clock| {
            let on_clock = rule.literals.iter().filter(|own| own.when != When::Timeless && clock_of(own.when) == clock);
            Rule { literals: on_clock.cloned().collect(), ..rule.clone() }
        };
        let clocks: BTreeSet<_> = rule.literals.iter().map(|literal| clock_of(literal.when)).collect();
        return clocks.into_iter().map(part).chain([rule.clone()]).map(|part| (part, None, Bindings::new())).collect();
    };
    let Some(name) = variable else { return vec![(rule.clone(), Some(tick), Bindings::new())] };
    let at = |time: i64| (rule.clone(), Some(time), Bindings::from([(name, Value::Integer((time - tick).into()))]));
    (0..end + FORESIGHT).map(at).collect()
}

pub fn instances(program: &Program, model: &Model, written: &program::Rule, end: i64) -> Vec<Instance> {
    let guards = written.body.iter().filter_map(|premise| match premise {
        Premise::Guard(guard) => Some(text(program, written, guard)),
        Premise::Literal(_) => None,
    });
    let (guards, mut instances): (Vec<_>, _) = (guards.collect(), Vec::new());
    if guards.is_empty() {
        return instances;
    }
    for (rule, time, bindings) in searches(&Rule::of(program, written), end) {
        model.solve(&rule, bindings, Failing::IsPassedOver, &mut |bindings| {
            let (mut bindings, mut failed) = (bindings.clone(), Vec::new());
            for (text, condition) in zip(&guards, &rule.conditions) {
                match condition.judge(&mut bindings) {
                    Some(Err(Failure::Overflow)) => failed.push((text.clone(), Cause::Overflow)),
                    Some(Err(Failure::DivisionByZero)) => failed.push((text.clone(), Cause::DivisionByZero)),
                    Some(Ok(_)) | None => {}
                }
            }
            if !failed.is_empty() {
                instances.push(Instance { relation: rule.head.atom.relation, time, bindings, failed });
            }
        });
    }
    instances
}

/// Each report is true, and none is missing for a timed rule whose whole relation is queried. Any other rule may be
/// unfolded into a body that is false for another reason.
pub fn check(program: &Program, model: &Model, reports: &BTreeSet<GuardFailure>, end: u64) -> Result<(), String> {
    let mut unexplained: Vec<_> = reports.iter().collect();
    for rule in &program.rules {
        let is_queried = program.queries.iter().any(|query| {
            query.relation == rule.head.relation && query.columns.iter().all(|own| matches!(own, QueryColumn::Label(_)))
        });
        for instance in instances(program, model, rule, end as i64) {
            let is_due = is_queried && instance.time.is_some_and(|time| time + FORESIGHT < end as i64);
            if is_due && !reports.iter().any(|report| instance.explains(report)) {
                return Err(format!("no failure is reported for {instance:?}"));
            }
            unexplained.retain(|report| !instance.explains(report));
        }
    }
    unexplained.first().map_or(Ok(()), |report| Err(format!("the model has no such failure: {report}")))
}

pub fn check_same(expected: &BTreeSet<GuardFailure>, found: &BTreeSet<GuardFailure>) -> Result<(), String> {
    match (expected.difference(found).next(), found.difference(expected).next()) {
        (Some(lost), _) => Err(format!("a failure is lost: {lost}")),
        (_, Some(extra)) => Err(format!("there is an extra failure: {extra}")),
        (None, None) => Ok(()),
    }
}
