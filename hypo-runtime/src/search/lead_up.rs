//! The times between the clock and that of an alert's derivation.
//!
//! A pin finds the last time at which some rows count, but the alert may hold sooner. In
//! `Err(s) @ any t - 300..=t, let g = count(Good(s) @ t - 120..=t), if g < 2`, an error at 100 pins the time to 400.
//! With `Good` at 0 and 100, no time before 121 can do, since both rows are in its range. And in a silence the count
//! changes only at 121 and 221, where a row leaves. Those are its *turns*, and the only other times worth a search.

use super::Window;
use super::pinning::first_passing;
use super::window::Pattern;
use crate::store::{Aggregate, Quota, Recent, Row, Summary};

/// Each turn costs a search, for each row that comes. So a key with more is not promised a tick.
const MAX_TURNS: usize = 64;

/// What leads up to a derivation's time. Generated code tells it of each window and aggregate, placed at time 0.
#[derive(Clone, Default)]
pub struct LeadUp {
    /// The last closed tick.
    now: i64,
    /// The derivation's.
    time: i64,
    /// The facts so far leave the derivation open at each time from this one through its own.
    pub(crate) opens: i64,
    /// The first ones, in order once it is [finished](Self::finish).
    turns: Vec<i64>,
    /// The oldest row of each aggregate that has one, by its variable.
    pub(crate) oldest_rows: Vec<(&'static str, u64)>,
    /// The relations of the negated windows whose states go on.
    pub(crate) in_the_way: Vec<&'static str>,
}

/// The times before a derivation's own at which an aggregate changes in a silence.
pub(crate) enum Turns<'a> {
    All(&'a [i64]),
    /// There will be fewer once this time is decided.
    TooMany {
        first: i64,
    },
}

impl LeadUp {
    /// Starts on another derivation. `floor` is the first time that is not decided.
    pub(crate) fn start(&mut self, now: i64, floor: i64, time: i64) {
        (self.now, self.time, self.opens) = (now, time, floor);
        self.turns.clear();
        self.oldest_rows.clear();
        self.in_the_way.clear();
    }

    /// Takes a negated window, which is false until the rows so far have left it.
    pub fn absence<S: Recent>(&mut self, relation: &'static str, window: Window, store: &S, key: &Pattern<S>) {
        let ticks = store.ticks_of_pattern(key);
        if ticks.goes_on() {
            return self.in_the_way.push(relation);
        }
        let tick = ticks.nth_latest(window.source.horizon(self.now), window.quota.count);
        let clear = tick.map(|tick| tick - window.quota.first + 1).filter(|&time| time <= self.time);
        self.opens = self.opens.max(clear.unwrap_or(i64::MIN));
    }

    /// Takes an `any` window, which is false until a row has entered it.
    pub fn presence<S: Recent>(&mut self, window: Window, store: &S, key: &Pattern<S>) {
        let (ticks, Quota { first, last, .. }) = (store.ticks_of_pattern(key), window.quota);
        let Some(mut row) = ticks.next_from(self.time + first).filter(|&row| row <= self.time + last) else { return };
        while row - last > self.opens {
            match ticks.next_from(row - window.quota.length()).filter(|&earlier| earlier < row) {
                Some(earlier) => row = earlier,
                None => self.opens = row - last,
            }
        }
    }

    /// Takes an aggregate, which rules out the times at which it has too many rows.
    pub fn excess<K: Row, S: Summary>(
        &mut self,
        range: Window,
        (store, group): (&Aggregate<K, S>, &K::Pattern),
        mut is_too_many: impl FnMut(S::Output) -> bool,
    ) {
        // Rows that enter later are left out, so that the value only falls.
        let last = range.shifted(self.opens).decided(self.now);
        let rows_at = |time: i64| Quota { first: time + range.quota.first, last, count: 0 };
        if K::known(group) == K::COLUMNS && (S::IS_COUNT || store.rows(group, rows_at(self.opens)) <= MAX_TURNS as u64)
        {
            let is_open = |time| !store.peek(group, rows_at(time)).value.is_some_and(&mut is_too_many);
            self.opens = first_passing(self.opens..self.time, is_open);
        }
    }

    /// Takes any aggregate, after all of the above.
    pub fn aggregate<K: Row, S: Summary>(
        &mut self,
        variable: &'static str,
        range: Window,
        (store, group): (&Aggregate<K, S>, &K::Pattern),
    ) {
        if K::known(group) != K::COLUMNS {
            return;
        }
        let next_row = |tick| store.next_tick(group, tick);
        let own = range.shifted(self.time);
        let oldest = next_row(own.quota.first).filter(|&tick| store.slides() && tick <= own.decided(self.now));
        self.oldest_rows.extend(oldest.map(|tick| (variable, tick as u64)));
        for offset in [range.quota.first - 1, range.quota.last] {
            let rows = std::iter::successors(next_row(self.opens + offset), |tick| next_row(tick + 1));
            let times = rows.map(|tick| tick - offset).take_while(|&time| time < self.time);
            self.turns.extend(times.take(MAX_TURNS + 1));
        }
    }

    pub(crate) fn finish(&mut self) -> Turns<'_> {
        self.turns.sort_unstable();
        self.turns.dedup();
        if self.turns.len() > MAX_TURNS { Turns::TooMany { first: self.turns[0] } } else { Turns::All(&self.turns) }
    }
}
