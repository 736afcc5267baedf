//! The bytes of a growing file, in whole lines.

use std::cell::RefCell;
use std::io::{self, Read};
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::succession::{self, Opened, POLL};
use crate::input::is_packed;
use crate::merging::bookmark::{SAMPLE, Trace, read_at};
use crate::rotation::Identity;
use crate::wording::{note, quoted};

const CHUNK: u64 = 64 * 1024;

/// It waits at the file's end, and ends only once the log has gone on in another file.
pub struct Tail {
    log: PathBuf,
    opened: Opened,
    /// Where the bytes that are not ready yet start.
    pub offset: u64,
    pub trace: Trace,
    /// The bytes just before the offset. If the file no longer has them there, it has been truncated.
    recent: Vec<u8>,
    chunk: Vec<u8>,
    /// The part of the chunk that is yet to be read. After it may come half a line.
    ready: Range<usize>,
    /// How many have been made ready.
    lines: u64,
    is_at_end: Arc<AtomicBool>,
    /// Once it is known.
    pub next: Option<Opened>,
    has_ended: bool,
}

enum Growth {
    Some,
    None,
    Truncated,
}

/// Compressed files and UTF-16 have no line ends to go by.
fn starts_as_binary(start: &[u8]) -> bool {
    is_packed(start) || start.iter().take(4).any(|&byte| byte == 0)
}

/// A last CR may be half of a CRLF. A line that fills a whole chunk cannot wait for its end.
fn length_of_whole_lines(text: &[u8]) -> usize {
    match memchr::memrchr(b'\n', text).or_else(|| memchr::memrchr(b'\r', &text[..text.len().saturating_sub(1)])) {
        Some(end) => end + 1,
        None if (text.len() as u64) < CHUNK => 0,
        None => text.len(),
    }
}

impl Tail {
    pub fn new(log: PathBuf, opened: Opened, offset: u64, is_at_end: Arc<AtomicBool>) -> io::Result<Self> {
        let (trace, recent, chunk, ready) = (opened.trace, Vec::new(), Vec::new(), 0..0);
        let mut tail = Self {
            log,
            opened,
            offset,
            trace,
            recent,
            chunk,
            ready,
            lines: 0,
            is_at_end,
            next: None,
            has_ended: false,
        };
        tail.read_recent().map(|()| tail)
    }

    fn read_recent(&mut self) -> io::Result<()> {
        read_at(&self.opened.file, self.offset.saturating_sub(SAMPLE), self.offset.min(SAMPLE), &mut self.recent)
    }

    /// How many lines it has given, if it has given whole lines of plain text and no more.
    pub fn whole_lines(&self) -> Option<u64> {
        (self.ready.is_empty() && self.recent.ends_with(b"\n") && !self.trace.is_binary).then_some(self.lines)
    }

    fn fill(&mut self) -> io::Result<Growth> {
        let (start, modified) = (self.recent.len(), self.opened.file.metadata()?.modified().ok());
        read_at(&self.opened.file, self.offset - start as u64, start as u64 + CHUNK, &mut self.chunk)?;
        self.ready = 0..0;
        if self.lines == 0 && !self.trace.is_of(&self.opened.file)? {
            return Ok(Growth::Truncated);
        }
        let Some(new) = self.chunk.strip_prefix(&*self.recent) else { return Ok(Growth::Truncated) };
        // A writer that does not append goes on at its old offset after a truncation, which leaves zeros before that.
        let is_hole = self.lines == 0 && !self.trace.is_binary && self.chunk.starts_with(&[0; 4]);
        self.trace.is_binary |= self.offset == 0 && !is_hole && starts_as_binary(new);
        let length = if self.trace.is_binary { new.len() } else { length_of_whole_lines(new) };
        self.ready = start..start + length;
        if length == 0 {
            return Ok(Growth::None);
        }
        if is_hole {
            self.ready.start += new[..length].iter().take_while(|&&byte| byte == 0).count();
        }
        let ends_line = |&at: &usize| new[at] == b'\r' || self.chunk[..start + at].last() != Some(&b'\r');
        self.lines += memchr::memchr2_iter(b'\n', b'\r', &new[..length]).filter(ends_line).count() as u64;
        self.offset += length as u64;
        let read = &self.chunk[..self.ready.end];
        self.trace.extend(read, self.offset);
        // An expanded copy is newer than what it is a copy of.
        self.trace.modified = self.opened.listed_as.as_ref().map(|it| it.modified).or(modified);
        self.recent = read[read.len().saturating_sub(SAMPLE as usize)..].to_vec();
        Ok(Growth::Some)
    }

    /// Reads on in the copy that was made first, if there is one.
    fn follow_truncation(&mut self) -> io::Result<()> {
        match succession::find(&self.log, &self.trace)?.filter(|found| found.listed_as.is_some()) {
            Some(copy) => {
                self.opened = copy;
                self.read_recent()?;
            }
            None => {
                note(&format!("note: {} has been truncated, and is read from its start", self.log.display()));
                let same = Opened {
                    file: self.opened.file.try_clone()?,
                    listed_as: self.opened.listed_as.clone(),
                    trace: Trace::default(),
                };
                (self.next, self.has_ended) = (Some(same), true);
            }
        }
        Ok(())
    }

    /// At the end of the file. Once the next one is known, this one is read once more.
    fn wait(&mut self) -> io::Result<()> {
        let is_longer_copy = |next: &mut Opened| {
            next.listed_as.is_none() && self.offset > 0 && self.trace.is_of(&next.file).is_ok_and(|is| is)
        };
        if let Some(copy) = self.next.take_if(is_longer_copy) {
            self.opened = copy;
        } else if self.next.is_some() {
            self.has_ended = true;
            if let Some(half) = Some(self.chunk[self.ready.end..].trim_ascii()).filter(|half| !half.is_empty()) {
                note(&format!(
                    "note: {} was rotated within a line, which is not read: {}",
                    self.log.display(),
                    quoted(half)
                ));
            }
        } else if Identity::at(&self.log) != Some(Identity::of(&self.opened.file.metadata()?)) {
            self.next = succession::next(&self.log, Some(&mut self.opened), &self.trace)?;
        }
        if self.next.is_none() {
            self.is_at_end.store(true, Ordering::Relaxed);
            thread::sleep(POLL);
        }
        Ok(())
    }
}

/// A tail as its reader holds it. Between reads, others may look at it.
pub struct TailReader(pub Rc<RefCell<Tail>>);

impl Read for TailReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let tail = &mut *self.0.borrow_mut();
        while tail.ready.is_empty() && !tail.has_ended {
            match tail.fill()? {
                Growth::Some => tail.is_at_end.store(false, Ordering::Relaxed),
                Growth::None => tail.wait()?,
                Growth::Truncated => tail.follow_truncation()?,
            }
        }
        let count = (&tail.chunk[tail.ready.clone()]).read(buffer)?;
        tail.ready.start += count;
        Ok(count)
    }
}
