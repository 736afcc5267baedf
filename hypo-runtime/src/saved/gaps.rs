//! From which time on a literal does not miss what its store lacks.

use super::outline::{Needs, Read};
use crate::tick::{Gap, NEVER, Remains};

/// Longer than any range that has a start.
const ENDLESS: i64 = 1 << 57;

/// A time or a tick, or else [`NEVER`] if it was worked out from that.
pub(super) fn or_never(time: i64) -> i64 {
    if time > NEVER - ENDLESS { NEVER } else { time }
}

impl Read {
    /// The first tick of its range, unless that has no start. Then its last.
    pub(super) fn first_or_last(&self) -> i64 {
        if self.first < -ENDLESS { self.last } else { self.first }
    }

    fn clears(&self, Gap { through, remains }: Gap) -> i64 {
        if self.is_fixed {
            let is_known = matches!(remains, Remains::FixedTimes | Remains::Unborn) || self.first.max(0) > through;
            return if is_known || self.last < 0 { i64::MIN } else { NEVER };
        }
        let passed = if self.first < -ENDLESS { NEVER } else { through + 1 - self.first };
        or_never(match remains {
            // Each tick after the range may have taken the place of one within it.
            Remains::Latest(ticks) | Remains::Padded(ticks) if ticks >= self.count => {
                passed.min(through - (ticks - self.count).min(ENDLESS) - self.last)
            }
            Remains::Sums => through + 1 - self.last,
            Remains::Unborn => through + 1 - self.first_or_last(),
            _ => passed,
        })
    }

    /// The first time from which it is as true as with all rows.
    pub(super) fn exact_from(&self, gaps: &[Gap]) -> i64 {
        gaps.iter().map(|&gap| self.clears(gap)).fold(-ENDLESS, i64::max)
    }

    /// The first time from which it never holds by mistake, though it may fail to.
    pub(super) fn safe_from(&self, gaps: &[Gap]) -> i64 {
        let misleads = |gap: &&Gap| match gap.remains {
            Remains::Sums => true,
            Remains::Padded(_) => false,
            _ => self.needs == Needs::Absence,
        };
        gaps.iter().filter(misleads).map(|&gap| self.clears(gap)).fold(-ENDLESS, i64::max)
    }
}

/// Adds a gap, unless it is before the stream. One that it includes is dropped.
pub(super) fn add(gaps: &mut Vec<Gap>, gap: Gap) {
    if gap.through >= 0 && !gaps.iter().any(|other| other.remains == gap.remains && other.through >= gap.through) {
        gaps.retain(|other| other.remains != gap.remains);
        gaps.push(gap);
    }
}
