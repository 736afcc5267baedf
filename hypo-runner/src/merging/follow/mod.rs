//! A log that is read as it grows, through rotations and restarts.
//!
//! A `tail` gives the bytes of one file until the log has moved on to another, which `succession` finds. With each batch of
//! records goes a [`Bookmark`]: a line at or before the batch from which reading can start again. A checkpoint holds the
//! latest, so a resumed run reads at most one batch twice, and passes over the records that it had taken.
//! A file that the log has left is `lingering` for a while, and a `ledger` has the place in each.

mod ledger;
mod lingering;
mod order;
mod succession;
mod tail;

use std::cell::RefCell;
use std::io::{self, Read};
use std::path::PathBuf;
use std::rc::Rc;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use hypo_runtime::dynamic::Schema;

use self::ledger::{Ledger, Which};
use self::lingering::Lingering;
use self::succession::{Done, Evidence, Opened, Succession, Successor};
use self::tail::{Growth, Tail};
use super::bookmark::{Bookmark, Place, Point};
use super::direct::Direct;
use super::lane::{Filled, Lane};
use super::relay::Feeder;
use crate::error::Error;
use crate::input::{self, Form, Sequel};
use crate::options::Options;
use crate::record::Record;
use crate::wording::note;

/// How often a log is looked at while nothing is added to it.
const POLL: Duration = Duration::from_millis(20);

pub struct Log {
    pub schema: &'static Schema,
    /// With only the argument that names it.
    pub options: Options,
    pub path: PathBuf,
}

/// Where following starts.
pub enum Start {
    /// In the file that has the log's name, whatever older ones there are.
    Fresh(Bookmark),
    Resumed(Bookmark),
}

type SharedTail = Rc<RefCell<Tail>>;

struct Follower {
    log: Log,
    name: String,
    feeder: Feeder,
    succession: RefCell<Succession>,
    ledger: RefCell<Ledger>,
    /// In the order of the ledger's earlier places.
    lingering: RefCell<Vec<Lingering>>,
    /// How the newest file has ended, once that is known.
    ending: RefCell<Option<Ending>>,
}

enum Ending {
    Rotated(Box<Opened>),
    /// With no copy to read on in.
    Truncated,
}

impl Log {
    /// Earlier runs have `taken` so many records. Returns only if reading fails, or the run is over.
    pub fn feed(self, start: Start, taken: u64, feeder: &Feeder) -> Result<(), Error> {
        let failed = |cause| Error::reading(&self.path.display().to_string(), cause);
        let (first, bookmark) = match start {
            Start::Fresh(bookmark) => (Opened::current(&self.path).map_err(failed)?, bookmark),
            Start::Resumed(bookmark) => (None, bookmark),
        };
        let follower = Rc::new(Follower {
            name: self.path.display().to_string(),
            feeder: feeder.clone(),
            succession: RefCell::new(Succession::new(self.path.clone(), bookmark.habits.clone())),
            ledger: RefCell::new(Ledger::new(bookmark, taken)),
            lingering: RefCell::default(),
            ending: RefCell::default(),
            log: self,
        });
        follower.follow(first).map_err(|cause| Error::reading(&follower.name, cause))
    }
}

impl Follower {
    fn follow(self: &Rc<Self>, first: Option<Opened>) -> io::Result<()> {
        let mut opened = first.map_or_else(|| self.resume(), Ok)?;
        loop {
            self.ledger.borrow_mut().newest.trace = opened.trace;
            let tail = Rc::new(RefCell::new(Tail::new(opened, &self.ledger.borrow().newest.point)?));
            self.feed(
                Which::Newest,
                &tail,
                Newest { follower: Rc::clone(self), tail: Rc::clone(&tail), has_ended: false },
            )?;
            opened = match self.ending.take().expect("the newest file has ended") {
                Ending::Rotated(next) => {
                    self.leave(tail);
                    *next
                }
                Ending::Truncated => {
                    self.ledger.borrow_mut().newest.trace = tail.borrow().opened.trace;
                    self.wait_for_next()?
                }
            };
            self.start_next();
        }
    }

    /// Finds the files of the bookmark, and gives the newest.
    fn resume(&self) -> io::Result<Opened> {
        let trace = self.ledger.borrow().newest.trace;
        let newest = if trace.length == 0 { None } else { self.succession.borrow_mut().find(&trace)? };
        self.resume_lingering()?;
        match newest {
            Some(opened) => Ok(opened),
            None if trace.length == 0 => {
                if !self.log.path.try_exists()? {
                    note(&format!("note: {} does not exist yet; waiting for it", self.name));
                }
                self.wait_for_next()
            }
            None => {
                note(&format!(
                    "note: {} has been rotated, and the old file is gone or cannot be read; whatever it gained since \
                     the last run is unread",
                    self.name
                ));
                self.wait_for_next().inspect(|_| self.start_next())
            }
        }
    }

    fn start_next(&self) {
        let ledger = &mut *self.ledger.borrow_mut();
        ledger.newest =
            Place { point: Point { form: ledger.later_form.clone(), ..Point::default() }, ..Place::default() };
    }

    /// The file after the newest, which is gone, however long it takes.
    fn wait_for_next(&self) -> io::Result<Opened> {
        let trace = self.ledger.borrow().newest.trace;
        loop {
            let looked = SystemTime::now();
            self.read_lingering()?;
            let next = self.succession.borrow_mut().next(
                Done { trace: &trace, contents: None, length: 0, evidence: Evidence::AnyBytes },
                Instant::now(),
            )?;
            match next {
                Some(Successor::Next(opened) | Successor::LongerCopy(opened)) => return Ok(opened),
                None => self.rest(looked)?,
            }
        }
    }

    /// All that had been written when the log was `looked` at has been handed over.
    fn rest(&self, looked: SystemTime) -> io::Result<()> {
        self.feeder.flush(None).map_err(io::Error::other)?;
        self.feeder.caught_up.set(looked);
        thread::sleep(POLL);
        Ok(())
    }

    /// Hands over the records in the `bytes` of a tail, from the file's place on, and keeps that place up to date.
    fn feed(&self, which: Which, tail: &RefCell<Tail>, bytes: impl Read + 'static) -> io::Result<()> {
        let Point { form, lines_before, .. } = self.ledger.borrow_mut().place(which).point.clone();
        let (Log { schema, options, .. }, sink) = (&self.log, self.feeder.sink());
        let source =
            input::open_stream(schema, options, &self.name, Box::new(bytes), Sequel { form, lines_before }, &sink);
        if let Some(source) = source.map_err(io::Error::other)? {
            return self.feed_records(which, tail, Direct(source)).map_err(io::Error::other);
        }
        // They were blank.
        let (tail, ledger) = (tail.borrow(), &mut *self.ledger.borrow_mut());
        let Place { point, trace, .. } = ledger.place(which);
        if let (Some(lines), Some(_)) = (tail.whole_lines(), &point.form.layout) {
            (point.offset, point.lines_before, *trace) = (tail.offset, lines, tail.opened.trace);
        }
        Ok(())
    }

    fn feed_records(&self, which: Which, tail: &RefCell<Tail>, mut source: Direct) -> Result<(), Error> {
        self.feeder.introduce(&*source.0)?;
        let mut record = Record::default();
        // How many records have been read since the place's point.
        let mut read = 0;
        loop {
            let has_ended = source.fill(&mut record)? != Filled::Record;
            let (tail, ledger) = (&mut *tail.borrow_mut(), &mut *self.ledger.borrow_mut());
            if !has_ended && record.time.is_some() {
                tail.evidence = Evidence::Records;
            }
            let trace = tail.opened.trace;
            ledger.place(which).trace = trace;
            read += u64::from(!has_ended);
            if read > ledger.place(which).given {
                self.feeder.push(&mut record, &*source.0, |bookmark| match (bookmark, which) {
                    (Some(bookmark), Which::Newest) => bookmark.trace = trace,
                    (Some(bookmark), Which::Earlier(at)) => bookmark.earlier[at].trace = trace,
                    (bookmark, _) => {
                        if let Which::Newest = which {
                            ledger.later_form = source.0.form();
                        }
                        *bookmark = Some(ledger.bookmark(which, self.succession.borrow().habits.clone()));
                    }
                });
                ledger.place(which).given += 1;
                ledger.count += 1;
            }
            if let Some(lines) = tail.whole_lines().filter(|&lines| has_ended || source.0.lines_done() == Some(lines))
                && let form @ Form { layout: Some(_), .. } = source.0.form()
            {
                let place = ledger.place(which);
                place.point = Point { offset: tail.offset, lines_before: lines, records_before: 0, form };
                place.given -= std::mem::take(&mut read);
            }
            if has_ended {
                if let Which::Newest = which {
                    ledger.later_form = source.0.form();
                }
                // A batch is of one file.
                return self.feeder.flush(Some(&*source.0));
            }
        }
    }

    /// Makes more of the newest file ready, or waits a little. Says whether there may be more to come.
    fn advance(&self, tail: &mut Tail) -> io::Result<bool> {
        let (looked, log) = (SystemTime::now(), &self.log.path);
        self.read_lingering()?;
        let succession = &mut *self.succession.borrow_mut();
        if tail.has_outgrown_its_header()?
            && tail.is_named(log)
            && let Some(copy) = succession.find_unseen_copy(&tail.opened)?
        {
            tail.opened = copy;
        }
        let growth = tail.fill(log)?;
        let ending = &mut *self.ending.borrow_mut();
        match growth {
            Growth::Some => {}
            // Once the next file is known, this one has been read once more.
            _ if ending.is_some() => return Ok(false),
            Growth::None if tail.is_named(log) => self.rest(looked)?,
            Growth::None => match succession.next(tail.done(), Instant::now())? {
                Some(Successor::LongerCopy(copy)) => tail.opened = copy,
                Some(Successor::Next(next)) => *ending = Some(Ending::Rotated(Box::new(next))),
                None => self.rest(looked)?,
            },
            Growth::Truncated => match succession.find_rotated(&tail.opened.trace, tail.evidence)? {
                Some(copy) => tail.opened = copy,
                None => {
                    note(&format!("note: {} has been truncated, and is read from its start", self.name));
                    *ending = Some(Ending::Truncated);
                    return Ok(false);
                }
            },
        }
        Ok(true)
    }
}

/// The newest file's bytes. They end only once the log has gone on in another file.
struct Newest {
    follower: Rc<Follower>,
    tail: SharedTail,
    has_ended: bool,
}

impl Read for Newest {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tail = &mut *self.tail.borrow_mut();
        while !tail.has_ready() && !self.has_ended {
            self.has_ended = !self.follower.advance(tail)?;
        }
        tail.read(buffer)
    }
}
