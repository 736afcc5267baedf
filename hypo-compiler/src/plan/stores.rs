//! The state that an engine keeps, and for how long.

use std::collections::BTreeSet;

use super::Layout;
use super::filters::{Filter, filters_of};
use super::schedule::Source;
use super::timing::Span;
use crate::program::{Argument, Program, RelationId, RelationKind, Type, VariableId};
use crate::unfold::{Entry, KeptId, Literal, Target};

/// A position in [`Stores::tables`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableId(pub usize);

/// A position in [`Stores::histories`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct HistoryId(pub usize);

/// A position in [`Stores::lasting`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LastingId(pub usize);

/// Where a table's rows come from.
#[derive(Clone, PartialEq)]
pub enum Origin {
    /// The facts of an input that have the target's constants and pass the filters.
    Input(Vec<Filter>),
    /// The facts of a static relation, or the members of a domain.
    Given,
    /// The entries of a kept relation.
    Derived(KeptId),
    /// Nowhere: the table stays empty, and the kept relation is searched for each row asked about.
    OnDemand(KeptId),
}

/// Sets of rows, one for each recent tick. A timeless one has only tick 0.
pub struct Table {
    pub origin: Origin,
    pub target: Target,
    pub columns: Vec<Type>,
    pub is_timed: bool,
    pub layout: Layout,
    pub source: Source,
    /// How many ticks before the clock a row can still matter.
    pub keep: i64,
    /// The fixed times at which it is read.
    pub fixed_ticks: BTreeSet<i64>,
}

/// For each key of a window, the recent ticks at which it held.
#[derive(Clone)]
pub struct History {
    pub table: TableId,
    /// What the window asks of a row: `VariableId(n)` stands for column `n` of the key.
    pub arguments: Vec<Argument>,
    pub columns: Vec<Type>,
    pub length: i64,
    pub count: i64,
    /// The last tick of a window at fixed times.
    pub fixed_last: Option<i64>,
    /// If a join starts from the keys that reach the count: how many ticks before the clock its window starts.
    pub lead: Option<i64>,
    /// How many ticks after its time a row is recorded.
    pub delay: i64,
    pub keep: i64,
    /// Whether it is ever read at ticks that end before its latest. If not, a key's last few ticks are enough.
    pub is_read_behind: bool,
}

/// Where a literal looks.
#[derive(Clone, Copy, PartialEq)]
pub enum Store {
    Table(TableId),
    History(HistoryId),
    Lasting(LastingId),
}

/// How a literal reads its store.
#[derive(Clone)]
pub struct Read {
    pub store: Store,
    /// One for each column of the store.
    pub arguments: Vec<Argument>,
    pub span: Option<Span>,
    pub negated: bool,
}

impl Read {
    /// Whether it is a positive atom over a table.
    pub fn is_plain_positive(&self) -> bool {
        !self.negated && matches!(self.store, Store::Table(_))
    }
}

#[derive(Default)]
pub struct Stores {
    pub tables: Vec<Table>,
    pub histories: Vec<History>,
    /// The column types of each set of rows that hold for good.
    pub lasting: Vec<Vec<Type>>,
    /// Where each kept relation is.
    pub kept: Vec<Store>,
}

impl Stores {
    /// The kept relation that stands behind a store, if it is searched instead.
    pub fn on_demand(&self, store: Store) -> Option<(KeptId, &Table)> {
        let Store::Table(id) = store else { return None };
        if let Origin::OnDemand(kept) = self.tables[id.0].origin { Some((kept, &self.tables[id.0])) } else { None }
    }

    pub fn is_bitset(&self, store: Store) -> bool {
        matches!(store, Store::Table(id) if self.tables[id.0].layout == Layout::Bitset)
    }

    /// The types of a store's rows or keys.
    pub fn columns(&self, store: Store) -> &[Type] {
        match store {
            Store::Table(id) => &self.tables[id.0].columns,
            Store::History(id) => &self.histories[id.0].columns,
            Store::Lasting(id) => &self.lasting[id.0],
        }
    }

    pub fn add_lasting(&mut self, columns: Vec<Type>) -> LastingId {
        self.lasting.push(columns);
        LastingId(self.lasting.len() - 1)
    }

    /// The table with this origin and target, made if need be.
    pub fn table(&mut self, program: &Program, origin: Origin, target: Target, source: Source) -> TableId {
        let existing = self.tables.iter().position(|table| {
            table.target.relation == target.relation && table.origin == origin && table.target == target
        });
        TableId(existing.unwrap_or_else(|| {
            let relation = &program[target.relation];
            self.tables.push(Table {
                columns: target.row(&relation.columns),
                is_timed: matches!(relation.kind, RelationKind::Input | RelationKind::Timed),
                layout: Layout::Hashed,
                origin,
                target,
                source,
                keep: source.delay,
                fixed_ticks: BTreeSet::new(),
            });
            self.tables.len() - 1
        }))
    }

    fn given_table(&mut self, program: &Program, entry: &Entry, literal: &Literal) -> TableId {
        let relation: RelationId = literal.atom.relation;
        let is_input = program[relation].kind == RelationKind::Input;
        let narrow = |argument: &Argument| match argument {
            Argument::Constant(value) if is_input => Some(value.clone()),
            _ => None,
        };
        let target = Target { relation, constants: literal.atom.arguments.iter().map(narrow).collect(), at: None };
        let filters = filters_of(program, entry, literal).into_values().collect();
        self.table(program, if is_input { Origin::Input(filters) } else { Origin::Given }, target, Source::default())
    }

    /// Finds or makes the store for a literal. `leads_at` is the lag of a join that starts from it.
    pub fn read(
        &mut self,
        program: &Program,
        entry: &Entry,
        literal: &Literal,
        span: Option<Span>,
        leads_at: Option<i64>,
    ) -> Read {
        let store = match literal.kept {
            Some(kept) => self.kept[kept.0],
            None => Store::Table(self.given_table(program, entry, literal)),
        };
        let mut read = Read { store, arguments: literal.atom.arguments.clone(), span, negated: literal.atom.negated };
        let Store::Table(table) = store else { return read };
        read.arguments = self.tables[table.0].target.row(&read.arguments);
        let Some(span) = span.filter(|_| literal.is_window()) else { return read };
        let mut key: Vec<VariableId> = Vec::new();
        let to_key_column = |argument: &Argument| {
            let Argument::Variable(id) = argument else { return argument.clone() };
            if !key.contains(id) {
                key.push(*id);
            }
            Argument::Variable(VariableId(key.iter().take_while(|other| *other != id).count()))
        };
        let arguments = read.arguments.iter().map(to_key_column).collect();
        let history = History {
            table,
            arguments,
            columns: key.iter().map(|id| entry.variables[id.0].ty).collect(),
            length: span.last - span.first + 1,
            count: span.count,
            fixed_last: span.is_fixed.then_some(span.last),
            lead: leads_at.map(|lag| lag - span.first),
            delay: span.source.delay,
            keep: span.source.delay,
            is_read_behind: false,
        };
        self.tables[table.0].keep = self.tables[table.0].keep.max(history.delay);
        let shape = |h: &History| (h.table, h.arguments.clone(), h.length, h.count, h.fixed_last, h.lead, h.delay);
        let position = self.histories.iter().position(|other| shape(other) == shape(&history)).unwrap_or_else(|| {
            self.histories.push(history);
            self.histories.len() - 1
        });
        Read {
            store: Store::History(HistoryId(position)),
            arguments: key.into_iter().map(Argument::Variable).collect(),
            ..read
        }
    }

    /// Notes that a literal is read until `lag` ticks after its head's time, and whether its facts are shown then.
    pub fn retain(&mut self, read: &Read, lag: i64, is_shown: bool) {
        let Some(span) = read.span else { return };
        let table = match read.store {
            Store::Lasting(_) => return,
            Store::Table(table) => table,
            Store::History(_) if span.is_fixed => return,
            Store::History(id) => {
                let history = &mut self.histories[id.0];
                history.keep = history.keep.max(lag - span.first);
                history.is_read_behind |= lag > span.decided();
                // Evidence names the facts that count, and a key does not hold what stood at its wildcards.
                let is_input = matches!(self.tables[history.table.0].origin, Origin::Input(_));
                if !(is_shown && is_input && !read.negated && history.arguments.contains(&Argument::Wildcard)) {
                    return;
                }
                history.table
            }
        };
        let table = &mut self.tables[table.0];
        if span.is_fixed {
            table.fixed_ticks.insert(span.last);
        } else {
            table.keep = table.keep.max(lag - span.first);
        }
    }
}
