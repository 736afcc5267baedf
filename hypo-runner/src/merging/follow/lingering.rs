//! Files that a log has left, and that may still be written to.
//!
//! A writer may keep the old file open for a while after another has begun the new one. So whenever the newest file is asked
//! for more bytes, what the lingering ones have gained is read first.

use std::cell::RefCell;
use std::io::{self, Read};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::ledger::Which;
use super::succession::Evidence;
use super::tail::{Growth, Tail};
use super::{Follower, SharedTail};
use crate::merging::bookmark::Place;
use crate::wording::{note, quoted};

/// For how long a file lingers after it was left, or last grew.
const QUIET: Duration = Duration::from_secs(10);

/// Catching up on many rotations must not keep them all open.
const MOST_LINGERING: usize = 8;

pub struct Lingering {
    tail: SharedTail,
    quiet_since: Instant,
    /// The offset of a half line that has had its note.
    noted: Option<u64>,
}

impl Follower {
    /// Finds those of the bookmark. One that is gone had been read to its end.
    pub(super) fn resume_lingering(&self) -> io::Result<()> {
        let earlier = std::mem::take(&mut self.ledger.borrow_mut().earlier);
        for place in earlier {
            let found = self.succession.borrow_mut().find_rotated(&place.trace, Evidence::Records)?;
            // Every file may start with the same first line.
            if let Some(opened) =
                found.filter(|it| place.point.lines_before > 1 || it.trace.identity == place.trace.identity)
            {
                let tail = Rc::new(RefCell::new(Tail::new(opened, &place.point)?));
                self.linger(Lingering { tail, quiet_since: Instant::now(), noted: None }, place);
            }
        }
        Ok(())
    }

    /// Lets the newest file linger, if it can grow and be read on from its end.
    pub(super) fn leave(&self, tail: SharedTail) {
        let place = self.ledger.borrow().newest.clone();
        let mut left = Lingering { tail, quiet_since: Instant::now(), noted: None };
        self.note_unread(&mut left);
        let tail = left.tail.borrow();
        let can_linger = place.point.offset == tail.offset && tail.offset > 0 && !tail.opened.contents.is_expanded();
        drop(tail);
        if can_linger {
            self.linger(left, place);
        }
    }

    fn linger(&self, file: Lingering, place: Place) {
        let (lingering, earlier) = (&mut *self.lingering.borrow_mut(), &mut self.ledger.borrow_mut().earlier);
        if lingering.len() == MOST_LINGERING {
            lingering.remove(0);
            earlier.remove(0);
        }
        lingering.push(file);
        earlier.push(place);
    }

    fn note_unread(&self, file: &mut Lingering) {
        let tail = file.tail.borrow();
        let half = tail.half_line().trim_ascii();
        if let Some(cause) = tail.opened.contents.damage() {
            note(&format!("note: cannot read all of {}, so records are missed: {cause}", tail.opened.path.display()));
        } else if !half.is_empty() && file.noted.replace(tail.offset) != Some(tail.offset) {
            let half = quoted(half);
            note(&format!(
                "note: {} was rotated within a line, which is not read unless it is finished: {half}",
                self.name
            ));
        }
    }

    /// Reads what the lingering files have gained, and closes those that have been quiet.
    pub(super) fn read_lingering(&self) -> io::Result<()> {
        let lingering = &mut *self.lingering.borrow_mut();
        let mut at = 0;
        while let Some(file) = lingering.get_mut(at) {
            let is_quiet = file.quiet_since.elapsed() >= QUIET;
            let growth = file.tail.borrow_mut().fill(&self.log.path)?;
            let stays = match growth {
                // It has been given the log's name again, and is read under that.
                _ if file.tail.borrow().is_named(&self.log.path) => false,
                Growth::Some => {
                    self.feeder.flush(None).map_err(io::Error::other)?;
                    let gain = Gain { tail: Rc::clone(&file.tail), log: self.log.path.clone(), has_ended: false };
                    self.feed(Which::Earlier(at), &file.tail, gain)?;
                    file.quiet_since = Instant::now();
                    self.ledger.borrow().earlier[at].point.offset == file.tail.borrow().offset
                }
                Growth::None if is_quiet => {
                    self.note_unread(file);
                    false
                }
                Growth::None => true,
                Growth::Truncated => false,
            };
            if stays {
                at += 1;
            } else {
                lingering.remove(at);
                self.ledger.borrow_mut().earlier.remove(at);
            }
        }
        Ok(())
    }
}

/// What a lingering file has gained.
struct Gain {
    tail: SharedTail,
    log: PathBuf,
    has_ended: bool,
}

impl Read for Gain {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tail = &mut *self.tail.borrow_mut();
        while !tail.has_ready() && !self.has_ended {
            self.has_ended = tail.fill(&self.log)? != Growth::Some;
        }
        tail.read(buffer)
    }
}
