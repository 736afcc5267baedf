//! Which answers must be confirmed and which episodes must end, each once, given the perfect model.

use std::collections::BTreeSet;

use hypo_compiler::program::{Program, Reports};
use hypo_runtime::dynamic::{Line, Status};

use crate::model::{FORESIGHT, Model};
use crate::promises::{Answer, answers};
use crate::text::show;

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Report {
    Confirmed(Answer),
    /// At the first time that the answer does not hold.
    Ended {
        answer: Answer,
        since: Option<u64>,
    },
}

fn expected(program: &Program, model: &Model, end: u64) -> BTreeSet<Report> {
    let truth = answers(program, model, end);
    let mut reports = BTreeSet::new();
    for answer in truth.keys() {
        let at = |time| Answer { time: Some(time), ..answer.clone() };
        match (program.queries[answer.query].reports, answer.time) {
            (Reports::Episodes, Some(time)) if time > 0 && truth.contains_key(&at(time - 1)) => continue,
            (Reports::Episodes, Some(time)) => {
                let over = (time..end).map(at).find(|later| !truth.contains_key(later));
                reports.extend(over.map(|over| Report::Ended { answer: over, since: answer.time }));
            }
            _ => {}
        }
        reports.insert(Report::Confirmed(answer.clone()));
    }
    reports
}

/// The stream must end in a silence longer than [`FORESIGHT`].
pub fn check(program: &Program, model: &Model, lines: &[Line], end: u64) -> Result<(), String> {
    let mut expected = expected(program, model, end + FORESIGHT as u64);
    let mut said = BTreeSet::new();
    for line in lines.iter().filter(|line| matches!(line.status, Status::Confirmed | Status::Ended)) {
        let values = line.arguments.iter().filter_map(|term| term.known().cloned()).collect();
        let answer = Answer { query: line.query, time: line.time, values };
        // With `#[evidence(all)]`, one tick has a line for each witness.
        let is_new = said.insert((line.status, answer.clone(), line.tick));
        let report = match line.status {
            Status::Ended => Report::Ended { answer, since: line.since },
            _ => Report::Confirmed(answer),
        };
        if (is_new || !program.queries[line.query].all_evidence) && !expected.remove(&report) {
            return Err(format!("the model has no {report:?}, or it is said twice: {}", show(program, line)));
        }
    }
    let is_due = |report: &&Report| {
        let (Report::Confirmed(answer) | Report::Ended { answer, .. }) = report;
        answer.time.is_none_or(|time| time + (FORESIGHT as u64) < end)
    };
    expected.iter().find(is_due).map_or(Ok(()), |report| Err(format!("{report:?} is in the model, and not reported")))
}
