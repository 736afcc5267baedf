//! What edits of the rules have left unknown. An engine only carries it from one saved state to the next.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What a store has of the times in a [`Gap`].
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Remains {
    /// Some true rows, or none.
    Scraps,
    /// Likewise, and all the rows of the fixed times that rules name.
    FixedTimes,
    /// So many of each key's latest ticks.
    Latest(i64),
    /// Likewise, and a key with that many is taken to have held at all earlier ticks, so none is absent by mistake.
    Padded(i64),
    /// What they add up to, which is of no use for a range that ends among them.
    Sums,
    /// No rows, and there were none: they would follow from an input that the rules did not have yet.
    Unborn,
}

/// The times of which a store may lack rows: all, through one.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Gap {
    pub(crate) through: i64,
    pub(crate) remains: Remains,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Aftermath {
    /// By a name for each store.
    pub(crate) gaps: BTreeMap<String, Vec<Gap>>,
    /// By a name for each entry: the tick that decides the first time at which it applies.
    pub(crate) openings: BTreeMap<String, i64>,
}

impl Aftermath {
    pub(crate) fn is_empty(&self) -> bool {
        self.gaps.is_empty() && self.openings.is_empty()
    }
}
