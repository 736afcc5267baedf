//! A log that is read as it grows, through rotations and restarts.
//!
//! A `tail` gives the bytes of one file until the log has moved on to another, and `succession` finds that other. With each
//! batch of records goes a [`Bookmark`]: a line at or before the batch from which reading can start again. A checkpoint
//! holds the latest, so a resumed run reads at most one batch twice, and passes over the records that it had taken.

mod succession;
mod tail;

use std::cell::RefCell;
use std::fs::File;
use std::path::PathBuf;
use std::rc::Rc;

use hypo_runtime::dynamic::Schema;

use self::succession::Opened;
use self::tail::{Tail, TailReader};
use super::bookmark::{Bookmark, Point};
use super::direct::Direct;
use super::lane::{Filled, Lane};
use super::relay::Feeder;
use crate::error::Error;
use crate::input::{self, Form, Sequel};
use crate::options::Options;
use crate::record::Record;
use crate::wording::note;

pub struct Log {
    pub schema: &'static Schema,
    /// With only the argument that names it.
    pub options: Options,
    pub path: PathBuf,
    pub bookmark: Option<Bookmark>,
    /// How many of its records earlier runs took.
    pub taken: u64,
}

impl Log {
    /// Returns only if reading fails, or the run is over.
    pub fn feed(self, feeder: &Feeder) -> Result<(), Error> {
        let name = self.path.display().to_string();
        let failed = |cause| Error::reading(&name, cause);
        let (mut opened, mut point) = self.first_file(&name).map_err(failed)?;
        loop {
            let tail = Rc::new(RefCell::new(
                Tail::new(self.path.clone(), opened, point.offset, feeder.at_end()).map_err(failed)?,
            ));
            let sequel = Sequel { form: point.form.clone(), lines_before: point.lines_before };
            if let Some(source) = input::open_stream(
                self.schema,
                &self.options,
                &name,
                Box::new(TailReader(Rc::clone(&tail))),
                sequel,
                &feeder.sink(),
            )? {
                point = self.feed_file(Direct(source), &tail, point, feeder)?;
            }
            opened = tail.borrow_mut().next.take().expect("a tail ends only for another file");
        }
    }

    fn first_file(&self, name: &str) -> std::io::Result<(Opened, Point)> {
        let Some(Bookmark { point, trace, later_form }) = self.bookmark.clone() else {
            return Ok((Opened::current(File::open(&self.path)?)?, Point::default()));
        };
        if trace.length == 0 {
            return Ok((succession::wait_for_next(&self.path, &trace)?, point));
        } else if let Some(opened) = succession::find(&self.path, &trace)? {
            return Ok((opened, point));
        }
        note(&format!(
            "note: {name} has been rotated, and the old file is gone; whatever it gained since the last run is unread"
        ));
        let start = Point { records_before: self.taken, form: later_form, ..Point::default() };
        Ok((succession::wait_for_next(&self.path, &trace)?, start))
    }

    /// Gives the point at which the next file starts.
    fn feed_file(
        &self,
        mut source: Direct,
        tail: &RefCell<Tail>,
        start: Point,
        feeder: &Feeder,
    ) -> Result<Point, Error> {
        feeder.introduce(&*source.0)?;
        let (lines_before, mut records) = (start.lines_before, start.records_before);
        let mut point = start;
        let mut record = Record::default();
        while source.fill(&mut record)? == Filled::Record {
            let tail = tail.borrow();
            if records >= self.taken {
                feeder.push(&mut record, &*source.0, |bookmark| match bookmark {
                    Some(bookmark) => bookmark.trace = tail.trace,
                    None => {
                        *bookmark =
                            Some(Bookmark { point: point.clone(), trace: tail.trace, later_form: source.0.form() })
                    }
                });
            }
            records += 1;
            if let Some(lines) = tail
                .whole_lines()
                .map(|lines| lines_before + lines)
                .filter(|&lines| source.0.lines_done() == Some(lines))
                && let form @ Form { layout: Some(_), .. } = source.0.form()
            {
                point = Point { offset: tail.offset, lines_before: lines, records_before: records, form };
            }
        }
        // A batch is of one file.
        feeder.flush(Some(&*source.0))?;
        Ok(Point { records_before: records, form: source.0.form(), ..Point::default() })
    }
}
