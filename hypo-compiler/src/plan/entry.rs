//! What the plan says of one entry.

use std::collections::BTreeSet;

use super::aggregate::Gathering;
use super::delta::{Delta, Log};
use super::join::Order;
use super::pins::Pin;
use super::ready::Then;
use super::search::Search;
use super::stores::{HistoryId, LastingId, Read, StateId, Store};
use super::timing::Timing;
use crate::program::{Argument, RelationId, Type, VariableId};
use crate::unfold::{Entry, KeptId};

/// A position in [`Plan::entries`](super::Plan::entries).
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EntryId(pub usize);

/// What an entry is written for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    /// A position in [`Program::queries`](crate::program::Program::queries).
    Query(usize),
    Kept(KeptId),
    /// One time variable of a timeless entry.
    Part(LastingId),
}

/// Where an entry comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// From unfolding its owner. Only such entries list possible answers and give evidence.
    Unfolded,
    /// From its owner's shortcut.
    Shortcut,
    /// From unfolding an alert further, for its warnings alone.
    Precursor,
    /// From the planner, to fill a projection or to keep the ready derivations of another entry.
    Auxiliary,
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

/// What gives a join work. A number is the position of a premise.
#[derive(Clone, Copy)]
pub enum Trigger {
    /// The rows of an instant relation.
    Event(usize),
    /// The rows of a state that begin or end at `t + offset`, for which a positive premise stands.
    Edge { premise: usize, log: Log, offset: i64 },
    /// The one time at which its entry applies.
    FixedTime,
}

/// How an entry that holds only at single ticks is matched against decided facts.
pub struct Join {
    pub trigger: Trigger,
    /// The one whose driver has the fewest rows is run.
    pub orders: Vec<Order>,
    /// Whether the first order is also written plainly, for a tick at which its driver has few rows.
    pub has_short_way: bool,
    /// For recursion within a tick: one for each recursive atom, starting from its new rows.
    pub rounds: Vec<Order>,
    /// Whether it reads a window over its own group, and so is run whole in each round.
    pub is_rerun: bool,
    pub then: Then,
}

/// How an entry of a query without an event gets its derivations.
pub struct Ready {
    /// Those that are ready.
    pub state: StateId,
    /// The entry of that state.
    pub outline: EntryId,
    pub then: Then,
    /// The positive windows that can also reach their count after the entry is ready.
    pub late_windows: Vec<usize>,
}

/// How an entry's rows are found as the stream goes on.
pub enum Evaluation {
    /// By its search alone, or not at all if a shortcut finds them.
    Searched,
    Joined(Join),
    /// As changes to a state.
    Followed(StateId, Box<Delta>),
    Ready(Ready),
    /// As the rows of an aggregate.
    Gathered(Gathering),
}

/// What stands in the key column of an entry's head.
#[derive(Clone)]
pub struct Key {
    pub argument: Argument,
    pub ty: Type,
}

/// For each key, the times at which an entry may hold.
pub struct Herald {
    pub history: HistoryId,
    /// For each column of its keys, the column of the head with that value.
    pub head_columns: Vec<usize>,
    /// From the entry's time to that of the event.
    pub offset: i64,
}

pub struct EntryPlan {
    pub entry: Entry,
    pub owner: Owner,
    pub form: Form,
    /// The types of its head.
    pub columns: Vec<Type>,
    /// For each premise that is a literal.
    pub reads: Vec<Option<Read>>,
    /// `None` for a timeless entry that draws on the stream, or that answers a query.
    pub timing: Option<Timing>,
    pub evaluation: Evaluation,
    /// `None` where nothing ever asks for its open derivations or its failures.
    pub search: Option<Search>,
    pub parts: Vec<Part>,
    /// If it is an alert's, what starts its warnings.
    pub pins: Vec<Pin>,
    /// If a window asks about its owner.
    pub herald: Option<Herald>,
    /// Where a worker needs only the rows with its own keys.
    pub key: Option<Key>,
    /// The guards whose failures are not reported, since an earlier guard that is not in this entry may protect them.
    pub unreported: Vec<usize>,
}

/// The timed relations that an entry reads both with and without negation, so that its hypotheses may contradict.
pub struct Clashes {
    pub relations: BTreeSet<RelationId>,
    /// The greatest among them.
    pub delay: i64,
}

impl EntryPlan {
    pub fn read(&self, premise: usize) -> &Read {
        self.reads[premise].as_ref().expect("the premise is a literal")
    }

    /// For an entry that is known to be timed.
    pub fn timed(&self) -> Timing {
        self.timing.expect("only timed entries are evaluated as the stream goes on")
    }

    pub fn is_key(&self, variable: VariableId) -> bool {
        self.key.as_ref().is_some_and(|key| key.argument == Argument::Variable(variable))
    }

    /// Whether its derivations are ever spelt out.
    pub fn is_shown(&self) -> bool {
        matches!(self.form, Form::Unfolded | Form::Precursor)
            && (!matches!(self.owner, Owner::Kept(_)) || self.timing.is_none())
    }

    /// Whether some of its derivations are put aside, to be looked at when what they wait for happens.
    pub fn has_pending(&self) -> bool {
        match &self.evaluation {
            Evaluation::Joined(join) => join.then == Then::Pending,
            Evaluation::Ready(ready) => ready.then == Then::Pending || !ready.late_windows.is_empty(),
            Evaluation::Searched | Evaluation::Followed(..) | Evaluation::Gathered(_) => false,
        }
    }

    /// The stores whose keys its windows, or its warnings, may wait for.
    pub fn watched_stores(&self) -> impl Iterator<Item = Store> {
        let is_watched =
            |read: &&Read| read.is_window || (!self.pins.is_empty() && matches!(read.store, Store::State(_)));
        self.reads.iter().flatten().filter(is_watched).map(|read| read.store)
    }

    pub fn delta(&self) -> Option<&Delta> {
        if let Evaluation::Followed(_, delta) = &self.evaluation { Some(delta) } else { None }
    }

    /// The part that a premise belongs to, by position.
    pub fn part_of(&self, premise: usize) -> Option<usize> {
        self.parts.iter().position(|part| part.premises.contains(&premise))
    }

    pub fn clashes(&self) -> Option<Clashes> {
        let timed = || {
            let reads = std::iter::zip(&self.entry.premises, &self.reads);
            reads.filter_map(|(premise, read)| Some((&premise.literal()?.atom, read.as_ref()?.span?)))
        };
        let relations_of = |negated: bool| -> BTreeSet<RelationId> {
            timed().filter(|(atom, _)| atom.negated == negated).map(|(atom, _)| atom.relation).collect()
        };
        let relations = &relations_of(true) & &relations_of(false);
        let spans = timed().filter(|(atom, _)| relations.contains(&atom.relation)).map(|(_, span)| span);
        // Before a stall, any earlier tick may still be open.
        let delay = spans.map(|span| span.source.delay.max(span.source.stall)).max()?;
        Some(Clashes { relations, delay })
    }
}
