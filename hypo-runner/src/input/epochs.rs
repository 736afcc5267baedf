//! Times that are numbers: what they count, and when they may be something else.

use std::ops::Range;

use jiff::Timestamp;
use jiff::fmt::strtime;
use jiff::tz::TimeZone;

use super::flags::EpochUnit;
use crate::time::{SECOND, TickLength};

/// In Unix seconds, when the counts of Windows and of .NET start.
const YEAR_1601: i128 = -11_644_473_600;
const YEAR_1: i128 = -62_135_596_800;

/// A spreadsheet's number for 1970-01-01.
const EXCEL_UNIX_DAY: i128 = 25_569;

/// Counts that pass for Unix times, and the years in which each is the likelier. .NET's fall on the nanoseconds of 1990,
/// so their span is kept short.
const RIVALS: [(EpochUnit, &str, Range<i16>); 3] = [
    (EpochUnit::Windows, "windows", 1980..2100),
    (EpochUnit::Webkit, "webkit", 1980..2100),
    (EpochUnit::Dotnet, "dotnet", 2002..2060),
];

/// Fractions of a second that reach this year are not what was meant.
const IMPLAUSIBLE_YEAR: i16 = 2200;

impl EpochUnit {
    /// For a number in billionths. As seconds, 10^11 would be past the year 5000; as milliseconds, it is in 1973.
    pub(super) fn by_size(number: i128) -> Self {
        match number.unsigned_abs().max(1).ilog10().saturating_sub(9) {
            ..11 => Self::S,
            11..14 => Self::Ms,
            14..17 => Self::Us,
            _ => Self::Ns,
        }
    }

    /// Since 1970, for a number in billionths of this unit.
    pub(super) fn nanoseconds(self, number: i128) -> i128 {
        match self {
            Self::S => number,
            Self::Ms => number.div_euclid(1_000),
            Self::Us => number.div_euclid(1_000_000),
            Self::Ns => number.div_euclid(SECOND),
            Self::Windows => number.div_euclid(SECOND / 100) + YEAR_1601 * SECOND,
            Self::Webkit => number.div_euclid(1_000_000) + YEAR_1601 * SECOND,
            Self::Dotnet => number.div_euclid(SECOND / 100) + YEAR_1 * SECOND,
            Self::Excel => {
                // A third of a day has no exact decimal, so the nearest second is meant.
                let exact = number.saturating_sub(EXCEL_UNIX_DAY * SECOND).saturating_mul(86_400);
                exact.saturating_add(SECOND / 2).div_euclid(SECOND).saturating_mul(SECOND)
            }
        }
    }

    fn year(self, number: i128) -> Option<i16> {
        Some(TimeZone::UTC.to_datetime(instant(self.nanoseconds(number)).ok()?).year())
    }
}

/// The library's own conversion from nanoseconds does not check its range.
pub fn instant(nanoseconds: i128) -> Result<Timestamp, jiff::Error> {
    let second = i64::try_from(nanoseconds.div_euclid(SECOND)).unwrap_or(i64::MAX);
    Timestamp::new(second, nanoseconds.rem_euclid(SECOND) as i32)
}

/// Refuses a file's first number if it is as likely to be a time of another kind.
pub fn check_is_unix_time(text: &str, number: i128, length: TickLength) -> Result<(), String> {
    if let Some(format) = compact_format(text) {
        return Err(format!("is ambiguous: give --time-format {format} for a date, or --epoch-unit for a count"));
    }
    let is_recent_day = (36_526..55_000).contains(&(number / SECOND));
    if is_recent_day && length.is_whole(if number % SECOND == 0 { 60 } else { 1 }) {
        return Err("is ambiguous: give --epoch-unit excel for a spreadsheet's date, or --epoch-unit s".into());
    }
    let unit = EpochUnit::by_size(number);
    let Some(year) = unit.year(number).filter(|_| unit != EpochUnit::S) else { return Ok(()) };
    for (rival, name, years) in RIVALS {
        if let Some(other) = rival.year(number).filter(|other| years.contains(other)) {
            let own = format!("{unit:?}").to_lowercase();
            return Err(format!(
                "is ambiguous: it is in {other} with --epoch-unit {name}, or in {year} with --epoch-unit {own}"
            ));
        }
    }
    if year >= IMPLAUSIBLE_YEAR {
        return Err(format!("would be in the year {year} as a Unix time; give --time-format or --epoch-unit"));
    }
    Ok(())
}

/// The format in which the digits are a date that is likely enough.
fn compact_format(text: &str) -> Option<String> {
    let (whole, fraction) = text.split_at(text.find(['.', ',']).unwrap_or(text.len()));
    // As a column of floats is written.
    let zeros = if fraction.bytes().skip(1).all(|digit| digit == b'0') { fraction } else { "" };
    let long = match (whole.len(), fraction.len()) {
        (8, 7) => format!("%Y%m%d{}%H%M%S", &fraction[..1]),
        (8, _) => format!("%Y%m%d{zeros}"),
        (10, _) => format!("%Y%m%d%H{zeros}"),
        (12, _) => format!("%Y%m%d%H%M{zeros}"),
        (14, 0) => "%Y%m%d%H%M%S".to_owned(),
        (14, _) if fraction.starts_with('.') => "%Y%m%d%H%M%S%.f".to_owned(),
        (14, _) => "%Y%m%d%H%M%S,%f".to_owned(),
        (15..=23, 0) => "%Y%m%d%H%M%S%f".to_owned(),
        _ => return None,
    };
    let fits = |format: &str, years: Range<i16>| {
        strtime::parse(format, text)
            .and_then(|parts| parts.to_datetime())
            .is_ok_and(|civil| years.contains(&civil.year()))
    };
    match text.len() {
        // Nanoseconds of the 2030s have 19 digits, and no format does.
        _ if whole.len() != 19 && fits(&long, 1900..2100) => Some(long),
        // Any earlier year would be the Unix seconds of our own time.
        10 if fits("%y%m%d%H%M", 2022..2050) => Some("%y%m%d%H%M".to_owned()),
        12 if fits("%y%m%d%H%M%S", 2010..2050) => Some("%y%m%d%H%M%S".to_owned()),
        _ => None,
    }
}

/// A decimal number times 10^9, exactly and rounded down, which going through `f64` would not give.
pub fn billionths(text: &str) -> Option<i128> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    // A comma before three digits may group them.
    let comma = || digits.split_once(',').filter(|(whole, fraction)| fraction.len() != 3 || whole.len() > 3);
    let (whole, fraction) = digits.split_once('.').or_else(comma).unwrap_or((digits, ""));
    let mut number: i128 = whole.parse().ok()?;
    let places = usize::try_from(9 + i16::from(exponent.parse::<i8>().ok()?)).ok()?;
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let sign = if whole.starts_with('-') { -1 } else { 1 };
    for digit in fraction.bytes().chain(std::iter::repeat(b'0')).take(places) {
        number = number.checked_mul(10)?.checked_add(sign * i128::from(digit - b'0'))?;
    }
    number.checked_sub(i128::from(sign < 0 && fraction.bytes().skip(places).any(|digit| digit != b'0')))
}
