//! What ended a warning or an episode.

use super::{Hypothesis, Literal};

/// What ended a warning or an episode. `A` is the program's `Atom` enum.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Why<A> {
    /// A fact that rules it out; or a window that does, if the tick of its last fact is not settled yet.
    Came(Literal<A>),
    /// Time ran out.
    Deadline {
        /// The last tick at which what it needed could have come.
        tick: u64,
        /// The literal that did not come true, and then the guards on its variables. Empty if no one literal is to blame.
        missing: Vec<Hypothesis<A>>,
    },
    /// The rules were edited, and the new ones do not give it.
    Edited,
}

impl<A> Why<A> {
    #[cfg(feature = "dynamic")]
    pub(crate) fn map<B>(&self, convert: impl Fn(&A) -> B) -> Why<B> {
        match self {
            Self::Came(fact) => Why::Came(fact.map(convert)),
            Self::Edited => Why::Edited,
            Self::Deadline { tick, missing } => {
                Why::Deadline { tick: *tick, missing: missing.iter().map(|it| it.map(&convert)).collect() }
            }
        }
    }
}
