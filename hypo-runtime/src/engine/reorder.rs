//! Puts facts that come a little out of order back in order.

use std::collections::BTreeMap;

use crate::engine::MAX_TICK;
use crate::program::{Reason, Refused, TimeError};

/// Holds each tick open for some time after later ones have begun, and then gives its items together.
///
/// ```
/// # hypo_runtime::hypo_program! {
/// #     mod doors;
/// #     input Open(door: u32);
/// #     Ajar(d) @ t <- Open(d) @ t, Open(d) @ t + 1;
/// #     query Ajar(door);
/// # }
/// # use doors::{Ajar, Engine, Open};
/// let (mut engine, mut buffer) = (Engine::new(), hypo_runtime::Reorder::new(2));
/// let mut ajar = Vec::new();
/// for tick in [1, 0, 4] {
///     buffer.push(tick, Open { door: 7 })?;
///     while let Some((tick, facts)) = buffer.pop() {
///         // Each move in time has its own answers: first those of the silence before the tick, then the tick's.
///         engine.advance_to(tick)?;
///         ajar.extend(engine.confirmed::<Ajar>().map(|answer| answer.time()));
///         engine.extend(facts);
///         engine.step();
///         ajar.extend(engine.confirmed::<Ajar>().map(|answer| answer.time()));
///     }
/// }
/// assert_eq!(ajar, [0]);
/// assert!(buffer.push(1, Open { door: 7 }).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reorder<T> {
    lateness: u64,
    max_gap: Option<u64>,
    latest: Option<u64>,
    open: u64,
    held: BTreeMap<u64, Vec<T>>,
}

impl<T> Reorder<T> {
    /// A buffer that takes items up to `lateness` ticks behind the latest.
    #[must_use]
    pub fn new(lateness: u64) -> Self {
        Self { lateness, max_gap: None, latest: None, open: 0, held: BTreeMap::new() }
    }

    /// Also refuses an item more than `ticks` ahead of the latest, so that one absurd time cannot make the rest late.
    #[must_use]
    pub fn max_gap(self, ticks: u64) -> Self {
        Self { max_gap: Some(ticks), ..self }
    }

    /// The earliest tick that still takes items. Once [`pop`](Self::pop) gives nothing, an engine can move to it.
    pub fn open_tick(&self) -> u64 {
        self.open
    }

    /// Adds an item, and closes the ticks that are now more than the lateness behind.
    ///
    /// # Errors
    /// Hands the item back if its tick has closed or is too far ahead. The buffer is as it was.
    pub fn push(&mut self, tick: u64, item: T) -> Result<(), Refused<T>> {
        let error = match (self.latest, self.max_gap) {
            _ if tick < self.open => TimeError::Closed { tick, open: self.open },
            _ if tick > MAX_TICK => TimeError::Overflow { tick },
            (Some(latest), Some(gap)) if tick.saturating_sub(latest) > gap => TimeError::TooFarAhead { tick, latest },
            _ => {
                self.held.entry(tick).or_default().push(item);
                self.reach(tick);
                return Ok(());
            }
        };
        Err(Refused { fact: item, reason: Reason::Time(error) })
    }

    /// Says that the time is at least `tick`, though no item has come: from a wall clock, say.
    pub fn reach(&mut self, tick: u64) {
        let tick = tick.min(MAX_TICK);
        self.latest = self.latest.max(Some(tick));
        self.open = self.open.max(tick.saturating_sub(self.lateness));
    }

    /// Closes every tick so far, as at the end of the stream.
    pub fn finish(&mut self) {
        self.open = self.open.max(self.latest.map_or(0, |latest| latest.saturating_add(1)));
    }

    /// The earliest closed tick that has items, with them in their order of arrival.
    pub fn pop(&mut self) -> Option<(u64, Vec<T>)> {
        self.held.first_entry().filter(|first| *first.key() < self.open).map(|first| first.remove_entry())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_come_out_in_order_once_they_are_late_enough() {
        let mut buffer = Reorder::new(2).max_gap(10);
        for (tick, item) in [(5, 'a'), (3, 'b'), (5, 'c')] {
            buffer.push(tick, item).unwrap();
        }
        assert_eq!((buffer.pop(), buffer.open_tick()), (None, 3));
        let refusal = |refused: Refused<char>| (refused.fact, refused.reason);
        assert_eq!(
            buffer.push(2, 'd').map_err(refusal),
            Err(('d', Reason::Time(TimeError::Closed { tick: 2, open: 3 })))
        );
        let ahead = Reason::Time(TimeError::TooFarAhead { tick: 16, latest: 5 });
        assert_eq!(buffer.push(16, 'e').map_err(refusal), Err(('e', ahead)));
        buffer.reach(6);
        assert_eq!([buffer.pop(), buffer.pop()], [Some((3, vec!['b'])), None]);
        buffer.finish();
        assert_eq!([buffer.pop(), buffer.pop()], [Some((5, vec!['a', 'c'])), None]);
    }
}
