//! How far each of a log's open files has been read.
//!
//! A checkpoint counts the records that were taken from the log, whichever file they were in. That number and a bookmark
//! must give the place in every file. They do because a batch is from one file: the others stay where the bookmark says.

use crate::input::Form;
use crate::merging::bookmark::{Bookmark, Habits, Place};

/// One of the files that are being read.
#[derive(Clone, Copy)]
pub enum Which {
    Newest,
    Earlier(usize),
}

pub struct Ledger {
    /// How many records have been handed over, in this run and those that it resumes.
    pub count: u64,
    pub newest: Place,
    /// See [`Bookmark::later_form`].
    pub later_form: Form,
    pub earlier: Vec<Place>,
}

impl Ledger {
    pub fn new(bookmark: Bookmark, taken: u64) -> Self {
        let Bookmark { point, trace, later_form, given, earlier, batch_from, .. } = bookmark;
        let mut ledger = Self { count: taken, newest: Place { point, trace, given }, later_form, earlier };
        let batch_from = batch_from.filter(|&at| at < ledger.earlier.len());
        let place = ledger.place(batch_from.map_or(Which::Newest, Which::Earlier));
        place.given = taken.saturating_sub(place.point.records_before);
        ledger
    }

    pub fn place(&mut self, which: Which) -> &mut Place {
        match which {
            Which::Newest => &mut self.newest,
            Which::Earlier(at) => &mut self.earlier[at],
        }
    }

    /// For a batch that starts with the next record of a file.
    pub fn bookmark(&mut self, which: Which, habits: Habits) -> Bookmark {
        let count = self.count;
        let place = self.place(which);
        place.point.records_before = count - place.given;
        let Place { point, trace, given } = self.newest.clone();
        let batch_from = if let Which::Earlier(at) = which { Some(at) } else { None };
        Bookmark {
            point,
            trace,
            later_form: self.later_form.clone(),
            given,
            earlier: self.earlier.clone(),
            batch_from,
            habits,
        }
    }
}
