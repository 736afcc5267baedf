//! The typed API, which has to keep the evidence of every answer in a move until the move ends.

use hypo_runtime::{Engine, Persistent, Query};

use crate::checks::{check_identical, checked, for_all};
use crate::run::{Generated, Pace};
use crate::stream::{Stream, streams};
use crate::views::ANSWERS;

/// The tick that confirmed an answer, and the answer with its evidence.
type Answer = (u64, String);

/// Gives the answers of one query.
type Reader<P> = fn(&Engine<P>) -> Vec<Answer>;

pub fn confirmed<Q: Query>(engine: &Engine<Q::Program>) -> Vec<Answer> {
    engine.confirmed::<Q>().map(|answer| (answer.tick(), answer.to_string())).collect()
}

/// What a saved engine confirms as it moves to each of the stops.
pub fn answers<P: Persistent>(saved: &str, stops: &[u64], queries: &[Reader<P>]) -> Vec<Answer> {
    let (mut engine, mut answers) = (Engine::<P>::restore(saved.as_bytes()).unwrap(), Vec::new());
    for &stop in stops {
        engine.advance_to(stop).unwrap();
        queries.iter().for_each(|query| answers.append(&mut query(&engine)));
    }
    answers
}

/// One long move gives the answers and the evidence that single steps do.
pub fn keeps_evidence(engine: Generated, rules: &str, answers: fn(&str, &[u64]) -> Vec<Answer>) {
    for_all(rules, 0, 3, streams(&checked(rules), 4..10, 3..10), |stream| {
        // A saved session spares the test from building each program's own structs.
        let last = stream.ticks.last().map_or(0, |(tick, _)| *tick);
        let saved = engine
            .feed((engine.setup)(), &Stream { end: last, ..stream.clone() }, ANSWERS, Pace::InOneMove)
            .1
            .save()
            .unwrap();
        let steps: Vec<_> = (last + 1..=last + 640).collect();
        let [stepped, moved] = [&steps[..], &[last + 640]].map(|stops| {
            let mut answers = answers(&saved, stops);
            answers.sort();
            answers
        });
        check_identical(&stepped, &moved)
    });
}
