//! Telling the lines that were never meant as records from the records that have a fault.
//!
//! Only a row that cannot be read comes here, so whatever can be read is data. What some such rows are shows only in what
//! follows them. Prose is a footer if the file ends without another record, and almost anything is a title if a header comes
//! next. Otherwise they are faults. So those rows are held back until that is known.

use std::collections::VecDeque;

use super::limits::TITLES;
use super::rows::Stray;
use super::source::{Aside, AsideKind, Timing};
use crate::error::{BadRecord, Error};

/// How many rows below a header may give units and the like.
const UNIT_ROWS: usize = 3;

/// More lines than this are no footer.
const MOST_FOOTER: usize = 100;

/// What reading a row gives.
pub type Outcome = Result<Option<Timing>, Error>;

/// Where the reading is.
#[derive(Clone, Copy)]
pub enum Region {
    /// At the start of a rotated file, which may or may not have titles and a header of its own.
    Top,
    /// With so many rows of units.
    BelowHeader(usize),
    Records,
}

pub struct Asides {
    pub region: Region,
    held: Vec<Outcome>,
    /// Of the rows that are held.
    may_be_footer: bool,
    /// To give before another row is read.
    pub ready: VecDeque<Outcome>,
}

fn aside(kind: AsideKind, line: u64) -> Outcome {
    Ok(Some(Timing::Aside(Aside { kind, line })))
}

impl Asides {
    pub fn new(region: Region) -> Self {
        Self { region, held: Vec::new(), may_be_footer: false, ready: VecDeque::new() }
    }

    /// Unless it `may_wait` for the next row, only what is likely to be no record is held.
    pub fn take_stray(&mut self, bad: Box<BadRecord>, stray: Stray, may_wait: bool) {
        let (line, is_first) = (bad.place.line, self.held.is_empty());
        if let (Stray::Labels, Region::BelowHeader(rows @ ..UNIT_ROWS), true) = (stray, &mut self.region, is_first) {
            *rows += 1;
            return self.ready.push_back(aside(AsideKind::Units, line));
        }
        self.may_be_footer = match stray {
            Stray::Faulty | Stray::Fragment => false,
            _ if is_first => stray == Stray::Prose && matches!(self.region, Region::Records),
            _ => self.may_be_footer && self.held.len() < MOST_FOOTER,
        };
        let may_be_title = match (stray, self.region) {
            (Stray::Comment, _) => !is_first && self.held.len() < MOST_FOOTER,
            _ if self.held.iter().filter(|row| row.is_err()).count() >= TITLES => false,
            (Stray::Faulty | Stray::Fragment, Region::Top) => may_wait,
            (_, Region::Top) => true,
            (Stray::Faulty, _) => false,
            (Stray::Fragment | Stray::Untimed, _) => may_wait && !is_first,
            _ => may_wait,
        };
        self.held.push(if stray == Stray::Comment { aside(AsideKind::Comment, line) } else { Err(Error::Record(bad)) });
        if !self.may_be_footer && !may_be_title {
            self.release(None);
        }
    }

    pub fn take_header(&mut self, line: u64) {
        self.see_header();
        self.ready.push_back(aside(AsideKind::Header, line));
    }

    /// For one that is not given as an aside, since it only repeats the last.
    pub fn see_header(&mut self) {
        self.release(Some(AsideKind::Title));
        self.region = Region::BelowHeader(0);
    }

    /// Takes a record, the end, or a failure to read.
    pub fn take_other(&mut self, outcome: Outcome) {
        self.release((matches!(outcome, Ok(None)) && self.may_be_footer).then_some(AsideKind::Footer));
        self.region = Region::Records;
        self.ready.push_back(outcome);
    }

    /// Gives up the rows that are held: as asides of some kind, or as the faults that they seem.
    fn release(&mut self, kind: Option<AsideKind>) {
        self.ready.extend(self.held.drain(..).map(|outcome| match (outcome, kind) {
            (Err(Error::Record(bad)), Some(kind)) => aside(kind, bad.place.line),
            (outcome, _) => outcome,
        }));
    }
}
