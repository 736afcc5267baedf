//! The times at which an entry has open derivations.

/// Which times are wanted.
#[derive(Clone, Copy)]
pub struct Times {
    /// The last closed tick.
    pub now: i64,
    /// Whether derivations without evidence count.
    pub unsupported: bool,
    /// The earliest that is wanted, if not all are. A time variable of a timeless rule can be negative.
    pub from: Option<i64>,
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
    /// The greatest, if there is one.
    pub until: Option<i64>,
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
        let undecided = if wanted.now < self.stall { self.from } else { wanted.now - self.closes + 1 };
        let earliest = wanted.from.into_iter().fold(undecided.max(self.from), i64::max);
        let next = move |time| self.next(time, wanted.unsupported, next_anchor).filter(|&time| time <= latest);
        std::iter::successors(next(earliest), move |time| next(time + 1))
    }

    /// Whether a time can have open derivations once tick `now` has closed.
    pub(crate) fn is_open(self, time: i64, now: i64) -> bool {
        now < self.stall || now - self.closes < time
    }

    /// The first time from `time` on that can have derivations to list, as the facts stand.
    fn next(self, time: i64, unsupported: bool, next_anchor: &dyn Fn(i64) -> Option<i64>) -> Option<i64> {
        match self.anchor {
            Some(offset) if !unsupported => next_anchor(time + offset).map(|tick| tick - offset),
            _ => Some(time),
        }
        .filter(|&time| self.until.is_none_or(|until| time <= until))
    }

    /// The next tick at which a derivation can start though no fact comes and none is derived.
    pub(crate) fn next_start(
        self,
        now: i64,
        unsupported: bool,
        next_anchor: &dyn Fn(i64) -> Option<i64>,
    ) -> Option<i64> {
        let opens = self.opens(unsupported);
        let start = self.next((now + 1 - opens).max(self.from), unsupported, next_anchor).map(|time| time + opens);
        start.filter(|&tick| opens < self.closes || tick < self.stall)
    }
}
