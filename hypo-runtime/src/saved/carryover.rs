//! What an edit of the rules did to a saved state.

use std::fmt;

use crate::values::Value;

/// What became of each relation when a saved engine was [restored under edited rules](crate::Engine::restore_edited).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Carryover {
    /// Those that go on as if nothing had happened.
    pub kept: Vec<String>,
    /// Those that lose their rows, since they are new, or they or something that they depend on has changed.
    pub new: Vec<String>,
    /// Those that lose their rows though they are unchanged, since the new plan needs some that the old one did not keep.
    pub replanned: Vec<String>,
    /// Those among `new` and `replanned` that are worked out again from rows that were kept. The others start empty.
    pub rebuilt: Vec<String>,
    /// Those that the rules no longer have.
    pub removed: Vec<String>,
    /// Those with a rule that needs the absence of facts which were not kept.
    pub waiting: Vec<Wait>,
    /// The episodes that were under way, of alerts that are gone or have other columns. The engine cannot end them.
    pub ended: Vec<Orphan>,
    /// Likewise the possible answers of such alerts and queries, if they were followed.
    pub withdrawn: Vec<Orphan>,
}

/// A relation with a rule that does not apply until its range has passed the ticks whose facts were not kept.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wait {
    /// Its name.
    pub relation: String,
    /// The first time at which all its rules apply. There is none if one needs the whole past.
    pub until: Option<u64>,
}

/// An answer of a query or an alert that the edited rules do not have.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Orphan {
    /// The name of that query or alert.
    pub query: String,
    /// Each label, with its value if that is known. A variant is text.
    pub arguments: Vec<(String, Option<Value>)>,
    /// The first time of an episode.
    pub since: Option<u64>,
    /// The first time after an episode, or the time of a timed query's possible answer.
    pub time: Option<u64>,
}

/// `Ban("10.0.0.7")`
impl fmt::Display for Orphan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = |(_, value): &(String, Option<Value>)| value.as_ref().map_or("_".to_owned(), Value::to_string);
        write!(f, "{}({})", self.query, self.arguments.iter().map(value).collect::<Vec<_>>().join(", "))
    }
}

/// The most episodes that a description names.
const MOST_NAMED: usize = 10;

impl Carryover {
    /// As it displays, with times as `time` spells them.
    #[doc(hidden)]
    pub fn describe(&self, time: &dyn Fn(u64) -> String) -> String {
        let empty = |names: &[String]| names.iter().filter(|name| !self.rebuilt.contains(name)).cloned().collect();
        let wait = |Wait { relation, until }: &Wait| match *until {
            Some(until) => format!("{relation} until {}", time(until)),
            None => format!("{relation} for good"),
        };
        let more = self.ended.len().checked_sub(MOST_NAMED).filter(|&more| more > 0).map(|more| format!("{more} more"));
        let lists: [(_, Vec<_>); 7] = [
            ("kept", self.kept.clone()),
            ("worked out again from what was kept", self.rebuilt.clone()),
            ("new or changed, so starting empty", empty(&self.new)),
            ("unchanged but stored in another way, so starting empty", empty(&self.replanned)),
            ("removed", self.removed.clone()),
            ("ended with its alert", self.ended.iter().take(MOST_NAMED).map(Orphan::to_string).chain(more).collect()),
            ("waiting, since facts whose absence it needs were not kept", self.waiting.iter().map(wait).collect()),
        ];
        let filled = lists.iter().filter(|(_, names)| !names.is_empty());
        filled.map(|(what, names)| format!("{what}: {}", names.join(", "))).collect::<Vec<_>>().join("; ")
    }
}

impl fmt::Display for Carryover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.describe(&|time| time.to_string()))
    }
}
