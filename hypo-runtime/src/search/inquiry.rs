//! What generated code says of an entry, so that the cause of an ending can be found.

use super::Window;
use crate::store::{Columns, Quota, Row};
use crate::values::{Hypothesis, Literal, When, Why};

/// What it means that rows enter an aggregate's range as the answer's time moves on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entering {
    /// The rule has not seen them before.
    New,
    /// They have grown too old for another aggregate, whose range begins where this one ends.
    HandedDown,
    /// Another premise has had them already, so they may have been the evidence.
    Seen,
    /// They are all the rows of a state at one tick, and take the place of those of the tick before.
    Standing,
}

/// An atom some of whose values a guard or an aggregate tests.
pub struct Feeding {
    /// The premise that tests them.
    pub to: usize,
    /// The atom's premise.
    pub from: usize,
    /// Which of its relation's columns.
    pub columns: Columns,
}

/// How the premises of an entry can turn its tests false.
pub struct Makeup {
    /// Each with its premise.
    pub aggregates: &'static [(usize, Entering)],
    /// The latest atoms first.
    pub feeds: &'static [Feeding],
}

/// A way to take an aggregate's range as it was, to see whether the answer would then have lasted.
#[derive(Clone, Copy)]
pub(crate) enum Rewind {
    /// It keeps the rows that have just left.
    Start,
    /// It lacks those that have just entered.
    End,
    /// It lacks those that the last tick has decided.
    Tick,
}

impl Rewind {
    pub(super) fn apply(self, mut range: Window, now: i64) -> Window {
        let Quota { first, last, .. } = range.quota;
        match self {
            Self::Start => range.quota.first = first - 1,
            Self::Tick if range.deadline() < now => {}
            Self::Tick if range.deadline() > now => range.source.delay += 1,
            Self::End | Self::Tick => range.quota.last = last - 1,
        }
        range
    }
}

impl<A> Why<A> {
    /// An atom has come at a tick.
    #[doc(hidden)]
    pub fn came(atom: A, tick: i64) -> Self {
        Self::Came(Literal { atom, negated: false, when: When::At { variable: None, tick } })
    }
}

/// The one change among a state's rows at a tick, if there is only one: a row has begun, or ended, or taken the place of
/// one with the same `key`.
pub fn only_change<R: Row, A>(
    (begun, ended): (&mut dyn Iterator<Item = R>, &mut dyn Iterator<Item = R>),
    key: Option<Columns>,
    tick: i64,
    atom: &dyn Fn(&R) -> A,
) -> Option<Why<A>> {
    match ([begun.next(), begun.next()], [ended.next(), ended.next()]) {
        ([Some(new), None], [None, _]) => Some(Why::came(atom(&new), tick)),
        ([Some(new), None], [Some(old), None]) => new.agrees(&old, key?).then(|| Why::came(atom(&new), tick)),
        ([None, _], [Some(old), None]) => {
            let missing = Literal { atom: atom(&old), negated: false, when: When::At { variable: None, tick } };
            Some(Why::Deadline { tick: tick as u64, missing: vec![Hypothesis::Literal(missing)] })
        }
        _ => None,
    }
}
