//! Telling the lines that were never meant as records from the records that have a fault.
//!
//! Only a row that cannot be read comes here, so whatever can be read is data. What some such rows are shows only in what
//! follows them. Prose is a footer if the file ends without another record, a title if a header comes next, and otherwise
//! a fault. So those rows are held back until that is known.

use std::collections::VecDeque;

use super::rows::Stray;
use super::source::{Aside, AsideKind, Timing};
use crate::error::{BadRecord, Error};

/// How many rows below a header may give units and the like.
const UNIT_ROWS: usize = 3;

/// More lines than this are no footer.
const MOST_FOOTER: usize = 100;

/// Likewise for the titles of a rotated file.
const MOST_TITLES: usize = 5;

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
    /// To give before another row is read.
    pub ready: VecDeque<Outcome>,
}

fn aside(kind: AsideKind, line: u64) -> Outcome {
    Ok(Some(Timing::Aside(Aside { kind, line })))
}

impl Asides {
    pub fn new(region: Region) -> Self {
        Self { region, held: Vec::new(), ready: VecDeque::new() }
    }

    pub fn take_stray(&mut self, bad: Box<BadRecord>, stray: Stray) {
        let line = bad.place.line;
        let may_be_aside = match (stray, self.region) {
            (Stray::Faulty, _) => false,
            (_, Region::Top) if !self.held.is_empty() => self.held.len() < MOST_TITLES,
            _ if !self.held.is_empty() => self.held.len() < MOST_FOOTER,
            (Stray::Comment, _) => false,
            (Stray::Prose, Region::Records) | (_, Region::Top) => true,
            _ => false,
        };
        self.held.push(match (stray, &mut self.region) {
            (Stray::Comment, _) => aside(AsideKind::Comment, line),
            (Stray::Labels, Region::BelowHeader(rows)) if *rows < UNIT_ROWS => {
                *rows += 1;
                aside(AsideKind::Units, line)
            }
            _ => Err(Error::Record(bad)),
        });
        if !may_be_aside {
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
        self.release(matches!((&outcome, self.region), (Ok(None), Region::Records)).then_some(AsideKind::Footer));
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
