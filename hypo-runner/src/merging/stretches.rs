//! Where the bulk of the records lies, so that one with a wrong time does not decide where the stream starts.
//!
//! `--max-gap` measures from the latest record, so the first has nothing to be measured from. If that is a zero time of 1970,
//! every good record is too far ahead of it. So times are grouped into stretches, within which no gap is too long, and the stream
//! starts in the one with the most records. Files are read through for that. A stream is only read a little ahead.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::time::SystemTime;

use super::bookmark::Bookmark;
use super::lane::{Filled, Lane};
use crate::error::{Error, Place};
use crate::input::{Findings, Part};
use crate::record::{Body, Record};

/// With more stretches than this, there is no bulk to find.
const MOST_STRETCHES: usize = 10_000;

/// How many records of a stream are read ahead at most.
const MOST_SCOUTED: usize = 1000;

#[derive(Clone, Copy)]
struct Stretch {
    last: i64,
    records: u64,
}

pub struct Stretches {
    gap: u64,
    /// By their first ticks.
    stretches: BTreeMap<i64, Stretch>,
    first_seen: Option<i64>,
}

impl Stretches {
    pub fn new(gap: u64) -> Self {
        Self { gap, stretches: BTreeMap::new(), first_seen: None }
    }

    pub fn see(&mut self, tick: i64, records: u64) {
        if self.stretches.len() > MOST_STRETCHES {
            return;
        }
        self.first_seen.get_or_insert(tick);
        let (mut first, mut joined) = (tick, Stretch { last: tick, records });
        while let Some((&start, &near)) = self.stretches.range(..=tick.saturating_add_unsigned(self.gap)).next_back()
            && near.last.saturating_add_unsigned(self.gap) >= tick
        {
            self.stretches.remove(&start);
            (first, joined) = (
                first.min(start),
                Stretch { last: joined.last.max(near.last), records: joined.records + near.records },
            );
        }
        self.stretches.insert(first, joined);
    }

    /// The ticks of the one with the most records. Among equals it is the earliest, but for a zero time further down a file.
    pub fn bulk(&self) -> Option<RangeInclusive<i64>> {
        let weight = |&(&first, stretch): &(&i64, &Stretch)| {
            (stretch.records, stretch.last > 0 || self.first_seen <= Some(stretch.last), Reverse(first))
        };
        let (&first, stretch) = self.stretches.iter().max_by_key(weight)?;
        (self.stretches.len() <= MOST_STRETCHES).then_some(first..=stretch.last)
    }

    /// The one that the first record is in.
    fn opening(&self) -> Option<Stretch> {
        self.stretches.range(..=self.first_seen?).next_back().map(|(_, &stretch)| stretch)
    }
}

/// A stream whose first timed record waits until later ones bear it out or outnumber it. No answer waits for that, since
/// only a record that bears it out could close its tick; and nothing is held through a silence.
pub struct Scouted {
    lane: Box<dyn Lane>,
    /// Until the first timed record.
    gap: Option<u64>,
    bulk: Option<RangeInclusive<i64>>,
    ahead: Option<Ahead>,
}

/// What has been read and not yet given.
struct Ahead {
    records: VecDeque<Record>,
    /// What came after them, unless it was a record.
    then: Option<Result<Filled, Error>>,
    /// As of the record before them, which is as far as a checkpoint may go.
    bookmark: Option<Bookmark>,
    findings: Findings,
}

impl Scouted {
    pub fn new(lane: Box<dyn Lane>, gap: u64) -> Self {
        Self { lane, gap: Some(gap), bulk: None, ahead: None }
    }

    /// `first` has just been filled in.
    #[cold]
    fn scout(&mut self, first: &mut Record, tick: i64, gap: u64) {
        first.line = self.lane.line(first);
        let (bookmark, findings) = (self.lane.bookmark(), self.lane.findings());
        let mut ahead = Ahead { records: VecDeque::new(), then: None, bookmark, findings };
        let mut stretches = Stretches::new(gap);
        stretches.see(tick, 1);
        while ahead.records.len() < MOST_SCOUTED
            && self.bulk.is_none()
            && !matches!(ahead.records.back().unwrap_or(first).body, Body::Bad(_))
            && stretches.opening().is_some_and(|opening| opening.last == tick)
        {
            let mut record = Record::default();
            match self.lane.fill(&mut record) {
                Ok(Filled::Record) => record.line = self.lane.line(&record),
                other => {
                    ahead.then = Some(other);
                    break;
                }
            }
            record.rank().into_iter().for_each(|tick| stretches.see(tick, 1));
            ahead.records.push_back(record);
            let own = stretches.opening().map_or(0, |opening| opening.records);
            self.bulk = stretches.bulk().filter(|bulk| stretches.stretches[bulk.start()].records > own);
        }
        self.ahead = Some(ahead);
    }
}

impl Lane for Scouted {
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error> {
        if let Some(ahead) = &mut self.ahead {
            if let Some(next) = ahead.records.pop_front() {
                *record = next;
                return Ok(Filled::Record);
            } else if let Some(then) = self.ahead.take().and_then(|ahead| ahead.then) {
                return then;
            }
        }
        let filled = self.lane.fill(record)?;
        if let (Some(gap), Filled::Record, Some(tick)) = (self.gap, filled, record.rank()) {
            self.gap = None;
            self.scout(record, tick, gap);
        }
        Ok(filled)
    }

    fn line(&self, record: &Record) -> u64 {
        if self.ahead.is_some() { record.line } else { self.lane.line(record) }
    }

    fn place(&self, line: u64, part: Part) -> Place {
        self.lane.place(line, part)
    }

    fn findings(&self) -> Findings {
        self.ahead.as_ref().map_or_else(|| self.lane.findings(), |ahead| ahead.findings)
    }

    fn bookmark(&self) -> Option<Bookmark> {
        self.ahead.as_ref().map_or_else(|| self.lane.bookmark(), |ahead| ahead.bookmark.clone())
    }

    fn caught_up(&self) -> Option<SystemTime> {
        self.lane.caught_up()
    }

    fn is_replay(&self) -> bool {
        self.lane.is_replay()
    }

    fn bulk(&self) -> Option<RangeInclusive<i64>> {
        self.bulk.clone()
    }
}
