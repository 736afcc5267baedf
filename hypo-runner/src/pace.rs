//! The flags that say how the stream's time may move, in ticks.

use std::time::{Duration, SystemTime};

use jiff::Timestamp;

use crate::error::Error;
use crate::options::{Options, duration};
use crate::time::{Notation, SECOND, TickLength, Time, Timeline};

/// The default gap is the longer of these two.
const DEFAULT_GAP: i128 = 366 * 24 * 3600 * SECOND;
const DEFAULT_GAP_TICKS: u64 = 1000;

/// How far the wall clock is taken to lag, so that a record stamped at the end of its tick can still arrive.
const TRANSIT: i128 = SECOND / 2;

/// How long ago a silent stream may have been looked at, without that holding the wall clock back.
const GLANCE: Duration = Duration::from_millis(150);

/// How a record arrives. The default gap applies only to pipes.
#[derive(Clone, Copy)]
pub enum Channel {
    File,
    Pipe,
}

#[derive(Clone, Copy)]
pub struct Pace {
    pub length: Option<TickLength>,
    pub start: Option<Time>,
    pub until: Option<Time>,
    pub lateness: u64,
    file_gap: Option<u64>,
    pipe_gap: Option<u64>,
    pub is_live: bool,
}

impl Pace {
    pub fn new(options: &Options) -> Result<Self, Error> {
        let start = time_flag("--start", options.start.as_deref(), options)?;
        let until = time_flag("--until", options.until.as_deref(), options)?;
        if start.zip(until).is_some_and(|(start, until)| until.tick < start.tick) {
            return Err(Error::Usage("--until is before --start".to_owned()));
        }
        let length = options.tick;
        let span = |flag: &str, text: &str| ticks(text, length).map_err(|why| Error::Usage(format!("{flag}: {why}")));
        let lateness = options.lateness.as_deref().map_or(Ok(0), |text| span("--lateness", text))?;
        let (file_gap, pipe_gap) = match options.max_gap.as_deref() {
            None => (None, length.map(|length| covering(DEFAULT_GAP, length).max(DEFAULT_GAP_TICKS))),
            Some("none") => (None, None),
            Some(text) => span("--max-gap", text).map(|gap| (Some(gap), Some(gap)))?,
        };
        Ok(Self { length, start, until, lateness, file_gap, pipe_gap, is_live: options.live })
    }

    /// How many ticks a record may be ahead of the stream.
    #[inline]
    pub fn max_gap(&self, channel: Channel) -> Option<u64> {
        match channel {
            Channel::File => self.file_gap,
            Channel::Pipe => self.pipe_gap,
        }
    }

    /// The tick that it is now, less the time of transit, if the stream is live.
    pub fn wall_clock(&self) -> Option<i64> {
        self.tick_ahead(-TRANSIT)
    }

    /// Likewise, but held back for streams that have been read only as far as some time.
    pub fn wall_clock_as_read(&self, caught_up: Option<SystemTime>) -> Option<i64> {
        let (length, now) = (self.length.filter(|_| self.is_live)?, SystemTime::now());
        let now = Timestamp::try_from(caught_up.map_or(now, |time| now.min(time + GLANCE))).ok()?;
        (now.as_nanosecond() - TRANSIT).div_euclid(length.nanoseconds()).try_into().ok()
    }

    /// Likewise the tick that it will be in so many nanoseconds.
    pub fn tick_ahead(&self, nanoseconds: i128) -> Option<i64> {
        let length = self.length.filter(|_| self.is_live)?;
        (Timestamp::now().as_nanosecond() + nanoseconds).div_euclid(length.nanoseconds()).try_into().ok()
    }

    pub fn timeline(&self, start: i64, notation: Notation) -> Timeline {
        Timeline { start, length: self.length, notation }
    }

    /// A tick of the data, for a message.
    pub fn show(&self, tick: i64, notation: Notation) -> String {
        self.timeline(tick, notation).moment(0).to_string()
    }
}

fn time_flag(flag: &str, text: Option<&str>, options: &Options) -> Result<Option<Time>, Error> {
    let read = |text| {
        let time = Time::of_flag(text, options.tick, &options.forms);
        time.map_err(
            |why| if duration(text).is_ok() { format!("{text:?} is a length, and this takes a time") } else { why },
        )
    };
    text.map(read).transpose().map_err(|why| Error::Usage(format!("{flag}: {why}")))
}

/// A length of time where ticks have one, and otherwise a number of ticks.
fn ticks(text: &str, length: Option<TickLength>) -> Result<u64, &'static str> {
    match length {
        None => text.parse().map_err(|_| "expected a number of ticks; a length of time needs --tick"),
        Some(_) if text.trim_end_matches(char::is_alphabetic) == "0" => Ok(0),
        Some(length) => Ok(covering(duration(text)?.as_nanos().cast_signed(), length)),
    }
}

/// The fewest ticks that last this long.
fn covering(nanoseconds: i128, length: TickLength) -> u64 {
    nanoseconds.unsigned_abs().div_ceil(length.nanoseconds().unsigned_abs()).try_into().unwrap_or(u64::MAX)
}
