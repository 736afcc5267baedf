//! Between typed values and the forms that guards and the runner want them in.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use crate::program::BadValue;
use crate::store::{Domain, Handle};
use crate::values::{Symbol, Value};

/// A value of one of the user's types. Which of the traits below applies to it is settled where its type is known:
/// method look-up tries `Unknown<T>` before `&Unknown<T>`.
pub struct Unknown<'a, T>(pub &'a T);

/// How a guard sees a `Copy` value.
pub trait ByValue<T> {
    /// The value.
    fn for_guard(&self) -> T;
}

impl<T: Copy> ByValue<T> for Unknown<'_, T> {
    #[inline]
    fn for_guard(&self) -> T {
        *self.0
    }
}

/// How a guard sees any other.
pub trait ByReference<'a, T> {
    /// A reference to the value.
    fn for_guard(&self) -> &'a T;
}

impl<'a, T> ByReference<'a, T> for &Unknown<'a, T> {
    #[inline]
    fn for_guard(&self) -> &'a T {
        self.0
    }
}

/// How a value with `Display` is shown.
pub trait ByDisplay {
    /// As text.
    fn to_value(&self) -> Value;
}

impl<T: Display> ByDisplay for Unknown<'_, T> {
    fn to_value(&self) -> Value {
        Value::Text(self.0.to_string().into())
    }
}

/// How any other is.
pub trait ByDebug {
    /// As text.
    fn to_value(&self) -> Value;
}

impl<T: Debug> ByDebug for &Unknown<'_, T> {
    fn to_value(&self) -> Value {
        Value::Text(format!("{:?}", self.0).into())
    }
}

/// An impl of this for `()` makes `T` reachable from other crates, so that rustc checks that its fields' types are `pub`.
pub trait Reaches<T> {}

/// An integer of any type as a value.
pub fn integer_value<T: Copy + TryInto<i128> + TryInto<u128>>(integer: T) -> Value {
    integer.try_into().map_or_else(|_| Value::LargeInteger(integer.try_into().unwrap_or_default()), Value::Integer)
}

/// A member as a value: its name.
pub fn member_value<H: Handle>(domain: &Domain<H>, member: H) -> Value {
    Value::Text(domain.name(member).unwrap_or_default().into())
}

/// The values of one fact, read field by field.
pub struct Fields<'a>(pub &'a [Value]);

impl Fields<'_> {
    #[inline]
    fn read<T>(&self, field: usize, kind: &str, read: impl FnOnce(&Value) -> Option<T>) -> Result<T, BadValue> {
        self.0.get(field).and_then(read).ok_or_else(|| self.refuse(field, kind))
    }

    #[cold]
    fn refuse(&self, field: usize, kind: &str) -> BadValue {
        let reason =
            self.0.get(field).map_or("there is no value".to_owned(), |value| format!("{value} is not a valid {kind}"));
        BadValue { field, reason }
    }

    /// A `Symbol` field.
    #[inline]
    pub fn symbol(&self, field: usize) -> Result<Symbol, BadValue> {
        self.read(field, "text", |value| if let Value::Text(text) = value { Some(text.clone()) } else { None })
    }

    /// A `bool` field.
    #[inline]
    pub fn bool(&self, field: usize) -> Result<bool, BadValue> {
        self.read(field, "bool", |value| if let Value::Bool(value) = value { Some(*value) } else { None })
    }

    /// An `f64` field.
    #[inline]
    pub fn float(&self, field: usize) -> Result<f64, BadValue> {
        self.read(field, "f64", |value| if let Value::Float(value) = value { Some(value.get()) } else { None })
    }

    /// An integer field.
    #[inline]
    pub fn integer<T: TryFrom<i128> + TryFrom<u128>>(&self, field: usize) -> Result<T, BadValue> {
        self.read(field, std::any::type_name::<T>(), |value| match *value {
            Value::Integer(value) => value.try_into().ok(),
            Value::LargeInteger(value) => value.try_into().ok(),
            _ => None,
        })
    }

    /// A field of an enum with these variants.
    #[inline]
    pub fn variant<T: Copy>(&self, field: usize, variants: &[T]) -> Result<T, BadValue> {
        self.read(field, "variant", |value| match value {
            Value::Variant { index, .. } => variants.get(*index).copied(),
            _ => None,
        })
    }

    /// A field of a domain's type.
    #[inline]
    pub fn member<H: Handle>(&self, field: usize, domain: &Domain<H>) -> Result<H, BadValue> {
        let name = self.symbol(field)?;
        domain.find(&name).ok_or_else(|| no_member(field, &name, H::DOMAIN))
    }

    /// A field of the user's type with this name.
    pub fn parse<T: FromStr>(&self, field: usize, name: &str) -> Result<T, BadValue> {
        self.read(field, name, |value| if let Value::Text(text) = value { text.parse().ok() } else { None })
    }
}

#[cold]
fn no_member(field: usize, name: &Symbol, domain: &str) -> BadValue {
    let fix = format!("give its members first, as in {domain}=FILE with a column \"name\"");
    BadValue { field, reason: format!("{name:?} is not a member of the domain {domain}; {fix}") }
}
