//! How long a store keeps what it is given.

use super::runs::Relevance;

/// The ticks that must stay readable.
///
/// Evidence is worked out only when someone asks, after the move in time is over. So while a move has answers, stores
/// must stay readable as they were at the tick of the first.
#[derive(Clone, Copy, Default)]
pub struct Present {
    /// The earliest.
    pub(crate) since: i64,
    /// The tick that is being closed.
    pub(crate) now: i64,
}

impl Present {
    /// Nothing is forgotten through tick `stall`, at which rules catch up on earlier times.
    #[inline]
    pub(crate) fn new(since: i64, now: i64, stall: i64) -> Self {
        Self { since: if stall > 0 && since <= stall { 0 } else { since }, now }
    }
}

/// How much of its past a store needs, as the plan works out.
#[derive(Clone, Copy)]
pub struct Retention {
    /// How many ticks before the clock a row can still matter, unless it can for ever.
    pub ticks: Option<i64>,
    /// How many of each key's latest ticks can matter, unless all can.
    pub latest: Option<i64>,
}

impl Retention {
    /// The first tick that can matter. It is one more than any rule reads, since a change is found by comparing a tick
    /// with the one before.
    #[inline]
    pub(crate) fn oldest(self, since: i64) -> i64 {
        self.ticks.map_or(0, |ticks| since - ticks - 1)
    }

    #[inline]
    pub(super) fn relevance(self, present: Present) -> Relevance {
        let latest = self.latest.map(|latest| latest + (present.now - present.since));
        Relevance { oldest: self.oldest(present.since), latest }
    }
}
