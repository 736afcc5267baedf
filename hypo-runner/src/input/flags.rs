//! The flags that say how files are written, where a file cannot say so itself.

use clap::{Args, ValueEnum};
use jiff::Timestamp;
use jiff::civil::Date;
use jiff::fmt::strtime;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::charset::Charset;
use super::dates::{self, DateOrder};

/// What the user has settled. Anything else is found from the file, or refused.
#[derive(Args, Clone, Debug, Default)]
pub struct FormFlags {
    /// The encoding of files without a byte-order mark, such as windows-1252 or shift_jis [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = Charset::named, help_heading = FORMS)]
    pub encoding: Option<Charset>,

    /// What separates cells: one character, `tab`, or `spaces` for any number of them [default: found from the header]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter, help_heading = FORMS)]
    pub delimiter: Option<Delimiter>,

    /// The names of the columns of CSV files that have no header, such as time,host,load
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = FORMS)]
    pub header: Vec<String>,

    /// A value that stands for none, in any field, such as NA or -999. May be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = FORMS)]
    pub missing: Vec<String>,

    /// A unit after numbers that could be taken for a multiple or a slip, such as K for kelvins. May be repeated
    #[arg(long, value_name = "TEXT", help_heading = FORMS)]
    pub unit: Vec<String>,

    /// What starts a number's fraction, which settles 1,234
    #[arg(long, value_name = "MARK", help_heading = FORMS)]
    pub decimal_mark: Option<DecimalMark>,

    /// The order of day, month and year, which settles 03/04/2024
    #[arg(long, value_name = "ORDER", help_heading = FORMS)]
    pub date_order: Option<DateOrder>,

    /// The day of all times that have no date, such as 2024-03-01
    #[arg(long, value_name = "DATE", value_parser = date, help_heading = FORMS)]
    pub date: Option<Date>,

    /// How times are spelled, in strptime's notation, such as "%d.%m.%Y %Hh%M"
    #[arg(long, value_name = "FORMAT", value_parser = time_format, help_heading = FORMS)]
    pub time_format: Option<String>,

    /// The zone of times that have none, such as Europe/Paris or +01:00 [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = time_zone, allow_hyphen_values = true, help_heading = FORMS)]
    pub time_zone: Option<TimeZone>,

    /// Which instant is meant by a local time that occurs twice, as summer time ends
    #[arg(long, value_name = "WHICH", help_heading = FORMS)]
    pub repeated_hour: Option<RepeatedHour>,

    /// What a time counts when it is a number [default: found from its size]
    #[arg(long, value_name = "UNIT", help_heading = FORMS)]
    pub epoch_unit: Option<EpochUnit>,
}

const FORMS: &str = "How files are written";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Delimiter {
    Byte(u8),
    /// One or more, as between columns that are lined up.
    Spaces,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum DecimalMark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum RepeatedHour {
    /// The first, in summer time
    Earlier,
    /// The second
    Later,
    /// The first until the file's clock steps back by five minutes or more, and then the second
    FileOrder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum EpochUnit {
    S,
    Ms,
    Us,
    Ns,
    /// A spreadsheet's days since 1899-12-30
    Excel,
    /// 100 ns since 1601, as in a FILETIME
    #[value(alias = "filetime")]
    Windows,
    /// Microseconds since 1601, as Chrome counts
    Webkit,
    /// 100 ns since the year 1, as in a DateTime's Ticks
    Dotnet,
}

fn delimiter(text: &str) -> Result<Delimiter, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Delimiter::Byte(b'\t')),
        b"spaces" => Ok(Delimiter::Spaces),
        &[byte] if !matches!(byte, b'"' | b'\r' | b'\n') => Ok(Delimiter::Byte(byte)),
        _ => Err("expected `tab`, `spaces`, or one ASCII character other than a quote or a line break"),
    }
}

fn date(text: &str) -> Result<Date, &'static str> {
    Date::strptime("%Y-%m-%d", text).map_err(|_| "expected a date such as 2024-03-01")
}

/// Refuses a format that cannot read what it writes.
fn time_format(format: &str) -> Result<String, String> {
    // Each part has two digits, so that none runs into the next.
    let sample = Timestamp::constant(1_732_358_756, 123_456_789).to_zoned_datetime(TimeZone::UTC);
    let read_back = || {
        let parts = strtime::parse(format, strtime::format(format, &sample)?)?;
        if parts.timestamp().is_some() { Ok(()) } else { parts.to_datetime().map(drop) }
    };
    read_back().map(|()| format.to_owned()).map_err(|error| format!("no time can be read with it: {error}"))
}

fn time_zone(name: &str) -> Result<TimeZone, &'static str> {
    // POSIX would take `UTC+2` to be west of Greenwich.
    let after_utc = name.split_at_checked(3).filter(|(start, _)| ["utc", "gmt"].contains(&&*start.to_lowercase()));
    let zone = match after_utc.map_or(name, |(_, rest)| rest) {
        offset
            if offset.starts_with(['+', '-'])
                && let Some(offset) = dates::offset(offset) =>
        {
            Ok(TimeZone::fixed(offset))
        }
        _ => DateTimeParser::new().parse_time_zone(name),
    };
    zone.map_err(|_| match jiff::tz::db().is_definitively_empty() {
        true => "this system has no database of zones; install tzdata or name one in TZDIR, or give an offset such as +01:00",
        false => "expected a zone such as Europe/Paris or UTC, or an offset such as +01:00",
    })
}
