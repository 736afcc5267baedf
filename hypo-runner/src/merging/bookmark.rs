//! A place in a followed log. Its file is recognised by what has been read of it, whatever it is called by now.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::input::Form;

/// How many bytes are compared at each end.
pub const SAMPLE: u64 = 1024;

/// The start of a line, and all that it takes to read on from there.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Point {
    pub offset: u64,
    pub lines_before: u64,
    /// In this file and those before it.
    pub records_before: u64,
    pub form: Form,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bookmark {
    pub point: Point,
    /// Of the file that the point is in, at least as far as the last record taken.
    pub trace: Trace,
    /// As of a record after the point, for the next file if this one is gone.
    pub later_form: Form,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Trace {
    head: Digest,
    /// How many bytes have been read.
    pub length: u64,
    /// Of the bytes before that.
    last: Digest,
    /// When the file had last changed.
    pub modified: Option<SystemTime>,
    /// Whether it can be read only from its start.
    pub is_binary: bool,
}

/// Up to `length` bytes from an offset on.
pub fn read_at(mut file: &File, offset: u64, length: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.clear();
    file.seek(SeekFrom::Start(offset))?;
    file.take(length).read_to_end(bytes).map(drop)
}

impl Bookmark {
    /// For a file of which nothing has been read.
    pub fn before(file: &Metadata) -> Self {
        Self {
            point: Point::default(),
            trace: Trace { modified: file.modified().ok(), ..Trace::default() },
            later_form: Form::default(),
        }
    }
}

impl Trace {
    pub fn of_start(file: &File) -> io::Result<Self> {
        let (mut trace, mut start) =
            (Self { modified: file.metadata()?.modified().ok(), ..Self::default() }, Vec::new());
        read_at(file, 0, SAMPLE, &mut start)?;
        trace.extend(&start, start.len() as u64);
        Ok(trace)
    }

    /// Takes the `bytes` that have been read up to an offset: the newest, and at least a sample before them.
    pub fn extend(&mut self, bytes: &[u8], end: u64) {
        let start = end - bytes.len() as u64;
        if (start..end.min(SAMPLE)).contains(&self.head.length) {
            self.head.extend(&bytes[(self.head.length - start) as usize..(end.min(SAMPLE) - start) as usize]);
        }
        if end > self.length {
            (self.length, self.last) = (end, Digest::of_slice(&bytes[bytes.len().saturating_sub(SAMPLE as usize)..]));
        }
    }

    pub fn head_length(&self) -> u64 {
        self.head.length
    }

    pub fn has_head(&self, head: &[u8]) -> bool {
        Digest::of_slice(head) == self.head
    }

    pub fn is_of(&self, file: &File) -> io::Result<bool> {
        let mut bytes = Vec::new();
        read_at(file, 0, self.head.length, &mut bytes)?;
        let has_head = self.has_head(&bytes);
        read_at(file, self.length.saturating_sub(self.last.length), self.last.length, &mut bytes)?;
        Ok(has_head && Digest::of_slice(&bytes) == self.last)
    }
}
