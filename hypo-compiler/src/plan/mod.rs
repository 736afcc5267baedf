//! Every decision about the generated code: what is stored and for how long, and when and how each entry is matched.
//!
//! Each tick has two phases. First each kept relation is worked out at the one time that has just been decided, by
//! plain joins. Then each entry of a query is joined at the time for which it could first be complete; derivations
//! that must wait longer are left pending, and a search looks at them again when something they wait for happens.

mod demand;
mod filters;
pub mod join;
mod layout;
mod partition;
mod parts;
mod planner;
mod schedule;
pub mod search;
mod stores;
mod timing;

use std::collections::BTreeSet;

pub use filters::Filter;
pub use layout::Layout;
pub use partition::{Obstacle, Partition};
pub use planner::plan;
pub use schedule::{Group, Source, Stratum, schedule};
pub use stores::{History, HistoryId, LastingId, Origin, Read, Store, Stores, Table, TableId};
pub use timing::{Span, Timing};

use crate::program::{Argument, Program, RelationId, RelationKind, Type, VariableId};
use crate::unfold::{Entry, KeptId, Target};
use join::Order;
use search::Search;

/// A position in [`Plan::entries`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct EntryId(pub usize);

/// What an entry's head is a row of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// A position in [`Program::queries`].
    Query(usize),
    /// Likewise. Such entries confirm the query's answers, and leave its own only the searching.
    Shortcut(usize),
    Kept(KeptId),
    /// One time variable of a timeless entry.
    Part(LastingId),
}

/// One time variable of a timeless entry.
pub struct Part {
    /// The timed entry that finds when its literals hold.
    pub entry: EntryId,
    /// Where that entry's heads are remembered.
    pub rows: LastingId,
    /// The premises of the timeless entry that hold once it has.
    pub premises: Vec<usize>,
}

/// How an entry is matched against decided facts.
pub struct Join {
    pub timing: Timing,
    /// The premise without whose rows the join finds nothing.
    pub driver: Option<usize>,
    /// Where the driver's rows are read.
    pub source: Option<Store>,
    /// The one whose driver has the fewest rows is run.
    pub orders: Vec<Order>,
    /// For recursion within a tick: one for each recursive atom, starting from its new rows.
    pub rounds: Vec<Order>,
    /// Whether it reads a window over its own group, and so is run whole in each round.
    pub is_rerun: bool,
    /// Whether what it finds may still be open.
    pub leaves_pending: bool,
    /// The window that drives it, if that can also reach its count after the join has run.
    pub open_driver: Option<usize>,
}

pub struct EntryPlan {
    pub entry: Entry,
    pub owner: Owner,
    /// The types of its head.
    pub columns: Vec<Type>,
    /// For each premise that is a literal.
    pub reads: Vec<Option<Read>>,
    /// `None` for a timeless entry that draws on the stream, or that answers a query.
    pub join: Option<Join>,
    /// `None` where nothing ever asks for its open derivations.
    pub search: Option<Search>,
    pub parts: Vec<Part>,
    /// Where a worker needs only the rows with its own keys.
    pub key: Option<Key>,
    /// The guards whose failures are not reported, since an earlier guard that is not in this entry may protect them.
    pub unreported: Vec<usize>,
}

/// What stands in the key column of an entry's head.
#[derive(Clone)]
pub struct Key {
    pub argument: Argument,
    pub ty: Type,
}

/// The timed relations that an entry reads both with and without negation, so that its hypotheses may contradict.
pub struct Clashes {
    pub relations: BTreeSet<RelationId>,
    /// The greatest among them.
    pub delay: i64,
}

impl EntryPlan {
    pub fn clashes(&self) -> Option<Clashes> {
        let timed = || {
            let reads = std::iter::zip(&self.entry.premises, &self.reads);
            reads.filter_map(|(premise, read)| Some((&premise.literal()?.atom, read.as_ref()?.span?)))
        };
        let with_sign = |negated: bool| -> BTreeSet<RelationId> {
            timed().filter(|(atom, _)| atom.negated == negated).map(|(atom, _)| atom.relation).collect()
        };
        let relations = &with_sign(true) & &with_sign(false);
        let spans = timed().filter(|(atom, _)| relations.contains(&atom.relation)).map(|(_, span)| span);
        // Before a stall, any earlier tick may still be open.
        let delay = spans.map(|span| span.source.delay.max(span.source.stall)).max()?;
        Some(Clashes { relations, delay })
    }

    pub fn read(&self, premise: usize) -> &Read {
        self.reads[premise].as_ref().expect("the premise is a literal")
    }

    pub fn is_key(&self, variable: VariableId) -> bool {
        self.key.as_ref().is_some_and(|key| key.argument == Argument::Variable(variable))
    }

    /// Whether some of its derivations are put aside, to be looked at when what they wait for happens.
    pub fn has_pending(&self) -> bool {
        self.join.as_ref().is_some_and(|join| join.leaves_pending || join.open_driver.is_some())
    }

    /// The part that a premise belongs to, by position.
    pub fn part_of(&self, premise: usize) -> Option<usize> {
        self.parts.iter().position(|part| part.premises.contains(&premise))
    }
}

pub struct Plan<'a> {
    pub program: &'a Program,
    /// For each query.
    pub queries: Vec<Target>,
    pub kept: Vec<Target>,
    pub strata: Vec<Stratum>,
    pub stores: Stores,
    pub entries: Vec<EntryPlan>,
    /// The kept relations that are negated at times not yet decided.
    pub asked: BTreeSet<KeptId>,
    /// The queries that have a shortcut.
    pub cut_short: BTreeSet<usize>,
    pub partition: Partition,
}

impl Plan<'_> {
    pub fn entries_of(&self, owner: Owner) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        self.all_entries().filter(move |(_, entry)| entry.owner == owner)
    }

    pub fn all_entries(&self) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        self.entries.iter().enumerate().map(|(index, entry)| (EntryId(index), entry))
    }

    pub fn is_timed(&self, target: &Target) -> bool {
        self.program[target.relation].kind == RelationKind::Timed
    }

    /// What some entries define; for a part, what its timeless entry does.
    pub fn target(&self, owner: Owner) -> Option<&Target> {
        match owner {
            Owner::Query(query) | Owner::Shortcut(query) => Some(&self.queries[query]),
            Owner::Kept(kept) => Some(&self.kept[kept.0]),
            Owner::Part(rows) => {
                self.target(self.entries.iter().find(|entry| entry.parts.iter().any(|part| part.rows == rows))?.owner)
            }
        }
    }

    /// Whether an entry is only ever searched, and never joined.
    pub fn is_on_demand(&self, owner: Owner) -> bool {
        matches!(owner, Owner::Kept(kept) if self.stores.on_demand(self.stores.kept[kept.0]).is_some())
    }

    /// The join of an entry, if it is ever run.
    pub fn running_join<'e>(&self, entry: &'e EntryPlan) -> Option<&'e Join> {
        let is_cut_short = matches!(entry.owner, Owner::Query(query) if self.cut_short.contains(&query));
        entry.join.as_ref().filter(|_| !is_cut_short && !self.is_on_demand(entry.owner))
    }

    /// When a kept relation is decided.
    pub fn source(&self, kept: KeptId) -> Source {
        match self.stores.kept[kept.0] {
            Store::Table(table) => self.stores.tables[table.0].source,
            _ => Source::default(),
        }
    }

    fn timings(&self) -> impl Iterator<Item = Timing> {
        self.entries.iter().filter_map(|entry| Some(entry.join.as_ref()?.timing))
    }

    /// The last tick at which an entry catches up on earlier times.
    pub fn stall(&self) -> i64 {
        self.timings().map(|timing| timing.closes_stall.max(timing.ready_stall)).fold(0, i64::max)
    }

    /// How many of each key's latest ticks a history needs, unless it needs all.
    pub fn latest_ticks(&self, history: &History) -> Option<i64> {
        // One more than the count tells which windows a new tick completes.
        (!history.is_read_behind && self.stall() == 0).then_some(history.count + 1)
    }

    /// The tick from which the rules treat all ticks alike.
    pub fn settled(&self) -> i64 {
        let entries = self.timings().map(|timing| timing.from + timing.closes.max(0));
        let tables = self.stores.tables.iter().filter_map(|table| Some(table.fixed_ticks.last()? + table.keep));
        entries.chain(tables).fold(self.stall(), i64::max) + 1
    }

    /// How many ticks after its time an answer of a timed query or part is decided.
    pub fn delay(&self, owner: Owner) -> i64 {
        self.entries_of(owner).filter_map(|(_, entry)| Some(entry.join.as_ref()?.timing.closes)).fold(0, i64::max)
    }

    /// How many ticks, the latest included, the facts behind a query are kept for.
    pub fn window(&self, query: usize) -> i64 {
        let (mut owners, mut next, mut window) = (vec![Owner::Query(query)], 0, 1);
        while let Some(&owner) = owners.get(next) {
            next += 1;
            for (_, entry) in self.entries_of(owner) {
                let spans = entry.reads.iter().flatten().filter_map(|read| read.span).filter(|span| !span.is_fixed);
                let ages = spans.filter_map(|span| Some(entry.join.as_ref()?.timing.closes - span.first + 1));
                window = ages.fold(window, i64::max);
                let kept = entry.entry.literals().filter_map(|literal| literal.kept).map(Owner::Kept);
                for inner in kept.chain(entry.parts.iter().map(|part| Owner::Part(part.rows))) {
                    owners.extend((!owners.contains(&inner)).then_some(inner));
                }
            }
        }
        window
    }
}
