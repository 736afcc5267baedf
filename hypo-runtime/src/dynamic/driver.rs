//! A generated engine as a [`Session`].

use std::cell::Cell;
use std::ops::ControlFlow;

use super::reporter::{Reporter, Reporting, check_cap};
use super::shield::Shield;
use super::{BadValue, Halt, Line, Report, Runnable, Schema, Session, Setup, Share, Shareable, View};
use crate::engine::{Builder, Engine};
use crate::guard::GuardFailure;
use crate::program::{Program, Readable};
use crate::saved::{self, Carryover, Persistent, RestoreError, SaveError};
use crate::tick::Cap;
use crate::values::{Symbol, Value};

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
        let mut driver = Driver::new(Engine::at(self.program, 0), view);
        driver.shield.run(|| {
            driver.engine.program.start();
            driver.reporter.attach(&mut driver.engine.program, -1);
        });
        Box::new(driver)
    }

    fn restore(self: Box<Self>, saved: &[u8], view: View) -> Result<Box<dyn Session>, RestoreError> {
        Ok(Box::new(Driver::restored(&self, view, || Engine::from_saved(saved))?))
    }

    fn restore_edited(
        self: Box<Self>,
        saved: &[u8],
        view: View,
    ) -> Result<(Box<dyn Session>, Carryover), RestoreError> {
        let mut carryover = Carryover::default();
        let restore = || {
            let engine;
            (engine, carryover) = Engine::restore_edited(saved)?;
            Ok(engine)
        };
        Ok((Box::new(Driver::restored(&self, view, restore)?), carryover))
    }
}

impl<P: Readable + Persistent> Shareable for Builder<P> {
    fn set_share(&mut self, share: Share) {
        self.program.context_mut().share = share;
    }

    fn key_hash(&self, relation: usize, values: &[Value]) -> Result<Option<u64>, BadValue> {
        self.program.key_hash(relation, values)
    }

    fn restore_members(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        saved::restore_members(&mut self.program, saved)
    }

    fn fingerprint(&self) -> &'static str {
        P::FINGERPRINT
    }
}

struct Driver<P> {
    engine: Engine<P>,
    reporter: Reporter<P>,
    pushed: u16,
    shield: Shield,
    /// The tick that it is working on, for a panic.
    at: Cell<u64>,
}

impl<P: Program> Driver<P> {
    fn new(engine: Engine<P>, view: View) -> Self {
        Self { engine, reporter: Reporter::new(view), pushed: 0, shield: Shield::default(), at: Cell::new(0) }
    }

    /// `builder` gives only its cap.
    fn restored(
        builder: &Builder<P>,
        view: View,
        restore: impl FnOnce() -> Result<Engine<P>, RestoreError>,
    ) -> Result<Self, RestoreError> {
        let mut driver = Self::new(Engine::at(P::new(), 0), view);
        let Self { engine, reporter, shield, .. } = &mut driver;
        let restored = shield.run(|| {
            *engine = restore()?;
            engine.program.context_mut().cap = builder.program.context().cap.clone();
            engine.program.context_mut().drop_news();
            reporter.attach(&mut engine.program, engine.clock.open - 1);
            Ok(())
        });
        restored.transpose().map(|_| driver)
    }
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
        let mut reporter = Reporting { reporter: &mut self.reporter, report };
        let Engine { program, clock, .. } = &mut self.engine;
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

    fn save(&mut self) -> Result<String, SaveError> {
        self.shield.run(|| self.engine.saved()).unwrap_or(Ok(String::new()))
    }

    fn possible(&self) -> Vec<Line> {
        self.shield.run(|| self.reporter.possible(&self.engine.program, self.engine.clock.open - 1)).unwrap_or_default()
    }

    fn open_answers(&self) -> usize {
        let now = self.engine.clock.open - 1;
        self.at.set(now.max(0) as u64);
        self.shield.run(|| self.reporter.open_answers(&self.engine.program, now)).unwrap_or(0)
    }
}
