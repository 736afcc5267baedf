//! From a cell to a value of a field's type.

use std::iter::once_with;
use std::num::IntErrorKind;

use hypo_runtime::Value;
use hypo_runtime::dynamic::FieldType;

use super::decode::NAME_THE_ENCODING;
use super::naming::is_alike;
use super::numbers::Numbers;
use super::plain_numbers;
use super::rows::Cell;
use crate::wording::{list, quoted};

/// What stands for no value in a column that is not text, in any case.
const MISSING: &[&str] = &[
    "NA", "N/A", "#N/A", "<NA>", "n.a.", "null", "nil", "None", "NaN", "\\N", "-", "--", "\u{2013}", "\u{2014}", "?",
    ".",
];

pub fn is_missing(word: &str) -> bool {
    word.is_empty() || MISSING.iter().any(|other| word.eq_ignore_ascii_case(other))
}

/// Adds the cell's value unless it is missing, or says why the field cannot take it.
pub fn read(cell: &Cell<'_>, ty: &FieldType, numbers: &mut Numbers, values: &mut Vec<Value>) -> Result<(), String> {
    if !read_plain(cell, ty, numbers, values) {
        values.extend(parse(cell, ty, numbers)?);
    }
    Ok(())
}

/// Does so for the commonest spellings, and says whether it has. They go straight into `values`, since moving a value
/// costs as much as reading it.
#[inline(always)]
pub fn read_plain(cell: &Cell<'_>, ty: &FieldType, numbers: &Numbers, values: &mut Vec<Value>) -> bool {
    let (bytes, has_points) = match cell {
        Cell::Text(bytes) => (&**bytes, numbers.has_points()),
        Cell::Number(bytes) => (*bytes, true),
        Cell::Null | Cell::Unusable(_) => return false,
    };
    match *ty {
        FieldType::Symbol | FieldType::Domain(_)
            if !bytes.trim_ascii().is_empty()
                && let Ok(text) = str::from_utf8(bytes) =>
        {
            values.extend(once_with(|| Value::Text(text.into())));
        }
        FieldType::Integer { max, .. }
            if let Some(number) = plain_numbers::natural(bytes)
                && u128::from(number) <= max =>
        {
            values.extend(once_with(|| Value::Integer(number.into())));
        }
        FieldType::Float
            if let Some(number) = plain_numbers::short_fraction(bytes)
                && (has_points || !bytes.contains(&b'.')) =>
        {
            values.extend(once_with(|| Value::Float(number.into())));
        }
        FieldType::Enum { variants, .. } if let Some(index) = position(variants, bytes) => {
            values.extend(once_with(|| Value::Variant { index, name: variants[index] }));
        }
        _ => return false,
    }
    true
}

#[inline]
fn position(variants: &[&str], word: &[u8]) -> Option<usize> {
    variants.iter().position(|variant| variant.as_bytes() == word)
}

/// The cell's value, nothing if it is missing, or why the field cannot take it.
#[inline(never)]
fn parse(cell: &Cell<'_>, ty: &FieldType, numbers: &mut Numbers) -> Result<Option<Value>, String> {
    let bytes = match cell {
        Cell::Text(bytes) => &**bytes,
        Cell::Number(bytes) => bytes,
        Cell::Null => return Ok(None),
        Cell::Unusable(why) => return Err((*why).to_owned()),
    };
    let text = utf8(bytes)?;
    let word = text.trim();
    let is_any = |words: &[&str]| words.iter().any(|other| word.eq_ignore_ascii_case(other));
    let is_nan = numbers.has_nan && word == "NaN";
    let mut plain = || if matches!(cell, Cell::Number(_)) { Ok(word.into()) } else { numbers.plain(word) };
    let shown = || quoted(word.as_bytes());
    let value = match *ty {
        FieldType::Symbol => Value::Text(text.into()),
        _ if word.is_empty() => return Ok(None),
        FieldType::Domain(_) | FieldType::Rust(_) => Value::Text(text.into()),
        FieldType::Enum { variants, .. } if let Some(index) = variant_like(variants, word) => {
            Value::Variant { index, name: variants[index] }
        }
        FieldType::Float if is_nan => Value::Float(f64::NAN.into()),
        _ if is_missing(word) => return Ok(None),
        FieldType::Integer { name, min, max } => integer(&plain()?, word.as_bytes(), name, min, max)?,
        FieldType::Float => float(&plain()?, word.as_bytes())?,
        FieldType::Bool if is_any(&["1", "1.0", "true", "t", "yes", "y", "on"]) => Value::Bool(true),
        FieldType::Bool if is_any(&["0", "0.0", "false", "f", "no", "n", "off"]) => Value::Bool(false),
        FieldType::Bool => return Err(format!("{} is not true or false", shown())),
        FieldType::Enum { name, variants } => {
            return Err(format!("{} is not a variant of {name}, which has {}", shown(), list(variants)));
        }
    };
    Ok(Some(value))
}

/// The variant with this name, or else the only one with a name like it.
fn variant_like(variants: &[&str], word: &str) -> Option<usize> {
    let mut alike = (0..variants.len()).filter(|&index| is_alike(variants[index], word));
    position(variants, word.as_bytes()).or_else(|| alike.next().filter(|_| alike.next().is_none()))
}

#[inline]
fn utf8(bytes: &[u8]) -> Result<&str, String> {
    str::from_utf8(bytes).map_err(|_| format!("{} is not valid UTF-8{NAME_THE_ENCODING}", quoted(bytes)))
}

/// The digits of a whole number that is written as a float is: `5.0`, as in a column with gaps, or `3.0E+01`.
fn whole_digits(text: &str) -> Option<String> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut digits = format!("{whole}{fraction}");
    let zeros = isize::from(exponent.parse::<i8>().ok()?) - fraction.len() as isize;
    if !digits.ends_with(|last: char| last.is_ascii_digit()) {
        return None;
    }
    if digits.trim_start_matches(['+', '-']).bytes().all(|digit| digit == b'0') {
        return Some(digits);
    }
    for _ in zeros..0 {
        digits.pop().filter(|&last| last == '0')?;
    }
    Some(digits + &"0".repeat(zeros.max(0).unsigned_abs()))
}

#[inline]
fn integer(text: &str, word: &[u8], name: &str, min: i128, max: u128) -> Result<Value, String> {
    let whole = text.contains(['.', 'e', 'E']).then(|| whole_digits(text)).flatten();
    let text = whole.as_deref().unwrap_or(text);
    let parsed = text.parse::<i128>();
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
fn float(text: &str, word: &[u8]) -> Result<Value, String> {
    let number: f64 = text.parse().map_err(|_| format!("{} is not a number", quoted(word)))?;
    if number.is_infinite() && word.iter().any(u8::is_ascii_digit) {
        return Err(format!("{} is out of range for f64", quoted(word)));
    }
    Ok(Value::Float(number.into()))
}
