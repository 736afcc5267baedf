//! What a query takes over from the rules that were in force before an edit.
//!
//! The old rules have answered for the times that they decided, and the new ones answer from the next. At that time an
//! alert's rows are held against the episodes that were under way. Say that `Ban(7)` has fired since 2, and its
//! threshold is edited at 10. If it holds at 10, nothing is said, and its end will say "since 2". If not, it ends at 10.

use super::{Answers, Context, Ending, Endings};
use crate::store::{Row, Table};

/// Where a query's old rules stop and its new ones start.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Seam {
    /// The first tick under the new rules.
    pub(crate) tick: i64,
    /// The first time that they answer for.
    pub(crate) time: i64,
    /// Whether it is an alert's, and that time is not decided yet.
    pub(crate) is_pending: bool,
}

/// What had been said of a query at its seam.
#[derive(Clone)]
pub(crate) struct Handover<R: Row> {
    pub(crate) seam: Seam,
    /// The episodes that were under way, and the first time of each.
    pub(crate) firing: Table<R>,
    pub(crate) sinces: Vec<i64>,
    /// The answers that were possible, each with its time.
    pub(crate) warnings: Vec<(R::Pattern, i64)>,
}

impl<R: Row, A> Answers<R, A> {
    /// If its rules were edited just before tick `now`.
    #[inline]
    pub(crate) fn handed_over_at(&self, now: i64) -> Option<&Handover<R>> {
        self.handover.as_deref().filter(|handover| handover.seam.tick == now)
    }

    /// At the first tick after an edit: the tick from which a task that works at `lag` has to catch up.
    #[inline]
    pub fn catches_up_from(&self, now: i64, lag: i64) -> Option<i64> {
        self.handed_over_at(now).map(|handover| (handover.seam.time + lag).clamp(0, now))
    }

    /// The time at which an edited alert is still to [take over](Self::take_over).
    #[inline]
    pub fn takes_over_at(&self) -> Option<i64> {
        self.handover.as_ref().filter(|handover| handover.seam.is_pending).map(|handover| handover.seam.time)
    }

    /// Confirms the rows that hold at that time and were not firing, and ends the episodes of those that do not hold.
    #[cold]
    pub fn take_over(&mut self, holding: Vec<R>, endings: &mut Endings<R, A>, context: &Context) {
        let Some(Handover { seam, firing, sinces, .. }) = self.handover.as_deref_mut() else { return };
        seam.is_pending = false;
        let (time, mut goes_on) = (seam.time, vec![false; sinces.len()]);
        for row in holding {
            match firing.position(&row) {
                Some(position) => goes_on[position] = true,
                None => self.found.repeat(row),
            }
        }
        for (position, row) in firing.view().iter().enumerate().filter(|(position, _)| !goes_on[*position]) {
            endings.push(Ending { row: row.clone(), since: sinces[position], time, tick: context.now() }, context);
        }
        self.deliver(time, context);
        // A follower looks for new episodes only at a tick with news.
        context.note_news();
    }

    /// When an episode began, as far as has been said, given the first time of its row's run.
    #[inline]
    pub fn since(&self, row: &R, first: i64) -> i64 {
        match self.handover.as_deref().filter(|handover| first <= handover.seam.time) {
            Some(it) => it.firing.position(row).map_or(it.seam.time, |position| it.sinces[position]),
            None => first,
        }
    }

    /// Whether the episodes that end at a time are those that an edit ended.
    pub(crate) fn is_seam(&self, time: i64) -> bool {
        self.handover.as_ref().is_some_and(|handover| handover.seam.time == time)
    }
}
