//! An engine against the interpreter.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::iter::zip;

use hypo_compiler::program::Program;
use hypo_interpreter::Interpreter;
use hypo_runtime::dynamic::{Atom, Emit, Line, Status};
use hypo_runtime::{Hypothesis, Literal, Term, When};
use proptest::strategy::Strategy;

use crate::canonical::{Claim, Witness, claims, is_same_witness};
use crate::checks::{check_views, for_all, settled};
use crate::model::Rules;
use crate::run::{Generated, Pace};
use crate::stream::{Stream, interrupted, streams};
use crate::views::{ANSWERS, FULLEST};
use crate::{promises, views};

/// How much of an engine's output the language fixes for a program. The promises are checked in any case.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Fixed {
    /// Which answers are confirmed.
    Answers,
    /// The tick that confirms each, too.
    Ticks,
    /// The possible answers at each tick, too.
    Hypotheses,
    /// The evidence too, as that of some derivation.
    Everything,
}

/// Whether it waits for a fact that one of its negations rules out. The paper lists such lines, and an engine does not.
fn contradicts_itself(line: &Line) -> bool {
    let open = line.hypotheses.iter().filter_map(|hypothesis| match hypothesis {
        Hypothesis::Literal(literal) => Some(literal),
        Hypothesis::Guard(_) => None,
    });
    let rules_out = |negation: &Literal<Atom>, fact: &Literal<Atom>| {
        let When::At { variable: clock, tick } = fact.when else { return false };
        let is_within = match negation.when {
            When::Window { variable, from, to, count: 1, .. } => variable == clock && (from..=to).contains(&tick),
            when => when == fact.when,
        };
        let mut terms = zip(&negation.atom.arguments, &fact.atom.arguments);
        is_within
            && negation.atom.relation == fact.atom.relation
            && terms.all(|(own, other)| own == other || *own == Term::Wildcard)
    };
    let (negations, facts): (Vec<_>, Vec<_>) = open.partition(|literal| literal.negated);
    negations.iter().any(|negation| facts.iter().any(|fact| rules_out(negation, fact)))
}

/// Every derivation at every tick, or only those that confirm an answer.
pub fn interpret(interpreter: &Interpreter, stream: &Stream, emit: Emit) -> Vec<Line> {
    let mut interpreter = interpreter.clone();
    let mut lines = Vec::new();
    for tick in 0..stream.end {
        for fact in stream.background.iter().filter(|_| tick == 0).chain(stream.facts_at(tick)) {
            interpreter.push(interpreter.relation(&fact.name).unwrap(), &fact.values).unwrap();
        }
        interpreter.step();
        if emit != Emit::Answers || interpreter.confirmed().next().is_some() {
            let is_wanted =
                |line: &Line| line.status == Status::Confirmed || (emit != Emit::Answers && !contradicts_itself(line));
            lines.extend(interpreter.derivations().into_iter().filter(is_wanted));
        }
    }
    lines
}

/// On short streams: the engine and the interpreter keep the promises and agree, and the views agree with each other.
pub fn agrees(engine: Generated, rules: &str, fixed: Fixed) {
    let interpreter = Interpreter::new(rules).unwrap();
    let (program, brute_force) = (interpreter.program(), Rules::of(interpreter.program()));
    let answered = RefCell::new(BTreeSet::new());
    let streams = streams(program, 4..10, 1..14).prop_map(settled);
    for_all(rules, 0, 18, streams, |stream| {
        let model = brute_force.model(stream);
        let reference = interpret(&interpreter, stream, FULLEST.emit);
        promises::check(program, &model, &reference, stream.end).map_err(|why| format!("interpreter: {why}"))?;
        let confirmed = reference.iter().filter(|line| line.status == Status::Confirmed);
        answered.borrow_mut().extend(confirmed.map(|line| line.query));

        let lines = check_views(engine, program, &model, stream, &views::in_turn(stream.end as usize))?;
        compare(program, fixed, &claims(program, &lines), &claims(program, &reference))
    });
    for (position, query) in program.queries.iter().enumerate() {
        assert!(answered.borrow().contains(&position), "{} never has an answer, so it tests little", query.name.text());
    }
}

type Claims = BTreeMap<Claim, Vec<Witness>>;

fn compare(program: &Program, fixed: Fixed, engine: &Claims, interpreter: &Claims) -> Result<(), String> {
    let is_fixed = |claim: &&Claim| fixed >= if claim.hypotheses.is_empty() { Fixed::Ticks } else { Fixed::Hypotheses };
    let alone = |own: &Claims, other: &Claims| own.keys().filter(is_fixed).find(|c| !other.contains_key(c)).cloned();
    match (alone(engine, interpreter), alone(interpreter, engine)) {
        (None, None) => {}
        (a, b) => return Err(format!("only the engine has {a:?}; only the interpreter has {b:?}")),
    }
    for (claim, own) in engine.iter().filter(|_| fixed >= Fixed::Hypotheses) {
        let others = &interpreter[claim];
        let is_supported = |witnesses: &[Witness]| witnesses.iter().any(|witness| !witness.is_empty());
        let wants_all = !claim.hypotheses.is_empty()
            && program.queries.iter().any(|q| q.all_evidence && claim.answer.starts_with(&(q.name.text() + "(")));
        let has_same_witnesses = own.iter().all(|own| others.iter().any(|other| is_same_witness(own, other)))
            && (!wants_all || others.iter().all(|other| own.iter().any(|own| is_same_witness(own, other))));
        let has_same_support = claim.hypotheses.is_empty() || is_supported(own) == is_supported(others);
        if !has_same_support || (fixed == Fixed::Everything && !has_same_witnesses) {
            let show = |all: &[Witness]| -> Vec<Vec<_>> {
                all.iter().map(|witness| witness.iter().map(ToString::to_string).collect()).collect()
            };
            return Err(format!("{claim:?}: the engine gives {:?}, the interpreter {:?}", show(own), show(others)));
        }
    }
    Ok(())
}

/// Over silences in which long windows run out, the engine confirms what the interpreter does.
pub fn remembers(engine: Generated, rules: &str, fixed: Fixed) {
    let interpreter = Interpreter::new(rules).unwrap();
    let program = interpreter.program();
    for (silences, cases) in [(10..80, 5), (685..700, 1)] {
        let streams = interrupted(program, silences).prop_map(settled);
        for_all(rules, 0, cases, streams, |stream| {
            let lines = engine.run(stream, ANSWERS, Pace::InOneMove).lines;
            let reference = interpret(&interpreter, stream, ANSWERS.emit);
            compare(program, fixed, &claims(program, &lines), &claims(program, &reference))
        });
    }
}
