//! The bytes of one growing file, in whole lines.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use super::succession::{Done, Evidence, Opened};
use crate::input::is_packed;
use crate::merging::bookmark::{Point, file_clock};
use crate::rotation::{Identity, SAMPLE};

const CHUNK: u64 = 64 * 1024;

/// Reading it gives what [`Tail::fill`] has made ready.
pub struct Tail {
    pub opened: Opened,
    /// Where the bytes that are not ready yet start.
    pub offset: u64,
    /// The bytes just before the offset. If the file no longer has them there, it has been truncated.
    recent: Vec<u8>,
    chunk: Vec<u8>,
    /// The part of the chunk that is yet to be read. After it may come half a line.
    ready: Range<usize>,
    /// How many come before the offset.
    lines: u64,
    /// Until it has made a line ready.
    is_fresh: bool,
    /// Only whoever reads its bytes can tell that they had a record.
    pub evidence: Evidence,
}

#[derive(PartialEq, Eq)]
pub enum Growth {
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
    pub fn new(opened: Opened, point: &Point) -> io::Result<Self> {
        let (offset, lines, mut recent) = (point.offset, point.lines_before, Vec::new());
        opened.contents.read_at(offset.saturating_sub(SAMPLE), offset.min(SAMPLE), &mut recent)?;
        Ok(Self {
            opened,
            offset,
            recent,
            chunk: Vec::new(),
            ready: 0..0,
            lines,
            is_fresh: true,
            evidence: Evidence::AnyBytes,
        })
    }

    /// How many lines it has come through, if it has given whole lines of plain text and no more.
    pub fn whole_lines(&self) -> Option<u64> {
        (self.ready.is_empty() && self.recent.ends_with(b"\n") && !self.opened.trace.is_binary).then_some(self.lines)
    }

    pub fn has_ready(&self) -> bool {
        !self.ready.is_empty()
    }

    /// At the file's end, what follows its last whole line.
    pub fn half_line(&self) -> &[u8] {
        &self.chunk[self.ready.end..]
    }

    /// At the file's end.
    pub fn done(&self) -> Done<'_> {
        let length = self.offset + self.half_line().len() as u64;
        Done { trace: &self.opened.trace, contents: Some(&self.opened.contents), length, evidence: self.evidence }
    }

    /// Whether it has grown since it was last at its end, with no record until there.
    pub fn has_outgrown_its_header(&self) -> io::Result<bool> {
        let is_bare = self.evidence == Evidence::AnyBytes && !self.is_fresh && self.chunk.len() == self.recent.len();
        Ok(is_bare && self.opened.contents.file.metadata()?.len() > self.offset)
    }

    pub fn is_named(&self, log: &Path) -> bool {
        Identity::at(log) == self.opened.trace.identity
    }

    /// Makes more ready, once all that was ready has been read.
    pub fn fill(&mut self, log: &Path) -> io::Result<Growth> {
        let Opened { contents, trace, .. } = &mut self.opened;
        let (start, now, modified) = (self.recent.len(), file_clock(), contents.file.metadata()?.modified().ok());
        contents.read_at(self.offset - start as u64, start as u64 + CHUNK, &mut self.chunk)?;
        self.ready = 0..0;
        if self.is_fresh && !contents.is_expanded() && !trace.is_of(contents)? {
            return Ok(Growth::Truncated);
        }
        let Some(new) = self.chunk.strip_prefix(&*self.recent) else { return Ok(Growth::Truncated) };
        // A writer that does not append goes on at its old offset after a truncation, which leaves zeros before that.
        let is_hole = self.is_fresh && !trace.is_binary && self.chunk.starts_with(&[0; 4]);
        trace.is_binary |= self.offset == 0 && !is_hole && starts_as_binary(new);
        let length = if trace.is_binary { new.len() } else { length_of_whole_lines(new) };
        self.ready = start..start + length;
        if length == 0 {
            return Ok(Growth::None);
        }
        if is_hole {
            self.ready.start += new[..length].iter().take_while(|&&byte| byte == 0).count();
        }
        let ends_line = |&at: &usize| new[at] == b'\r' || self.chunk[..start + at].last() != Some(&b'\r');
        let lines = memchr::memchr2_iter(b'\n', b'\r', &new[..length]).filter(ends_line).count() as u64;
        self.is_fresh &= lines == 0;
        self.lines += lines;
        self.offset += length as u64;
        let read = &self.chunk[..self.ready.end];
        trace.extend(read, self.offset);
        // A file that has been rotated may be changed after later ones.
        if Identity::at(log) == trace.identity {
            (trace.modified, trace.newest_until) = (modified, Some(now));
        }
        self.recent = read[read.len().saturating_sub(SAMPLE as usize)..].to_vec();
        Ok(Growth::Some)
    }
}

impl Read for Tail {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = (&self.chunk[self.ready.clone()]).read(buffer)?;
        self.ready.start += count;
        Ok(count)
    }
}
