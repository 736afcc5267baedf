//! What generated code says of its plan, so that an edit can tell what each entry will miss.
//!
//! A *store* here is a position among the program's [holdings](super::Holding), and after those its aggregates.

use crate::tick::NEVER;

/// A program's plan, in outline.
pub struct Outline {
    /// Its named relations.
    pub definitions: &'static [Definition],
    /// Its aggregates.
    pub aggregates: &'static [Gathered],
    /// Each after those that it reads.
    pub strata: &'static [Stratum],
    /// The timed entries of queries, alerts and timeless rules.
    pub answering: &'static [Entry],
    /// One for each query of the schema.
    pub queries: &'static [Asked],
}

/// One of a program's relations.
pub struct Definition {
    /// As written.
    pub name: &'static str,
    /// The same for as long as the relation is written the same.
    pub hash: &'static str,
    /// Likewise, whatever its variables are called.
    pub meaning: &'static str,
    /// The relations whose entries read any of its stores.
    pub readers: &'static [&'static str],
}

/// One aggregate.
pub struct Gathered {
    /// What a saved engine calls it.
    pub claim: &'static str,
    /// A hash of what it gathers: the same whatever its function, its range, and the rule that it is written in.
    pub rows: &'static str,
    /// If it sums old rows up, how.
    pub summary: Option<&'static str>,
    /// Whether it gathers the edges of a state.
    pub of_edges: bool,
    /// The relation in whose rule it is written.
    pub owner: &'static str,
    /// The relations in its brackets, the timed one first.
    pub sources: &'static [&'static str],
    /// How many ticks after their time its rows are decided.
    pub delay: i64,
}

/// How the stores of a stratum depend on one another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bond {
    /// Each entry stands alone.
    Loose,
    /// Its entries apply together or not at all: it is recursive, or a search must agree with its joins.
    Joint,
    /// Likewise, and a row can rest on one that is any number of ticks older, as in a latch.
    Lasting,
}

/// Kept relations that one task works out.
pub struct Stratum {
    /// The task's number.
    pub task: usize,
    /// Those that it writes.
    pub stores: &'static [usize],
    /// How they depend on one another.
    pub bond: Bond,
    /// Those of its relations.
    pub entries: &'static [Entry],
}

/// One timed entry.
pub struct Entry {
    /// Its position in the plan.
    pub number: usize,
    /// The relation that it belongs to.
    pub owner: &'static str,
    /// Tells it from that relation's others, by what it reads.
    pub mark: u64,
    /// The position of the query that it answers, if it does.
    pub query: Option<usize>,
    /// Whether it serves only for warnings.
    pub is_precursor: bool,
    /// The least time at which it applies.
    pub from: i64,
    /// How many ticks after a time that is decided.
    pub lag: i64,
    /// Its literals that have ticks.
    pub reads: &'static [Read],
}

/// What a literal needs of a store if it is not to hold by mistake.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    /// Only that its rows are true, since more of them would not undo it.
    Presence,
    /// All the rows of its range.
    Absence,
}

/// A literal's ticks in a store.
pub struct Read {
    /// The store.
    pub store: usize,
    /// From the entry's time or, if `is_fixed`, from the start of the stream.
    pub first: i64,
    /// Likewise.
    pub last: i64,
    /// At how many of them its atom must hold.
    pub count: i64,
    /// Whether they are fixed times.
    pub is_fixed: bool,
    /// What it needs of them.
    pub needs: Needs,
}

/// One query or alert.
pub struct Asked {
    /// A hash of its columns: their labels, types and constants.
    pub signature: &'static str,
    /// For an alert, the store of its rows.
    pub store: Option<usize>,
    /// How many ticks after its time an answer is decided.
    pub delay: i64,
    /// The tick before which none is, or 0.
    pub stall: i64,
}

impl Outline {
    pub(super) fn entries(&self) -> impl Iterator<Item = &'static Entry> + use<> {
        self.strata.iter().flat_map(|stratum| stratum.entries).chain(self.answering)
    }
}

impl Entry {
    /// What a saved engine calls it.
    pub(super) fn name(&self) -> String {
        format!("{}/{:x}", self.owner, self.mark)
    }

    /// The time that a saved tick decides.
    pub(super) fn first_time(&self, opening: i64) -> i64 {
        super::gaps::or_never(opening.clamp(0, NEVER) - self.lag)
    }
}

impl Asked {
    /// The first time that is not decided while this tick is open.
    pub(super) fn undecided(&self, open: i64) -> i64 {
        if open <= self.stall { 0 } else { (open - self.delay).max(0) }
    }
}
