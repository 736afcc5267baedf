//! The usual spellings of dates, other than ISO 8601.

use clap::ValueEnum;
use jiff::civil::{Date, Time};
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};

const MONTHS: &str = "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// A date and time, in which day, month and year may be yet to tell apart.
pub struct Spelled<'a> {
    numbers: Vec<&'a str>,
    month_name: Option<MonthName>,
    pub clock: Time,
    pub offset: Option<Offset>,
    pub zone: Option<ZoneName<'a>>,
    /// Whether the date is like `03.04.2024`.
    pub is_dotted: bool,
}

#[derive(Clone, Copy)]
pub enum ZoneName<'a> {
    /// Such as `Europe/Paris`.
    Full(&'a str),
    Abbreviated(&'a str),
}

#[derive(Clone, Copy)]
struct MonthName {
    month: i8,
    is_first: bool,
}

impl<'a> Spelled<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (date, clock, rest) = match text.find(':') {
            Some(colon) => {
                let hour = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
                // Web servers put a colon between the year and the hour.
                let (date, rest) =
                    if colon - hour == 4 { (&text[..colon], &text[colon + 1..]) } else { text.split_at(hour) };
                let (clock, rest) = split_while(rest, |c| c.is_ascii_digit() || ":.,".contains(c));
                (date, Some(clock.trim_end_matches(',')), rest)
            }
            None => (text, None, ""),
        };
        let is_dotted = date.matches('.').count() > 1;
        let mut spelled =
            Self { numbers: Vec::new(), month_name: None, clock: Time::MIN, offset: None, zone: None, is_dotted };
        spelled.read_date(date)?;
        if let Some(clock) = clock {
            spelled.read_clock(clock, rest)?;
        }
        (spelled.numbers.len() + usize::from(spelled.month_name.is_some()) == 3).then_some(spelled)
    }

    fn read_date(&mut self, mut text: &'a str) -> Option<()> {
        loop {
            text = text.trim_start_matches(|c: char| c.is_whitespace() || "/.-,_年月日".contains(c));
            let (number, after_number) = split_while(text, |c| c.is_ascii_digit());
            let (word, rest) = split_while(after_number, |c| c.is_ascii_alphabetic());
            if text.is_empty() {
                return Some(());
            } else if rest.len() == text.len() || self.numbers.len() > 3 {
                return None;
            }
            self.numbers.extend((!number.is_empty()).then_some(number));
            let word = word.to_ascii_lowercase();
            let among = |names: &str| names.split(' ').position(|name| word.len() >= 3 && name.starts_with(&word));
            if let (Some(index), None) = (among(MONTHS), self.month_name) {
                self.month_name = Some(MonthName { month: index as i8 + 1, is_first: self.numbers.is_empty() });
            } else if among(WEEKDAYS).is_none() && !["", "t", "at", "of", "st", "nd", "rd", "th"].contains(&&*word) {
                return None;
            }
            text = rest;
        }
    }

    fn read_clock(&mut self, clock: &str, rest: &'a str) -> Option<()> {
        let padding = if clock.find(':') == Some(1) { "0" } else { "" };
        self.clock = format!("{padding}{clock}").parse().ok()?;
        for word in rest.split_whitespace() {
            let bare = word.trim_matches(['(', ')']);
            let lower = bare.to_ascii_lowercase();
            let zone = lower.trim_start_matches("utc").trim_start_matches("gmt");
            match lower.replace('.', "").as_str() {
                half @ ("am" | "pm") if (1..=12).contains(&self.clock.hour()) => {
                    let hour = self.clock.hour() % 12 + if half == "pm" { 12 } else { 0 };
                    self.clock = self.clock.with().hour(hour).build().ok()?;
                }
                "z" | "utc" | "gmt" => self.offset = self.offset.or(Some(Offset::UTC)),
                _ if zone.starts_with(['+', '-']) => self.offset = Some(offset(zone)?),
                // The year, as `date` prints it.
                _ if word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit()) => self.numbers.push(word),
                _ if word.contains('/') => self.zone = Some(ZoneName::Full(word)),
                _ if is_abbreviation(bare) => self.zone = Some(ZoneName::Abbreviated(bare)),
                _ => return None,
            }
        }
        Some(())
    }

    /// Whether the spelling itself says which number is which, whatever the order of the file's other dates.
    pub fn shows_order(&self) -> bool {
        self.month_name.is_some() || self.numbers[0].len() == 4
    }

    /// The date, if there is one in this order.
    pub fn date(&self, order: DateOrder) -> Option<Date> {
        let small = |digits: &str| digits.parse::<i8>().ok().filter(|_| digits.len() <= 2);
        let (year, month, day) = match (&self.numbers[..], self.month_name, order) {
            (&[year, day], Some(name), _) if year.len() == 4 => (year, name.month, day),
            (&[year, day], Some(name), DateOrder::Ymd) if !name.is_first && day.len() == 2 => (year, name.month, day),
            (&[day, year], Some(name), _) => (year, name.month, day),
            (&[year, month, day], _, _) if year.len() == 4 => (year, small(month)?, day),
            (&[day, month, year], _, DateOrder::Dmy) | (&[month, day, year], _, DateOrder::Mdy) => {
                (year, small(month)?, day)
            }
            (&[year, month, day], _, DateOrder::Ymd) if month.len() == 2 => (year, small(month)?, day),
            _ => return None,
        };
        let year = match (year.len(), year.parse::<i16>().ok()?) {
            (4, year) => year,
            (2, year @ 69..) => 1900 + year,
            (2, year) => 2000 + year,
            _ => return None,
        };
        Date::new(year, month, small(day)?).ok()
    }
}

/// Whether it is spelled as `CET` is.
pub fn is_abbreviation(word: &str) -> bool {
    matches!(word.len(), 3..=5) && word.bytes().all(|byte| byte.is_ascii_uppercase())
}

fn split_while(text: &str, wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()))
}

/// `+1`, `+01`, `+0100` or `+01:00`.
pub fn offset(text: &str) -> Option<Offset> {
    let digits = &text[1..];
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 => digits.split_at_checked(2)?,
        None => (digits, "0"),
    };
    let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
    let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes) * 60;
    Offset::from_seconds(if text.starts_with('-') { -seconds } else { seconds }).ok()
}
