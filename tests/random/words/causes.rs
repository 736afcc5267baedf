//! Whether what is said to have ended a warning or an episode did.

use std::ops::RangeInclusive;

use hypo_runtime::dynamic::{Atom, Line, Status};
use hypo_runtime::{Hypothesis, Literal, Term, When, Why};

use super::Verdict;
use super::readings::{Effect, Reading};
use super::trial::{CHANGES, Trial, fits};
use crate::condition::{Bindings, is_variable, pieces};
use crate::model::{Failing, Rule};
use crate::stream::{Fact, Stream};
use crate::views::ANSWERS;

/// Unless they count from an open time.
fn ticks(when: When) -> Option<RangeInclusive<i64>> {
    match when {
        When::At { variable: None, tick } => Some(tick..=tick),
        When::Window { variable: None, from, to, .. } => Some(from..=to),
        _ => None,
    }
}

/// The ways in which a line's alert reads a literal: at its time if it has ended, and at any if it is withdrawn.
fn readings_of<'a>(
    trial: &'a Trial<'_>,
    line: &'a Line,
    literal: &'a Literal<Atom>,
) -> impl Iterator<Item = &'a Reading> {
    trial.monitor.readings[line.query].iter().filter(|reading| {
        let is_in_time = match (line.time, reading.offset, ticks(literal.when)) {
            (Some(time), Some(offset), Some(ticks)) => ticks.contains(&(time as i64 + offset)),
            _ => true,
        };
        is_in_time && trial.monitor.program[reading.relation].name.ident == literal.atom.relation
    })
}

/// Whether the answer of a line is in an episode at a time, by the reports of some run.
fn holds_at(answers: &[Line], line: &Line, time: u64) -> bool {
    let own = answers.iter().filter(|it| it.query == line.query && it.arguments == line.arguments);
    own.filter(|it| it.time <= Some(time)).max_by_key(|it| it.time).is_some_and(|it| it.status == Status::Confirmed)
}

fn without(stream: &Stream, atom: &Atom, tick: i64) -> Stream {
    let terms = |fact: &Fact| fact.values.iter().cloned().map(Term::Known).collect::<Vec<_>>();
    let mut stream = stream.clone();
    for (_, facts) in stream.ticks.iter_mut().filter(|(own, _)| *own as i64 == tick) {
        facts.retain(|fact| fact.name != atom.relation || !fits(&atom.arguments, &terms(fact)));
    }
    stream
}

/// "Ship came at 7": it did, the rules read it then, and it can count against the alert. If it counts only by way of an
/// aggregate, the episode did not rest on it.
pub fn what_came_is_the_cause(trial: &Trial<'_>) -> Verdict {
    let (monitor, mut judged) = (trial.monitor, 0);
    for line in &trial.changes {
        let Some(Why::Came(fact)) = &line.why else { continue };
        let effects: Vec<_> = readings_of(trial, line, fact).map(|reading| reading.effect).collect();
        if !trial.model().holds(fact, &Bindings::new()) {
            return monitor.fault(line, "it did not come");
        } else if effects.iter().all(|effect| *effect == Effect::Helps) {
            return monitor.fault(line, "no rule holds that against the alert");
        }
        if let (Some(end), When::At { tick, .. }) = (line.time, fact.when)
            && monitor.is_input(fact.atom.relation)
            && effects.iter().all(|effect| matches!(effect, Effect::Helps | Effect::Either))
        {
            let answers = monitor.run(&without(trial.stream, &fact.atom, tick), ANSWERS);
            if !holds_at(&answers, line, end - 1) && !holds_at(&answers, line, end) {
                return monitor.fault(line, "the episode rested on that fact");
            }
        }
        judged += 1;
    }
    Ok(judged)
}

/// "No Temp(> 90) at 7": there was none, one would have counted for the alert, and the words have no name without a value.
pub fn what_is_missing_is_the_cause(trial: &Trial<'_>) -> Verdict {
    let (monitor, mut judged) = (trial.monitor, 0);
    for line in &trial.changes {
        let Some(Why::Deadline { missing, .. }) = &line.why else { continue };
        let Some(Hypothesis::Literal(literal)) = missing.first() else { continue };
        if !literal.negated && readings_of(trial, line, literal).all(|reading| reading.effect == Effect::Hinders) {
            return monitor.fault(line, "no rule asks for that");
        }
        let guards = missing.iter().filter_map(|it| if let Hypothesis::Guard(guard) = it { Some(guard) } else { None });
        let is_bound = |name: &&'static str| {
            literal.atom.arguments.contains(&Term::Variable(name))
                || guards.clone().any(|guard| guard.text.starts_with(&format!("{name} == ")))
                || guards.clone().any(|guard| guard.given.iter().any(|(given, _)| given == name))
        };
        let mut names = guards.clone().flat_map(|guard| pieces(guard.text)).filter(|piece| is_variable(piece));
        if let Some(name) = names.find(|name| !is_bound(name)) {
            return monitor.fault(line, &format!("it does not say what `{name}` is"));
        }
        let claim = Rule::claimed_by(&monitor.program, &Line { hypotheses: missing.clone(), ..line.clone() });
        let mut has_come = false;
        if ticks(literal.when).is_some() {
            trial.model().solve(&claim, Bindings::new(), Failing::IsFalse, &mut |_| has_come = true);
            judged += 1;
        }
        if has_come {
            return monitor.fault(line, "there was one");
        }
    }
    Ok(judged)
}

/// "Too old to count": some row has just left a range. "Time ran out": the warning would not have outlived that tick in
/// a silence either.
pub fn time_is_the_cause(trial: &Trial<'_>) -> Verdict {
    let (monitor, mut judged) = (trial.monitor, 0);
    for line in &trial.changes {
        if !matches!(&line.why, Some(Why::Deadline { missing, .. }) if missing.is_empty()) {
            continue;
        }
        if let Some(end) = line.time {
            let has_aged = |reading: &Reading| {
                let name = &*monitor.program[reading.relation].name.text().leak();
                let place = (name, reading.offset.map(|offset| end as i64 - 1 + offset));
                reading.is_oldest && trial.model().rows(place).next().is_some()
            };
            if !monitor.readings[line.query].iter().any(has_aged) {
                return monitor.fault(line, "no row has left a range");
            }
        } else {
            let silence = monitor.run(&Stream { end: line.tick + 1, ..trial.future(line.tick, &[]) }, CHANGES);
            let is_same = |it: &Line| fits(&it.arguments, &line.arguments) && fits(&line.arguments, &it.arguments);
            let mut own = silence.iter().filter(|it| (it.tick, it.query) == (line.tick, line.query) && is_same(it));
            if !own.any(|it| matches!(it.status, Status::Possible | Status::Withdrawn)) {
                return monitor.fault(line, "without the facts of that tick there would still be time");
            }
        }
        judged += 1;
    }
    Ok(judged)
}
