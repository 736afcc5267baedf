//! Between the data's own times and the engine's ticks.

use std::fmt;
use std::str::FromStr;

use jiff::{Span, SpanRelativeTo, Timestamp};

/// In nanoseconds.
pub const SECOND: i128 = 1_000_000_000;

/// The length of a tick: a positive number of nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct TickLength(i128);

impl TickLength {
    pub fn nanoseconds(self) -> i128 {
        self.0
    }

    /// The tick that holds this many unix nanoseconds.
    pub fn tick_at(self, nanoseconds: i128) -> i128 {
        nanoseconds.div_euclid(self.0)
    }

    /// How far into its tick an instant is.
    pub fn past_tick(self, nanoseconds: i128) -> u64 {
        (nanoseconds - self.tick_at(nanoseconds) * self.0) as u64
    }

    /// Whether every tick starts on a multiple of this many seconds.
    pub fn is_whole(self, seconds: i128) -> bool {
        self.0 % (seconds * SECOND) == 0
    }
}

impl From<std::time::Duration> for TickLength {
    fn from(length: std::time::Duration) -> Self {
        Self(length.as_nanos().cast_signed().max(1))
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
    /// The nanoseconds that rounding took off. They tell a record that is sent again from a new one like it.
    pub past_tick: u64,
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
