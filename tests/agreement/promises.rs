//! What holds of any correct output, however early it decides a literal.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use hypo_compiler::program::{Program, QueryColumn, RelationKind};
use hypo_interpreter::constant_value;
use hypo_runtime::Value;
use hypo_runtime::dynamic::{Line, Status};

use crate::condition::Bindings;
use crate::model::{FORESIGHT, Model, Rule};
use crate::text::show;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Answer {
    pub query: usize,
    pub time: Option<u64>,
    pub values: Vec<Value>,
}

/// The model's answers with a time before `end`, or with none. Each has the tick by which it has evidence.
pub fn answers(program: &Program, model: &Model, end: u64) -> BTreeMap<Answer, u64> {
    let mut answers = BTreeMap::new();
    for (position, query) in program.queries.iter().enumerate() {
        let is_timed = program[query.relation].kind == RelationKind::Timed;
        let name = &*query.name.text().leak();
        for time in if is_timed { (0..end).map(Some).collect() } else { vec![None] } {
            let place = (name, time.map(|time| time as i64));
            for row in model.rows(place) {
                let (mut values, mut is_wanted) = (Vec::new(), true);
                for (column, value) in zip(&query.columns, row) {
                    match column {
                        QueryColumn::Label(_) => values.push(value.clone()),
                        QueryColumn::Constant(constant) => is_wanted &= constant_value(program, constant) == *value,
                    }
                }
                let sign = model.first_sign(place, row).unwrap_or(end);
                answers.extend(is_wanted.then_some((Answer { query: position, time, values }, sign)));
            }
        }
    }
    answers
}

/// Holds the lines of the fullest view against the model of the stream, which is one way that it could go on from
/// each tick. The stream must end in a silence longer than [`FORESIGHT`].
pub fn check(program: &Program, model: &Model, lines: &[Line], end: u64) -> Result<(), String> {
    let truth = answers(program, model, end + FORESIGHT as u64);
    let mut confirmed = BTreeMap::new();
    let (mut foreseen, mut supported) = (BTreeSet::new(), BTreeSet::new());
    let mut conclusions = BTreeMap::new();
    for line in lines {
        if let Some(literal) = line.evidence.iter().find(|literal| !model.holds(literal, &Bindings::new())) {
            return Err(format!("the evidence {literal} is false: {}", show(program, line)));
        }
        let claim = (line.query, &line.arguments, &line.hypotheses);
        let rows = conclusions
            .entry(claim)
            .or_insert_with(|| model.conclusions(&Rule::claimed_by(program, line), Bindings::new()));
        for values in rows.iter().cloned() {
            let answer = Answer { query: line.query, time: line.time, values };
            if !truth.contains_key(&answer) {
                return Err(format!("{answer:?} is not in the model, yet follows from {}", show(program, line)));
            }
            if line.status == Status::Possible {
                supported.extend((!line.evidence.is_empty()).then(|| (answer.clone(), line.tick)));
                foreseen.insert((answer, line.tick));
            } else if *confirmed.entry(answer).or_insert(line.tick) != line.tick {
                return Err(format!("confirmed twice: {}", show(program, line)));
            }
        }
    }
    for (answer, sign) in truth {
        let settled = confirmed.get(&answer).map_or(end, |&tick| tick);
        if answer.time.map_or(settled == end, |time| settled > time + FORESIGHT as u64) {
            return Err(format!("{answer:?} is in the model, and not confirmed in time"));
        }
        if let Some(tick) = (answer.time.unwrap_or(end)..settled).find(|&t| !foreseen.contains(&(answer.clone(), t))) {
            return Err(format!("{answer:?} is in the model, and nothing at tick {tick} leads to it"));
        }
        if let Some(tick) = (sign..settled).find(|&tick| !supported.contains(&(answer.clone(), tick))) {
            return Err(format!("{answer:?} has had evidence since tick {sign}, and is not possible at tick {tick}"));
        }
    }
    Ok(())
}
