//! What each view must show, given the fullest one.

use std::collections::BTreeSet;
use std::iter::zip;

use hypo_compiler::program::Program;
use hypo_runtime::dynamic::{Emit, Line, Status, View};

use crate::text::show;

/// Every derivation, at every tick.
pub const FULLEST: View = View { unsupported: true, ..View::plain(Emit::State) };

pub const ANSWERS: View = View::plain(Emit::Answers);

pub fn all() -> impl Iterator<Item = View> {
    let flags = [(false, false), (false, true), (true, false), (true, true)];
    let listing = [Emit::Changes, Emit::State]
        .into_iter()
        .flat_map(move |emit| flags.map(|(unsupported, minimal)| View { unsupported, minimal, ..View::plain(emit) }));
    listing.chain([ANSWERS]).chain([Emit::Changes, Emit::State].map(|emit| View { endings: true, ..View::plain(emit) }))
}

/// Every fourth view, so that four turns in a row take all. With `HYPO_EVERY_VIEW` set, each turn does.
pub fn in_turn(turn: usize) -> Vec<View> {
    let stride = if std::env::var_os("HYPO_EVERY_VIEW").is_some() { 1 } else { 4 };
    all().skip(turn % stride).step_by(stride).collect()
}

/// A line without what a view is free to choose: the order of hypotheses, and which witness or cause it gives.
fn essence(program: &Program, line: &Line) -> Line {
    let mut line = Line { why: None, ..line.clone() };
    line.hypotheses.sort();
    line.evidence.sort();
    if line.status != Status::Possible || !program.queries[line.query].all_evidence {
        line.evidence.clear();
    }
    line
}

fn is_same_answer(a: &Line, b: &Line) -> bool {
    (a.query, a.time, &a.arguments) == (b.query, b.time, &b.arguments)
}

fn covers(general: &Line, line: &Line) -> bool {
    (general.query, general.time) == (line.query, line.time)
        && zip(&general.arguments, &line.arguments).all(|(own, other)| own.known().is_none() || own == other)
}

fn is_ground(line: &Line) -> bool {
    line.arguments.iter().all(|term| term.known().is_some())
}

/// The possible answers that a view has after one tick.
pub fn listed(program: &Program, lines: &[Line], view: View) -> BTreeSet<Line> {
    let is_shown = |line: &&Line| line.status == Status::Possible && (view.unsupported || !line.evidence.is_empty());
    let shown = || lines.iter().filter(is_shown);
    let waits_for_less = |a: &Line, b: &Line| {
        a.hypotheses.len() < b.hypotheses.len() && a.hypotheses.iter().all(|own| b.hypotheses.contains(own))
    };
    let is_hidden = |line: &&Line| view.minimal && shown().any(|o| is_same_answer(o, line) && waits_for_less(o, line));
    shown().filter(|line| !is_hidden(line)).map(|line| essence(program, line)).collect()
}

pub fn at(lines: &[Line], tick: u64) -> &[Line] {
    &lines[lines.partition_point(|line| line.tick < tick)..lines.partition_point(|line| line.tick <= tick)]
}

/// Checks the lines of a view against those of [`FULLEST`].
pub fn check(program: &Program, fullest: &[Line], view: View, lines: &[Line], end: u64) -> Result<(), String> {
    let mut before: BTreeSet<Line> = BTreeSet::new();
    for tick in 0..end {
        let confirmed = at(fullest, tick).iter().filter(|line| line.status == Status::Confirmed);
        let confirmed: BTreeSet<_> = confirmed.map(|line| essence(program, line)).collect();
        let now = listed(program, at(fullest, tick), view);
        before = before.into_iter().map(|line| Line { tick, ..line }).collect();
        let (mut wanted, mut allowed) = (confirmed.clone(), BTreeSet::new());
        match view.emit {
            Emit::Answers => {}
            Emit::State => wanted.extend(now.iter().cloned()),
            Emit::Changes => wanted.extend(now.difference(&before).cloned()),
        }
        let left = || now.iter().chain(&confirmed);
        for ended in before.iter().filter(|old| !left().any(|line| is_same_answer(line, old))) {
            let is_narrowed = !is_ground(ended) && left().any(|line| covers(ended, line));
            let line = |status| Line { status, hypotheses: vec![], evidence: vec![], by: None, ..ended.clone() };
            if view.endings {
                wanted.insert(line(if is_narrowed { Status::Narrowed } else { Status::Withdrawn }));
            } else if view.emit == Emit::Changes {
                let is_certain = !is_narrowed && !left().any(|line| covers(line, ended));
                (if is_certain { &mut wanted } else { &mut allowed }).insert(line(Status::Withdrawn));
            }
        }
        for line in at(lines, tick).iter().map(|line| essence(program, line)) {
            if !wanted.remove(&line) && !allowed.remove(&line) {
                return Err(format!("{view:?} has an extra line: {}", show(program, &line)));
            }
        }
        if let Some(line) = wanted.first() {
            return Err(format!("{view:?} lacks a line: {}", show(program, line)));
        }
        before = now;
    }
    Ok(())
}

/// Checks that two runs in one view say the same.
pub fn check_same(program: &Program, stepped: &[Line], moved: &[Line]) -> Result<(), String> {
    let differs = |&at: &usize| {
        stepped.get(at) != moved.get(at)
            && stepped.get(at).map(|line| essence(program, line)) != moved.get(at).map(|line| essence(program, line))
    };
    let Some(at) = (0..stepped.len().max(moved.len())).find(differs) else { return Ok(()) };
    let [stepped, moved] = [stepped, moved].map(|lines| lines.get(at).map(|line| show(program, line)));
    Err(format!("tick by tick: {stepped:?}; in one move: {moved:?}"))
}
