//! Whether a literal is true, false or still open.

use crate::guard::Cause;

/// When a relation is decided.
#[derive(Clone, Copy)]
pub struct Decision {
    /// Its delay.
    pub delay: i64,
    /// The tick that its literals at fixed times wait for, or 0.
    pub stall: i64,
}

impl Decision {
    /// The latest time that is decided once `now` has closed.
    #[inline]
    pub fn horizon(self, now: i64) -> i64 {
        if now < self.stall { (now - self.delay).min(-1) } else { now - self.delay }
    }

    /// The tick that decides a time.
    #[inline]
    pub fn decides(self, time: i64) -> i64 {
        (time + self.delay).max(self.stall)
    }
}

/// What could change an open literal.
#[derive(Clone, Copy)]
pub struct Wait {
    /// The first tick that can by merely closing.
    pub(super) until: i64,
    /// Where the signals that can before then are, in the walk's list.
    pub(super) first_signal: u32,
    pub(super) signals: u32,
}

/// What is known of a literal.
#[derive(Clone, Copy)]
pub enum Verdict {
    /// Evidence.
    True,
    /// It ends the derivation.
    False,
    /// A hypothesis.
    Open(Wait),
    /// A guard without a result. It ends the derivation, but for a search that looks for failures.
    Failed(Cause),
}

impl Verdict {
    /// Open until a variable is bound, which some other literal waits for.
    pub const UNBOUND: Self = Self::until(i64::MAX);

    /// Open until a tick closes.
    pub const fn until(tick: i64) -> Self {
        Self::Open(Wait { until: tick, first_signal: 0, signals: 0 })
    }

    /// True or false.
    pub fn of(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }

    /// The verdict on the negation.
    #[must_use]
    pub fn negate(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            other @ (Self::Open(_) | Self::Failed(_)) => other,
        }
    }

    /// Whether it is open only for want of a value.
    pub(super) fn is_unbound(self) -> bool {
        matches!(self, Self::Open(Wait { until: i64::MAX, signals: 0, .. }))
    }

    /// Whether it is open, and closing this tick can change that.
    pub(crate) fn is_open_until(self, tick: i64) -> bool {
        matches!(self, Self::Open(wait) if wait.until <= tick)
    }

    /// The same, but for the signals that it waits for.
    #[inline]
    pub(crate) fn deaf(self) -> Self {
        if let Self::Open(wait) = self { Self::until(wait.until) } else { self }
    }

    /// Whether it is a hypothesis.
    #[inline]
    pub fn is_open(self) -> bool {
        matches!(self, Self::Open(_))
    }
}
