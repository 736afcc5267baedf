//! Which warnings stand, and what they say has happened.

use hypo_compiler::program::{Atom, EVER, Program, RelationId, RelationKind, When};
use hypo_runtime::Hypothesis;
use hypo_runtime::dynamic::{Line, Status};

use super::Verdict;
use super::readings::{rises, rules_for, source};
use super::sentence::Since;
use super::trial::{Trial, Warning, fits, has_row};
use crate::views::{self, ANSWERS};

/// "3 Fail since 10": there was one at 10. "0 since 10": that tick has come, and there has been none.
pub fn since_is_the_time_of_a_row(trial: &Trial<'_>) -> Verdict {
    let mut judged = 0;
    for Warning { line, sentence, .. } in &trial.warnings {
        let hypotheses =
            line.hypotheses.iter().filter_map(|it| if let Hypothesis::Literal(it) = it { Some(it) } else { None });
        let atoms = line.evidence.iter().chain(hypotheses).map(|literal| &literal.atom);
        let atoms = atoms.chain(line.aggregates.iter().map(|aggregate| &aggregate.atom));
        for Since { relation, tick, is_empty } in &sentence.sinces {
            let mut atoms = atoms.clone().filter(|atom| atom.relation == relation);
            let is_true = match is_empty {
                true => *tick <= line.tick as i64,
                false => atoms.any(|atom| has_row(trial.model(), atom, *tick)),
            };
            if !is_true {
                return trial.monitor.fault(line, &format!("there has been no {relation} at {tick}"));
            }
            judged += 1;
        }
    }
    Ok(judged)
}

/// A withdrawal has the very arguments of a warning that stands, down to the names of its unknown values.
pub fn withdrawals_pair(trial: &Trial<'_>) -> Verdict {
    let mut judged = 0;
    for line in trial.changes.iter().filter(|line| line.status == Status::Withdrawn) {
        match trial.withdrawn_by(line) {
            None => return trial.monitor.fault(line, "no such warning stands"),
            Some(warning) if warning.arguments != line.arguments => {
                return trial
                    .monitor
                    .fault(line, &format!("its warning was `{}`", trial.monitor.words(warning).trim()));
            }
            Some(_) => judged += 1,
        }
    }
    Ok(judged)
}

/// Whether the manual promises warnings of an alert. Each of its rules has only inputs, in ranges that have a start, and
/// aggregates that rise toward a bound; or it is one window that counts several ticks of anything.
fn should_warn(program: &Program, relation: RelationId) -> bool {
    rules_for(program, relation).all(|rule| {
        let timed: Vec<_> = rule.literals().filter(|atom| atom.when != When::Timeless).collect();
        let has_deadline = |atom: &&Atom| {
            let (last, length, count) = match atom.when {
                When::Window { last, length, count } => (last, length, count),
                When::At(time) => (time, 1, 1),
                When::Timeless => return true,
            };
            let is_input = program[source(program, atom)].kind == RelationKind::Input;
            let is_plain = match atom.is_aggregate {
                true => is_input && length > 1 && rises(program, rule, atom),
                false => is_input || timed.len() == 1 && count > 1 && !atom.negated,
            };
            is_plain && last.clock.is_some() && length < EVER
        };
        timed.iter().all(has_deadline)
    })
}

/// If such an episode needed facts from before the tick that confirms it, a warning of it stood at the tick before.
pub fn warnings_come_first(trial: &Trial<'_>) -> Verdict {
    let (monitor, mut judged) = (trial.monitor, 0);
    for line in trial.changes.iter().filter(|line| line.status == Status::Confirmed && line.tick > 0) {
        if !should_warn(&monitor.program, monitor.program.queries[line.query].relation) {
            continue;
        }
        let last_facts: Vec<_> =
            trial.stream.facts_at(line.tick).iter().map(|fact| (line.tick, fact.clone())).collect();
        let is_of_key = |it: &&Line| it.query == line.query && it.arguments.first() == line.arguments.first();
        let sudden = monitor.run(&trial.future(0, &last_facts), ANSWERS);
        let is_sudden =
            sudden.iter().filter(is_of_key).any(|it| it.status == Status::Confirmed && it.tick <= line.tick);
        // A warning that does not know all its values is silent during any episode that fits it.
        let was_hushed = trial
            .changes
            .iter()
            .filter(is_of_key)
            .any(|it| it.since < line.time && it.since.is_some() && it.time >= line.time);
        if is_sudden || was_hushed {
            continue;
        }
        let mut before = views::at(&trial.state, line.tick - 1).iter().filter(|it| it.status == Status::Possible);
        if !before.any(|it| it.query == line.query && fits(&it.arguments, &line.arguments)) {
            return monitor.fault(line, "no warning stood at the tick before");
        }
        judged += 1;
    }
    Ok(judged)
}

/// An alert that the engine may follow in a quick way says just what its twin does, which it may not.
pub fn twins_agree(trial: &Trial<'_>) -> Verdict {
    let (queries, mut judged) = (trial.monitor.engine.schema.queries, 0);
    for (twin, name) in queries.iter().enumerate().filter_map(|(at, it)| Some((at, it.name.strip_suffix("Twin")?))) {
        let query = queries.iter().position(|it| it.name == name).expect("a twin has a sibling");
        for lines in [&trial.changes, &trial.state] {
            let [own, twins] = [query, twin].map(|wanted| -> Vec<_> {
                lines.iter().filter(|line| line.query == wanted).map(|line| Line { query, ..line.clone() }).collect()
            });
            if let Some(at) = (0..own.len().max(twins.len())).find(|&at| own.get(at) != twins.get(at)) {
                let show = |line: Option<&Line>| line.map(|it| format!("{} {it:?}", trial.monitor.words(it).trim()));
                return Err(format!("{:?} is in its twin {:?}", show(own.get(at)), show(twins.get(at))));
            }
            judged += own.len();
        }
    }
    Ok(judged)
}
