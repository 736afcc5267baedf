//! Lengths of time, as a program writes them.

use std::fmt;

const SECOND: u128 = 1_000_000_000;

/// Each with its nanoseconds, longest first.
const UNITS: [(&str, u128); 7] = [
    ("d", 86_400 * SECOND),
    ("h", 3_600 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

/// The units, for a message.
pub(crate) const UNIT_NAMES: &str = "`ns`, `us`, `ms`, `s`, `m`, `h` or `d`";

/// A length of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duration {
    /// Saturated, so that a huge one fails the check of its limit.
    pub nanoseconds: u128,
}

impl Duration {
    /// One of the unit with this name.
    pub(crate) fn of_unit(name: &str) -> Option<Self> {
        UNITS.iter().find(|(own, _)| *own == name).map(|&(_, nanoseconds)| Self { nanoseconds })
    }

    pub(crate) fn times(self, count: u64) -> Self {
        Self { nanoseconds: self.nanoseconds.saturating_mul(count.into()) }
    }

    /// As whole seconds and the nanoseconds left, if `std` has such a duration.
    pub(crate) fn parts(self) -> Option<(u64, u32)> {
        Some(((self.nanoseconds / SECOND).try_into().ok()?, (self.nanoseconds % SECOND) as u32))
    }
}

/// In the longest unit that it is a whole number of.
impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, unit) =
            UNITS.into_iter().find(|(_, unit)| self.nanoseconds.is_multiple_of(*unit)).unwrap_or(("ns", 1));
        write!(f, "{}{name}", self.nanoseconds / unit)
    }
}
