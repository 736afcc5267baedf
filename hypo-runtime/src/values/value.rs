//! Values whose type is known only at run time.

use std::fmt;

use crate::values::{Real, Symbol};

/// A value of any field type, for code that serves every program. Matching never uses it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
// A whole word for the tag, so that a value is copied in whole words.
#[repr(u64)]
pub enum Value {
    /// A `bool`.
    Bool(bool),
    /// An integer of any type.
    Integer(i128),
    /// A `u128` above `i128::MAX`.
    LargeInteger(u128),
    /// An `f64`.
    Float(Real),
    /// A `Symbol`, the name of a domain member, or a value of your own type as it displays.
    Text(Symbol),
    /// A variant of one of the program's enums.
    Variant {
        /// Its position in the enum.
        index: usize,
        /// Its name.
        name: &'static str,
    },
}

/// As in a rule: text is quoted and escaped.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::LargeInteger(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Variant { name, .. } => f.write_str(name),
        }
    }
}
