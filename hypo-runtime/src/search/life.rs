//! The times at which an entry has open derivations.

/// Which times are wanted.
#[derive(Clone, Copy)]
pub struct Times {
    /// The last closed tick.
    pub now: i64,
    /// Whether derivations without evidence count.
    pub unsupported: bool,
    /// Whether only the time whose derivations start at this tick is wanted.
    pub starting: bool,
}

/// When the derivations of an entry start and end, in ticks after their answer's time.
#[derive(Clone, Copy)]
pub struct Life {
    /// When one can first have evidence.
    pub opens: i64,
    /// When all are decided.
    pub closes: i64,
    /// The tick that its literals at fixed times wait for, or 0.
    pub stall: i64,
    /// The least time at which the entry applies.
    pub from: i64,
    /// The greatest.
    pub until: i64,
    /// The offset of a positive atom without which none has evidence.
    pub anchor: Option<i64>,
}

impl Life {
    fn opens(self, unsupported: bool) -> i64 {
        if unsupported { self.opens.min(0) } else { self.opens }
    }

    /// The wanted times. `next_anchor` gives the first tick, from a given one on, at which the anchor has facts.
    pub fn times(self, wanted: Times, next_anchor: &dyn Fn(i64) -> Option<i64>) -> impl Iterator<Item = i64> {
        let latest = wanted.now - self.opens(wanted.unsupported);
        let undecided = if wanted.now < self.stall { 0 } else { wanted.now - self.closes + 1 };
        let earliest = undecided.max(self.from).max(if wanted.starting { latest } else { 0 });
        let next = move |time: i64| {
            match self.anchor {
                Some(offset) if !wanted.unsupported => next_anchor(time + offset).map(|tick| tick - offset),
                _ => Some(time),
            }
            .filter(|&time| time <= latest.min(self.until))
        };
        std::iter::successors(next(earliest), move |time| next(time + 1))
    }

    /// The next tick at which a derivation can start though no fact comes and none is derived.
    pub(crate) fn next_start(self, now: i64, unsupported: bool) -> i64 {
        let opens = self.opens(unsupported);
        let time = (now + 1 - opens).max(self.from);
        let can_be_open = opens < self.closes || time + opens < self.stall;
        if can_be_open && time <= self.until && (unsupported || self.anchor.is_none()) {
            time + opens
        } else {
            i64::MAX
        }
    }
}
