//! The flags that say how files are written, where a file cannot say so itself.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;
use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::TimeZone;

/// What the user has settled. Anything else is found from the file, or refused.
#[derive(Args, Clone, Debug, Default)]
pub struct FormFlags {
    /// The encoding of files without a byte-order mark, such as windows-1252 or shift_jis [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = FORMS)]
    pub encoding: Option<&'static Encoding>,

    /// What separates cells: one character, or `tab` [default: found from the header]
    #[arg(long, value_name = "CHARACTER", value_parser = delimiter, help_heading = FORMS)]
    pub delimiter: Option<u8>,

    /// What starts a number's fraction, which settles 1,234
    #[arg(long, value_name = "MARK", help_heading = FORMS)]
    pub decimal_mark: Option<DecimalMark>,

    /// The order of day, month and year, which settles 03/04/2024
    #[arg(long, value_name = "ORDER", help_heading = FORMS)]
    pub date_order: Option<DateOrder>,

    /// How times are spelled, in strptime's notation, such as "%d.%m.%Y %Hh%M"
    #[arg(long, value_name = "FORMAT", requires = "tick", help_heading = FORMS)]
    pub time_format: Option<String>,

    /// The zone of times that have none, such as Europe/Paris or +01:00 [default: UTC]
    #[arg(long, value_name = "ZONE", value_parser = time_zone, allow_hyphen_values = true, help_heading = FORMS)]
    pub time_zone: Option<TimeZone>,

    /// Which instant is meant by a local time that occurs twice, as summer time ends
    #[arg(long, value_name = "WHICH", help_heading = FORMS)]
    pub repeated_hour: Option<RepeatedHour>,

    /// What a time counts when it is a number [default: found from its size]
    #[arg(long, value_name = "UNIT", requires = "tick", help_heading = FORMS)]
    pub epoch_unit: Option<EpochUnit>,
}

const FORMS: &str = "How files are written";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DecimalMark {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum RepeatedHour {
    /// The first, in summer time
    Earlier,
    /// The second
    Later,
    /// The first until the file's clock steps back, and then the second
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
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    [label.to_owned(), label.replace(['-', '_'], "")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or("expected a name such as utf-8, utf-16le, windows-1252, macintosh, shift_jis or gbk")
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !matches!(byte, b'"' | b'\r' | b'\n') => Ok(byte),
        _ => Err("expected `tab`, or one ASCII character other than a quote or a line break"),
    }
}

fn time_zone(name: &str) -> Result<TimeZone, &'static str> {
    let zone = DateTimeParser::new().parse_time_zone(name);
    zone.map_err(|_| "expected a zone such as Europe/Paris or UTC, or an offset such as +01:00")
}
