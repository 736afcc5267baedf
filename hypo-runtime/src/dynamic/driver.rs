//! A generated engine as a [`Session`].

use std::any::Any;
use std::cell::Cell;
use std::ops::ControlFlow;
use std::rc::Rc;

use super::shield::Shield;
use super::tracker::{Search, Searchable, Sighting, Tracker};
use super::{
    Atom, BadValue, Emit, Halt, Line, Report, Runnable, Schema, Session, Setup, Share, Shareable, Status, View,
};
use crate::engine::clock::{Clock, Observer};
use crate::engine::listing::Claim;
use crate::engine::{Builder, Engine};
use crate::guard::GuardFailure;
use crate::program::{Program, Readable};
use crate::saved::Persistent;
use crate::search::{GO, Walk};
use crate::store::{Signal, Size};
use crate::tick::Cap;
use crate::values::{Home, Symbol, Value};

/// A derivation that is spelt out takes about as much memory as this many rows.
const ROWS_PER_DERIVATION: usize = 16;

impl<P: Readable + Persistent> Runnable for Engine<P> {
    const SCHEMA: &'static Schema = P::SCHEMA;

    fn setup() -> Box<dyn Shareable> {
        Box::new(Self::builder())
    }
}

impl<P: Readable + Persistent> Setup for Builder<P> {
    fn add_members(&mut self, relation: usize, names: &[Symbol]) {
        self.program.add_members(relation, names);
    }

    fn add_fact(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        self.program.add_values(relation, values)
    }

    fn set_cap(&mut self, rows: usize) {
        self.program.context_mut().cap = Cap::of(rows);
    }

    fn start(self: Box<Self>, view: View) -> Box<dyn Session> {
        let mut driver = Driver::new(Engine { program: self.program, clock: Clock::at(0) }, view);
        driver.shield.run(|| driver.engine.program.start());
        Box::new(driver)
    }

    fn restore(self: Box<Self>, saved: &[u8], view: View) -> Result<Box<dyn Session>, crate::saved::RestoreError> {
        let mut driver = Driver::new(Engine { program: P::new(), clock: Clock::at(0) }, view);
        let Driver { engine, tracker, shield, .. } = &mut driver;
        let restored = shield.run(|| {
            *engine = Engine::from_saved(saved)?;
            engine.program.context_mut().cap = self.program.context().cap.clone();
            engine.program.context_mut().drop_news();
            if view.emit != Emit::Answers {
                *tracker = tracker.caught_up(view, &engine.program, engine.clock.open - 1);
            }
            Ok(())
        });
        restored.transpose()?;
        Ok(Box::new(driver))
    }
}

impl<P: Readable + Persistent> Shareable for Builder<P> {
    fn set_share(&mut self, share: Share) {
        self.program.context_mut().share = share;
    }

    fn key_hash(&self, relation: usize, values: &[Value]) -> Result<Option<u64>, BadValue> {
        self.program.key_hash(relation, values)
    }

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
    shield: Shield,
    /// The tick that it is working on, for a panic.
    at: Cell<u64>,
}

impl<P: Program> Driver<P> {
    fn new(engine: Engine<P>, view: View) -> Self {
        let tracker = Tracker::new(P::SCHEMA, P::ENTRIES, view);
        let shield = Shield::default();
        let at = Cell::new(0);
        Self { engine, view, tracker, lines: Vec::new(), unchecked: 0, pushed: 0, shield, at }
    }
}

/// Blames the largest store if all together pass the cap. Gives how many ticks to skip before the next call, so that
/// counting stays cheap however many stores and tables there are.
fn check_cap<P: Program>(program: &mut P) -> usize {
    let measure = |program: &P| {
        let mut total = Size::default();
        let mut largest = (0, "");
        let mut names = P::STORE_NAMES.iter();
        program.stores(&mut |store| {
            let size = store.size();
            total = Size { rows: total.rows + size.rows, tables: total.tables + size.tables };
            largest = largest.max((size.rows, names.next().copied().unwrap_or_default()));
        });
        (total, largest.1)
    };
    let (total, _) = measure(program);
    if !program.context().cap.allows(total.rows) {
        // A store that has had no rows for a while has not forgotten any.
        program.sweep();
        let (total, largest) = measure(program);
        if !program.context().cap.allows(total.rows) {
            program.context().cap.blame(largest);
        }
    }
    total.tables / 64 + P::STORE_NAMES.len() / 8
}

impl<P: Readable + Persistent> Session for Driver<P> {
    fn push(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue> {
        // One tick can be too large by itself.
        self.pushed = self.pushed.wrapping_add(1);
        if self.pushed == 0 {
            check_cap(&mut self.engine.program);
        }
        self.at.set(self.engine.open_tick());
        self.shield.run(|| self.engine.program.add_values(relation, values)).unwrap_or(Ok(()))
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
            is_at_rest: false,
        };
        let Engine { program, clock } = &mut self.engine;
        let flow = self.shield.run(|| clock.advance(program, tick.min(crate::engine::MAX_TICK) as i64, &mut reporter));
        flow.unwrap_or_else(|| {
            // Nothing of that tick has been reported.
            clock.open = program.context().now();
            self.at.set(clock.open as u64);
            ControlFlow::Break(())
        })
    }

    fn take_failures(&mut self) -> Vec<GuardFailure> {
        std::mem::take(&mut self.engine.program.context_mut().failures)
    }

    fn halt(&self) -> Option<Halt> {
        self.shield.halt(self.at.get()).or_else(|| self.engine.program.context().cap.passed_by().map(Halt::PassedCap))
    }

    fn save(&self) -> Result<String, crate::saved::SaveError> {
        self.shield.run(|| self.engine.saved()).unwrap_or(Ok(String::new()))
    }

    fn open_answers(&self) -> usize {
        let with_unknown_keys = self.engine.program.context().share.worker == 0;
        if self.view.emit != Emit::Answers && !self.view.unsupported {
            return self.tracker.count(with_unknown_keys);
        }
        let now = self.engine.clock.open - 1;
        self.at.set(now.max(0) as u64);
        let tracker = self.shield.run(|| self.tracker.caught_up(View::plain(Emit::State), &self.engine.program, now));
        tracker.map_or(0, |tracker| tracker.count(with_unknown_keys))
    }
}

struct Reporter<'a> {
    view: View,
    tracker: &'a mut Tracker,
    lines: &'a mut Vec<Line>,
    unchecked: &'a mut usize,
    report: &'a mut Report<'a>,
    /// Whether each tick would be like the last until the program has work, and so have no lines.
    is_at_rest: bool,
}

impl Reporter<'_> {
    fn add_news<P: Program>(&mut self, program: &P, tick: i64) {
        program.news(&mut |query, time, answer, evidence| {
            if !program.context().share.gives(|| P::home(&answer)) {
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
                since: None,
                outlook: None,
            });
        });
        program.endings(&mut |query, ending| {
            if program.context().share.gives(|| P::home(&ending.row)) {
                self.lines.push(Line {
                    tick: tick as u64,
                    status: Status::Ended,
                    query,
                    time: Some(ending.time as u64),
                    arguments: P::SCHEMA.queries[query].labelled(program.describe(&ending.row)),
                    hypotheses: Vec::new(),
                    evidence: Vec::new(),
                    since: Some(ending.since as u64),
                    outlook: None,
                });
            }
        });
    }

    fn report(&mut self) -> ControlFlow<()> {
        if self.lines.is_empty() {
            return ControlFlow::Continue(());
        }
        self.lines.sort_unstable();
        let flow = (self.report)(self.lines);
        self.lines.clear();
        flow
    }
}

impl<P: Program> Observer<P> for Reporter<'_> {
    fn closed(&mut self, program: &mut P, clock: &Clock) -> ControlFlow<()> {
        let tick = clock.open - 1;
        *self.unchecked = self.unchecked.checked_sub(1).unwrap_or_else(|| check_cap(program));
        if program.context().cap.passed_by().is_some() {
            return ControlFlow::Break(());
        }
        if program.context().has_unexplained_news() {
            self.add_news(program, tick);
            program.context_mut().drop_news();
        }
        if self.view.emit != Emit::Answers {
            self.tracker.closed(program, tick, self.lines);
            // A state that goes on starts derivations at every tick, though none of them may ever be listed.
            let is_still = tick - clock.worked.max(P::SETTLED) > P::REACH;
            self.is_at_rest = is_still && self.lines.is_empty() && self.tracker.due(tick).is_some();
        }
        if program.context().cap.passed_by().is_some() {
            return ControlFlow::Break(());
        }
        self.report()?;
        if program.context().failures.is_empty() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    fn due(&self, now: i64) -> Option<i64> {
        self.tracker.due(now).filter(|_| self.view.emit != Emit::Answers && !self.is_at_rest)
    }

    fn skipped_to(&mut self, program: &mut P, now: i64, _: bool) {
        if self.is_at_rest && self.tracker.due(now).is_some_and(|due| due <= now) {
            *self.tracker = self.tracker.caught_up(self.view, program, now);
        }
    }
}

impl<P: Program> Searchable for P {
    fn signals(&self) -> &[Signal] {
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
                outlook: derivation.outlook.as_ref().map(|outlook| outlook.map(describe)),
            });
            if !derivation.started {
                derivation.wakes.until = derivation.wakes.until.min(search.time);
            }
            // An answer that awaits its key is withdrawn only if it is on every worker, so all follow it.
            let is_followed =
                |answer: &P::Atom| self.context().share.gives(|| P::home(answer)) || P::home(answer) == Home::Unknown;
            if let Some(answer) = derivation.answer.filter(is_followed) {
                sightings.push(Sighting {
                    answer: describe(&answer),
                    typed: Rc::new(answer),
                    claim,
                    wakes: derivation.wakes,
                });
            }
            if self.context().cap.allows(ROWS_PER_DERIVATION * (sightings.len() + listed)) {
                return GO;
            }
            self.context().cap.blame(P::ENTRIES[search.entry].rule);
            ControlFlow::Break(())
        });
        sightings
    }
}
