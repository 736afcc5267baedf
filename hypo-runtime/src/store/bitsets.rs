//! An instant relation over one domain: a bitset for each recent tick.

use super::log::Log;
use super::{Handle, Members, Present, Retention, Size, Store};

/// What [`Events`](super::Events) is, for rows that are one member each.
#[derive(Clone)]
pub struct Bitsets<H> {
    /// The facts of the open tick, for an input.
    pub open: Box<Members<H>>,
    /// A tick without rows is not there. One that is forgotten has given its set to `spare`.
    ticks: Log<Option<Box<Members<H>>>>,
    #[expect(clippy::vec_box, reason = "a set is passed on three times a tick, and is large")]
    spare: Vec<Box<Members<H>>>,
    empty: Members<H>,
    retention: Retention,
}

impl<H: Handle> Bitsets<H> {
    /// An empty relation.
    #[inline(never)]
    pub fn new(retention: Retention) -> Self {
        Self { open: Box::default(), ticks: Log::default(), spare: Vec::new(), empty: Members::default(), retention }
    }

    /// Gives it the size of its domain, before the first tick.
    pub fn set_empty(&mut self, empty: Members<H>) {
        *self.open = empty.clone();
        self.empty = empty;
    }

    /// The rows at a tick, unless there are none.
    #[inline]
    pub fn get(&self, tick: i64) -> Option<&Members<H>> {
        self.ticks.at(tick).first()?.as_deref()
    }

    /// The rows at a tick.
    #[inline]
    pub fn at(&self, tick: i64) -> &Members<H> {
        self.get(tick).unwrap_or(&self.empty)
    }

    /// The first tick from `tick` on that has rows.
    #[inline]
    pub fn next_from(&self, tick: i64) -> Option<i64> {
        self.ticks.next_from(tick)
    }

    /// Makes the open facts those of a tick later than all others. Says whether there were any.
    #[inline(never)]
    pub fn close(&mut self, tick: i64, present: Present) -> bool {
        self.open.finish();
        if self.open.is_empty() {
            return false;
        }
        self.forget(present);
        let mut next = self.spare.pop().unwrap_or_else(|| Box::new(self.empty.clone()));
        self.open.pass_marks_on(&mut next);
        self.ticks.push(tick, Some(std::mem::replace(&mut self.open, next)));
        true
    }

    /// Likewise with the rows that joins have found. It leaves `found` empty.
    pub fn add(&mut self, tick: i64, found: &mut Members<H>, present: Present) -> bool {
        std::mem::swap(&mut *self.open, found);
        self.close(tick, present)
    }

    #[inline]
    fn forget(&mut self, present: Present) {
        let oldest = self.retention.oldest(present.since);
        while let Some(mut members) = self.ticks.pop_before(oldest).and_then(|timed| timed.item.take()) {
            members.clear();
            self.spare.push(members);
        }
    }
}

#[cfg(feature = "serde")]
impl<H: Handle> super::Instants for Bitsets<H> {
    type Row = (H,);

    fn each_tick(&self, present: Present, visit: &mut super::persist::VisitTick<'_, (H,)>) {
        for timed in self.ticks.iter().filter(|timed| timed.tick >= self.retention.oldest(present.since)) {
            visit(timed.tick, &mut self.at(timed.tick).iter());
        }
        let mut open = self.open.clone();
        open.finish();
        visit(present.now + 1, &mut open.iter());
    }

    fn insert(&mut self, row: (H,)) {
        self.open.insert(row);
    }

    fn close_restored(&mut self, tick: i64) {
        self.close(tick, Present::default());
    }
}

impl<H: Handle> Store for Bitsets<H> {
    fn sweep(&mut self, present: Present) {
        self.forget(present);
        self.spare.truncate(self.retention.ticks.map_or(0, |ticks| ticks as usize + 2));
        self.ticks.fit(0);
    }

    /// Its size is fixed by the domain's.
    fn size(&self) -> Size {
        Size::default()
    }
}
