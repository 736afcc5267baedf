//! Notes on a stream whose records come to nothing. It may never end, so the summary would be too late.

use std::collections::BTreeMap;
use std::mem::{Discriminant, discriminant};
use std::time::{Duration, Instant};

use crate::driver::Loss;
use crate::input::Part;
use crate::merging::Merge;
use crate::pace::Channel;
use crate::wording::note;

/// A streak gets a note at this length, and again at each tenfold.
const NOTABLE: u64 = 100;

/// A log may be full of such streaks, so one like the last gets no note for this long.
const RESPITE: Duration = Duration::from_secs(60);

/// By lane.
#[derive(Default)]
pub struct Streaks(BTreeMap<usize, Streak>);

#[derive(Default)]
struct Streak {
    length: u64,
    /// How many records its lane had given, with the streak's last.
    through: u64,
    noted: Option<Noted>,
}

struct Noted {
    length: u64,
    kind: Discriminant<Loss>,
    at: Instant,
}

impl Streaks {
    /// For the record that the merge has just handed out.
    #[cold]
    pub fn see(&mut self, loss: &Loss, merge: &Merge) {
        if matches!(merge.channel(), Channel::File) {
            return;
        }
        let lane = merge.record().lane;
        let (streak, through) = (self.0.entry(lane).or_default(), merge.taken_from(lane));
        let length = if streak.through + 1 == through { streak.length + 1 } else { 1 };
        (streak.length, streak.through) = (length, through);
        let kind = discriminant(loss);
        let is_known = |noted: &Noted| noted.kind == kind && noted.length >= length && noted.at.elapsed() < RESPITE;
        if length < NOTABLE || length != 10_u64.pow(length.ilog10()) || streak.noted.as_ref().is_some_and(is_known) {
            return;
        }
        streak.noted = Some(Noted { length, kind, at: Instant::now() });
        let why = match loss {
            Loss::Incomplete => "a value is missing; has a column or key been renamed?".to_owned(),
            Loss::Rejected(bad) => format!("it is rejected: {}", bad.reason()),
            Loss::FarAhead => "it is far ahead of the wall clock; is --time-zone right?".to_owned(),
        };
        let place = merge.place(&merge.numbered_record(), Part::Whole);
        note(&format!("note: {}: {length} records in a row gave no fact; at line {}, {why}", place.file, place.line));
    }
}
