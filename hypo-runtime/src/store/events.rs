//! The rows of an instant relation over recent ticks.

use super::log::Log;
use super::table::{FEW, Rows, Table};
use super::{Peak, Present, Retention, Row, Size, Store, earlier, is_oversized};

/// Empty tables that are always worth keeping for reuse.
const SPARES: usize = 8;

/// Whether joins look a relation's rows up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// They do.
    Probed,
    /// They only go through them all. A row may then be there twice, which saves hashing each fact.
    Scanned,
    /// An aggregate counts them, so a row is there as often as it came.
    Counted,
}

/// The rows of an instant relation over recent ticks.
///
/// Ticks with few rows lie end to end in one log, so that a tick of one fact costs no table. A larger tick has a table
/// of its own, with indexes.
#[derive(Clone)]
pub struct Events<R> {
    /// The facts of the open tick, for an input or a static relation.
    pub open: Table<R>,
    /// It is rid of old rows only when it is full, or swept.
    few: Log<R>,
    /// The earliest tick that had to stay readable when one last closed.
    since: i64,
    tables: Log<Table<R>>,
    spare: Vec<Table<R>>,
    retention: Retention,
    access: Access,
    /// The fixed times that rules name, whose rows matter for ever.
    fixed_ticks: &'static [i64],
    fixed: Vec<(i64, Table<R>)>,
    peak: Peak,
}

impl<R: Row> Events<R> {
    /// An empty relation.
    #[inline(never)]
    pub fn new(retention: Retention, access: Access, fixed_ticks: &'static [i64]) -> Self {
        Self {
            open: Table::default(),
            few: Log::default(),
            since: 0,
            tables: Log::default(),
            spare: Vec::new(),
            retention,
            access,
            fixed_ticks,
            fixed: Vec::new(),
            peak: Peak::default(),
        }
    }

    /// The rows at a tick, unless there are none.
    #[inline(always)]
    pub fn get(&self, tick: i64) -> Option<Rows<'_, R>> {
        match self.few.at(tick) {
            [] if self.tables.len() == 0 => None,
            [] => self.table_at(tick).map(Table::view),
            rows => Some(Rows::few(rows)),
        }
    }

    #[inline(never)]
    fn table_at(&self, tick: i64) -> Option<&Table<R>> {
        self.tables.at(tick).first()
    }

    /// The rows at a tick.
    #[inline]
    pub fn at(&self, tick: i64) -> Rows<'_, R> {
        self.get(tick).unwrap_or(Rows::few(&[]))
    }

    /// The rows at one of the fixed times.
    pub fn at_fixed(&self, tick: i64) -> Rows<'_, R> {
        self.fixed.iter().find(|(own, _)| *own == tick).map_or_else(|| self.at(tick), |(_, table)| table.view())
    }

    /// The first tick from `tick` on that has rows.
    #[inline]
    pub fn next_from(&self, tick: i64) -> Option<i64> {
        earlier(self.few.next_from(tick), self.tables.next_from(tick))
    }

    /// Makes the open facts those of a tick later than all others. Says whether there were any.
    #[inline(always)]
    pub fn close(&mut self, tick: i64, present: Present) -> bool {
        self.since = present.since;
        if self.fixed_ticks.is_empty()
            && let Some(row) = self.open.take_only_row()
        {
            self.few.push_over(|| self.retention.oldest(present.since), tick, row);
            return true;
        }
        !self.open.is_empty() && self.close_any(tick)
    }

    #[inline(never)]
    fn close_any(&mut self, tick: i64) -> bool {
        if self.fixed_ticks.contains(&tick) {
            self.fixed.push((tick, self.open.clone()));
        }
        if self.open.len() <= FEW {
            let oldest = self.oldest();
            self.open.drain().for_each(|row| self.few.push_over(|| oldest, tick, row));
            return true;
        }
        self.recycle_old_tables();
        self.peak.note(self.open.len());
        let mut next = self.spare.pop().unwrap_or_default();
        if self.access == Access::Scanned {
            self.open.pass_index_on(&mut next);
        }
        self.tables.push(tick, std::mem::replace(&mut self.open, next));
        true
    }

    /// As [`Self::close`], with the rows that joins have found. It leaves `found` empty.
    #[inline]
    pub fn add(&mut self, tick: i64, found: &mut Table<R>, present: Present) -> bool {
        match found.len() {
            0 => return false,
            1..=FEW => found.move_to(&mut self.open.rows),
            _ => std::mem::swap(&mut self.open, found),
        }
        self.close(tick, present)
    }

    /// For recursion within a tick: adds to the newest tick, and gives the positions of the rows that were new.
    /// [`Self::finish`] must follow.
    pub fn grow(&mut self, tick: i64, found: &mut Table<R>) -> std::ops::Range<usize> {
        if found.is_empty() {
            return 0..0;
        }
        if self.tables.newest_tick() != Some(tick) {
            self.tables.push(tick, self.spare.pop().unwrap_or_default());
        }
        self.tables.newest_mut().map_or(0..0, |table| table.absorb(found))
    }

    /// Closes a tick that has grown. Says whether it has any rows.
    pub fn finish(&mut self, tick: i64, present: Present) -> bool {
        if self.tables.newest_tick() != Some(tick) {
            return false;
        }
        let grown = self.tables.pop_newest().unwrap_or_default();
        self.spare.push(std::mem::replace(&mut self.open, grown));
        self.close(tick, present)
    }

    /// The first tick that can matter.
    fn oldest(&self) -> i64 {
        self.retention.oldest(self.since)
    }

    fn recycle_old_tables(&mut self) {
        while let Some(mut table) = self.tables.pop_before(self.oldest()).map(|timed| std::mem::take(timed.item)) {
            self.peak.note(table.len());
            table.clear();
            table.fit(self.peak.get());
            self.spare.push(table);
        }
    }
}

#[cfg(feature = "serde")]
impl<R: Row> super::Instants for Events<R> {
    type Row = R;

    fn each_tick(&self, present: Present, visit: &mut super::persist::VisitTick<'_, R>) {
        let oldest = self.retention.oldest(present.since);
        let fixed = self.fixed.iter().filter(|(tick, _)| *tick < oldest).map(|(tick, table)| (*tick, table.view()));
        let recent = std::iter::successors(self.next_from(oldest), |tick| self.next_from(tick + 1));
        let recent = recent.map(|tick| (tick, self.at(tick)));
        for (tick, rows) in fixed.chain(recent).chain([(present.now + 1, self.open.view())]) {
            visit(tick, &mut rows.iter().cloned());
        }
    }

    fn insert(&mut self, row: R) {
        if self.access == Access::Counted { self.open.repeat(row) } else { _ = self.open.insert(row) }
    }

    fn close_restored(&mut self, tick: i64) {
        self.close(tick, Present::default());
    }
}

impl<R: Row> Store for Events<R> {
    fn sweep(&mut self, present: Present) {
        self.since = present.since;
        self.few.forget_before(self.oldest());
        self.few.fit(0);
        self.recycle_old_tables();
        self.tables.fit(0);
        let peak = self.peak.roll();
        self.spare.truncate(self.tables.len().max(SPARES));
        self.spare.iter_mut().chain([&mut self.open]).for_each(|table| table.fit(peak));
        if is_oversized(self.spare.capacity(), self.tables.len()) {
            self.spare.shrink_to_fit();
        }
    }

    fn size(&self) -> Size {
        let tables = self.tables.iter().filter(|timed| timed.tick >= self.oldest()).map(|timed| timed.item);
        let in_tables: usize = tables.chain([&self.open]).map(Table::len).sum();
        Size { rows: self.few.len_from(self.oldest()) + in_tables, tables: self.tables.len() }
    }
}
