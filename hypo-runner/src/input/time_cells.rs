//! Which cells of a row hold its time, and the text that several make together.

use super::naming::{Columns, Names, is_alike, positions_named};
use super::rows::Rows;

/// What is looked for unless `--time-column` says otherwise.
const TIME_COLUMN: &str = "time";

/// What else it is often called.
const USUAL_NAMES: &[&str] = &[
    "timestamp",
    "@timestamp",
    "ts",
    "datetime",
    "date/time",
    "date",
    "event time",
    "event timestamp",
    "created at",
    "logged at",
    "time utc",
    "time (utc)",
    "utc",
    "datetime utc",
    "timestamp utc",
    "unix time",
    "epoch",
    "tick",
];

pub const HOUR_NAMES: &[&str] = &["hour", "hr", "hh", "h"];

pub enum TimeCells {
    /// As `--time-column` names them.
    Named(Vec<usize>),
    /// The only one with a usual name.
    Usual(usize),
}

pub fn is_among(name: &str, names: &[&str]) -> bool {
    names.iter().any(|other| is_alike(name, other))
}

impl TimeCells {
    pub fn find(names: &(impl Names + ?Sized), columns: &Columns) -> Option<Self> {
        let named = |name| positions_named(names, name)[0];
        if let Some(positions) =
            named(&columns.time).map(|at| vec![at]).or_else(|| columns.time.split(',').map(named).collect())
        {
            return Some(Self::Named(positions));
        }
        let is_usual = |&at: &usize| is_among(&names.name(at), USUAL_NAMES) && !columns.has_field_in(&names.name(at));
        let mut usual = (0..names.width()).filter(|_| columns.time == TIME_COLUMN).filter(is_usual);
        usual.next().filter(|_| usual.next().is_none()).map(Self::Usual)
    }

    pub fn positions(&self) -> &[usize] {
        match self {
            Self::Named(positions) => positions,
            Self::Usual(position) => std::slice::from_ref(position),
        }
    }
}

/// A cell of a time, with the name of its column.
pub struct Piece<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

/// Shows some cells of the current row.
#[inline(never)]
pub fn with_pieces<T>(rows: &impl Rows, positions: &[usize], then: impl FnOnce(&[Piece<'_>]) -> T) -> T {
    let cells: Vec<_> = positions.iter().map(|&at| (rows.name(at), rows.cell(at))).collect();
    let pieces = cells.iter().map(|(name, cell)| Piece {
        name,
        text: cell.bytes().and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default().trim(),
    });
    then(&pieces.collect::<Vec<_>>())
}

pub fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A time of day with colons, if the text is one in any spelling.
pub fn clock(Piece { name, text }: &Piece<'_>) -> Option<String> {
    let hour_length = text.find(|character: char| !character.is_ascii_digit()).unwrap_or(text.len());
    match (hour_length, text.as_bytes().get(hour_length)) {
        (1 | 2, Some(b':')) => Some((*text).to_owned()),
        (1 | 2, Some(b'.')) => {
            Some(text.replacen('.', ":", 2)).filter(|clock| clock.split(':').nth(1).is_some_and(|it| it.len() == 2))
        }
        (1 | 2, None) if is_among(name, HOUR_NAMES) => Some(format!("{text}:00")),
        (4, None) => Some(format!("{}:{}", &text[..2], &text[2..])),
        (6, None | Some(b'.')) => Some(format!("{}:{}:{}", &text[..2], &text[2..4], &text[4..])),
        _ => None,
    }
}

/// One of the usual spellings, from a date in one piece or three, and then a time of day in up to three.
pub fn spelled(pieces: &[Piece<'_>]) -> String {
    let texts: Vec<_> = pieces.iter().map(|piece| piece.text).collect();
    let has_date_in_parts = texts.len() >= 3 && is_number(texts[0]) && texts[0].len() <= 4;
    let (date, rest) = texts.split_at(if has_date_in_parts { 3 } else { 1 });
    let date = match date {
        [compact] if compact.len() == 8 && is_number(compact) && compact.starts_with(['1', '2']) => {
            format!("{}-{}-{}", &compact[..4], &compact[4..6], &compact[6..])
        }
        parts => parts.join("/"),
    };
    let clock = match rest {
        [] => return date,
        [hour, minute, seconds @ ..] if hour.len() <= 2 && is_number(minute) => {
            seconds.iter().fold(format!("{hour}:{minute:0>2}"), |clock, second| format!("{clock}:{second:0>2}"))
        }
        [text, zone @ ..] => {
            let clock = clock(&pieces[pieces.len() - rest.len()]).unwrap_or((*text).to_owned());
            zone.iter().fold(clock, |clock, word| format!("{clock} {word}"))
        }
    };
    let is_zone = !clock.starts_with(|first: char| first.is_ascii_digit());
    format!("{} {clock}", if is_zone { &date } else { without_midnight(&date) })
}

/// A date without the time of midnight that a spreadsheet may have given it.
pub fn without_midnight(text: &str) -> &str {
    let is_midnight = |clock: &str| clock.contains(':') && clock.bytes().all(|byte| b"0:.".contains(&byte));
    text.rsplit_once([' ', 'T']).filter(|(_, clock)| is_midnight(clock)).map_or(text, |(date, _)| date)
}
