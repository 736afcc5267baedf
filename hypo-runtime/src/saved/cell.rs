//! Values of each field type as cells, and back.

use std::fmt::Display;
use std::marker::PhantomData;
use std::str::FromStr;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::format::Cell;
use crate::store::{Domain, Handle};
use crate::values::{Real, Symbol, Term, Value};

/// A cell, or why a value has none.
pub type Encoded = Result<Cell, String>;

/// A value of any type but the user's own. Numbers that JSON may round are text.
pub fn cell(value: Value) -> Encoded {
    Ok(match value {
        Value::Bool(value) => value.into(),
        Value::Integer(value) => i64::try_from(value).map_or_else(|_| value.to_string().into(), Cell::from),
        Value::LargeInteger(_) | Value::Float(_) | Value::Variant { .. } => value.to_string().into(),
        Value::Text(text) => text.as_str().into(),
    })
}

/// An argument of an atom.
pub fn term_cell<T>(term: &Term<T>, encode: impl FnOnce(&T) -> Encoded) -> Encoded {
    term.known().map_or(Ok(Cell::Null), encode)
}

/// The reverse of [`term_cell`].
pub fn cell_term<T>(cell: &Cell, decode: impl FnOnce(&Cell) -> Option<T>) -> Option<Term<T>> {
    if cell.is_null() { Some(Term::Wildcard) } else { decode(cell).map(Term::Known) }
}

/// A `Symbol`.
pub fn symbol(cell: &Cell) -> Option<Symbol> {
    cell.as_str().map(Symbol::from)
}

/// An `f64`.
pub fn real(cell: &Cell) -> Option<Real> {
    cell.as_str()?.parse::<f64>().ok().map(Real::from)
}

/// An integer of any type.
pub fn integer<T: TryFrom<i64> + FromStr>(cell: &Cell) -> Option<T> {
    cell.as_i64().map_or_else(|| cell.as_str()?.parse().ok(), |number| number.try_into().ok())
}

/// A variant of an enum, by name.
pub fn variant<T: Copy>(cell: &Cell, variants: &[(&str, T)]) -> Option<T> {
    variants.iter().find(|(name, _)| cell == name).map(|&(_, variant)| variant)
}

/// A member of a domain, by name.
pub fn member<H: Handle>(cell: &Cell, domain: &Domain<H>) -> Option<H> {
    domain.find(&symbol(cell)?)
}

/// One of the user's types. A call on `&&Own<T>` picks, where `T` is known, the first of the traits below that it can
/// have: so only saving asks anything of such a type.
pub struct Own<T>(pub PhantomData<T>);

/// Through serde.
pub trait OwnBySerde<T> {
    /// The type lacks nothing.
    fn lack(&self) -> Option<String> {
        None
    }
    /// A value as a cell.
    fn encode(&self, value: &T) -> Encoded;
    /// A cell as a value.
    fn decode(&self, cell: &Cell) -> Option<T>;
}

impl<T: Serialize + DeserializeOwned + Eq> OwnBySerde<T> for &&Own<T> {
    fn encode(&self, value: &T) -> Encoded {
        let json =
            serde_json::to_string(value).map_err(|error| format!("a `{}`: {error}", std::any::type_name::<T>()))?;
        reads_back(serde_json::json!({ "json": json }), value, |cell| self.decode(cell))
    }

    fn decode(&self, cell: &Cell) -> Option<T> {
        serde_json::from_str(cell.get("json")?.as_str()?).ok()
    }
}

/// As text.
pub trait OwnByText<T> {
    /// The type lacks nothing.
    fn lack(&self) -> Option<String> {
        None
    }
    /// A value as a cell.
    fn encode(&self, value: &T) -> Encoded;
    /// A cell as a value.
    fn decode(&self, cell: &Cell) -> Option<T>;
}

impl<T: Display + FromStr + Eq> OwnByText<T> for &Own<T> {
    fn encode(&self, value: &T) -> Encoded {
        reads_back(value.to_string().into(), value, |cell| self.decode(cell))
    }

    fn decode(&self, cell: &Cell) -> Option<T> {
        cell.as_str()?.parse().ok()
    }
}

/// Not at all.
pub trait OwnUnsaved<T> {
    /// Says what the type lacks.
    fn lack(&self) -> Option<String> {
        let name = std::any::type_name::<T>();
        Some(format!("`{name}` needs serde's `Serialize` and `Deserialize`, or else `Display` and `FromStr`"))
    }

    /// Likewise.
    fn encode(&self, _value: &T) -> Encoded {
        Err(self.lack().unwrap_or_default())
    }

    /// Nothing.
    fn decode(&self, _cell: &Cell) -> Option<T> {
        None
    }
}

impl<T> OwnUnsaved<T> for Own<T> {}

/// A value that would come back as another must fail now, not change the answers later.
fn reads_back<T: Eq>(cell: Cell, value: &T, decode: impl FnOnce(&Cell) -> Option<T>) -> Encoded {
    match decode(&cell) {
        Some(read) if read == *value => Ok(cell),
        _ => Err(format!(
            "a `{}` is written as {cell}, which does not read back as the same",
            std::any::type_name::<T>()
        )),
    }
}
