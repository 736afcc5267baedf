//! Rows, with a hash index for each set of columns that they are looked up by.

use std::cell::RefCell;
use std::collections::HashMap;

use foldhash::fast::RandomState;
use hypo_runtime::Value;
use indexmap::IndexSet;
use smallvec::SmallVec;

pub(super) type Row = SmallVec<[Value; 2]>;

/// Values for some columns of a row.
pub(super) type Pattern<'a> = SmallVec<[Option<&'a Value>; 4]>;

pub(super) type Positions = SmallVec<[usize; 2]>;

/// A set of columns, one bit each.
type Columns = u32;

fn known_columns(pattern: &[Option<&Value>]) -> Columns {
    pattern.iter().enumerate().map(|(column, value)| Columns::from(value.is_some()) << column).sum()
}

fn key(pattern: &[Option<&Value>], columns: Columns) -> Row {
    let chosen = pattern.iter().enumerate().filter(|(column, _)| columns >> column & 1 == 1);
    chosen.filter_map(|(_, value)| value.cloned()).collect()
}

/// Positions of patterns, by which of the indexed columns they know and then by those values.
type Index = Vec<(Columns, HashMap<Row, Positions, RandomState>)>;

/// Indexes on a list of patterns, each built when it is first needed.
#[derive(Clone, Default)]
pub(super) struct Indexes(RefCell<Vec<(Columns, Index)>>);

impl Indexes {
    /// The positions in `list` that agree with `wanted` wherever both have a value.
    pub fn find<'a>(&self, list: impl Iterator<Item = Pattern<'a>>, wanted: &[Option<&Value>]) -> Positions {
        let columns = known_columns(wanted);
        let mut indexes = self.0.borrow_mut();
        let position = indexes.iter().position(|(indexed, _)| *indexed == columns).unwrap_or_else(|| {
            indexes.push((columns, build(list, columns)));
            indexes.len() - 1
        });
        let groups = indexes[position].1.iter();
        groups.filter_map(|(known, group)| group.get(&key(wanted, *known))).flatten().copied().collect()
    }
}

fn build<'a>(list: impl Iterator<Item = Pattern<'a>>, columns: Columns) -> Index {
    let mut index = Index::new();
    for (position, pattern) in list.enumerate() {
        let known = known_columns(&pattern) & columns;
        let group = index.iter().position(|(other, _)| *other == known).unwrap_or_else(|| {
            index.push((known, HashMap::default()));
            index.len() - 1
        });
        index[group].1.entry(key(&pattern, known)).or_default().push(position);
    }
    index
}

/// The facts of one relation at one time.
#[derive(Clone, Default)]
pub(super) struct Table {
    rows: IndexSet<Row, RandomState>,
    indexes: Indexes,
}

impl Table {
    /// Says whether the row is new.
    pub fn insert(&mut self, row: Row) -> bool {
        let is_new = self.rows.insert(row);
        if is_new {
            self.indexes.0.get_mut().clear();
        }
        is_new
    }

    pub fn matching(&self, pattern: &[Option<&Value>]) -> impl Iterator<Item = &Row> + use<'_> {
        let positions: Positions = if pattern.iter().all(Option::is_some) {
            self.rows.get_index_of(&key(pattern, Columns::MAX)).into_iter().collect()
        } else {
            self.indexes.find(self.rows.iter().map(|row| row.iter().map(Some).collect()), pattern)
        };
        positions.into_iter().map(|position| &self.rows[position])
    }
}
