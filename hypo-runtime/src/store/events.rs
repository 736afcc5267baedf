//! The rows of an instant relation over recent ticks.

use std::collections::VecDeque;

use super::log::Log;
use super::table::{FEW, Rows, Table};
use super::{Peak, Present, Retention, Row, Size, Store, is_oversized};

/// Empty tables that are always worth keeping for reuse.
const SPARES: usize = 8;

/// Where the rows of one tick are. Serial numbers count all that there have ever been, and wrap.
#[derive(Clone, Copy)]
enum Place {
    Few { serial: u32, rows: u8 },
    Table { serial: u32 },
}

/// Whether joins look a relation's rows up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// They do.
    Probed,
    /// They only go through them all. A row may then be there twice, which saves hashing each fact.
    Scanned,
}

/// The rows of an instant relation over recent ticks. Time is not a column: it is where a row is.
///
/// Ticks with few rows lie end to end in one list, so that a tick of one fact costs no table. A larger tick has a table
/// of its own, with indexes.
#[derive(Clone)]
pub struct Events<R> {
    /// The facts of the open tick, for an input or a static relation.
    pub open: Table<R>,
    /// A tick without rows is not there.
    ticks: Log<Place>,
    few: Vec<R>,
    /// How many at the start of `few` are forgotten, and wait to be dropped together.
    forgotten: usize,
    first_of_few: u32,
    tables: VecDeque<Table<R>>,
    first_table: u32,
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
            ticks: Log::default(),
            few: Vec::new(),
            forgotten: 0,
            first_of_few: 0,
            tables: VecDeque::new(),
            first_table: 0,
            spare: Vec::new(),
            retention,
            access,
            fixed_ticks,
            fixed: Vec::new(),
            peak: Peak::default(),
        }
    }

    #[inline]
    fn rows_in(&self, place: Place) -> Rows<'_, R> {
        match place {
            Place::Few { serial, rows } => {
                Rows::few(&self.few[serial.wrapping_sub(self.first_of_few) as usize..][..usize::from(rows)])
            }
            Place::Table { serial } => self.tables[serial.wrapping_sub(self.first_table) as usize].view(),
        }
    }

    /// The rows at a tick, unless there are none.
    #[inline]
    pub fn get(&self, tick: i64) -> Option<Rows<'_, R>> {
        self.ticks.first_from(tick).filter(|timed| timed.tick == tick).map(|timed| self.rows_in(timed.item))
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
        self.ticks.next_from(tick)
    }

    /// Makes the open facts those of a tick later than all others. Says whether there were any.
    #[inline]
    pub fn close(&mut self, tick: i64, present: Present) -> bool {
        let rows = self.open.len();
        if rows == 0 {
            return false;
        }
        self.forget_before(self.retention.oldest(present.since));
        if rows > FEW || !self.fixed_ticks.is_empty() {
            self.close_as_table(tick);
            return true;
        }
        if self.few.len() + rows > self.few.capacity() && 3 * self.forgotten >= self.few.len() {
            self.drop_forgotten();
        }
        let serial = self.first_of_few.wrapping_add(self.few.len() as u32);
        self.ticks.push(tick, Place::Few { serial, rows: rows as u8 });
        self.open.move_to(&mut self.few);
        true
    }

    #[inline(never)]
    fn close_as_table(&mut self, tick: i64) {
        if self.fixed_ticks.contains(&tick) {
            self.fixed.push((tick, self.open.clone()));
        }
        self.peak.note(self.open.len());
        let mut next = self.spare.pop().unwrap_or_default();
        if self.access == Access::Scanned {
            self.open.pass_index_on(&mut next);
        }
        let table = std::mem::replace(&mut self.open, next);
        self.push_table(tick, table);
    }

    fn push_table(&mut self, tick: i64, table: Table<R>) {
        self.ticks.push(tick, Place::Table { serial: self.first_table.wrapping_add(self.tables.len() as u32) });
        self.tables.push_back(table);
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
        if self.next_from(tick).is_none() {
            let table = self.spare.pop().unwrap_or_default();
            self.push_table(tick, table);
        }
        self.tables.back_mut().map_or(0..0, |table| table.absorb(found))
    }

    /// Closes a tick that has grown. Says whether it has any rows.
    pub fn finish(&mut self, tick: i64, present: Present) -> bool {
        if self.next_from(tick).is_none() {
            return false;
        }
        self.ticks.pop_newest();
        let grown = self.tables.pop_back().unwrap_or_default();
        self.spare.push(std::mem::replace(&mut self.open, grown));
        self.close(tick, present)
    }

    #[inline]
    fn forget_before(&mut self, tick: i64) {
        while let Some(place) = self.ticks.pop_before(tick) {
            match place {
                Place::Few { rows, .. } => self.forgotten += usize::from(rows),
                Place::Table { .. } => self.recycle_oldest_table(),
            }
        }
    }

    #[inline(never)]
    fn recycle_oldest_table(&mut self) {
        self.first_table = self.first_table.wrapping_add(1);
        if let Some(mut table) = self.tables.pop_front() {
            self.peak.note(table.len());
            table.clear();
            table.fit(self.peak.get());
            self.spare.push(table);
        }
    }

    #[inline(never)]
    fn drop_forgotten(&mut self) {
        self.few.drain(..self.forgotten);
        self.first_of_few = self.first_of_few.wrapping_add(std::mem::take(&mut self.forgotten) as u32);
        // With little room to spare, this would come again after a few rows.
        self.few.reserve(8 * FEW);
    }
}

#[cfg(feature = "serde")]
impl<R: Row> super::Instants for Events<R> {
    type Row = R;

    fn each_tick(&self, present: Present, visit: &mut dyn FnMut(i64, &mut dyn Iterator<Item = R>)) {
        let oldest = self.retention.oldest(present.since);
        let fixed = self.fixed.iter().filter(|(tick, _)| *tick < oldest).map(|(tick, table)| (*tick, table.view()));
        let recent =
            self.ticks.iter().filter(|timed| timed.tick >= oldest).map(|timed| (timed.tick, self.rows_in(timed.item)));
        for (tick, rows) in fixed.chain(recent).chain([(present.now + 1, self.open.view())]) {
            visit(tick, &mut rows.iter().cloned());
        }
    }

    fn insert(&mut self, row: R) {
        self.open.insert(row);
    }

    fn close_restored(&mut self, tick: i64) {
        self.close(tick, Present::default());
    }
}

impl<R: Row> Store for Events<R> {
    fn sweep(&mut self, present: Present) {
        self.forget_before(self.retention.oldest(present.since));
        // Values that own memory must not wait for more rows to come.
        if 2 * self.forgotten >= self.few.len().max(1) {
            self.drop_forgotten();
        }
        let peak = self.peak.roll();
        self.spare.truncate(self.tables.len().max(SPARES));
        self.spare.iter_mut().chain([&mut self.open]).for_each(|table| table.fit(peak));
        self.ticks.fit(0);
        if is_oversized(self.few.capacity(), self.few.len()) {
            self.few.shrink_to_fit();
        }
        if is_oversized(self.tables.capacity(), self.tables.len()) {
            self.tables.shrink_to_fit();
            self.spare.shrink_to_fit();
        }
    }

    fn size(&self) -> Size {
        let in_tables: usize = self.tables.iter().chain([&self.open]).map(Table::len).sum();
        Size { rows: self.few.len() - self.forgotten + in_tables, tables: self.tables.len() }
    }
}
