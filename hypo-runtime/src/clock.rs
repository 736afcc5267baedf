//! Moving a program through time, doing work only at the ticks that have any.

use std::ops::ControlFlow;

use crate::Program;
use crate::store::Store;

/// The last tick that an engine can move to: 2^62.
pub const MAX_TICK: u64 = 1 << 62;

/// Unused memory is looked for once in this many ticks.
const TRIM_EVERY: i64 = 64;

/// A silent stretch must have had this many busy ticks, and have 16 times as many ahead, before the state is copied
/// to see whether it repeats.
const LOOK_FOR_CYCLES_AFTER: i64 = 16;

/// What follows a program from tick to tick.
pub(crate) trait Observer<P> {
    /// Called after each tick with work. Says whether the tick had anything to report, or breaks to stop there.
    fn closed(&mut self, program: &mut P, tick: i64) -> ControlFlow<(), bool>;

    /// Called before each further tick with work; `last` is the one before it.
    fn continuing(&mut self, _program: &mut P, _last: i64) {}

    /// The next tick that it must see, though the program has no work there.
    fn due(&self, _now: i64) -> i64 {
        i64::MAX
    }

    /// Called when the state has been moved to `now`, over ticks that would have had nothing to report.
    fn jumped(&mut self, _program: &P, _now: i64) {}
}

/// Where a program is in time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Clock {
    /// The tick that facts go to.
    pub(crate) open: i64,
    /// The last tick that had work.
    pub(crate) worked: i64,
    trimmed: i64,
}

impl Clock {
    /// The clock of a restored engine.
    #[cfg(feature = "serde")]
    pub(crate) fn at(open: i64) -> Self {
        Self { open, worked: open - 1, trimmed: open }
    }

    /// Closes the open tick.
    pub(crate) fn close<P: Program>(&mut self, program: &mut P) {
        self.tidy(program, self.open);
        program.context_mut().now = self.open;
        program.close(self.open);
        program.context_mut().collect_failures();
        self.worked = self.open;
        self.open += 1;
    }

    fn tidy<P: Program>(&mut self, program: &mut P, now: i64) {
        if now > P::STALL {
            program.stores_mut(|store| store.forget(now));
        }
        if now - self.trimmed >= TRIM_EVERY {
            // A peak is remembered for two periods, so a third call is the last that can free anything.
            for _ in 0..((now - self.trimmed) / TRIM_EVERY).min(3) {
                program.stores_mut(|store| store.trim());
            }
            self.trimmed = now;
        }
    }

    /// Closes every tick before `target`, unless the observer stops it sooner.
    pub(crate) fn advance<P: Program>(
        &mut self,
        program: &mut P,
        target: i64,
        observer: &mut impl Observer<P>,
    ) -> ControlFlow<()> {
        let mut cycle = Cycle::default();
        while self.open < target {
            self.close(program);
            let reported = observer.closed(program, self.worked)?;
            if self.open == target {
                break;
            }
            if reported || !program.context().failures.is_empty() || self.worked < P::SETTLED {
                cycle = Cycle::default();
            } else if let Some(ticks) = cycle.skippable(program, self.worked, target - self.open) {
                program.stores_mut(|store| store.shift(ticks));
                self.open += ticks;
                self.worked += ticks;
                observer.jumped(program, self.worked);
            }
            self.open = program.due(self.worked).min(observer.due(self.worked)).max(self.open).min(target);
            if self.open < target {
                observer.continuing(program, self.worked);
            } else if !program.has_fresh_answers() {
                self.tidy(program, target - 1);
            }
        }
        ControlFlow::Continue(())
    }
}

/// Notices when a silent stream has left the state going round in a circle, as a latch that stays on does.
/// This is Brent's method: compare with a copy that is renewed after twice as many ticks each time.
struct Cycle<P> {
    busy_ticks: i64,
    copy: Option<(i64, Box<P>)>,
}

impl<P> Default for Cycle<P> {
    fn default() -> Self {
        Self { busy_ticks: 0, copy: None }
    }
}

impl<P: Program> Cycle<P> {
    /// How many of the ticks `ahead` make whole turns of the circle.
    fn skippable(&mut self, program: &P, now: i64, ahead: i64) -> Option<i64> {
        self.busy_ticks += 1;
        if self.busy_ticks < LOOK_FOR_CYCLES_AFTER || ahead / 16 < self.busy_ticks {
            return None;
        }
        if let Some((then, copy)) = &self.copy {
            let period = now - then;
            if std::iter::zip(stores(program), stores(&**copy)).all(|(store, was)| store.repeats(was, now, period)) {
                *self = Self::default();
                return Some(ahead - ahead % period);
            }
        }
        if self.busy_ticks.count_ones() == 1 {
            self.copy = Some((now, Box::new(program.clone())));
        }
        None
    }
}

fn stores(program: &impl Program) -> Vec<&dyn Store> {
    let mut stores = Vec::new();
    program.stores(&mut |store| stores.push(store));
    stores
}
