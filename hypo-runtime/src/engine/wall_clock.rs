//! Between ticks and `SystemTime`, for rules that say how long a tick is.

use std::time::{Duration, SystemTime};

use super::{Builder, Engine, MAX_TICK};
use crate::program::{Clocked, TimeError};

/// How many whole ticks lie between the Unix epoch and a time.
fn since_epoch<P: Clocked>(time: SystemTime) -> i128 {
    let nanoseconds = match time.duration_since(SystemTime::UNIX_EPOCH) {
        Ok(after) => after.as_nanos().cast_signed(),
        Err(before) => -before.duration().as_nanos().cast_signed(),
    };
    nanoseconds.div_euclid(P::TICK.as_nanos().cast_signed())
}

impl<P: Clocked> Builder<P> {
    /// Makes tick 0 the one that has this time. Ticks start on whole multiples of their length from the Unix epoch.
    ///
    /// Without this, tick 0 has the time first given to [`Engine::advance_to_time`]. Workers that share a stream
    /// need the same start, so give it to each.
    pub fn start_at(&mut self, time: SystemTime) {
        self.program.context_mut().origin = Some(since_epoch::<P>(time));
    }
}

impl<P: Clocked> Engine<P> {
    /// How long a tick is.
    pub const TICK: Duration = P::TICK;

    /// Closes every tick before the one that has `time`, as [`advance_to`](Self::advance_to) does.
    ///
    /// # Errors
    /// If that tick has closed, lies before the start, or is above [`MAX_TICK`].
    pub fn advance_to_time(&mut self, time: SystemTime) -> Result<(), TimeError> {
        if self.open_tick() == 0 {
            self.program.context_mut().origin.get_or_insert_with(|| since_epoch::<P>(time));
        }
        self.advance_to(self.tick_at(time)?)
    }

    /// The tick that has a time. An engine that was never given a start counts from the Unix epoch.
    ///
    /// # Errors
    /// If it lies before the start, or is above [`MAX_TICK`].
    pub fn tick_at(&self, time: SystemTime) -> Result<u64, TimeError> {
        let tick = since_epoch::<P>(time) - self.program.context().origin.unwrap_or(0);
        match u64::try_from(tick) {
            Ok(tick) if tick <= MAX_TICK => Ok(tick),
            _ if tick < 0 => Err(TimeError::BeforeStart),
            tick => Err(TimeError::Overflow { tick: tick.unwrap_or(u64::MAX) }),
        }
    }

    /// When a tick begins, such as an answer's time; or `None` if a `SystemTime` cannot be so late.
    pub fn time_of(&self, tick: u64) -> Option<SystemTime> {
        const SECOND: u128 = 1_000_000_000;
        let ticks = self.program.context().origin.unwrap_or(0).checked_add(tick.into())?;
        let nanoseconds = ticks.unsigned_abs().checked_mul(P::TICK.as_nanos())?;
        let distance = Duration::new((nanoseconds / SECOND).try_into().ok()?, (nanoseconds % SECOND) as u32);
        let epoch = SystemTime::UNIX_EPOCH;
        if ticks < 0 { epoch.checked_sub(distance) } else { epoch.checked_add(distance) }
    }
}
