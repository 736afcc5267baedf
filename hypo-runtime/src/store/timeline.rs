//! A relation over recent ticks: one set of rows for each.

use std::collections::VecDeque;

use super::{Peak, Store, same_store};

/// Empty slices that are always worth keeping for reuse.
const SPARES: usize = 8;

/// The rows of a relation at one tick.
pub trait Slice: Clone + Default + 'static {
    /// How many rows it has.
    fn len(&self) -> usize;

    /// Whether it has none.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Drops the rows and keeps the memory.
    fn clear(&mut self);

    /// If it is empty, gives back memory far beyond what `peak` rows need.
    fn fit(&mut self, _peak: usize) {}

    /// How many rows its memory must be able to hold.
    fn size_hint(&self) -> usize {
        self.len()
    }

    /// Hands what only adding rows needs to the empty slice that is filled next.
    /// If `is_scanned`, no join looks its rows up whole.
    fn pass_on(&mut self, next: &mut Self, is_scanned: bool);

    /// Completes the facts that were added from outside.
    fn finish(&mut self) {}

    /// Equality as sets.
    fn same_rows(&self, other: &Self) -> bool;
}

#[derive(Clone)]
struct Timed<S> {
    tick: i64,
    slice: Box<S>,
}

/// A relation over recent ticks. Time is not a column: it is which slice a row is in.
#[derive(Clone)]
pub struct Timeline<S> {
    /// The slice of the open tick, for an input.
    pub open: Box<S>,
    /// In order of time. A tick without rows has none.
    slices: VecDeque<Timed<S>>,
    /// How many ticks before the clock a slice can still matter.
    keep: i64,
    /// The fixed times that rules name, whose slices matter for ever.
    fixed_ticks: &'static [i64],
    fixed: Vec<Timed<S>>,
    #[allow(clippy::vec_box, reason = "slices move between here and `slices` in their boxes")]
    spare: Vec<Box<S>>,
    empty: S,
    peak: Peak,
}

impl<S: Slice> Timeline<S> {
    /// An empty relation.
    #[inline(never)]
    pub fn new(keep: i64, fixed_ticks: &'static [i64]) -> Self {
        Self {
            open: Box::default(),
            slices: VecDeque::new(),
            keep,
            fixed_ticks,
            fixed: Vec::new(),
            spare: Vec::new(),
            empty: S::default(),
            peak: Peak::default(),
        }
    }

    /// Sets what an empty slice is, before the first tick.
    pub fn set_empty(&mut self, empty: S) {
        *self.open = empty.clone();
        self.empty = empty;
    }

    /// Where the slice of a tick is, or would go.
    #[inline]
    fn search(&self, tick: i64) -> Result<usize, usize> {
        let Some(newest) = self.slices.back().filter(|newest| newest.tick >= tick) else {
            return Err(self.slices.len());
        };
        // On a busy stream every tick has a slice, and this guess is right.
        let guess = (self.slices.len() as i64 - 1 - (newest.tick - tick)).max(0) as usize;
        if self.slices[guess].tick == tick { Ok(guess) } else { self.slices.binary_search_by_key(&tick, |s| s.tick) }
    }

    /// The rows at a tick, unless there are none.
    #[inline(never)]
    pub fn get(&self, tick: i64) -> Option<&S> {
        match self.search(tick) {
            Ok(position) => Some(&self.slices[position].slice),
            Err(_) => self.fixed.iter().find(|fixed| fixed.tick == tick).map(|fixed| &*fixed.slice),
        }
    }

    /// The rows at a tick.
    #[inline]
    pub fn at(&self, tick: i64) -> &S {
        self.get(tick).unwrap_or(&self.empty)
    }

    /// The slice of a tick, made if need be.
    pub fn at_mut(&mut self, tick: i64) -> &mut S {
        let position = self.search(tick).unwrap_or_else(|position| {
            let slice = self.begin();
            self.slices.insert(position, Timed { tick, slice });
            position
        });
        &mut self.slices[position].slice
    }

    /// An empty slice to fill and then [`Self::seal`].
    #[inline(never)]
    pub fn begin(&mut self) -> Box<S> {
        self.spare.pop().unwrap_or_else(|| Box::new(self.empty.clone()))
    }

    /// Sets the rows of a tick later than all others.
    #[inline(never)]
    pub fn seal(&mut self, tick: i64, mut slice: Box<S>) {
        if slice.is_empty() {
            slice.clear();
            self.spare.push(slice);
        } else {
            self.peak.note(slice.size_hint());
            self.slices.push_back(Timed { tick, slice });
        }
    }

    /// Seals the open tick. If `is_scanned`, no join looks its rows up whole.
    #[inline(never)]
    pub fn close(&mut self, tick: i64, is_scanned: bool) {
        self.open.finish();
        if !self.open.is_empty() {
            let mut next = self.begin();
            self.open.pass_on(&mut next, is_scanned);
            let slice = std::mem::replace(&mut self.open, next);
            self.seal(tick, slice);
        } else {
            self.open.clear();
        }
    }

    /// The first tick from `tick` on that has rows.
    pub fn next_from(&self, tick: i64) -> Option<i64> {
        let (Ok(position) | Err(position)) = self.search(tick);
        self.slices.get(position).map(|next| next.tick)
    }

    /// The first tick after `now` at which a rule that reads `age` ticks back finds rows.
    pub fn due(&self, now: i64, age: i64) -> i64 {
        self.next_from(now + 1 - age).map_or(i64::MAX, |tick| tick + age)
    }

    /// Each tick that is kept, with its rows.
    pub fn slices(&self) -> impl Iterator<Item = (i64, &S)> {
        self.fixed.iter().chain(&self.slices).map(|timed| (timed.tick, &*timed.slice))
    }

    fn live(&self, now: i64) -> impl Iterator<Item = &Timed<S>> {
        let oldest = now.saturating_sub(self.keep);
        self.slices.iter().filter(move |timed| timed.tick >= oldest && !timed.slice.is_empty())
    }
}

impl<S: Slice> Store for Timeline<S> {
    fn forget(&mut self, now: i64) {
        while self.slices.front().is_some_and(|oldest| oldest.tick < now.saturating_sub(self.keep))
            && let Some(mut oldest) = self.slices.pop_front()
        {
            if self.fixed_ticks.contains(&oldest.tick) {
                self.fixed.push(oldest);
            } else {
                self.peak.note(oldest.slice.size_hint());
                oldest.slice.clear();
                oldest.slice.fit(self.peak.get());
                self.spare.push(oldest.slice);
            }
        }
    }

    fn trim(&mut self) {
        let peak = self.peak.roll();
        self.spare.truncate(self.slices.len().max(SPARES));
        for slice in self.spare.iter_mut().chain([&mut self.open]) {
            slice.fit(peak);
        }
        if super::is_oversized(self.slices.capacity(), self.slices.len()) {
            self.slices.shrink_to_fit();
            self.spare.shrink_to_fit();
        }
    }

    fn repeats(&self, earlier: &dyn Store, now: i64, period: i64) -> bool {
        let mut before = same_store::<Self>(earlier).live(now - period);
        let matches = |timed: &Timed<S>| {
            before.next().is_some_and(|was| was.tick + period == timed.tick && was.slice.same_rows(&timed.slice))
        };
        self.live(now).all(matches) && before.next().is_none()
    }

    fn size(&self) -> super::Size {
        super::Size {
            rows: self.slices().map(|(_, slice)| slice.size_hint()).sum::<usize>() + self.open.size_hint(),
            slices: self.slices.len(),
        }
    }

    fn shift(&mut self, ticks: i64) {
        for timed in &mut self.slices {
            timed.tick += ticks;
        }
    }
}
