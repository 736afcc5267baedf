//! What stands beside the digits of a number: a unit, a currency, or a multiple.

use std::borrow::Cow;

/// Words after a number that are part of it, in any case.
const MULTIPLES: &[&str] = &[
    "k", "thousand", "tsd", "mil", "mill", "mio", "mln", "million", "millions", "bn", "bil", "bln", "mrd", "mld",
    "billion", "billions", "tri", "trillion", "quad", "quadr", "quint", "sext", "sept", "lakh", "crore", "dozen",
];

/// Those that are units in another case.
const CAPITAL_MULTIPLES: &[&str] = &["M", "G", "T", "MM", "Mn", "万", "億", "亿"];

/// Any three capitals would take in `ERR 42`.
const CURRENCY_CODES: &[&str] = &[
    "USD", "EUR", "GBP", "JPY", "CNY", "CHF", "CAD", "AUD", "NZD", "INR", "BRL", "SEK", "NOK", "DKK", "PLN", "kr", "Rs",
];

pub enum Quantity<'a> {
    /// A number alone, or no number.
    Bare,
    InUnit {
        number: Cow<'a, str>,
        unit: &'a str,
    },
    /// With the word that scales it.
    Scaled(&'a str),
}

fn is_currency_sign(character: char) -> bool {
    matches!(character, '$' | '£' | '¥' | '¢' | '฿' | '￥' | '\u{20a0}'..='\u{20c0}')
}

fn is_digits_with_marks(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit() || "+-.,\u{2212}".contains(first))
        && text.ends_with(|last: char| last.is_ascii_digit())
}

/// Whether a column's name shows that its `K` is kelvins, and not thousands.
fn is_temperature(column: &str) -> bool {
    let mut words = column.split(|it: char| !it.is_alphabetic()).map(str::to_lowercase);
    words.any(|word| word.ends_with("temp") || word.contains("temperatur") || word.starts_with("kelvin"))
}

/// With a minus sign in front, if it is negative as accountants write it: `(1.5)`, `$ (1.5)` or `1.5-`.
pub fn negative(word: &str) -> Option<String> {
    let bracketed = || word.strip_suffix(')')?.split_once('(');
    let (currency, amount) = word.strip_suffix('-').map(|amount| ("", amount)).or_else(bracketed)?;
    let is_amount = amount.starts_with(|first: char| first.is_ascii_digit() || is_currency_sign(first))
        && amount.ends_with(|last: char| last.is_ascii_digit() || last == '%' || is_currency_sign(last));
    (is_amount && currency.trim_end().chars().all(is_currency_sign)).then(|| format!("-{currency}{amount}"))
}

impl<'a> Quantity<'a> {
    /// The `stated` words are units, whatever else they could be.
    pub fn of(word: &'a str, column: &str, stated: &[String]) -> Self {
        if let Some(price) = Self::of_price(word) {
            return price;
        }
        let Some((spaced, unit)) = split_suffix(word) else { return Self::Bare };
        let number = spaced.trim_end();
        let stem = unit.trim_end_matches(|last: char| last == '.' || last.is_whitespace() || is_currency_sign(last));
        // As in `1,5C`, `9OO` and `0xFF`.
        let is_slip = unit.len() == 1 && unit != "%" && unit != "$"
            || unit.starts_with(['O', 'o', 'l', 'I', 'x', 'X'])
            || unit.contains(|it: char| it.is_ascii_digit());
        if stated.iter().any(|stated| stated == unit) || (unit == "K" && is_temperature(column)) {
            Self::InUnit { number: number.into(), unit }
        } else if CAPITAL_MULTIPLES.contains(&stem) || MULTIPLES.iter().any(|it| it.eq_ignore_ascii_case(stem)) {
            Self::Scaled(unit)
        } else if unit.contains(char::is_whitespace) || (is_slip && number.len() == spaced.len()) {
            Self::Bare
        } else {
            Self::InUnit { number: number.into(), unit }
        }
    }

    /// Such as `£18.25` or `-US$ 5`.
    fn of_price(word: &'a str) -> Option<Self> {
        let negated = word.strip_prefix(['-', '\u{2212}']);
        let price = negated.unwrap_or(word.trim_start_matches('+'));
        let after_letters = price.trim_start_matches(|it: char| it.is_ascii_alphabetic());
        let amount = after_letters.strip_prefix(is_currency_sign).unwrap_or(after_letters);
        let unit = &price[..price.len() - amount.len()];
        if !(unit.ends_with(is_currency_sign) || CURRENCY_CODES.contains(&unit)) {
            return None;
        }
        let amount = amount.trim_start();
        if let Some((_, suffix)) = split_suffix(amount) {
            return Some(Self::Scaled(suffix));
        }
        let number = if negated.is_some() { format!("-{amount}").into() } else { amount.into() };
        is_digits_with_marks(amount).then_some(Self::InUnit { number, unit })
    }
}

/// Such as `12.5 °C`, `80%` or `15ms`. Any spaces stay with the number.
fn split_suffix(word: &str) -> Option<(&str, &str)> {
    let starts_suffix = |&(at, character): &(usize, char)| {
        let is_exponent = matches!(character, 'e' | 'E')
            && word[at + 1..].starts_with(|next: char| next.is_ascii_digit() || "+-".contains(next));
        (character.is_alphabetic() && !is_exponent) || "%‰°℃℉".contains(character) || is_currency_sign(character)
    };
    Some(word.split_at(word.char_indices().find(starts_suffix)?.0))
        .filter(|(number, _)| is_digits_with_marks(number.trim_end()))
}
