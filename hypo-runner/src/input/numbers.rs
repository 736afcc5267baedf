//! Numbers with decimal commas and grouped digits.

use std::borrow::Cow;
use std::ops::ControlFlow;

use super::flags::DecimalMark;
use super::rows::Rows;
use super::survey::Survey;
use crate::wording::quoted;

/// How far to look for a decimal comma before `1.234` is taken at face value. A later one is then an error.
const GLANCE: u64 = 1000;

/// What is known of how one file writes numbers.
pub struct Numbers {
    pub mark: Option<DecimalMark>,
    /// Whether `1.234` may well be a thousand, as it may between semicolons.
    doubts_points: bool,
    /// Whether `NaN` is a value, as in JSON, which has `null` for a missing one.
    pub has_nan: bool,
    /// Until it has been used.
    survey: Option<Survey>,
}

impl Numbers {
    pub fn new<R: Rows>(rows: &R, mark: Option<DecimalMark>, survey: Option<Survey>) -> Self {
        Self { mark, doubts_points: rows.doubts_points(), has_nan: !R::HAS_HEADER, survey }
    }

    #[inline]
    pub fn has_points(&self) -> bool {
        self.mark == Some(DecimalMark::Point)
    }

    /// The number as Rust writes it. What is no number in any spelling comes back as it is.
    pub fn plain<'a>(&mut self, word: &'a str) -> Result<Cow<'a, str>, String> {
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || (byte == b'.' && self.has_points());
        if word.bytes().all(is_plain) {
            return Ok(word.into());
        }
        let (point, comma) = (respell(word, DecimalMark::Point), respell(word, DecimalMark::Comma));
        if point == comma {
            return Ok(point.map_or(word.into(), Cow::Owned));
        }
        if self.mark.is_none() {
            let is_usual = !self.doubts_points && word.contains('.');
            let found = mark_shown(word).or_else(|| self.look(if is_usual { GLANCE } else { u64::MAX }));
            self.mark = found.or(is_usual.then_some(DecimalMark::Point));
        }
        let shown = || quoted(word.as_bytes());
        let (number, name) = match self.mark {
            Some(DecimalMark::Point) => (point, "point"),
            Some(DecimalMark::Comma) => (comma, "comma"),
            None => {
                let [point, comma] = [point, comma].map(Option::unwrap_or_default);
                let flags = format!("{point} with --decimal-mark point, or {comma} with --decimal-mark comma");
                return Err(format!("{} is ambiguous: it is {flags}", shown()));
            }
        };
        let misfit = || format!("{} does not fit the file's decimal {name} (set it with --decimal-mark)", shown());
        number.map(Cow::Owned).ok_or_else(misfit)
    }

    fn look(&mut self, row_limit: u64) -> Option<DecimalMark> {
        let mut mark = None;
        self.survey.take()?.visit(row_limit, &mut |word| {
            mark = mark_shown(word);
            if mark.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        mark
    }
}

/// The only mark with which the word is a number.
fn mark_shown(word: &str) -> Option<DecimalMark> {
    match (respell(word, DecimalMark::Point), respell(word, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// The number as Rust writes it, if it is one with this mark.
fn respell(word: &str, mark: DecimalMark) -> Option<String> {
    let (mark, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (sign, unsigned) = match word.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => ("-", rest),
        None => ("", word.strip_prefix('+').unwrap_or(word)),
    };
    let (digits, exponent) = unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split([other, ' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}']).collect();
    let is_grouped_well = match groups[..] {
        // Groups of two are Indian: 12,34,567.
        [first, ref middle @ .., last] => {
            matches!(first.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.len() < 3)
                && middle.iter().all(|group| group.len() == 3 || (group.len() == 2 && other == ','))
                && last.len() == 3
                && exponent.is_empty()
        }
        _ => !(whole.is_empty() && fraction.is_empty()),
    };
    let has_only_digits = groups.iter().chain([&fraction]).all(|part| part.bytes().all(|byte| byte.is_ascii_digit()));
    let point = if fraction.is_empty() { "" } else { "." };
    (is_grouped_well && has_only_digits).then(|| format!("{sign}{}{point}{fraction}{exponent}", groups.concat()))
}
