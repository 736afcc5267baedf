//! From a cell to a value of a field's type.

use std::iter::once_with;
use std::num::IntErrorKind;

use hypo_runtime::Value;
use hypo_runtime::dynamic::FieldType;

use super::decimal;
use super::rows::Cell;
use crate::wording::{list, quoted};

/// Adds the cell's value unless it is missing, or says why the field cannot take it.
///
/// The commonest spellings go straight into `values`, since moving a value costs as much as reading it.
#[inline(always)]
pub fn read(cell: &Cell<'_>, ty: &FieldType, values: &mut Vec<Value>) -> Result<(), String> {
    let bytes = if let Cell::Text(bytes) = cell { &**bytes } else { &[] };
    match *ty {
        FieldType::Symbol | FieldType::Domain(_) if !bytes.trim_ascii().is_empty() => {
            let text = utf8(bytes)?;
            values.extend(once_with(|| Value::Text(text.into())));
        }
        FieldType::Integer { max, .. }
            if let Some(number) = decimal::natural(bytes)
                && u128::from(number) <= max =>
        {
            values.extend(once_with(|| Value::Integer(number.into())));
        }
        FieldType::Float if let Some(number) = decimal::short_fraction(bytes) => {
            values.extend(once_with(|| Value::Float(number.into())));
        }
        FieldType::Enum { variants, .. } if let Some(index) = position(variants, bytes) => {
            values.extend(once_with(|| Value::Variant { index, name: variants[index] }));
        }
        _ => values.extend(parse(cell, ty)?),
    }
    Ok(())
}

#[inline]
fn position(variants: &[&str], word: &[u8]) -> Option<usize> {
    variants.iter().position(|variant| variant.as_bytes() == word)
}

/// The cell's value, nothing if it is missing, or why the field cannot take it.
#[inline(never)]
fn parse(cell: &Cell<'_>, ty: &FieldType) -> Result<Option<Value>, String> {
    let bytes = match cell {
        Cell::Text(bytes) => &**bytes,
        Cell::Null => return Ok(None),
        Cell::Unusable(why) => return Err((*why).to_owned()),
    };
    let word = bytes.trim_ascii();
    let value = match *ty {
        FieldType::Symbol => Value::Text(utf8(bytes)?.into()),
        _ if word.is_empty() => return Ok(None),
        FieldType::Domain(_) | FieldType::Rust(_) => Value::Text(utf8(bytes)?.into()),
        FieldType::Integer { .. } | FieldType::Float if word == b"NA" => return Ok(None),
        FieldType::Integer { name, min, max } => integer(word, name, min, max)?,
        FieldType::Float => float(word)?,
        FieldType::Bool if word == b"1" || word.eq_ignore_ascii_case(b"true") => Value::Bool(true),
        FieldType::Bool if word == b"0" || word.eq_ignore_ascii_case(b"false") => Value::Bool(false),
        FieldType::Bool => return Err(format!("{} is not true or false", quoted(word))),
        FieldType::Enum { name, variants } => match position(variants, word) {
            Some(index) => Value::Variant { index, name: variants[index] },
            None => return Err(format!("{} is not a variant of {name}, which has {}", quoted(word), list(variants))),
        },
    };
    Ok(Some(value))
}

#[inline]
fn utf8(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map_err(|_| format!("{} is not valid UTF-8", quoted(bytes)))
}

#[inline]
fn integer(word: &[u8], name: &str, min: i128, max: u128) -> Result<Value, String> {
    let mut text = utf8(word)?;
    let mut parsed = text.parse::<i128>();
    // Tools that hold a column with gaps as floats write its integers as `5.0`.
    if parsed.is_err()
        && let Some(whole) = text.trim_end_matches('0').strip_suffix('.')
    {
        text = whole;
        parsed = whole.parse();
    }
    let value = match parsed {
        Ok(number) => (number >= min && (number < 0 || number.unsigned_abs() <= max)).then_some(Value::Integer(number)),
        Err(error) if matches!(error.kind(), IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) => {
            text.parse().ok().filter(|&number| number <= max).map(Value::LargeInteger)
        }
        Err(_) => return Err(format!("{} is not an integer", quoted(word))),
    };
    value.ok_or_else(|| format!("{} is out of range for {name} ({min} to {max})", quoted(word)))
}

#[inline]
fn float(word: &[u8]) -> Result<Value, String> {
    let number: f64 = utf8(word)?.parse().map_err(|_| format!("{} is not a number", quoted(word)))?;
    if number.is_infinite() && word.iter().any(u8::is_ascii_digit) {
        return Err(format!("{} is out of range for f64", quoted(word)));
    }
    Ok(Value::Float(number.into()))
}
