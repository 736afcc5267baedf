//! What the words of a warning need, beyond its evidence and hypotheses.

use super::changelog::{Record, Shift};
use super::offer::holds_in_silence;
use super::{Pin, Pins};
use crate::search::{LeadUp, Prospect, Sighting, Turns};
use crate::store::Row;

/// What a silence would do to a warning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Course {
    /// Nothing: it lacks a fact.
    #[default]
    Lacking,
    /// Confirm it by its deadline, unless a state changes by itself before then.
    Likely,
    /// Confirm it just at its deadline.
    Impending,
}

/// How an alert's warning may go on.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outlook {
    /// What a silence would do.
    pub course: Course,
    /// If it lacks a fact, and its time is only the latest at which it may come true: the earliest.
    pub earliest: Option<u64>,
    /// If it lacks a fact: the relations whose facts can wait, since what the others bring about will last.
    pub later: Vec<&'static str>,
    /// The states that hold, and must not.
    pub in_the_way: Vec<&'static str>,
    /// The tick of the oldest row of each aggregate that has a start and a row, by its variable.
    pub oldest_rows: Vec<(&'static str, u64)>,
}

impl Outlook {
    /// That of a record, given its derivation and the prospect of that. No later tick may have closed.
    pub(super) fn of<R: Row, L, A>(
        pins: &dyn Pins<R, L, A>,
        pin: &Pin,
        record: &Record<R, L>,
        (sighting, prospect): (&Sighting<'_, R, A>, &Prospect),
    ) -> Self {
        let Some(ahead) = &sighting.ahead else { return Self::default() };
        let mut lead_up = LeadUp::default();
        let undecided = pins.decision().horizon(record.tick) + 1;
        lead_up.start(record.tick, undecided, record.time);
        (ahead.lead_up)(&mut lead_up);
        let is_first = ahead.anew.is_none() || matches!(lead_up.finish(), Turns::All(_));
        // A rule of absences alone holds from its first time on, and no row pins that.
        let soonest = undecided.max(pin.from);
        let is_preceded = || soonest < record.time && holds_in_silence(sighting, soonest);
        let course = match record.shift {
            Shift::Impending if is_first && !is_preceded() && (ahead.is_steady)(record.tick) => Course::Impending,
            Shift::Impending => Course::Likely,
            _ => Course::Lacking,
        };
        let slides = course == Course::Lacking && pin.slides && !prospect.is_tied;
        let earliest = slides.then_some(lead_up.opens.max(0) as u64);
        let LeadUp { in_the_way, oldest_rows, .. } = lead_up;
        let later = if course == Course::Lacking { pin.later.to_vec() } else { Vec::new() };
        Self { course, earliest, later, in_the_way, oldest_rows }
    }
}
