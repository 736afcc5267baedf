//! A generated engine as a [`Session`].

use std::any::Any;
use std::ops::ControlFlow;
use std::rc::Rc;

use super::tracker::{Search, Searchable, Sighting, Tracker};
use super::{Atom, BadValue, Emit, Line, Report, Runnable, Schema, Session, Setup, Share, Shareable, Status, View};
#[cfg(feature = "serde")]
use crate::Persistent as Saveable;
#[cfg(not(feature = "serde"))]
use crate::Program as Saveable;
use crate::clock::Observer;
use crate::listing::Claim;
use crate::search::{GO, Walk};
use crate::share::Home;
use crate::{Builder, Engine, Program, Symbol, Value, limit};

/// A derivation that is spelt out takes about as much memory as this many rows.
const ROWS_PER_DERIVATION: usize = 16;

/// A program that can take facts as [`Value`]s. A `relation` is a position in [`Schema::relations`].
#[diagnostic::on_unimplemented(message = "to run these rules as a command, their field types must implement `FromStr`")]
pub trait Readable: Saveable {
    /// Adds members to a domain.
    fn add_members(&mut self, relation: usize, names: &[Symbol]);

    /// Adds a fact of an input or a static relation.
    fn add_values(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue>;

    /// See [`Shareable::key_hash`].
    fn key_hash(&self, relation: usize, values: &[Value]) -> Result<Option<u64>, BadValue>;
}

impl<P: Readable> Runnable for Engine<P> {
    const SCHEMA: &'static Schema = P::SCHEMA;

    fn setup() -> Box<dyn Shareable> {
        Box::new(Self::builder())
    }
}

impl<P: Readable> Setup for Builder<P> {
    fn add_members(&mut self, relation: usize, names: &[Symbol]) {
        self.program.add_members(relation, names);
    }

    fn add_fact(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        self.program.add_values(relation, values)
    }

    fn start(self: Box<Self>, view: View) -> Box<dyn Session> {
        let tracker = Tracker::new(P::SCHEMA, P::ENTRIES, view);
        Box::new(Driver { engine: self.build(), view, tracker, lines: Vec::new(), unchecked: 0, pushed: 0 })
    }

    #[cfg(feature = "serde")]
    fn restore(self: Box<Self>, saved: &[u8], view: View) -> Result<Box<dyn Session>, crate::RestoreError> {
        let mut engine = Engine::<P>::from_saved(saved)?;
        engine.program.clear_answers();
        let mut tracker = Tracker::new(P::SCHEMA, P::ENTRIES, view);
        if view.emit != Emit::Answers {
            tracker = tracker.caught_up(view, &engine.program, engine.clock.open - 1);
        }
        Ok(Box::new(Driver { engine, view, tracker, lines: Vec::new(), unchecked: 0, pushed: 0 }))
    }
}

impl<P: Readable> Shareable for Builder<P> {
    fn set_share(&mut self, share: Share) {
        self.program.set_share(share);
    }

    fn key_hash(&self, relation: usize, values: &[Value]) -> Result<Option<u64>, BadValue> {
        self.program.key_hash(relation, values)
    }

    #[cfg(feature = "serde")]
    fn fingerprint(&self) -> &'static str {
        P::FINGERPRINT
    }
}

struct Driver<P> {
    engine: Engine<P>,
    view: View,
    tracker: Tracker,
    lines: Vec<Line>,
    /// How many ticks may pass before the state is next measured.
    unchecked: usize,
    pushed: u16,
}

impl<P: Readable> Session for Driver<P> {
    fn push(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        // One tick can be too large by itself.
        self.pushed = self.pushed.wrapping_add(1);
        if self.pushed == 0 {
            limit::check(&self.engine.program);
        }
        self.engine.program.add_values(relation, values)
    }

    fn open_tick(&self) -> u64 {
        self.engine.open_tick()
    }

    fn advance_to(&mut self, tick: u64, report: &mut Report<'_>) -> ControlFlow<()> {
        let mut reporter = Reporter {
            view: self.view,
            tracker: &mut self.tracker,
            lines: &mut self.lines,
            unchecked: &mut self.unchecked,
            report,
        };
        self.engine.clock.advance(&mut self.engine.program, tick.min(crate::MAX_TICK) as i64, &mut reporter)
    }

    #[cfg(feature = "serde")]
    fn save(&self) -> Result<String, crate::SaveError> {
        self.engine.saved()
    }

    fn open_answers(&self) -> usize {
        let with_unknown_keys = self.engine.program.share().worker == 0;
        if self.view.emit != Emit::Answers && !self.view.unsupported {
            return self.tracker.count(with_unknown_keys);
        }
        let view = View::plain(Emit::State);
        self.tracker.caught_up(view, &self.engine.program, self.engine.clock.open - 1).count(with_unknown_keys)
    }
}

struct Reporter<'a> {
    view: View,
    tracker: &'a mut Tracker,
    lines: &'a mut Vec<Line>,
    unchecked: &'a mut usize,
    report: &'a mut Report<'a>,
}

impl Reporter<'_> {
    fn report(&mut self, program: &dyn Searchable, tick: i64) -> ControlFlow<(), bool> {
        if self.view.emit != Emit::Answers {
            self.tracker.closed(program, tick, self.lines);
        }
        if limit::passed_by().is_some() {
            return ControlFlow::Break(());
        }
        if self.lines.is_empty() {
            return ControlFlow::Continue(false);
        }
        self.lines.sort_unstable();
        let flow = (self.report)(self.lines);
        self.lines.clear();
        flow.map_continue(|()| true)
    }
}

impl<P: Program> Observer<P> for Reporter<'_> {
    fn closed(&mut self, program: &mut P, tick: i64) -> ControlFlow<(), bool> {
        *self.unchecked = self.unchecked.checked_sub(1).unwrap_or_else(|| limit::check(program));
        if limit::passed_by().is_some() {
            return ControlFlow::Break(());
        }
        program.fresh_answers(tick, &mut |query, time, answer, evidence| {
            if !program.share().gives(|| P::home(&answer)) {
                return;
            }
            let schema = &P::SCHEMA.queries[query];
            self.lines.push(Line {
                tick: tick as u64,
                status: Status::Confirmed,
                query,
                time: schema.timed.then_some(time as u64),
                arguments: schema.labelled(program.describe(&answer)),
                hypotheses: Vec::new(),
                evidence: evidence.iter().map(|literal| literal.map(|atom| program.describe(atom))).collect(),
            });
        });
        program.clear_answers();
        self.report(program, tick)
    }

    fn due(&self, now: i64) -> i64 {
        if self.view.emit == Emit::Answers { i64::MAX } else { self.tracker.due(now) }
    }

    fn jumped(&mut self, program: &P, now: i64) {
        if self.view.emit != Emit::Answers {
            *self.tracker = self.tracker.caught_up(self.view, program, now);
        }
    }
}

impl<P: Program> Searchable for P {
    fn signals(&self) -> &[u64] {
        Program::signals(self)
    }

    fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64> {
        Program::next_anchor(self, entry, tick)
    }

    fn started_answers(&self, entry: usize, now: i64) -> Vec<(Atom, Rc<dyn Any>)> {
        let mut answers = Vec::new();
        Program::started_answers(self, entry, now, &mut |atom| {
            answers.push((self.describe(&atom), Rc::new(atom) as _))
        });
        answers
    }

    fn sightings(&self, search: &Search, now: i64, unsupported: bool, listed: usize) -> Vec<Sighting> {
        let mut sightings = Vec::new();
        let answer = search.answer.as_ref().and_then(|answer| answer.downcast_ref());
        let describe = |atom: &P::Atom| self.describe(atom);
        let _ = self.derive(search.entry, search.time, answer, &mut Walk::listing(now), &mut |mut derivation| {
            let claim = derivation.is_listed(unsupported).then(|| Claim {
                hypotheses: derivation.hypotheses.iter().map(|hypothesis| hypothesis.map(describe)).collect(),
                evidence: derivation.evidence.iter().map(|literal| literal.map(describe)).collect(),
            });
            if !derivation.started {
                derivation.wakes.until = derivation.wakes.until.min(search.time);
            }
            // An answer that awaits its key is withdrawn only if it is on every worker, so all follow it.
            let is_followed =
                |answer: &P::Atom| self.share().gives(|| P::home(answer)) || P::home(answer) == Home::Unknown;
            if let Some(answer) = derivation.answer.filter(is_followed) {
                sightings.push(Sighting {
                    answer: describe(&answer),
                    typed: Rc::new(answer),
                    claim,
                    wakes: derivation.wakes,
                });
            }
            if limit::allows(ROWS_PER_DERIVATION * (sightings.len() + listed)) {
                return GO;
            }
            limit::blame(P::ENTRIES[search.entry].rule);
            ControlFlow::Break(())
        });
        sightings
    }
}
