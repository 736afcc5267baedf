//! A queue of items in order of time.
//!
//! Every offset in a rule is a constant, so whatever waits for a later tick can wait in one of these: no heap is needed.

use std::cell::Cell;

use super::{FORGOTTEN_TOGETHER, is_oversized};

/// How far a reader walks from where the last one was, or from the end, before it searches.
const NEARBY: usize = 10;

/// An item with its tick.
#[derive(Clone)]
pub(super) struct Timed<T> {
    pub(super) tick: i64,
    pub(super) item: T,
}

/// Items in order of time. Several may have one tick, and are then one slice.
#[derive(Clone)]
pub(super) struct Log<T> {
    /// One for each item.
    ticks: Vec<i64>,
    items: Vec<T>,
    /// How many at the front wait to be dropped together, when room is needed.
    forgotten: usize,
    newest: Newest,
    /// Where the last read behind the newest tick ended. A reader at a fixed lag goes on from there.
    bookmark: Cell<usize>,
}

/// The last tick in a log, forgotten or not. Most reads are of that or of a later one, and need no search.
#[derive(Clone, Copy)]
struct Newest {
    tick: i64,
    /// The position of its first item.
    start: usize,
}

impl Newest {
    fn of(ticks: &[i64]) -> Self {
        let tick = ticks.last().copied().unwrap_or(i64::MIN);
        Self { tick, start: ticks.iter().rposition(|&own| own < tick).map_or(0, |before| before + 1) }
    }
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self { ticks: Vec::new(), items: Vec::new(), forgotten: 0, newest: Newest::of(&[]), bookmark: Cell::new(0) }
    }
}

impl<T> Log<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.ticks.len() - self.forgotten
    }

    /// How many items there are from `tick` on.
    pub(super) fn len_from(&self, tick: i64) -> usize {
        self.len().min(self.ticks.len() - self.ticks.partition_point(|&own| own < tick))
    }

    /// Adds an item that is no earlier than any other. Those from before `oldest` may go to make room.
    #[inline]
    pub(super) fn push_over(&mut self, oldest: impl Fn() -> i64, tick: i64, item: T) {
        while self.ticks.len() == self.ticks.capacity() {
            self.make_room(oldest());
        }
        let start = if tick == self.newest.tick { self.newest.start } else { self.ticks.len() };
        self.newest = Newest { tick, start };
        self.ticks.push(tick);
        self.items.push(item);
    }

    /// Adds an item that is no earlier than any other.
    #[inline]
    pub(super) fn push(&mut self, tick: i64, item: T) {
        self.push_over(|| 0, tick, item);
    }

    /// Leaves a fifth or more free, so that each item is moved only a few times.
    #[cold]
    fn make_room(&mut self, oldest: i64) {
        self.forget_before(oldest);
        self.drop_forgotten();
        let len = self.ticks.len();
        if self.ticks.capacity() <= len + len / 4 + 32 {
            self.ticks.reserve_exact(len / 2 + 64);
            self.items.reserve_exact(len / 2 + 64);
        }
    }

    fn drop_forgotten(&mut self) {
        let forgotten = std::mem::take(&mut self.forgotten);
        self.ticks.drain(..forgotten);
        self.items.drain(..forgotten);
        self.newest = Newest::of(&self.ticks);
        self.bookmark.set(self.bookmark.get().saturating_sub(forgotten));
    }

    pub(super) fn forget_before(&mut self, tick: i64) {
        self.forgotten = self.ticks.len() - self.len_from(tick);
    }

    /// Whether enough items are from before `tick` to be worth forgetting.
    #[inline]
    pub(super) fn has_many_before(&self, tick: i64) -> bool {
        self.ticks.get(self.forgotten + FORGOTTEN_TOGETHER).is_some_and(|&own| own < tick)
    }

    /// Forgets the oldest item if it is from before `tick`, and gives a last look at it.
    #[inline]
    pub(super) fn pop_before(&mut self, tick: i64) -> Option<Timed<&mut T>> {
        let oldest = self.ticks.get(self.forgotten).copied().filter(|&oldest| oldest < tick)?;
        self.forgotten += 1;
        Some(Timed { tick: oldest, item: &mut self.items[self.forgotten - 1] })
    }

    #[inline]
    pub(super) fn newest_tick(&self) -> Option<i64> {
        self.ticks[self.forgotten..].last().copied()
    }

    pub(super) fn newest_mut(&mut self) -> Option<&mut T> {
        self.items[self.forgotten..].last_mut()
    }

    pub(super) fn pop_newest(&mut self) -> Option<T> {
        self.newest_tick()?;
        self.ticks.pop();
        self.newest = Newest::of(&self.ticks);
        self.items.pop()
    }

    /// The position of the first item from `tick` on, or else the end.
    #[inline]
    fn position(&self, tick: i64) -> usize {
        if tick > self.newest.tick {
            return self.ticks.len();
        }
        self.forgotten.max(if tick == self.newest.tick { self.newest.start } else { self.search(tick) })
    }

    /// Likewise if there is one, counting those that are forgotten.
    #[inline]
    fn search(&self, tick: i64) -> usize {
        let bookmark = self.bookmark.get();
        match self.ticks.get(bookmark.wrapping_sub(1)..) {
            Some(&[before, own, ..]) if before < tick && tick <= own => bookmark,
            _ => self.search_further(tick),
        }
    }

    #[inline(never)]
    fn search_further(&self, tick: i64) -> usize {
        let ticks = &self.ticks[..];
        let near_end = ticks.len().saturating_sub(NEARBY);
        if near_end == 0 || ticks[near_end] < tick {
            return ticks.iter().rposition(|&own| own < tick).map_or(0, |before| before + 1);
        }
        let start = self.bookmark.get().min(near_end).saturating_sub(NEARBY / 2);
        let nearby = &ticks[start..start + NEARBY];
        let position = match nearby.iter().position(|&own| own >= tick) {
            Some(steps) if steps > 0 || start == 0 => start + steps,
            _ => ticks.partition_point(|&own| own < tick),
        };
        self.bookmark.set(position);
        position
    }

    /// The first tick from `tick` on that has an item.
    #[inline]
    pub(super) fn next_from(&self, tick: i64) -> Option<i64> {
        self.ticks.get(self.position(tick)).copied()
    }

    /// The items of the ticks `first..=last`.
    #[inline(never)]
    pub(super) fn between(&self, first: i64, last: i64) -> &[T] {
        let start = self.position(first);
        let mut end = start;
        while self.ticks.get(end).is_some_and(|&own| own <= last) {
            end += 1;
        }
        if self.bookmark.get() == start {
            self.bookmark.set(end);
        }
        &self.items[start..end]
    }

    /// The items of one tick.
    #[inline(always)]
    pub(super) fn at(&self, tick: i64) -> &[T] {
        if tick > self.newest.tick {
            &[]
        } else if tick == self.newest.tick {
            &self.items[self.newest.start.max(self.forgotten)..]
        } else {
            self.at_earlier(tick)
        }
    }

    /// For a reader at a fixed lag, a tick most often has one item or none, just at the bookmark.
    #[inline]
    fn at_earlier(&self, tick: i64) -> &[T] {
        let start = self.bookmark.get();
        match self.ticks.get(start.wrapping_sub(1)..) {
            Some(&[before, own, next, ..])
                if before < tick && tick <= own && tick < next && start >= self.forgotten =>
            {
                self.bookmark.set(start + usize::from(own == tick));
                &self.items[start..self.bookmark.get()]
            }
            _ => self.between(tick, tick),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Timed<&T>> {
        std::iter::zip(&self.ticks, &self.items).skip(self.forgotten).map(|(&tick, item)| Timed { tick, item })
    }

    pub(super) fn items_mut(&mut self) -> &mut [T] {
        &mut self.items[self.forgotten..]
    }

    /// Keeps the items from before `tick`, and those later ones that are wanted.
    pub(super) fn retain_from(&mut self, tick: i64, mut is_wanted: impl FnMut(Timed<&T>) -> bool) {
        let mut kept = self.position(tick);
        for position in self.position(tick)..self.ticks.len() {
            if is_wanted(Timed { tick: self.ticks[position], item: &self.items[position] }) {
                self.ticks.swap(kept, position);
                self.items.swap(kept, position);
                kept += 1;
            }
        }
        self.ticks.truncate(kept);
        self.items.truncate(kept);
        self.newest = Newest::of(&self.ticks);
    }

    /// Gives back memory far beyond what `peak` items need, and any that many forgotten items own.
    pub(super) fn fit(&mut self, peak: usize) {
        if self.forgotten > self.len() {
            self.drop_forgotten();
        }
        if is_oversized(self.ticks.capacity(), peak.max(self.ticks.len())) {
            self.ticks.shrink_to_fit();
            self.items.shrink_to_fit();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readers_at_any_lags_agree_with_a_scan() {
        let mut log = Log::default();
        for item in 0..300_i64 {
            let now = item / 3 * 2;
            log.push(now, item);
            while log.pop_before(now - 40).is_some() {}
            for tick in [now + 1, now, now - 30, now - 31, now - 1, now - 50, now - 9] {
                assert!(log.at(tick).iter().eq(log.iter().filter(|timed| timed.tick == tick).map(|timed| timed.item)));
                assert_eq!(log.next_from(tick), log.iter().map(|timed| timed.tick).find(|&own| own >= tick));
            }
        }
    }
}
