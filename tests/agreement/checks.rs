//! The properties that each program is tested for.

use std::collections::BTreeSet;
use std::fmt::Debug;

use hypo_compiler::program::Program;
use hypo_runtime::dynamic::{Emit, Line, View};
use hypo_timely::cluster::Layout;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};

use crate::model::{FORESIGHT, Model};
use crate::run::{Generated, Output, Pace};
use crate::stream::{Stream, interrupted, streams};
use crate::views::FULLEST;
use crate::{failures, promises, views};

pub fn checked(rules: &str) -> Program {
    hypo_compiler::check(rules.parse().unwrap()).unwrap_or_else(|_| panic!("these rules do not check: {rules}"))
}

/// How many streams a check takes, in which views.
pub struct Effort {
    pub views: Vec<View>,
    pub streams: u32,
    /// Added to the seed of the streams.
    pub seed: u64,
}

impl Effort {
    /// In the views whose turn it is for these rules.
    pub fn of(rules: &str, streams: u32) -> Self {
        Self { views: views::in_turn(rules.len()), streams, seed: 0 }
    }

    /// Each view, after a seed of its own.
    fn seeded_views(&self) -> impl Iterator<Item = (u64, View)> {
        (self.seed..).zip(self.views.iter().copied())
    }
}

/// `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for a longer or a different search.
pub fn for_all(
    rules: &str,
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
        panic!("{failure}\nunder the rules\n{rules}");
    }
}

/// The stream, with enough silence at its end to decide all that its facts began.
pub fn settled(stream: Stream) -> Stream {
    Stream { end: stream.end + FORESIGHT as u64, ..stream }
}

/// Holds the fullest view against the model, and other views against that. Gives the lines of the fullest.
pub fn check_views(
    engine: Generated,
    program: &Program,
    model: &Model,
    stream: &Stream,
    views: &[View],
) -> Result<Vec<Line>, String> {
    let Output { lines, failures, .. } = engine.run(stream, FULLEST, Pace::TickByTick);
    promises::check(program, model, &lines, stream.end).map_err(|why| format!("engine: {why}"))?;
    failures::check(program, model, &failures, stream.end)?;
    for &view in views {
        let output = engine.run(stream, view, Pace::InOneMove);
        views::check(program, &lines, view, &output.lines, stream.end)?;
        failures::check_same(&failures, &output.failures).map_err(|why| format!("{view:?}: {why}"))?;
        check_open_answers(program, views::at(&lines, stream.end - 1), output.open_answers)?;
    }
    Ok(lines)
}

fn check_open_answers(program: &Program, last_tick: &[Line], counted: usize) -> Result<(), String> {
    let listed = views::listed(program, last_tick, View { unsupported: false, ..FULLEST });
    let open = listed.iter().map(|line| (line.query, line.time, &line.arguments)).collect::<BTreeSet<_>>().len();
    if open == counted { Ok(()) } else { Err(format!("{open} answers are open at the end, and {counted} are counted")) }
}

/// In each view, one move over a silence that is long enough for the engine to jump equals stepping through it.
pub fn skips_silence(engine: Generated, rules: &str, effort: &Effort) {
    let program = &checked(rules);
    for (seed, view) in effort.seeded_views() {
        // Views that list at every tick are slow to step through, and 600 ticks are enough for a jump.
        let silences = if view.unsupported || view.emit == Emit::State { 600..640 } else { 1000..2000 };
        for_all(rules, seed, effort.streams, interrupted(program, silences), |stream| {
            let [stepped, moved] = [Pace::TickByTick, Pace::InOneMove].map(|pace| engine.run(stream, view, pace));
            views::check_same(program, &stepped.lines, &moved.lines)
                .and_then(|()| failures::check_same(&stepped.failures, &moved.failures))
                .map_err(|why| format!("{view:?}: {why}"))
        });
    }
}

/// Saving and restoring at every tick changes no line, not even its witness.
pub fn survives_restoring(engine: Generated, rules: &str, effort: &Effort) {
    let program = &checked(rules);
    for (seed, view) in effort.seeded_views() {
        for_all(rules, seed, effort.streams, streams(program, 4..10, 6..14).prop_map(settled), |stream| {
            let [unbroken, restored] = [Pace::InOneMove, Pace::Restoring].map(|pace| engine.run(stream, view, pace));
            check_same_output(&unbroken, &restored).map_err(|why| format!("{view:?}: {why}"))
        });
    }
}

/// Two or three workers say exactly what one does.
pub fn splits(engine: Generated, rules: &str, effort: &Effort) {
    let program = &checked(rules);
    for (seed, view) in effort.seeded_views() {
        for_all(rules, seed, effort.streams, streams(program, 4..10, 6..14), |stream| {
            let one = engine.run(stream, view, Pace::InOneMove);
            [Layout::Process(2), Layout::ProcessBinary(3)].into_iter().try_for_each(|layout| {
                let (setting, several) = (format!("{view:?}, {layout:?}"), engine.run_on(layout, stream, view));
                check_same_output(&one, &several).map_err(|why| format!("{setting}: {why}"))
            })
        });
    }
}

fn check_same_output(expected: &Output, found: &Output) -> Result<(), String> {
    check_identical(&expected.lines, &found.lines)?;
    failures::check_same(&expected.failures, &found.failures)?;
    match [expected.open_answers, found.open_answers] {
        [expected, found] if expected != found => Err(format!("{found} are open, not {expected}")),
        _ => Ok(()),
    }
}

pub fn check_identical<T: PartialEq + Debug>(expected: &[T], found: &[T]) -> Result<(), String> {
    match (0..expected.len().max(found.len())).find(|&line| expected.get(line) != found.get(line)) {
        Some(line) => Err(format!("{:?} became {:?}", expected.get(line), found.get(line))),
        None => Ok(()),
    }
}
