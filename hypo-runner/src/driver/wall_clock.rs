//! `--live`: the wall clock closes ticks, and no record moves the stream past it.

use std::collections::BTreeMap;

use super::{Driver, Loss};
use crate::error::Error;
use crate::input::Part;
use crate::merging::Merge;
use crate::pace::Channel;
use crate::record::Record;
use crate::time::{Notation, SECOND, Time};
use crate::wording::counted;

/// How many records may wait for the wall clock.
const MOST_EARLY: usize = 100_000;

/// When the stream ends, the records that are no further ahead than this are taken. Their clocks are merely fast.
const SKEW: i128 = 60 * SECOND;

const AHEAD: &str = "it is ahead of the wall clock";

/// Records whose ticks the wall clock has not reached.
#[derive(Default)]
pub struct Early {
    by_tick: BTreeMap<i64, Vec<Record>>,
    count: usize,
}

impl Early {
    pub fn push(&mut self, tick: i64, record: Record) {
        self.by_tick.entry(tick).or_default().push(record);
        self.count += 1;
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.by_tick.values().flatten()
    }

    fn pop_through(&mut self, tick: i64) -> Option<(i64, Vec<Record>)> {
        let (tick, records) = self.by_tick.first_entry().filter(|first| *first.key() <= tick)?.remove_entry();
        self.count -= records.len();
        Some((tick, records))
    }
}

impl Driver {
    /// Sets the merge's record aside if it is early, and says whether it is. Those that are due go before it.
    #[inline(never)]
    pub(super) fn postpones(&mut self, tick: i64, merge: &Merge) -> Result<bool, Error> {
        let now =
            self.settings.pace.tick_ahead(0).filter(|&now| now < tick && matches!(merge.channel(), Channel::Pipe));
        // Those of the present tick wait on, for the sake of any that are still in transit.
        self.take_early(now.and_then(|_| merge.wall_clock(&self.settings.pace)).unwrap_or(tick));
        if now.is_some() {
            let record = merge.numbered_record();
            if self.settings.pace.tick_ahead(SKEW).is_some_and(|near| near < tick) {
                self.loss = Some(Loss::FarAhead);
            }
            match self.early.count < MOST_EARLY {
                true => self.early.push(tick, record),
                false => {
                    self.reject(merge.place(&record, Part::Time).bad(format!("{AHEAD}, as too many are")), &record)?
                }
            }
        }
        Ok(now.is_some())
    }

    fn take_early(&mut self, through: i64) {
        while let Some((tick, records)) = self.early.pop_through(through) {
            self.reach(tick);
            records.into_iter().for_each(|record| self.hold(tick, record));
        }
    }

    /// At the end of the stream.
    pub(super) fn settle_early(&mut self, merge: &Merge) -> Result<(), Error> {
        self.settings.pace.tick_ahead(SKEW).into_iter().for_each(|tick| self.take_early(tick));
        let Early { by_tick, count } = std::mem::take(&mut self.early);
        if self.rejects.is_none() && count > 0 {
            let records = counted(count as u64, "record");
            self.doubts.remark(format!(
                "{records} stayed ahead of the wall clock and gave no fact; --rejects FILE lists such records"
            ));
            return Ok(());
        }
        by_tick
            .values()
            .flatten()
            .try_for_each(|record| self.reject(merge.place(record, Part::Time).bad(AHEAD), record))
    }

    /// Whether the records have come as far as this tick.
    pub fn has_reached(&self, tick: i64) -> bool {
        self.reach.latest >= Some(tick)
    }

    pub fn note_silence(&mut self, now: i64) -> i64 {
        *self.first_silence.get_or_insert(now)
    }

    /// Lets the wall clock close ticks through `now`, while the pipes are silent.
    pub fn follow_wall_clock(&mut self, now: i64) {
        let first = self.note_silence(now);
        // A stream without a record yet starts where its silence did, once that tick is over.
        let ticks = match self.reach.latest {
            Some(latest) if latest < now => vec![now],
            None if first < now => vec![first, now],
            _ => return,
        };
        for time in ticks.into_iter().map(|tick| Time { tick, notation: Notation::Timestamp, past_tick: 0 }) {
            self.take_early(time.tick);
            if self.check(time, Channel::Pipe).is_ok() {
                self.move_clock(time);
            }
        }
    }
}
