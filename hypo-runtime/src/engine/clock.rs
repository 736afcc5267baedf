//! Moving a program through time, doing work only at the ticks that have any.

use std::ops::ControlFlow;

use crate::program::Program;
use crate::store::earlier;

/// The last tick that an engine can move to: 2^62.
pub const MAX_TICK: u64 = 1 << 62;

/// The stores are swept once in this many ticks that are not skipped, or in a few for each store if that is more.
const SWEEP_EVERY: usize = 64;

/// What follows a program from tick to tick.
pub(crate) trait Observer<P> {
    /// Called after each tick that is not skipped. It breaks to stop there.
    fn closed(&mut self, program: &mut P, clock: &Clock) -> ControlFlow<()>;

    /// The next tick that it must see, though the program has no work there.
    fn due(&self, _now: i64) -> Option<i64> {
        None
    }

    /// Called before each further tick of a move, and at the end of one that skips its last ticks. `now` has closed.
    fn skipped_to(&mut self, _program: &mut P, _now: i64, _is_over: bool) {}
}

/// When the stores were last swept.
///
/// Sweeping visits every store, so it must be rare beside the ticks with work, however fine those are. But it must
/// also follow a silence, when no new row makes a store forget. So a silence counts once it is long beside the time
/// that the last round of work took.
#[derive(Clone, Copy)]
struct Sweeps {
    last: i64,
    /// The time between the last two.
    interval: i64,
    /// The tick from which the time since the last counts as long.
    overdue: i64,
    ticks_since: usize,
}

impl Sweeps {
    fn new(last: i64, interval: i64) -> Self {
        let overdue = last.saturating_add(interval.saturating_mul(2).max(SWEEP_EVERY as i64));
        Self { last, interval, overdue, ticks_since: 0 }
    }
}

/// Where a program is in time.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    /// The tick that facts go to.
    pub(crate) open: i64,
    /// The last tick that had work.
    pub(crate) worked: i64,
    sweeps: Sweeps,
}

impl Clock {
    /// With this tick open.
    pub(crate) fn at(open: i64) -> Self {
        Self { open, worked: open - 1, sweeps: Sweeps::new(open, 0) }
    }

    /// Closes the open tick.
    #[inline(always)]
    pub(crate) fn close<P: Program>(&mut self, program: &mut P) {
        let now = self.open;
        program.context_mut().enter(now, P::STALL);
        self.sweeps.ticks_since += 1;
        if self.is_sweep_due(program, now) {
            self.sweep(program, now);
        }
        if program.close(now) {
            self.worked = now;
            program.context_mut().collect_failures();
        }
        self.open += 1;
    }

    #[inline]
    fn is_sweep_due<P: Program>(&self, program: &P, now: i64) -> bool {
        self.sweeps.ticks_since >= SWEEP_EVERY.max(16 * P::STORE_NAMES.len())
            || (now >= self.sweeps.overdue && !program.context().has_unexplained_news())
    }

    #[cold]
    fn sweep<P: Program>(&mut self, program: &mut P, now: i64) {
        let interval = now - self.sweeps.last;
        program.context_mut().enter(now, P::STALL);
        // A peak is remembered for two sweeps, so a third is the last that can free anything.
        for _ in 0..(interval / self.sweeps.interval.max(SWEEP_EVERY as i64)).clamp(1, 3) {
            program.sweep();
        }
        self.sweeps = Sweeps::new(now, interval);
    }

    /// Closes every tick before `target`, unless the observer stops it sooner.
    #[inline]
    pub(crate) fn advance<P: Program>(
        &mut self,
        program: &mut P,
        target: i64,
        observer: &mut impl Observer<P>,
    ) -> ControlFlow<()> {
        while self.open < target {
            self.close(program);
            observer.closed(program, self)?;
            let next = self.open;
            let due = earlier(program.due(), observer.due(next - 1));
            self.open = due.unwrap_or(target).max(next).min(target);
            if self.open < target {
                observer.skipped_to(program, self.open - 1, false);
                continue;
            }
            // Whether the last ticks were skipped is hard to predict. The first test vanishes for an observer that
            // ignores the end of a move, and the second is kept behind one that is rarely true.
            if self.open > next {
                observer.skipped_to(program, target - 1, true);
            }
            if self.is_sweep_due(program, target - 1) {
                std::hint::cold_path();
                if self.open > next {
                    self.sweep(program, target - 1);
                }
            }
        }
        ControlFlow::Continue(())
    }
}
