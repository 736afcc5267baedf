//! How much memory a follower takes.

use crate::tick::Context;

/// An answer or a lead takes about as much memory as this many rows.
const ROWS_EACH: usize = 16;

/// How many answers and leads a follower has, and for how many it holds memory.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub(super) used: usize,
    pub(super) held: usize,
}

/// Whether so many are within the engine's cap. If not, `rule` is blamed.
#[inline]
pub(super) fn is_within_cap(context: &Context, count: usize, rule: &'static str) -> bool {
    let is_within = context.cap.allows(ROWS_EACH * count);
    if !is_within {
        context.cap.blame(rule);
    }
    is_within
}
