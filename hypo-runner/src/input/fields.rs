//! What one file's cells mean beyond their types: the values of `--missing`, and the units of its columns.

use std::borrow::Cow;
use std::collections::BTreeMap;

use hypo_runtime::Value;
use hypo_runtime::dynamic::FieldType;

use super::decode::narrowed;
use super::flags::FormFlags;
use super::numbers::Numbers;
use super::rows::Cell;
use super::units::{Quantity, negative};
use super::value;
use crate::error::RAW_NUMBERS;
use crate::wording::{note, quoted};

/// What a column of text is likely to mean no value by.
const PLACEHOLDERS: [&str; 8] = ["-", "NA", "N/A", "NaN", "nan", "null", "NULL", "\\N"];

/// Larger numbers may be equal as `f64` though they differ.
const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// Where a cell is.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub name: &'a String,
    pub ty: &'a FieldType,
    /// Whether it has given a fact. A unit that turns up only then is a slip, or another scale.
    pub is_settled: bool,
}

pub struct Fields {
    pub numbers: Numbers,
    missing: Vec<String>,
    missing_numbers: Vec<f64>,
    stated_units: Vec<String>,
    /// By column.
    pub units: BTreeMap<String, String>,
    /// Whether there are neither.
    is_plain: bool,
    /// The first that was read as text.
    pub placeholder: Option<&'static str>,
}

impl Fields {
    pub fn new(numbers: Numbers, flags: &FormFlags, units: BTreeMap<String, String>) -> Self {
        let missing: Vec<_> = flags.missing.iter().map(|text| text.trim().to_owned()).collect();
        let as_numbers = missing.iter().filter_map(|text| text.replace(',', ".").parse::<f64>().ok());
        let missing_numbers = as_numbers.filter(|number| number.abs() < EXACT).collect();
        Self {
            numbers,
            is_plain: missing.is_empty() && units.is_empty(),
            missing,
            missing_numbers,
            stated_units: flags.unit.clone(),
            units,
            placeholder: None,
        }
    }

    /// Adds the cell's value if that takes no thought, and says whether it has.
    #[inline(always)]
    pub fn read_plain(&mut self, cell: &Cell<'_>, ty: &FieldType, values: &mut Vec<Value>) -> bool {
        self.is_plain && {
            self.see_text(cell, ty);
            value::read_plain(cell, ty, &self.numbers, values)
        }
    }

    #[inline(always)]
    fn see_text(&mut self, cell: &Cell<'_>, ty: &FieldType) {
        if let (FieldType::Symbol, Cell::Text(text)) = (ty, cell)
            && matches!(**text, [b'N' | b'n' | b'\\', ..] | [b'-'])
            && self.placeholder.is_none()
        {
            self.placeholder = PLACEHOLDERS.into_iter().find(|word| word.as_bytes() == &**text);
        }
    }

    /// Adds the cell's value unless it is missing, or says why the field cannot take it.
    pub fn read(&mut self, cell: &Cell<'_>, column: Column<'_>, values: &mut Vec<Value>) -> Result<(), String> {
        let word = cell.bytes().and_then(|bytes| str::from_utf8(bytes).ok()).map(str::trim);
        let Some(word) = word else { return value::read(cell, column.ty, &mut self.numbers, values) };
        if self.missing.iter().any(|missing| missing == word) {
            return Ok(());
        }
        if !matches!(column.ty, FieldType::Integer { .. } | FieldType::Float) {
            self.see_text(cell, column.ty);
            return value::read(cell, column.ty, &mut self.numbers, values);
        }
        if let Cow::Owned(narrow) = narrowed(word) {
            return self.read(&Cell::Text(narrow.as_bytes().into()), column, values);
        }
        if let Some(signed) = negative(word) {
            return self.read(&Cell::Text(signed.as_bytes().into()), column, values);
        }
        let shown = || quoted(word.as_bytes());
        let (number, unit) = match Quantity::of(word, column.name, &self.stated_units) {
            Quantity::Bare => (word.into(), ""),
            Quantity::InUnit { .. } if column.is_settled && !self.units.contains_key(column.name) => {
                return Err(format!("{} is not a number like those above it; {RAW_NUMBERS}", shown()));
            }
            Quantity::InUnit { number, unit } => (number, unit),
            Quantity::Scaled(by)
                if by.len() <= 2 && word.starts_with(|first: char| first.is_ascii_digit() || first == '-') =>
            {
                return Err(format!(
                    "{} is not a number in full; give --unit {by} if that is a unit, or {RAW_NUMBERS}",
                    shown()
                ));
            }
            Quantity::Scaled(_) => return Err(format!("{} is not a number in full; {RAW_NUMBERS}", shown())),
        };
        let number = &*number;
        let is_quantity = number.contains(|digit| matches!(digit, '1'..='9')) && !self.is_missing_number(cell, number);
        match self.units.get(column.name) {
            Some(known) if known != unit && is_quantity => {
                return Err(format!(
                    "{} is not in the column's unit, {}; {RAW_NUMBERS}",
                    shown(),
                    quoted(known.as_bytes())
                ));
            }
            None if !unit.is_empty() => {
                note(&format!(
                    "note: the numbers of {:?} are read without their unit, {}",
                    column.name,
                    quoted(unit.as_bytes())
                ));
                self.units.insert(column.name.clone(), unit.to_owned());
                self.is_plain = false;
            }
            _ if unit.is_empty() => return self.read_number(cell, word, column.ty, values),
            _ => {}
        }
        self.read_number(&Cell::Text(number.as_bytes().into()), number, column.ty, values)
    }

    fn is_missing_number(&mut self, cell: &Cell<'_>, word: &str) -> bool {
        !self.missing_numbers.is_empty() && {
            let plain = if matches!(cell, Cell::Number(_)) { Ok(word.into()) } else { self.numbers.plain(word) };
            plain.is_ok_and(|plain| plain.parse().is_ok_and(|number| self.missing_numbers.contains(&number)))
        }
    }

    /// `word` is the cell's text.
    fn read_number(
        &mut self,
        cell: &Cell<'_>,
        word: &str,
        ty: &FieldType,
        values: &mut Vec<Value>,
    ) -> Result<(), String> {
        if self.is_missing_number(cell, word) {
            return Ok(());
        }
        value::read(cell, ty, &mut self.numbers, values).map_err(|why| {
            match word.contains(|it: char| it.is_ascii_digit()) {
                true => why,
                false => format!("{why}; if it stands for no value, give --missing {}", quoted(word.as_bytes())),
            }
        })
    }
}
