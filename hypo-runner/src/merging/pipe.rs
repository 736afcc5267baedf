//! The end of a pipe, which may be the death of its writer.

use std::io::{self, ErrorKind, Read};
use std::thread;
use std::time::{Duration, SystemTime};

use super::caught_up::CaughtUp;
use crate::error::Error;
use crate::signals::Signals;
use crate::wording::note;

/// Ctrl-C goes to the writer too, and this is how much later it may reach this process.
const SIGNAL_LAG: Duration = Duration::from_millis(50);

/// No pipe holds less than this when it is full, and its writer may have more.
const LEAST_CAPACITY: usize = 16 * 1024;

/// Where its end is not the end of the stream, it fails in place of ending, so that half a line is not taken for a record.
pub struct Pipe {
    pub bytes: Box<dyn Read>,
    pub name: String,
    pub is_followed: bool,
    /// If they are caught.
    pub signals: Option<Signals>,
    pub is_within_line: bool,
    pub caught_up: CaughtUp,
    /// When the last read began, if it got all that there was.
    pub emptied: Option<SystemTime>,
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The records of that read have been handed over by now.
        self.emptied.into_iter().for_each(|time| self.caught_up.set(time));
        let began = SystemTime::now();
        let count = self.caught_up.waiting(|| self.bytes.read(buffer))?;
        self.emptied = (count < buffer.len().min(LEAST_CAPACITY)).then_some(began);
        if let Some(last) = buffer[..count].last() {
            self.is_within_line = last.is_ascii_graphic();
            return Ok(count);
        }
        let is_signalled = self.signals.as_ref().is_some_and(|signals| {
            thread::sleep(SIGNAL_LAG);
            signals.caught().is_some()
        });
        if self.is_followed && std::mem::take(&mut self.is_within_line) {
            note(&format!("note: {} ended within a line, which is not read", self.name));
        }
        if is_signalled || self.is_followed { Err(ErrorKind::ConnectionAborted.into()) } else { Ok(0) }
    }
}

/// Takes that failure for the end of the records.
pub fn allow_break(outcome: Result<(), Error>) -> Result<(), Error> {
    match outcome {
        Err(Error::Read { cause, .. }) if cause.kind() == ErrorKind::ConnectionAborted => Ok(()),
        outcome => outcome,
    }
}
