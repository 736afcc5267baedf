//! A stable merge sort by tick, through temporary files that the system removes however the process ends.
//!
//! A million entries of 140 bytes, in 32 MiB, take 315 ns each. With the ext-sort crate on one thread they take 643.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, BufRead, BufReader, BufWriter, Cursor, Seek, Write};
use std::ops::Range;

use hypo_runtime::dynamic::Schema;

use super::direct::Direct;
use super::lane::{Filled, Lane};
use crate::error::{Error, Place};
use crate::input::{Findings, Part};
use crate::progress::Progress;
use crate::record::{Body, Record, Stored};

/// How many runs of one size are merged into one of the next, which bounds the open files.
const FAN_IN: usize = 16;

/// The sort key. Records without a time take the least.
type Key = i64;

/// Entries in order of their keys. Each is its key's bytes and then a line.
type Run = Box<dyn BufRead>;

/// A file's records in order of ticks, and within a tick in the file's order.
pub struct Sorted {
    schema: &'static Schema,
    source: Direct,
    runs: MergedRuns,
    entry: Vec<u8>,
}

impl Sorted {
    /// Reads the whole source, holding about `memory` bytes of it at a time.
    pub fn new(
        schema: &'static Schema,
        mut source: Direct,
        memory: usize,
        progress: &mut Progress,
    ) -> Result<Self, Error> {
        let mut sorter = Sorter::new(memory);
        let mut count = 0;
        let mut has_started = false;
        while let Some(mut record) = source.next_numbered()? {
            // The sort would move it to the front, and so take what a sorted file may not hold.
            if has_started && record.time.is_none() && !matches!(record.body, Body::Bad(_) | Body::Aside(_)) {
                record.body = Body::Bad(source.place(record.line, Part::Whole).misplaced_background());
            }
            has_started |= record.time.is_some();
            let write = |bytes: &mut Vec<u8>| Ok(serde_json::to_writer(bytes, &record.stored())?);
            sorter.push(record.rank().unwrap_or(Key::MIN), write).map_err(failed)?;
            count += 1;
            progress.count("sorting", count);
        }
        Ok(Self { schema, source, runs: sorter.finish().map_err(failed)?, entry: Vec::new() })
    }
}

fn failed(cause: io::Error) -> Error {
    let action = format!("sort through temporary files in {} (TMPDIR names the place)", std::env::temp_dir().display());
    Error::File { action, cause }
}

impl Lane for Sorted {
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error> {
        if self.runs.next(&mut self.entry).map_err(failed)?.is_none() {
            return Ok(Filled::End);
        }
        let loaded = serde_json::from_slice::<Stored>(&self.entry).ok().and_then(|stored| stored.load(self.schema));
        *record = loaded.ok_or_else(|| failed(io::ErrorKind::InvalidData.into()))?;
        Ok(Filled::Record)
    }

    fn place(&self, line: u64, part: Part) -> Place {
        self.source.place(line, part)
    }

    fn findings(&self) -> Findings {
        self.source.findings()
    }
}

struct Sorter {
    memory: usize,
    bytes: Vec<u8>,
    entries: Vec<(Key, Range<usize>)>,
    /// By how often they have been merged. Later levels hold earlier entries.
    levels: Vec<Vec<Run>>,
}

impl Sorter {
    fn new(memory: usize) -> Self {
        Self { memory, bytes: Vec::new(), entries: Vec::new(), levels: Vec::new() }
    }

    fn push(&mut self, key: Key, write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> io::Result<()> {
        let start = self.bytes.len();
        self.bytes.extend(key.to_le_bytes());
        write(&mut self.bytes)?;
        self.bytes.push(b'\n');
        self.entries.push((key, start..self.bytes.len()));
        if self.bytes.len() >= self.memory { self.spill() } else { Ok(()) }
    }

    fn drain_into(&mut self, out: &mut dyn Write) -> io::Result<()> {
        self.entries.sort_by_key(|(key, _)| *key);
        self.entries.drain(..).try_for_each(|(_, range)| out.write_all(&self.bytes[range]))?;
        self.bytes.clear();
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut run = temporary_run(|out| self.drain_into(out))?;
        for level in &mut self.levels {
            level.push(run);
            if level.len() < FAN_IN {
                return Ok(());
            }
            let mut merged = MergedRuns::new(std::mem::take(level))?;
            let mut entry = Vec::new();
            run = temporary_run(|out| {
                while let Some(key) = merged.next(&mut entry)? {
                    out.write_all(&key.to_le_bytes())?;
                    out.write_all(&entry)?;
                }
                Ok(())
            })?;
        }
        self.levels.push(vec![run]);
        Ok(())
    }

    fn finish(mut self) -> io::Result<MergedRuns> {
        let mut last = Vec::with_capacity(self.bytes.len());
        self.drain_into(&mut last)?;
        MergedRuns::new(self.levels.into_iter().rev().flatten().chain([Box::new(Cursor::new(last)) as Run]).collect())
    }
}

fn temporary_run(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<Run> {
    let mut out = BufWriter::new(tempfile::tempfile()?);
    write(&mut out)?;
    let mut file = out.into_inner()?;
    file.rewind()?;
    Ok(Box::new(BufReader::new(file)))
}

/// Among equal keys, the earlier run goes first.
struct MergedRuns {
    runs: Vec<Run>,
    heads: BinaryHeap<Reverse<(Key, usize)>>,
}

impl MergedRuns {
    fn new(runs: Vec<Run>) -> io::Result<Self> {
        let mut merged = Self { runs, heads: BinaryHeap::new() };
        (0..merged.runs.len()).try_for_each(|run| merged.read_key(run))?;
        Ok(merged)
    }

    fn read_key(&mut self, run: usize) -> io::Result<()> {
        if !self.runs[run].fill_buf()?.is_empty() {
            let mut key = [0; size_of::<Key>()];
            self.runs[run].read_exact(&mut key)?;
            self.heads.push(Reverse((Key::from_le_bytes(key), run)));
        }
        Ok(())
    }

    fn next(&mut self, line: &mut Vec<u8>) -> io::Result<Option<Key>> {
        let Some(Reverse((key, run))) = self.heads.pop() else { return Ok(None) };
        line.clear();
        self.runs[run].read_until(b'\n', line)?;
        self.read_key(run)?;
        Ok(Some(key))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sort_is_stable_through_every_level() {
        let entries: Vec<(Key, String)> = (0..3000).map(|at| (at * 7919 % 23 - 11, format!("{at}\n"))).collect();
        let mut expected = entries.clone();
        expected.sort_by_key(|(key, _)| *key);
        for (memory, levels) in [(64, 3), (5000, 1), (usize::MAX, 0)] {
            let mut sorter = Sorter::new(memory);
            for (key, line) in &entries {
                sorter.push(*key, |bytes| bytes.write_all(line.trim_end().as_bytes())).unwrap();
                assert!(sorter.bytes.len() < memory);
            }
            assert_eq!(sorter.levels.len(), levels);
            let mut runs = sorter.finish().unwrap();
            let mut line = Vec::new();
            let next = || Some((runs.next(&mut line).unwrap()?, String::from_utf8(line.clone()).unwrap()));
            assert_eq!(std::iter::from_fn(next).collect::<Vec<_>>(), expected);
        }
    }
}
