//! A queue of items in order of time.
//!
//! Every offset in a rule is a constant, so whatever waits for a later tick can wait in one of these: no heap is needed.

use std::cell::Cell;
use std::collections::VecDeque;

use super::is_oversized;

/// How far a reader walks from where the last one was, before it searches.
const NEARBY: usize = 4;

/// An item with its tick.
#[derive(Clone)]
pub(super) struct Timed<T> {
    pub(super) tick: i64,
    pub(super) item: T,
}

/// Items in order of time. Several may have one tick.
#[derive(Clone)]
pub(super) struct Log<T> {
    items: VecDeque<Timed<T>>,
    /// Where the last search behind the newest tick ended. A reader at a fixed lag goes on from there.
    bookmark: Cell<usize>,
}

impl<T> Default for Log<T> {
    fn default() -> Self {
        Self { items: VecDeque::new(), bookmark: Cell::new(0) }
    }
}

impl<T> Log<T> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    /// Adds an item that is no earlier than any other.
    #[inline]
    pub(super) fn push(&mut self, tick: i64, item: T) {
        self.items.push_back(Timed { tick, item });
    }

    #[inline]
    pub(super) fn newest(&self) -> Option<&Timed<T>> {
        self.items.back()
    }

    pub(super) fn pop_newest(&mut self) -> Option<Timed<T>> {
        self.items.pop_back()
    }

    /// Takes the oldest item out, if it is from before `tick`.
    #[inline]
    pub(super) fn pop_before(&mut self, tick: i64) -> Option<T> {
        let oldest = self.items.pop_front_if(|oldest| oldest.tick < tick)?;
        self.bookmark.set(self.bookmark.get().saturating_sub(1));
        Some(oldest.item)
    }

    /// The position of the first item from `tick` on, unless there is none.
    #[inline]
    fn position(&self, tick: i64) -> Option<usize> {
        self.items.back().filter(|newest| newest.tick >= tick)?;
        let newest = self.items.len() - 1;
        Some(if newest == 0 || self.items[newest - 1].tick < tick { newest } else { self.search(tick) })
    }

    /// Likewise, if there is one.
    fn search(&self, tick: i64) -> usize {
        let start = self.bookmark.get().min(self.items.len() - 1);
        let nearby = if self.items[start].tick < tick {
            (start + 1..start + 1 + NEARBY).find(|&position| self.items[position].tick >= tick)
        } else {
            (start.saturating_sub(NEARBY)..start + 1)
                .rfind(|&position| position == 0 || self.items[position - 1].tick < tick)
        };
        let position = nearby.unwrap_or_else(|| self.items.partition_point(|timed| timed.tick < tick));
        self.bookmark.set(position);
        position
    }

    /// The first item from `tick` on.
    #[inline]
    pub(super) fn first_from(&self, tick: i64) -> Option<&Timed<T>> {
        self.items.get(self.position(tick)?)
    }

    /// The first tick from `tick` on that has an item.
    #[inline]
    pub(super) fn next_from(&self, tick: i64) -> Option<i64> {
        self.first_from(tick).map(|timed| timed.tick)
    }

    /// The items of the ticks `first..=last`.
    #[inline]
    pub(super) fn between(&self, first: i64, last: i64) -> impl Iterator<Item = &T> {
        let mut position = self.position(first).unwrap_or(self.items.len());
        std::iter::from_fn(move || {
            let timed = self.items.get(position).filter(|timed| timed.tick <= last)?;
            position += 1;
            Some(&timed.item)
        })
    }

    /// The items of one tick.
    #[inline]
    pub(super) fn at(&self, tick: i64) -> impl Iterator<Item = &T> {
        self.between(tick, tick)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Timed<T>> {
        self.items.iter()
    }

    /// Keeps the items from before `tick`, and those later ones that are wanted.
    pub(super) fn retain_from(&mut self, tick: i64, mut is_wanted: impl FnMut(&Timed<T>) -> bool) {
        let Some(mut kept) = self.position(tick) else { return };
        for position in kept..self.items.len() {
            if is_wanted(&self.items[position]) {
                self.items.swap(kept, position);
                kept += 1;
            }
        }
        self.items.truncate(kept);
    }

    /// Gives back memory far beyond what `peak` items need.
    pub(super) fn fit(&mut self, peak: usize) {
        if is_oversized(self.items.capacity(), peak.max(self.items.len())) {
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
                assert!(log.at(tick).eq(log.iter().filter(|timed| timed.tick == tick).map(|timed| &timed.item)));
                assert_eq!(log.next_from(tick), log.iter().map(|timed| timed.tick).find(|&own| own >= tick));
            }
        }
    }
}
