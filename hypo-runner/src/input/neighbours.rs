//! Columns beside the time that seem to hold a part of it: its date, its time of day or its zone.

use jiff::tz::{Offset, TimeZone};

use super::context::Context;
use super::dates::{self, Spelled};
use super::rows::Rows;
use super::time_cells::{HOUR_NAMES, Piece, clock, is_among, is_number, with_pieces, without_midnight};
use super::times::Times;

const DATE_NAMES: &[&str] = &["date", "day", "datum", "fecha"];
const CLOCK_NAMES: &[&str] = &["time", "time of day", "zeit", "uhrzeit", "heure", "hora"];
const ZONE_WORDS: &[&str] = &["zone", "tz", "offset"];

const SECONDS_A_DAY: i128 = 86_400;

/// A time of which another column has the other half, and a message with the flag that joins them.
pub enum Half {
    /// The names of both columns bear it out.
    Sure(String),
    /// The other may be a sunrise or a duration, or the user may have chosen to leave it out.
    Likely(String),
}

/// The current row, with the positions of its time.
pub struct Neighbours<'a, R> {
    pub rows: &'a R,
    pub time: &'a [usize],
    pub times: &'a Times,
    pub context: &'a Context,
}

impl<R: Rows> Neighbours<'_, R> {
    pub fn half(&self) -> Option<Half> {
        let Context { flags, tick, .. } = self.context;
        let tick = tick.filter(|_| flags.epoch_unit.is_none())?;
        let has_format = flags.time_format.is_some();
        self.show(|time, others| {
            let date = date_beside(time, others).filter(|_| !has_format && self.time.len() == 1);
            date.or_else(|| clock_beside(time, others, has_format).filter(|_| !tick.is_whole(SECONDS_A_DAY)))
        })
    }

    /// For a time that was taken to be in UTC. It may well be, with the zone only that of a user, so this is for a note.
    #[cold]
    pub fn zone(&self) -> Option<String> {
        self.show(zone_beside)
    }

    /// Shows the time as one piece, and the cells that neither it nor a field reads.
    fn show<T>(&self, then: impl FnOnce(&Piece<'_>, &[Piece<'_>]) -> T) -> T {
        let Self { rows, time, times, context } = *self;
        let is_unread = |at: &usize| !time.contains(at) && !context.columns.has_field_in(&rows.name(*at));
        let others: Vec<_> = (0..rows.width()).filter(is_unread).collect();
        let (name, text) = with_pieces(rows, time, |pieces| match pieces {
            [only] => (only.name.to_owned(), only.text.to_owned()),
            _ => (pieces.iter().map(|piece| piece.name).collect::<Vec<_>>().join(","), times.joined(pieces)),
        });
        with_pieces(rows, &others, |others| then(&Piece { name: &name, text: &text }, others))
    }
}

fn mentions(name: &str, words: &[&str]) -> bool {
    words.iter().any(|word| name.to_lowercase().contains(word))
}

fn is_clock(piece: &Piece<'_>) -> bool {
    clock(piece).is_some() || (is_number(piece.text) && piece.text.len() < 6)
}

fn is_named_date(Piece { name, text }: &Piece<'_>) -> bool {
    let is_unix_time = is_number(text) && text.len() > 8;
    is_among(name, DATE_NAMES)
        && text.len() >= 6
        && text.contains(|it: char| it.is_ascii_digit())
        && !text.contains(':')
        && !is_unix_time
}

/// As a shell takes it.
fn flag(first: &str, second: &str) -> String {
    let names = format!("{first},{second}");
    if names.contains([' ', '(']) { format!("--time-column {names:?}") } else { format!("--time-column {names}") }
}

fn half(is_sure: bool, time: &Piece<'_>, what: &str, [date, of_day]: [&str; 2]) -> Half {
    let message = format!("{:?} looks like {what} alone; give {}", time.text, flag(date, of_day));
    match is_sure {
        true => Half::Sure(format!(
            "{message}, with --time-format if they are spelled unusually, or give --time-format or --epoch-unit to read it by \
             itself"
        )),
        false => Half::Likely(format!("{message} if that has its time of day")),
    }
}

/// For a time that is only a time of day.
fn date_beside(time: &Piece<'_>, others: &[Piece<'_>]) -> Option<Half> {
    let date = others.iter().find(|other| is_named_date(other)).filter(|_| is_clock(time) && !is_named_date(time))?;
    Some(half(true, time, "a time of day", [date.name, time.name]))
}

/// For a time that is only a date. A spreadsheet may have given that a time of midnight.
fn clock_beside(time: &Piece<'_>, others: &[Piece<'_>], has_format: bool) -> Option<Half> {
    let is_compact = time.text.len() == 8 && is_number(time.text) && matches!(&time.text[..2], "19" | "20");
    let text = if is_among(time.name, DATE_NAMES) { without_midnight(time.text) } else { time.text };
    if !(is_named_date(time) || is_compact || (!text.contains(':') && Spelled::parse(text).is_some())) {
        return None;
    }
    let is_spelled_clock = |text: &str| {
        text.starts_with(|first: char| first.is_ascii_digit())
            && text.contains(':')
            && Spelled::parse(&format!("2000-01-01 {text}")).is_some()
    };
    let is_named_clock =
        |other: &&Piece<'_>| (is_among(other.name, CLOCK_NAMES) || is_among(other.name, HOUR_NAMES)) && is_clock(other);
    let is_like_clock = |other: &&Piece<'_>| {
        let is_padded_clock = other.text.starts_with('0') && !other.text.starts_with("0.") && clock(other).is_some();
        is_spelled_clock(other.text) || (mentions(other.name, CLOCK_NAMES) && is_padded_clock)
    };
    // A column such as `downtime` may be a duration, and a time of midnight may be the first of a day's readings.
    let named = others.iter().find(is_named_clock);
    let of_day = named.or_else(|| others.iter().find(is_like_clock))?;
    Some(half(named.is_some() && is_named_date(time) && !has_format, time, "a date", [time.name, of_day.name]))
}

fn zone_beside(time: &Piece<'_>, others: &[Piece<'_>]) -> Option<String> {
    let is_zone = |Piece { name, text }: &&Piece<'_>| {
        let (offset, is_named) = (text.trim_start_matches("UTC").trim_start_matches("GMT"), mentions(name, ZONE_WORDS));
        if offset.starts_with(['+', '-']) {
            let is_evident = offset.contains(':') || offset.len() < text.len();
            (is_named || is_evident) && dates::offset(offset).is_some_and(|offset| offset != Offset::UTC)
        } else if text.contains('/') {
            TimeZone::get(text).is_ok()
        } else {
            is_named && !offset.is_empty() && dates::is_abbreviation(text) && text.ends_with('T')
        }
    };
    let zone = others.iter().find(is_zone)?;
    Some(format!(
        "times are read as UTC, though {:?} has the zone {:?}; give {} to use it, or --time-zone",
        zone.name,
        zone.text,
        flag(time.name, zone.name)
    ))
}
