//! Between the data's own times and the engine's ticks.

use std::fmt;
use std::str::FromStr;

use jiff::fmt::temporal::Pieces;
use jiff::tz::TimeZone;
use jiff::{Span, SpanRelativeTo, Timestamp};

use crate::wording::quoted;

/// In nanoseconds.
pub const SECOND: i128 = 1_000_000_000;

/// The length of a tick: a positive number of nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct TickLength(i128);

impl TickLength {
    pub fn nanoseconds(self) -> i128 {
        self.0
    }

    /// Whether every tick starts on a multiple of this many seconds.
    pub fn is_whole(self, seconds: i128) -> bool {
        self.0 % (seconds * SECOND) == 0
    }
}

impl FromStr for TickLength {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let span: Span =
            text.parse().map_err(|_| "expected a length with a unit, such as 500ms, 30s, 10m, 1h or 1d")?;
        let length = span.to_duration(SpanRelativeTo::days_are_24_hours());
        let nanoseconds =
            length.map_err(|_| "months and years have no fixed length; use days, such as 30d")?.as_nanos();
        if nanoseconds > 0 { Ok(Self(nanoseconds)) } else { Err("a tick must be longer than zero") }
    }
}

/// How a time is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub enum Notation {
    /// A tick, or unix seconds where ticks have a length.
    Number,
    /// ISO 8601.
    Timestamp,
}

/// A time of the data, rounded down to its tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    /// Counted from the data's zero, not from the start of the stream.
    pub tick: i64,
    pub notation: Notation,
}

impl Time {
    /// Reads a number or a timestamp, or says why it cannot.
    pub fn parse(bytes: &[u8], length: Option<TickLength>) -> Result<Self, String> {
        let refuse = |why: &str| format!("{} {why}", quoted(bytes));
        let text = str::from_utf8(bytes.trim_ascii()).map_err(|_| refuse("is not a time"))?;
        if let (None, Ok(tick)) = (length, text.parse()) {
            return Ok(Self { tick, notation: Notation::Number });
        }
        let (nanoseconds, notation) = match decimal_nanoseconds(text) {
            Some(nanoseconds) => (nanoseconds, Notation::Number),
            None => (timestamp(text).map_err(|why| refuse(&why))?.as_nanosecond(), Notation::Timestamp),
        };
        let tick = match (length, notation) {
            (Some(TickLength(length)), _) => nanoseconds.div_euclid(length),
            (None, Notation::Number) if nanoseconds % SECOND == 0 => nanoseconds / SECOND,
            (None, Notation::Number) => {
                return Err(refuse("is not a whole tick; if it is seconds, give a tick's length, such as --tick 1s"));
            }
            (None, Notation::Timestamp) => {
                return Err(refuse("is a timestamp, so give the length of a tick, such as --tick 10m"));
            }
        };
        Ok(Self { tick: tick.try_into().map_err(|_| refuse("is out of range for a time"))?, notation })
    }
}

/// A decimal number of seconds, exactly and rounded down, which going through `f64` would not give.
fn decimal_nanoseconds(text: &str) -> Option<i128> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let seconds: i128 = whole.parse().ok()?;
    if !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let digits = fraction.bytes().chain(std::iter::repeat(b'0')).take(9);
    let mut part = digits.fold(0, |sum, digit| sum * 10 + i128::from(digit - b'0'));
    if whole.starts_with('-') {
        part = -part - i128::from(fraction.bytes().skip(9).any(|digit| digit != b'0'));
    }
    seconds.checked_mul(SECOND)?.checked_add(part)
}

fn timestamp(text: &str) -> Result<Timestamp, String> {
    let pieces = Pieces::parse(text)
        .map_err(|_| "is not a time: expected an integer, or a valid ISO 8601 time such as 2024-03-01T10:00:00Z")?;
    let civil = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    let instant = match pieces.to_numeric_offset() {
        Some(offset) => offset.to_timestamp(civil),
        None => pieces
            .to_time_zone()
            .and_then(|zone| zone.unwrap_or(TimeZone::UTC).to_ambiguous_timestamp(civil).unambiguous()),
    };
    instant.map_err(|error| format!("is not a time: {error}"))
}

/// Where the stream starts among the data's times, and how they are written.
#[derive(Clone, Copy, Debug)]
pub struct Timeline {
    /// The data's tick that is the engine's tick 0.
    pub start: i64,
    pub length: Option<TickLength>,
    pub notation: Notation,
}

impl Timeline {
    /// When one of the engine's ticks begins, in the data's own terms.
    pub fn moment(&self, engine_tick: impl Into<i128>) -> Moment {
        let tick = i128::from(self.start) + engine_tick.into();
        let Some(TickLength(length)) = self.length else { return Moment::Tick(tick) };
        let nanoseconds = tick.saturating_mul(length);
        // Beyond the year 9999 there is no timestamp to write.
        let in_calendar = (Timestamp::MIN.as_nanosecond()..=Timestamp::MAX.as_nanosecond()).contains(&nanoseconds);
        let timestamp = (self.notation == Notation::Timestamp && in_calendar).then_some(nanoseconds);
        timestamp
            .and_then(|nanoseconds| Timestamp::from_nanosecond(nanoseconds).ok())
            .map_or(Moment::Unix { nanoseconds }, Moment::Timestamp)
    }
}

/// The beginning of a tick, as the output shows it.
#[derive(Clone, Copy, Debug)]
pub enum Moment {
    Tick(i128),
    Unix { nanoseconds: i128 },
    Timestamp(Timestamp),
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Tick(tick) => write!(f, "{tick}"),
            Self::Timestamp(timestamp) => write!(f, "{timestamp}"),
            Self::Unix { nanoseconds } if nanoseconds % SECOND == 0 => write!(f, "{}", nanoseconds / SECOND),
            Self::Unix { nanoseconds } => {
                let sign = if nanoseconds < 0 { "-" } else { "" };
                let fraction = format!("{:09}", (nanoseconds % SECOND).abs());
                write!(f, "{sign}{}.{}", (nanoseconds / SECOND).abs(), fraction.trim_end_matches('0'))
            }
        }
    }
}
