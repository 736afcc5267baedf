//! From the text of a time to its tick.

use std::ops::ControlFlow;

use jiff::civil::{Date, DateTime};
use jiff::fmt::strtime;
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::dates::{DateOrder, Spelled, ZoneName};
use super::decode::narrowed;
use super::epochs::{self, billionths};
use super::flags::{EpochUnit, FormFlags};
use super::source::Learnt;
use super::survey::Survey;
use super::time_cells::{Piece, spelled};
use super::zones;
use crate::time::{Notation, SECOND, TickLength, Time};
use crate::wording::quoted;

const NOT_A_TIME: &str = "is not a time: expected a number, or a valid date such as 2024-03-01T10:00:00Z; describe \
                          other spellings with --time-format, and name several columns as --time-column A,B";

const NO_DATE: &str = "has no date; give --date, or --time-column DATE,TIME if another column has it";

/// Under `--date`, a longer step back is more likely the next day than disorder.
const LONGEST_STEP_BACK: SignedDuration = SignedDuration::from_hours(1);

const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// Reads the times of one file, and remembers what they show of its conventions.
pub struct Times {
    length: Option<TickLength>,
    flags: FormFlags,
    /// The orders that fit all dates so far.
    orders: Vec<DateOrder>,
    /// Until it has been used.
    pub survey: Option<Survey>,
    has_read_number: bool,
    last_local: Option<Timestamp>,
    /// The last that was given its date by `--date`.
    last_of_day: Option<Timestamp>,
    /// Whether neither a time nor a flag has said what its zone is.
    pub has_assumed_utc: bool,
}

/// What a timestamp says.
enum Written {
    Instant(Timestamp),
    Civil(DateTime, Option<Offset>, Option<TimeZone>),
}

impl Time {
    /// Reads the time that a flag gives: like those of the files, or in a usual spelling despite `--time-format`.
    pub fn of_flag(text: &str, length: Option<TickLength>, flags: &FormFlags) -> Result<Self, String> {
        let read = |flags| Times::new(length, flags, None).read(text.as_bytes());
        read(flags.clone()).or_else(|why| read(FormFlags { time_format: None, ..flags.clone() }).map_err(|_| why))
    }
}

impl Times {
    pub fn new(length: Option<TickLength>, flags: FormFlags, survey: Option<Survey>) -> Self {
        let orders = flags.date_order.map_or(ORDERS.to_vec(), |order| vec![order]);
        Self {
            length,
            flags,
            orders,
            survey,
            has_read_number: false,
            last_local: None,
            last_of_day: None,
            has_assumed_utc: false,
        }
    }

    /// Its part of what the file has settled.
    pub fn learnt(&self) -> Learnt {
        Learnt {
            ruled_out: ORDERS.map(|order| (!self.orders.contains(&order)).then_some(order)),
            has_read_number: self.has_read_number,
            last_local: self.last_local.map(Timestamp::as_nanosecond),
            ..Learnt::default()
        }
    }

    pub fn recall(&mut self, learnt: Learnt) {
        self.orders.retain(|&order| !learnt.ruled_out.contains(&Some(order)));
        self.has_read_number = learnt.has_read_number;
        self.last_local = learnt.last_local.and_then(|nanoseconds| Timestamp::from_nanosecond(nanoseconds).ok());
    }

    /// The text of a time in several cells. `--time-format` reads them as they are, with a space between each two.
    pub fn joined(&self, pieces: &[Piece<'_>]) -> String {
        match self.flags.time_format {
            Some(_) => pieces.iter().map(|piece| piece.text).collect::<Vec<_>>().join(" "),
            None => spelled(pieces),
        }
    }

    /// Reads a number or a timestamp, or says why it cannot.
    pub fn read(&mut self, bytes: &[u8]) -> Result<Time, String> {
        let text = str::from_utf8(bytes).map_err(|_| NOT_A_TIME.to_owned());
        text.and_then(|text| self.time(narrowed(text).trim())).map_err(|why| format!("{} {why}", quoted(bytes)))
    }

    fn time(&mut self, text: &str) -> Result<Time, String> {
        if let (None, Ok(tick)) = (self.length, text.parse()) {
            return Ok(Time { tick, notation: Notation::Number, past_tick: 0 });
        }
        let number = if self.flags.time_format.is_some() { None } else { billionths(text) };
        let (since_zero, notation) = match (number, self.length) {
            (Some(number), None) if number % SECOND == 0 => (number / SECOND, Notation::Number),
            (Some(_), None) => {
                return Err("is not a whole tick; if it is seconds, give a tick's length, such as --tick 1s".into());
            }
            (None, None) if Pieces::parse(text).is_ok() || Spelled::parse(text).is_some() => {
                return Err("is a timestamp, so give the length of a tick, such as --tick 10m".into());
            }
            (None, None) => return Err(NOT_A_TIME.into()),
            (Some(_), Some(_)) if self.flags.date.is_some() => {
                return Err("is a number, but --date is for times such as 14:28:36".into());
            }
            (Some(number), Some(length)) => self.epoch(text, number, length)?,
            (None, Some(_)) if self.flags.time_format.is_none() && is_time_of_day(text) => {
                (self.on_given_date(text)?.as_nanosecond(), Notation::Timestamp)
            }
            (None, Some(_)) => (self.timestamp(text)?.as_nanosecond(), Notation::Timestamp),
        };
        let (tick, past_tick) = match self.length {
            Some(length) => (length.tick_at(since_zero), length.past_tick(since_zero)),
            None => (since_zero, 0),
        };
        Ok(Time { tick: tick.try_into().map_err(|_| "is out of range for a time")?, notation, past_tick })
    }

    /// Unix nanoseconds for a number, given in billionths of its unit.
    fn epoch(&mut self, text: &str, number: i128, length: TickLength) -> Result<(i128, Notation), String> {
        if !self.has_read_number && self.flags.epoch_unit.is_none() {
            epochs::check_is_unix_time(text, number, length)?;
            self.has_read_number = true;
        }
        let unit = self.flags.epoch_unit.unwrap_or_else(|| EpochUnit::by_size(number));
        let nanoseconds = unit.nanoseconds(number);
        Ok(match unit {
            EpochUnit::S => (nanoseconds, Notation::Number),
            // These count on a local clock.
            EpochUnit::Excel | EpochUnit::Dotnet => {
                let civil = TimeZone::UTC.to_datetime(epochs::instant(nanoseconds).map_err(invalid)?);
                (self.local(civil, None)?.as_nanosecond(), Notation::Timestamp)
            }
            _ => (nanoseconds, Notation::Timestamp),
        })
    }

    fn on_given_date(&mut self, time_of_day: &str) -> Result<Timestamp, String> {
        let date = self.flags.date.ok_or(NO_DATE)?;
        let instant = self.timestamp(&format!("{date} {time_of_day}")).map_err(|why| match why == NOT_A_TIME {
            true => "is not a time of day, such as 14:28:36 or 2:28 PM".to_owned(),
            false => why,
        })?;
        if self.last_of_day.is_some_and(|last| last.duration_since(instant) > LONGEST_STEP_BACK) {
            return Err("is over an hour before the time above it; --date is for records of one day, in order".into());
        }
        Ok(*self.last_of_day.insert(instant))
    }

    fn timestamp(&mut self, text: &str) -> Result<Timestamp, String> {
        let written = self.written(text).or_else(|why| {
            let midnight = start_of_same_day(text).and_then(|start| self.written(&start).ok());
            match midnight {
                Some(Written::Civil(civil, offset, zone)) if civil.time() == jiff::civil::Time::midnight() => {
                    Ok(Written::Civil(civil.tomorrow().map_err(invalid)?, offset, zone))
                }
                _ => Err(why),
            }
        });
        let mut written = written?;
        if let Written::Civil(civil, ..) = &mut written
            && civil.second() == 59
            && self.is_leap_second(text)
        {
            *civil = civil.with().subsec_nanosecond(999_999_999).build().map_err(invalid)?;
        }
        match written {
            Written::Instant(timestamp) => Ok(timestamp),
            Written::Civil(civil, Some(offset), _) => offset.to_timestamp(civil).map_err(invalid),
            Written::Civil(civil, None, zone) => self.local(civil, zone),
        }
    }

    /// The library reads second 60 as 59 and does not say so. In any format, a `60` is the second if changing it shows.
    fn is_leap_second(&mut self, text: &str) -> bool {
        text.match_indices("60").any(|(at, _)| {
            let changed = format!("{}58{}", &text[..at], &text[at + 2..]);
            matches!(self.written(&changed), Ok(Written::Civil(civil, ..)) if civil.second() == 58)
        })
    }

    fn written(&mut self, text: &str) -> Result<Written, String> {
        let (civil, offset, zone) = if let Some(format) = &self.flags.time_format {
            let misfit = |error| format!("does not fit --time-format {format:?}: {error}");
            let parts = strtime::parse(format, text).map_err(misfit)?;
            if let Some(timestamp) = parts.timestamp() {
                return Ok(Written::Instant(timestamp));
            }
            let zone = parts.iana_time_zone().map(TimeZone::get).transpose().map_err(invalid)?;
            (parts.to_datetime().map_err(misfit)?, parts.offset(), zone)
        } else if let Ok(pieces) = Pieces::parse(text) {
            let offset = pieces.to_numeric_offset();
            let zone = if offset.is_some() { None } else { pieces.to_time_zone().map_err(invalid)? };
            (pieces.date().to_datetime(pieces.time().unwrap_or_default()), offset, zone)
        } else {
            let spelled = Spelled::parse(text).ok_or(NOT_A_TIME)?;
            let civil = self.date(&spelled)?.to_datetime(spelled.clock);
            match spelled.zone.filter(|_| spelled.offset.is_none()) {
                None => (civil, spelled.offset, None),
                Some(ZoneName::Full(name)) => (civil, None, Some(TimeZone::get(name).map_err(invalid)?)),
                Some(ZoneName::Abbreviated(word)) => {
                    (civil, Some(zones::abbreviated(word, self.flags.time_zone.as_ref(), civil)?), None)
                }
            }
        };
        Ok(Written::Civil(civil, offset, zone))
    }

    fn date(&mut self, spelled: &Spelled<'_>) -> Result<Date, String> {
        if spelled.shows_order() {
            return Ok(spelled.date(self.flags.date_order.unwrap_or(DateOrder::Dmy)).ok_or(NOT_A_TIME)?);
        }
        narrow(&mut self.orders, spelled);
        if self.rivals(spelled).is_some()
            && let Some(survey) = self.survey.take()
        {
            survey.visit_whole(&mut |cells| {
                let texts = cells
                    .iter()
                    .map(|cell| cell.bytes().and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default());
                let pieces: Vec<_> = std::iter::zip(&survey.columns, texts)
                    .map(|(name, text)| Piece { name, text: text.trim() })
                    .collect();
                if let Some(other) = Spelled::parse(&self.joined(&pieces)) {
                    narrow(&mut self.orders, &other);
                }
                if self.orders.len() == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        if let Some([first, second]) = self.rivals(spelled) {
            // Those who write dots put the day first.
            if !(spelled.is_dotted && self.orders.contains(&DateOrder::Dmy)) {
                return Err(format!("is ambiguous: it may be {first} or {second}; give --date-order dmy, mdy or ymd"));
            }
            self.orders = vec![DateOrder::Dmy];
        }
        self.orders.iter().find_map(|&order| spelled.date(order)).ok_or_else(|| match self.orders[..] {
            [order] => {
                format!("is not a date in the file's order, {order:?} (set it with --date-order)").to_lowercase()
            }
            _ => NOT_A_TIME.to_owned(),
        })
    }

    /// Two different dates that the spelling may still stand for.
    fn rivals(&self, spelled: &Spelled<'_>) -> Option<[Date; 2]> {
        let mut dates = self.orders.iter().filter_map(|&order| spelled.date(order));
        let first = dates.next()?;
        Some([first, dates.find(|&date| date != first)?])
    }

    /// The instant of a time without an offset.
    fn local(&mut self, civil: DateTime, own_zone: Option<TimeZone>) -> Result<Timestamp, String> {
        let zone = own_zone.or_else(|| self.flags.time_zone.clone());
        self.has_assumed_utc = zone.is_none();
        let offset =
            zones::offset_at(&zone.unwrap_or(TimeZone::UTC), civil, self.flags.repeated_hour, self.last_local)?;
        Ok(*self.last_local.insert(offset.to_timestamp(civil).map_err(invalid)?))
    }
}

/// Whether it starts with hours and minutes, and so has no date.
fn is_time_of_day(text: &str) -> bool {
    let is_part = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.split_once(':').is_some_and(|(hour, _)| matches!(hour.len(), 1..=2) && is_part(hour))
        && Spelled::parse(text).is_none()
}

/// For a time at 24:00, the same at 00:00.
fn start_of_same_day(text: &str) -> Option<String> {
    let (date, rest) = text.split_once("24:00").filter(|(date, _)| date.ends_with(['T', 't', ' ']))?;
    Some(format!("{date}00:00{rest}"))
}

fn invalid(error: jiff::Error) -> String {
    format!("is not a time: {error}")
}

/// Keeps the orders in which this is a date. One that fits none is a bad record, and shows nothing.
fn narrow(orders: &mut Vec<DateOrder>, spelled: &Spelled<'_>) {
    if !spelled.shows_order() && orders.iter().any(|&order| spelled.date(order).is_some()) {
        orders.retain(|&order| spelled.date(order).is_some());
    }
}
