//! Rows are tuples. This is how they are compared, hashed and matched.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::LazyLock;

use foldhash::quality::RandomState;

/// A set of columns, one bit each.
pub type Columns = u32;

/// Every column of a row, however many it has.
pub(crate) const ALL: Columns = Columns::MAX;

/// A tuple of values. The standard traits stop at twelve columns, hence this one.
pub trait Row: Clone {
    /// The same tuple with each value optional.
    type Pattern: Row;

    /// The columns that it has.
    const COLUMNS: Columns;

    /// The pattern that every row fits.
    const ANY: Self::Pattern;

    /// Equality.
    fn same(&self, other: &Self) -> bool;

    /// Equality in some columns.
    fn agrees(&self, other: &Self, columns: Columns) -> bool;

    /// Hashes some columns, just as a tuple of only those would be hashed.
    fn hash_columns(&self, columns: Columns, hasher: &mut impl Hasher);

    /// Hashes the known values, just as a tuple of only those would be hashed.
    fn hash_known(pattern: &Self::Pattern, hasher: &mut impl Hasher);

    /// The columns whose values the pattern gives.
    fn known(pattern: &Self::Pattern) -> Columns;

    /// Whether it has each value that the pattern gives.
    fn fits(&self, pattern: &Self::Pattern) -> bool;

    /// The pattern that only this row fits.
    fn pattern(&self) -> Self::Pattern;

    /// A pattern without its values outside some columns.
    fn masked(pattern: &Self::Pattern, columns: Columns) -> Self::Pattern;

    /// The row, if the pattern gives every value.
    fn complete(pattern: Self::Pattern) -> Option<Self>;
}

macro_rules! row {
    ($($T:ident $i:tt)*) => {
        #[allow(unused_variables, clippy::unused_unit)]
        impl<$($T: Clone + Eq + Hash),*> Row for ($($T,)*) {
            type Pattern = ($(Option<$T>,)*);
            const COLUMNS: Columns = 0 $(| 1 << $i)*;
            const ANY: Self::Pattern = ($(None::<$T>,)*);

            #[inline]
            fn same(&self, other: &Self) -> bool {
                true $(&& self.$i == other.$i)*
            }

            #[inline]
            fn agrees(&self, other: &Self, columns: Columns) -> bool {
                true $(&& (columns & 1 << $i == 0 || self.$i == other.$i))*
            }

            #[inline]
            fn hash_columns(&self, columns: Columns, hasher: &mut impl Hasher) {
                $(if columns & 1 << $i != 0 { self.$i.hash(hasher); })*
            }

            #[inline]
            fn hash_known(pattern: &Self::Pattern, hasher: &mut impl Hasher) {
                $(if let Some(value) = &pattern.$i { value.hash(hasher); })*
            }

            #[inline]
            fn known(pattern: &Self::Pattern) -> Columns {
                0 $(| Columns::from(pattern.$i.is_some()) << $i)*
            }

            #[inline]
            fn fits(&self, pattern: &Self::Pattern) -> bool {
                true $(&& match &pattern.$i { Some(value) => *value == self.$i, None => true })*
            }

            #[inline]
            fn pattern(&self) -> Self::Pattern {
                ($(Some(self.$i.clone()),)*)
            }

            #[inline]
            fn masked(pattern: &Self::Pattern, columns: Columns) -> Self::Pattern {
                ($(pattern.$i.clone().filter(|_| columns & 1 << $i != 0),)*)
            }

            fn complete(pattern: Self::Pattern) -> Option<Self> {
                Some(($(pattern.$i?,)*))
            }
        }
    };
}

macro_rules! rows {
    ([$($done:tt)*]) => { row!($($done)*); };
    ([$($done:tt)*] $T:ident $i:tt $($rest:tt)*) => {
        row!($($done)*);
        rows!([$($done)* $T $i] $($rest)*);
    };
}

rows!([]
    T0 0 T1 1 T2 2 T3 3 T4 4 T5 5 T6 6 T7 7 T8 8 T9 9 T10 10 T11 11 T12 12 T13 13 T14 14 T15 15 T16 16
    T17 17 T18 18 T19 19 T20 20 T21 21 T22 22 T23 23 T24 24 T25 25 T26 26 T27 27 T28 28 T29 29 T30 30 T31 31
);

/// The random seed of all hashing in this process. No output depends on it, since rows keep their order of arrival.
#[derive(Clone)]
pub struct Seed(RandomState);

impl Default for Seed {
    fn default() -> Self {
        static SEED: LazyLock<RandomState> = LazyLock::new(RandomState::default);
        Self(SEED.clone())
    }
}

impl Seed {
    /// The hash of a key: a tuple of some columns, or of references to them.
    #[inline]
    pub fn of(&self, key: &impl Row) -> u64 {
        self.of_row(key, ALL)
    }

    #[inline]
    pub(crate) fn of_row(&self, row: &impl Row, columns: Columns) -> u64 {
        let mut hasher = self.0.build_hasher();
        row.hash_columns(columns, &mut hasher);
        hasher.finish()
    }

    #[inline]
    pub(crate) fn of_pattern<R: Row>(&self, pattern: &R::Pattern) -> u64 {
        let mut hasher = self.0.build_hasher();
        R::hash_known(pattern, &mut hasher);
        hasher.finish()
    }
}

/// A row's place in an order that depends on its values alone, and so is the same in every run.
pub(crate) fn rank<R: Row>(row: &R) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    row.hash_columns(R::COLUMNS, &mut hasher);
    hasher.finish()
}
