//! Feeding a stream to an engine or the interpreter.

use std::ops::ControlFlow;

use hypo_interpreter::Interpreter;
use hypo_runtime::Value;
use hypo_runtime::dynamic::{Emit, Line, RelationKind, Runnable, Schema, Session, Setup, Shareable, Status, View};
use hypo_timely::cluster::{Cluster, Layout, Outcome, Rules};

use crate::stream::{Fact, Stream};

/// A generated engine, with its type erased so that the checks are compiled once.
#[derive(Clone, Copy)]
pub struct Generated {
    schema: &'static Schema,
    setup: fn() -> Box<dyn Shareable>,
}

/// How the clock moves over a silence.
#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    TickByTick,
    InOneMove,
    /// Tick by tick, saved and restored just before each closes.
    Restoring,
}

/// All that an engine said.
pub struct Output {
    pub lines: Vec<Line>,
    pub open_answers: usize,
}

impl Generated {
    pub fn of<E: Runnable>() -> Self {
        Self { schema: E::SCHEMA, setup: E::setup }
    }

    fn relation(self, fact: &Fact) -> usize {
        self.schema.relations.iter().position(|relation| relation.name == fact.name).expect("a declared relation")
    }

    pub fn run(self, stream: &Stream, view: View, pace: Pace) -> Output {
        self.run_from((self.setup)(), stream, view, pace)
    }

    /// With `ProcessBinary`, messages are serialised as they are between processes.
    pub fn run_on(self, layout: Layout, stream: &Stream, view: View) -> Output {
        assert_eq!(self.schema.no_key, None);
        let rules =
            Rules { schema: self.schema, setup: self.setup, on_mismatch: || unreachable!("there is one process") };
        let stream = stream.clone();
        let lead = move |setup| self.run_from(setup, &stream, view, Pace::InOneMove);
        match Cluster::connect(layout).unwrap().run(rules, lead).unwrap() {
            Outcome::Led(output) => output,
            Outcome::Followed | Outcome::Abandoned => unreachable!("this is process 0"),
        }
    }

    fn run_from(self, mut setup: Box<dyn Setup>, stream: &Stream, view: View, pace: Pace) -> Output {
        for fact in &stream.background {
            let relation = self.relation(fact);
            match (self.schema.relations[relation].kind, &fact.values[..]) {
                (RelationKind::Domain, [Value::Text(name)]) => setup.add_members(relation, std::slice::from_ref(name)),
                _ => setup.add_fact(relation, &fact.values).unwrap(),
            }
        }
        let mut session = setup.start(view);
        let mut lines = Vec::new();
        let restored = |session: Box<dyn Session>| match pace {
            Pace::Restoring => (self.setup)().restore(session.save().unwrap().as_bytes(), view).unwrap(),
            _ => session,
        };
        for stop in stream.ticks.iter().map(|(tick, _)| *tick).chain([stream.end]) {
            while session.open_tick() < stop {
                let next = if pace == Pace::InOneMove { stop } else { session.open_tick() + 1 };
                session = restored(session);
                let _ = session.advance_to(next, &mut |reported| {
                    lines.extend_from_slice(reported);
                    ControlFlow::Continue(())
                });
            }
            for fact in stream.facts_at(stop) {
                session.push(self.relation(fact), &fact.values).unwrap();
            }
        }
        Output { lines, open_answers: session.open_answers() }
    }
}

/// Every derivation at every tick, or only those that confirm an answer.
pub fn interpret(interpreter: &Interpreter, stream: &Stream, emit: Emit) -> Vec<Line> {
    let mut interpreter = interpreter.clone();
    let mut lines = Vec::new();
    for tick in 0..stream.end {
        for fact in stream.background.iter().filter(|_| tick == 0).chain(stream.facts_at(tick)) {
            interpreter.push(fact.relation, &fact.values).unwrap();
        }
        interpreter.step();
        if emit != Emit::Answers || interpreter.confirmed().next().is_some() {
            let is_wanted = |line: &Line| emit != Emit::Answers || line.status == Status::Confirmed;
            lines.extend(interpreter.derivations().into_iter().filter(is_wanted));
        }
    }
    lines
}
