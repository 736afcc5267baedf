//! Following an alert that is one aggregate above a bound, such as five failures in ten minutes.
//!
//! Each group is an answer, with one warning while it has rows and is not in an episode. That changes only when a row
//! comes, or when the oldest that it needs is about to leave. The aggregate's log of arrivals, read at both ends of the
//! range, says when that is. So it gives what [`warned`](super::warned) would, with no search and no timer.

use std::num::NonZeroU64;

use super::changelog::{Record, Shift};
use super::room::{Room, is_within_cap};
use super::{Counted, Pins, Source};
use crate::search::Mark;
use crate::store::{Row, SlotId, Slots};

#[derive(Clone, Default)]
struct Group {
    /// The tick of the oldest row that it needs.
    mainstay: i64,
    /// Unless that has to be looked up.
    is_in_episode: Option<bool>,
    is_warned: bool,
    has_new_row: bool,
    is_touched: bool,
}

#[derive(Clone)]
pub(super) struct Counting<R> {
    groups: Slots<R, Group>,
    touched: Vec<SlotId>,
    due: Option<i64>,
}

/// An alert of this kind.
pub(super) struct Counter<'a, R: Row, L, A> {
    pub(super) source: &'a dyn Source<R, L, A>,
    pub(super) pins: &'a dyn Pins<R, L, A>,
    pub(super) count: &'a dyn Counted<R, L>,
}

impl<R: Row, L, A> Counter<'_, R, L, A> {
    #[inline]
    fn record(&self, tick: i64, shift: Shift, group: &R, mainstay: i64) -> Record<R, L> {
        let time = mainstay + self.count.reach();
        let (lead, deadline) = (Some(self.count.lead(group)), NonZeroU64::new(time as u64));
        Record { tick, shift, time, head: group.pattern(), entry: 0, lead, mark: Mark::default(), deadline }
    }
}

impl<R: Row> Counting<R> {
    pub(super) fn caught_up<L, A>(alert: &Counter<'_, R, L, A>, now: i64) -> Self {
        let mut counting = Self { groups: Slots::default(), touched: Vec::new(), due: None };
        let mut from = now + 1 - alert.count.reach();
        while let Some(tick) = alert.count.next_from(from) {
            counting.take_rows(alert, tick);
            from = tick + 1;
        }
        counting.settle(alert, now, &mut Vec::new());
        counting
    }

    #[inline]
    pub(super) fn due(&self) -> Option<i64> {
        self.due
    }

    #[inline]
    fn touch(&mut self, id: SlotId) {
        if !std::mem::replace(&mut self.groups[id].is_touched, true) {
            self.touched.push(id);
        }
    }

    #[inline]
    fn take_rows<L, A>(&mut self, alert: &Counter<'_, R, L, A>, tick: i64) {
        let context = alert.source.context();
        alert.count.groups_at(tick, &mut |group| {
            if context.share.workers == 1 || alert.source.gives(&group.pattern()) {
                let hash = context.seed.of(group);
                let id = self
                    .groups
                    .find(hash, |it| it.same(group))
                    .unwrap_or_else(|| self.groups.insert(hash, group.clone()));
                self.groups[id].has_new_row = true;
                self.touch(id);
            }
        });
    }

    pub(super) fn closed<L, A>(
        &mut self,
        alert: &Counter<'_, R, L, A>,
        now: i64,
        records: &mut Vec<Record<R, L>>,
    ) -> Room {
        let context = alert.source.context();
        self.take_rows(alert, now);
        if self.due.is_some_and(|due| due <= now) {
            let leaving = now - alert.count.reach();
            alert.count.groups_at(leaving, &mut |group| {
                let found = self.groups.find(context.seed.of(group), |other| other.same(group));
                found.filter(|&id| self.groups[id].mainstay <= leaving).into_iter().for_each(|id| self.touch(id));
            });
        }
        if context.has_unexplained_news() {
            alert.pins.edges(now, &mut |group| {
                if let Some(id) = self.groups.find(context.seed.of(group), |other| other.same(group)) {
                    self.groups[id].is_in_episode = None;
                    self.touch(id);
                }
            });
        }
        self.settle(alert, now, records);
        if !context.cap.allows(usize::MAX) {
            is_within_cap(context, self.groups.len(), alert.source.entries()[0].rule);
        }
        Room { used: self.groups.len(), held: self.groups.capacity() }
    }

    #[inline]
    fn settle<L, A>(&mut self, alert: &Counter<'_, R, L, A>, now: i64, records: &mut Vec<Record<R, L>>) {
        let reach = alert.count.reach();
        let oldest = now + 1 - reach;
        while let Some(id) = self.touched.pop() {
            let (key, group) = self.groups.entry_mut(id);
            let is_in_episode = *group.is_in_episode.get_or_insert_with(|| alert.pins.holds(&key.pattern(), now));
            let mainstay = alert.count.mainstay(key, oldest.max(group.mainstay), now);
            match mainstay {
                _ if is_in_episode => {}
                Some(mainstay) if !group.is_warned || group.has_new_row || mainstay != group.mainstay => {
                    records.push(alert.record(now, Shift::PossibleBy, key, mainstay));
                }
                None if group.is_warned => records.push(alert.record(now, Shift::Withdrawn, key, group.mainstay)),
                _ => {}
            }
            match mainstay {
                Some(mainstay) => {
                    *group = Group {
                        mainstay,
                        is_in_episode: Some(is_in_episode),
                        is_warned: !is_in_episode,
                        ..Group::default()
                    };
                }
                None => {
                    *group = Group::default();
                    self.groups.remove(id);
                }
            }
        }
        if self.due.is_none_or(|due| due <= now) {
            self.due = alert.count.next_from(oldest).map(|tick| tick + reach);
        }
    }

    pub(super) fn each_open<L, A>(&self, alert: &Counter<'_, R, L, A>, now: i64, visit: &mut dyn FnMut(Record<R, L>)) {
        let warned = self.groups.ids().filter(|&id| self.groups[id].is_warned);
        warned
            .for_each(|id| visit(alert.record(now, Shift::PossibleBy, self.groups.key(id), self.groups[id].mainstay)));
    }
}
