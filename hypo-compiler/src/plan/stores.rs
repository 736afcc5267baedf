//! What an engine keeps, and for how long.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::aggregate::Reach;
use super::filters::{Filter, filters_of};
use super::schedule::Source;
use super::timing::Span;
use crate::program::{Aggregation, Argument, EVER, Program, RelationKind, Type, VariableId};
use crate::unfold::{Entry, KeptId, Literal, Target};

macro_rules! ids {
    ($($id:ident => $list:ident: $item:ty),*) => {$(
        #[doc = concat!("A position in [`Stores::", stringify!($list), "`].")]
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        pub struct $id(pub usize);

        impl std::ops::Index<$id> for Stores {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0]
            }
        }

        impl std::ops::IndexMut<$id> for Stores {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.0]
            }
        }

        impl Stores {
            pub fn $list(&self) -> impl Iterator<Item = ($id, &$item)> {
                self.$list.iter().enumerate().map(|(position, item)| ($id(position), item))
            }
        }
    )*};
}

ids! {
    TableId => tables: Table,
    HistoryId => histories: History,
    StateId => states: State,
    AggregateId => aggregates: Aggregate,
    LastingId => lasting: Vec<Type>
}

/// Where a table's rows come from.
#[derive(Clone, PartialEq)]
pub enum Origin {
    /// The facts of an input that have the target's constants and pass the filters.
    Input(Vec<Filter>),
    /// The facts of a static relation, or the members of a domain.
    Given,
    /// The entries of a kept relation.
    Derived(KeptId),
}

/// How rows are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// By hash.
    Hashed,
    /// As a list, perhaps with repeats: joins only go through it all.
    Scanned,
    /// As a list with every repeat, for one aggregate.
    Counted(AggregateId),
    /// One bit for each member of a domain.
    Bitset,
}

/// How much of its past a store needs.
#[derive(Clone, Copy)]
pub struct Retention {
    /// How many ticks before the clock a row can still matter.
    pub keep: i64,
    /// How many of each key's latest ticks can, unless all of them can.
    pub latest: Option<i64>,
}

impl Retention {
    fn of(source: Source) -> Self {
        Self { keep: source.delay, latest: Some(1) }
    }

    /// Makes it enough for a literal that is read until `lag` ticks after its head's time.
    fn cover(&mut self, span: Span, lag: i64) {
        self.keep = self.keep.max(lag - span.first);
        // Each tick that is recorded after the literal's last may take the place of one that counts.
        self.latest = self.latest.map(|latest| latest.max(span.count + (lag - span.decided()).max(0)));
    }
}

/// An instant relation: a set of rows for each recent tick. A timeless one has only tick 0.
pub struct Table {
    pub origin: Origin,
    pub target: Target,
    pub columns: Vec<Type>,
    pub is_timed: bool,
    pub layout: Layout,
    pub source: Source,
    pub retention: Retention,
    /// The fixed times at which it is read.
    pub fixed_ticks: BTreeSet<i64>,
}

/// Some columns of a relation's rows, over all ticks or a fixed range.
#[derive(Clone, PartialEq)]
pub struct Projection {
    /// What it asks of a row: `VariableId(n)` stands for column `n` of the key.
    pub arguments: Vec<Argument>,
    pub fixed: Option<RangeInclusive<i64>>,
}

/// For each key of a window over an instant relation, the recent ticks at which it held.
pub struct History {
    pub table: TableId,
    pub projection: Projection,
    pub columns: Vec<Type>,
    pub retention: Retention,
}

/// What a state holds.
#[derive(Clone, PartialEq)]
pub enum Content {
    /// A kept relation.
    Relation(KeptId),
    /// The keys of a window over one, or its rows at a fixed time.
    Projection(KeptId, Projection),
    /// The derivations of an entry that are ready at the latest time for which they can be.
    Ready,
}

/// Rows that hold over spans of ticks, in one table that is changed in place.
pub struct State {
    pub content: Content,
    pub columns: Vec<Type>,
    pub layout: Layout,
    pub source: Source,
    pub retention: Retention,
}

impl State {
    /// The kept relation that it is worked out together with.
    pub fn kept(&self) -> Option<KeptId> {
        match self.content {
            Content::Relation(kept) | Content::Projection(kept, _) => Some(kept),
            Content::Ready => None,
        }
    }

    pub fn projection(&self) -> Option<&Projection> {
        if let Content::Projection(_, projection) = &self.content { Some(projection) } else { None }
    }
}

/// The rows of one aggregate, by group.
pub struct Aggregate {
    pub kept: KeptId,
    pub aggregation: Aggregation,
    /// The types of its group.
    pub columns: Vec<Type>,
    /// What it takes of each row, unless it counts them.
    pub value: Option<Type>,
    /// What else it keeps of each row, for evidence.
    pub notes: Vec<Note>,
    pub result: Type,
    pub reach: Reach,
    pub source: Source,
    pub retention: Retention,
}

/// A column of an aggregate's atom whose variable is neither of the group nor the one that it is over.
#[derive(Clone, Copy)]
pub struct Note {
    pub column: usize,
    pub ty: Type,
}

impl Aggregate {
    /// The types of the rows that are gathered for it.
    pub fn row(&self) -> Vec<Type> {
        self.columns.iter().copied().chain(self.value).chain(self.notes.iter().map(|note| note.ty)).collect()
    }
}

/// Where a literal looks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Store {
    Table(TableId),
    History(HistoryId),
    State(StateId),
    Aggregate(AggregateId),
    Lasting(LastingId),
}

/// How a literal reads its store.
#[derive(Clone)]
pub struct Read {
    pub store: Store,
    /// One for each column of the store.
    pub arguments: Vec<Argument>,
    /// What an aggregate binds. Its `arguments` are its group.
    pub result: Option<Argument>,
    pub span: Option<Span>,
    pub negated: bool,
    pub is_window: bool,
}

impl Read {
    /// Whether it is a positive atom at one tick, or of a static relation.
    pub fn is_plain_positive(&self) -> bool {
        !self.negated && !self.is_window && !matches!(self.store, Store::Lasting(_))
    }

    /// Its span, if that moves with the head's time.
    pub fn relative_span(&self) -> Option<Span> {
        self.span.filter(|span| !span.is_fixed)
    }

    /// Whether it is a positive atom over an instant relation at a relative time, so that its entry holds only where
    /// there are events.
    pub fn is_event(&self) -> bool {
        !self.negated && matches!(self.store, Store::Table(_)) && self.relative_span().is_some()
    }
}

#[derive(Default)]
pub struct Stores {
    pub tables: Vec<Table>,
    pub histories: Vec<History>,
    pub states: Vec<State>,
    pub aggregates: Vec<Aggregate>,
    /// The column types of each set of rows that hold for good.
    pub lasting: Vec<Vec<Type>>,
    /// Where each kept relation is, with its target.
    pub kept: Vec<(Store, Target)>,
}

/// A literal's variables, each once, and its arguments with `VariableId(n)` for the one at `n`.
pub fn number_variables(arguments: &[Argument]) -> (Vec<VariableId>, Vec<Argument>) {
    let mut key: Vec<VariableId> = Vec::new();
    let to_key_column = |argument: &Argument| {
        let Argument::Variable(id) = argument else { return argument.clone() };
        if !key.contains(id) {
            key.push(*id);
        }
        Argument::Variable(VariableId(key.iter().take_while(|other| *other != id).count()))
    };
    let numbered = arguments.iter().map(to_key_column).collect();
    (key, numbered)
}

/// Each of so many columns as itself.
pub fn all_columns(count: usize) -> Vec<Argument> {
    (0..count).map(VariableId).map(Argument::Variable).collect()
}

impl Stores {
    pub fn of_kept(&self, kept: KeptId) -> Store {
        self.kept[kept.0].0
    }

    pub fn is_bitset(&self, store: Store) -> bool {
        match store {
            Store::Table(id) => self[id].layout == Layout::Bitset,
            Store::State(id) => self[id].layout == Layout::Bitset,
            Store::History(_) | Store::Aggregate(_) | Store::Lasting(_) => false,
        }
    }

    /// The types of a store's rows or keys.
    pub fn columns(&self, store: Store) -> &[Type] {
        match store {
            Store::Table(id) => &self[id].columns,
            Store::History(id) => &self[id].columns,
            Store::State(id) => &self[id].columns,
            Store::Aggregate(id) => &self[id].columns,
            Store::Lasting(id) => &self[id],
        }
    }

    /// When a store's rows are decided.
    pub fn source(&self, store: Store) -> Source {
        match store {
            Store::Table(id) => self[id].source,
            Store::History(id) => self[self[id].table].source,
            Store::State(id) => self[id].source,
            Store::Aggregate(id) => self[id].source,
            Store::Lasting(_) => Source::default(),
        }
    }

    /// The kept relation whose rows a store has, in whole or in part.
    pub fn kept_in(&self, store: Store) -> Option<KeptId> {
        match store {
            Store::Table(id) => {
                if let Origin::Derived(kept) = self[id].origin {
                    Some(kept)
                } else {
                    None
                }
            }
            Store::History(id) => self.kept_in(Store::Table(self[id].table)),
            Store::State(id) => self[id].kept(),
            Store::Aggregate(id) => Some(self[id].kept),
            Store::Lasting(_) => self.kept.iter().position(|(own, _)| *own == store).map(KeptId),
        }
    }

    pub fn add_lasting(&mut self, columns: Vec<Type>) -> LastingId {
        self.lasting.push(columns);
        LastingId(self.lasting.len() - 1)
    }

    pub fn add_state(&mut self, content: Content, columns: Vec<Type>, source: Source) -> StateId {
        self.states.push(State { content, columns, layout: Layout::Hashed, source, retention: Retention::of(source) });
        StateId(self.states.len() - 1)
    }

    /// `columns` are those of the relation that stands for it.
    pub fn add_aggregate(
        &mut self,
        kept: KeptId,
        aggregation: Aggregation,
        columns: &[Type],
        notes: Vec<Note>,
        reach: Reach,
        source: Source,
    ) -> AggregateId {
        let mut columns = columns.to_vec();
        let result = columns.pop().expect("an aggregate has a result");
        let value = columns.pop_if(|_| aggregation.function != crate::program::Function::Count);
        let retention = Retention { latest: None, ..Retention::of(source) };
        self.aggregates.push(Aggregate { kept, aggregation, columns, value, notes, result, reach, source, retention });
        AggregateId(self.aggregates.len() - 1)
    }

    /// The table with this origin and target, made if need be.
    pub fn table(&mut self, program: &Program, origin: Origin, target: Target, source: Source) -> TableId {
        self.table_laid_out(program, origin, target, source, Layout::Hashed)
    }

    fn table_laid_out(
        &mut self,
        program: &Program,
        origin: Origin,
        target: Target,
        source: Source,
        layout: Layout,
    ) -> TableId {
        let existing = self.tables.iter().position(|table| {
            table.target.relation == target.relation
                && table.origin == origin
                && table.target == target
                && table.layout == layout
        });
        TableId(existing.unwrap_or_else(|| {
            let relation = &program[target.relation];
            self.tables.push(Table {
                columns: target.row(&relation.columns),
                is_timed: matches!(relation.kind, RelationKind::Input | RelationKind::Timed),
                layout,
                origin,
                target,
                source,
                retention: Retention::of(source),
                fixed_ticks: BTreeSet::new(),
            });
            self.tables.len() - 1
        }))
    }

    fn given_table(
        &mut self,
        program: &Program,
        entry: &Entry,
        literal: &Literal,
        gathers: Option<AggregateId>,
    ) -> TableId {
        let relation = literal.atom.relation;
        let is_input = program[relation].kind == RelationKind::Input;
        let narrow = |argument: &Argument| match argument {
            Argument::Constant(value) if is_input => Some(value.clone()),
            _ => None,
        };
        let target = Target { relation, constants: literal.atom.arguments.iter().map(narrow).collect(), at: None };
        let filters = filters_of(program, entry, literal).into_values().collect();
        let origin = if is_input { Origin::Input(filters) } else { Origin::Given };
        let layout = gathers.filter(|_| is_input).map_or(Layout::Hashed, Layout::Counted);
        self.table_laid_out(program, origin, target, Source::default(), layout)
    }

    /// The history of a projection of a table, made if need be.
    pub fn history(&mut self, table: TableId, projection: Projection, columns: Vec<Type>) -> HistoryId {
        let existing = self.histories.iter().position(|other| other.table == table && other.projection == projection);
        HistoryId(existing.unwrap_or_else(|| {
            self.histories.push(History { table, projection, columns, retention: Retention::of(self[table].source) });
            self.histories.len() - 1
        }))
    }

    /// Likewise for a projection of a kept state.
    fn projected_state(&mut self, kept: KeptId, projection: Projection, columns: Vec<Type>) -> StateId {
        let content = Content::Projection(kept, projection);
        let existing = self.states.iter().position(|other| other.content == content).map(StateId);
        existing.unwrap_or_else(|| self.add_state(content, columns, self.source(self.of_kept(kept))))
    }

    /// Finds or makes the store for a literal. `gathers` is the aggregate that the entry gives rows to, if it does.
    pub fn read(
        &mut self,
        program: &Program,
        entry: &Entry,
        literal: &Literal,
        span: Option<Span>,
        gathers: Option<AggregateId>,
    ) -> Read {
        let (store, arguments) = match literal.kept {
            Some(kept) => (self.of_kept(kept), self.kept[kept.0].1.row(&literal.atom.arguments)),
            None => {
                let table = self.given_table(program, entry, literal, gathers);
                (Store::Table(table), self[table].target.row(&literal.atom.arguments))
            }
        };
        let mut whole = Read {
            store,
            arguments,
            result: None,
            span,
            negated: literal.atom.negated,
            is_window: literal.is_window(),
        };
        if let Store::Aggregate(id) = store {
            whole.result = whole.arguments.pop();
            whole.arguments.truncate(self[id].columns.len());
            return whole;
        }
        let fixed = span.filter(|span| span.is_fixed).map(|span| span.first..=span.last);
        let (key, arguments) = number_variables(&whole.arguments);
        let key_columns = key.iter().map(|id| entry.variables[id.0].ty).collect();
        let has_wildcard = arguments.contains(&Argument::Wildcard);
        let keyed =
            |store| Read { store, arguments: key.into_iter().map(Argument::Variable).collect(), ..whole.clone() };
        match (store, literal.kept) {
            (Store::Table(table), _) if whole.is_window => {
                keyed(Store::History(self.history(table, Projection { arguments, fixed }, key_columns)))
            }
            (Store::State(_), Some(kept)) if whole.is_window && (has_wildcard || fixed.is_some()) => {
                keyed(Store::State(self.projected_state(kept, Projection { arguments, fixed }, key_columns)))
            }
            (Store::State(state), Some(kept)) if fixed.is_some() => {
                let copy = Projection { arguments: all_columns(arguments.len()), fixed };
                Read { store: Store::State(self.projected_state(kept, copy, self[state].columns.clone())), ..whole }
            }
            _ => whole,
        }
    }

    /// Notes that a literal is read until `lag` ticks after its head's time.
    pub fn retain(&mut self, read: &Read, lag: i64) {
        let Some(span) = read.span else { return };
        match read.store {
            Store::Table(id) if span.is_fixed => drop(self[id].fixed_ticks.insert(span.last)),
            Store::History(id) if span.is_fixed => self[id].retention.latest = None,
            Store::State(id) if span.is_fixed => self[id].retention.latest = None,
            Store::Table(id) => self[id].retention.cover(span, lag),
            Store::History(id) => self[id].retention.cover(span, lag),
            Store::State(id) => self[id].retention.cover(span, lag),
            Store::Aggregate(id) if self[id].reach == Reach::Sliding => self[id].retention.cover(span, lag),
            Store::Aggregate(id) => self[id].retention.cover(Span { first: span.last, ..span }, lag),
            Store::Lasting(_) => {}
        }
    }

    /// Notes that a literal is compared with itself a tick earlier. A store keeps one tick more in any case, but must
    /// also keep one more of each key's latest.
    pub fn retain_previous(&mut self, read: &Read, lag: i64) {
        let retention = match read.store {
            Store::History(id) => &mut self[id].retention,
            Store::State(id) => &mut self[id].retention,
            Store::Table(_) | Store::Aggregate(_) | Store::Lasting(_) => return,
        };
        if let Some(span) = read.relative_span() {
            retention.cover(Span { count: span.count + 1, ..span }, lag);
        }
    }

    /// The table that has the facts which count toward a window, if evidence names them and its keys do not give them.
    pub fn facts_behind(&self, read: &Read) -> Option<TableId> {
        let Store::History(id) = read.store else { return None };
        let History { table, projection, .. } = &self[id];
        let is_input = matches!(self[*table].origin, Origin::Input(_));
        let has_start = read.span.is_some_and(|span| span.length() < EVER);
        (is_input && has_start && !read.negated && projection.arguments.contains(&Argument::Wildcard)).then_some(*table)
    }

    /// Notes that a literal's facts are shown until `lag` ticks after its head's time.
    pub fn retain_evidence(&mut self, read: &Read, lag: i64) {
        if let (Some(table), Some(span)) = (self.facts_behind(read), read.relative_span()) {
            self[table].retention.cover(span, lag);
        }
    }
}
