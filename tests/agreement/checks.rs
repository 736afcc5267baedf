//! The properties that each program is tested for.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use hypo_compiler::program::Program;
use hypo_interpreter::Interpreter;
use hypo_runtime::dynamic::{Emit, Line, Status, View};
use hypo_timely::cluster::Layout;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};

use crate::canonical::{Claim, Witness, claims, is_same_witness};
use crate::model::{FORESIGHT, Rules};
use crate::run::{Generated, Pace, interpret};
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

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or a different search.
fn for_all(
    seed: u64,
    cases: u32,
    streams: impl Strategy<Value = Stream>,
    check: impl Fn(&Stream) -> Result<(), String>,
) {
    let mut config = Config { failure_persistence: None, max_shrink_iters: 600, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    config.rng_seed = RngSeed::Fixed(seed + if let RngSeed::Fixed(asked) = config.rng_seed { asked } else { 0 });
    if let Err(failure) = TestRunner::new(config).run(&streams, |stream| check(&stream).map_err(TestCaseError::fail)) {
        panic!("{failure}");
    }
}

/// The stream, with enough silence at its end to decide all that its facts began.
fn settled(stream: Stream) -> Stream {
    Stream { end: stream.end + FORESIGHT as u64, ..stream }
}

/// On short streams: the engine and the interpreter keep the promises and agree, and the views agree with each other.
pub fn agrees(engine: Generated, rules: &str, fixed: Fixed) {
    let interpreter = Interpreter::new(rules).unwrap();
    let (program, brute_force) = (interpreter.program(), Rules::of(interpreter.program()));
    let answered = RefCell::new(BTreeSet::new());
    let streams = streams(program, 4..10, 1..14).prop_map(settled);
    for_all(0, 18, streams, |stream| {
        let model = brute_force.model(stream);
        let reference = interpret(&interpreter, stream, FULLEST.emit);
        promises::check(program, &model, &reference, stream.end).map_err(|why| format!("interpreter: {why}"))?;
        let confirmed = reference.iter().filter(|line| line.status == Status::Confirmed);
        answered.borrow_mut().extend(confirmed.map(|line| line.query));

        let lines = engine.run(stream, FULLEST, Pace::TickByTick).lines;
        promises::check(program, &model, &lines, stream.end).map_err(|why| format!("engine: {why}"))?;
        compare(program, fixed, &claims(program, &lines), &claims(program, &reference))?;
        for view in views::all() {
            let output = engine.run(stream, view, Pace::InOneMove);
            views::check(program, &lines, view, &output.lines, stream.end)?;
            check_open_answers(program, views::at(&lines, stream.end - 1), output.open_answers)?;
        }
        Ok(())
    });
    for (position, query) in program.queries.iter().enumerate() {
        assert!(answered.borrow().contains(&position), "{} never has an answer, so it tests little", query.name.text());
    }
}

fn check_open_answers(program: &Program, last_tick: &[Line], counted: usize) -> Result<(), String> {
    let listed = views::listed(program, last_tick, View { unsupported: false, ..FULLEST });
    let open = listed.iter().map(|line| (line.query, line.time, &line.arguments)).collect::<BTreeSet<_>>().len();
    if open == counted { Ok(()) } else { Err(format!("{open} answers are open at the end, and {counted} are counted")) }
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
        for_all(0, cases, streams, |stream| {
            let lines = engine.run(stream, ANSWERS, Pace::InOneMove).lines;
            let reference = interpret(&interpreter, stream, ANSWERS.emit);
            compare(program, fixed, &claims(program, &lines), &claims(program, &reference))
        });
    }
}

/// In each view, one move over a silence that is long enough for the engine to jump equals stepping through it.
pub fn skips_silence(engine: Generated, rules: &str) {
    let interpreter = Interpreter::new(rules).unwrap();
    let program = interpreter.program();
    for (seed, view) in (0..).zip(views::all()) {
        // Views that list at every tick are slow to step through, and 600 ticks are enough for a jump.
        let silences = if view.unsupported || view.emit == Emit::State { 600..640 } else { 1000..2000 };
        for_all(seed, 1, interrupted(program, silences), |stream| {
            let [stepped, moved] = [Pace::TickByTick, Pace::InOneMove].map(|pace| engine.run(stream, view, pace));
            views::check_same(program, &stepped.lines, &moved.lines).map_err(|why| format!("{view:?}: {why}"))
        });
    }
}

/// Saving and restoring at every tick changes no line, not even its witness.
pub fn survives_restoring(engine: Generated, rules: &str) {
    let interpreter = Interpreter::new(rules).unwrap();
    for (seed, view) in (0..).zip(views::all()) {
        for_all(seed, 2, streams(interpreter.program(), 4..10, 6..14).prop_map(settled), |stream| {
            let [unbroken, restored] =
                [Pace::InOneMove, Pace::Restoring].map(|pace| engine.run(stream, view, pace).lines);
            check_identical(&unbroken, &restored).map_err(|why| format!("{view:?}: {why}"))
        });
    }
}

/// Two or three workers say exactly what one does.
pub fn splits(engine: Generated, rules: &str) {
    let interpreter = Interpreter::new(rules).unwrap();
    for (seed, view) in (0..).zip(views::all()) {
        for_all(seed, 3, streams(interpreter.program(), 4..10, 6..14), |stream| {
            let one = engine.run(stream, view, Pace::InOneMove);
            [Layout::Process(2), Layout::ProcessBinary(3)].into_iter().try_for_each(|layout| {
                let (setting, several) = (format!("{view:?}, {layout:?}"), engine.run_on(layout, stream, view));
                check_identical(&one.lines, &several.lines).map_err(|why| format!("{setting}: {why}"))?;
                match [one.open_answers, several.open_answers] {
                    [one, several] if one != several => Err(format!("{setting}: {several} are open, not {one}")),
                    _ => Ok(()),
                }
            })
        });
    }
}

fn check_identical(expected: &[Line], found: &[Line]) -> Result<(), String> {
    match (0..expected.len().max(found.len())).find(|&line| expected.get(line) != found.get(line)) {
        Some(line) => Err(format!("{:?} became {:?}", expected.get(line), found.get(line))),
        None => Ok(()),
    }
}
