//! A place in a followed log, as a checkpoint holds it. Its files are recognised by what has been read of them, whatever
//! they are called by now.

use std::fs;
use std::io;
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::input::Form;
use crate::rotation::{Contents, Identity, SAMPLE, siblings};

/// How far the times that files are given may lag behind the clock.
const FILE_CLOCK_LAG: Duration = Duration::from_millis(10);

/// The start of a line, and all that it takes to read on from there.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Point {
    pub offset: u64,
    pub lines_before: u64,
    /// How many of the log's records were handed over, less those that are after this point.
    pub records_before: u64,
    pub form: Form,
}

/// It goes with a batch of records, and serves however many of those have been taken.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bookmark {
    /// In the newest file.
    pub point: Point,
    /// Of that file, at least as far as the last record taken.
    pub trace: Trace,
    /// As of a record after the point, for the next file if this one is gone.
    pub later_form: Form,
    /// How many records after the point came before the batch.
    #[serde(default)]
    pub given: u64,
    /// Files that the log has left, and that may still be written to. The oldest is first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<Place>,
    /// Which of those the batch is from, unless it is from the newest file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub batch_from: Option<usize>,
    #[serde(default)]
    pub habits: Habits,
}

/// How far one file has been read.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Place {
    pub point: Point,
    pub trace: Trace,
    /// How many records after the point have been handed over.
    pub given: u64,
}

/// What has been seen of the way that the log is rotated.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Habits {
    /// The folder that a rotated file was last found in.
    pub archive: Option<String>,
    /// While rotated files are being caught up on.
    pub numbering: Option<Numbering>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Numbering {
    /// As logrotate has it.
    NewestLowest,
    NewestHighest,
    /// They are used again in a circle, or a stray file has one.
    Unordered,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Trace {
    pub head: Digest,
    /// How many bytes have been read.
    pub length: u64,
    /// Of the bytes before that.
    pub last: Digest,
    /// When the file had last changed, while the log had no later one.
    pub modified: Option<SystemTime>,
    /// No later file was begun before this.
    #[serde(default)]
    pub newest_until: Option<SystemTime>,
    /// It decides between files that hold the same.
    #[serde(default)]
    pub identity: Option<Identity>,
    /// Whether it can be read only from its start.
    pub is_binary: bool,
}

/// No file that is changed from now on gets an earlier time.
pub fn file_clock() -> SystemTime {
    SystemTime::now() - FILE_CLOCK_LAG
}

impl Bookmark {
    /// For a log of which nothing has been read, and which need not exist.
    pub fn before(log: &Path) -> Self {
        let trace = match fs::metadata(log) {
            Ok(file) if file.len() > 0 => Trace {
                modified: file.modified().ok(),
                newest_until: file.created().ok().min(file.modified().ok()),
                ..Trace::default()
            },
            // Whatever is there already is from before.
            empty => {
                let latest = siblings(log, &[]).iter().map(|file| file.stamp.modified.min(SystemTime::now())).max();
                let modified = latest.map(|time| time + Duration::from_nanos(1)).max(Some(file_clock()));
                let newest_until = empty.map_or(Some(file_clock()), |file| file.created().ok());
                Trace { modified, newest_until, ..Trace::default() }
            }
        };
        Self { trace, ..Self::default() }
    }
}

impl Trace {
    pub fn of_start(contents: &Contents) -> io::Result<Self> {
        let mut trace = Self { identity: Some(Identity::of(&contents.file.metadata()?)), ..Self::default() };
        let start = contents.sample(0)?;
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

    fn has_head(&self, contents: &Contents) -> io::Result<bool> {
        let mut bytes = Vec::new();
        contents.read_at(0, self.head.length, &mut bytes).map(|()| Digest::of_slice(&bytes) == self.head)
    }

    /// Whether the contents have all that was read.
    pub fn is_of(&self, contents: &Contents) -> io::Result<bool> {
        if !self.has_head(contents)? {
            return Ok(false);
        }
        let mut bytes = Vec::new();
        contents.read_at(self.length.saturating_sub(self.last.length), self.last.length, &mut bytes)?;
        Ok(Digest::of_slice(&bytes) == self.last)
    }

    /// Whether they seem to be a copy that was made before the rest was written.
    pub fn goes_beyond(&self, contents: &Contents) -> io::Result<bool> {
        Ok(self.length > 0 && self.has_head(contents)? && contents.length()? < self.length)
    }
}
