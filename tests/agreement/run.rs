//! Feeding a stream to an engine or the interpreter.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use hypo_runtime::dynamic::{Line, RelationKind, Runnable, Schema, Session, Setup, Shareable, View};
use hypo_runtime::{GuardFailure, Value};
use hypo_timely::cluster::{Cluster, Layout, Outcome, Rules};

use crate::stream::{Fact, Stream};

/// A generated engine, with its type erased so that the checks are compiled once.
#[derive(Clone, Copy)]
pub struct Generated {
    pub schema: &'static Schema,
    pub setup: fn() -> Box<dyn Shareable>,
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
    pub failures: BTreeSet<GuardFailure>,
    pub open_answers: usize,
}

impl Generated {
    pub fn of<E: Runnable>() -> Self {
        Self { schema: E::SCHEMA, setup: E::setup }
    }

    fn relation(self, fact: &Fact) -> usize {
        self.schema.relations.iter().position(|relation| relation.name == fact.name).expect("a declared relation")
    }

    pub fn has_key(self) -> bool {
        self.schema.no_key.is_none()
    }

    pub fn run(self, stream: &Stream, view: View, pace: Pace) -> Output {
        self.feed((self.setup)(), stream, view, pace).0
    }

    /// With `ProcessBinary`, messages are serialised as they are between processes.
    pub fn run_on(self, layout: Layout, stream: &Stream, view: View) -> Output {
        assert!(self.has_key(), "{:?}", self.schema.no_key);
        let rules =
            Rules { schema: self.schema, setup: self.setup, on_mismatch: || unreachable!("there is one process") };
        let stream = stream.clone();
        let lead = move |setup| self.feed(setup, &stream, view, Pace::InOneMove).0;
        match Cluster::connect(layout).unwrap().run(rules, lead).unwrap() {
            Outcome::Led(output) => output,
            Outcome::Followed | Outcome::Abandoned => unreachable!("this is process 0"),
        }
    }

    /// Also gives the session, whose open tick is the stream's end.
    pub fn feed(
        self,
        mut setup: Box<dyn Setup>,
        stream: &Stream,
        view: View,
        pace: Pace,
    ) -> (Output, Box<dyn Session>) {
        for fact in &stream.background {
            let relation = self.relation(fact);
            match (self.schema.relations[relation].kind, &fact.values[..]) {
                (RelationKind::Domain, [Value::Text(name)]) => setup.add_members(relation, std::slice::from_ref(name)),
                _ => setup.add_fact(relation, &fact.values).unwrap(),
            }
        }
        let mut session = setup.start(view);
        let (mut lines, mut failures) = (Vec::new(), BTreeSet::new());
        let restored = |mut session: Box<dyn Session>| match pace {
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
                failures.extend(session.take_failures());
                assert_eq!(session.halt(), None);
            }
            for fact in stream.facts_at(stop) {
                session.push(self.relation(fact), &fact.values).unwrap();
            }
        }
        (Output { lines, failures, open_answers: session.open_answers() }, session)
    }
}
