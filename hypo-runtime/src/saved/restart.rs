//! Working the relations that an edit has changed out again, from what was kept.
//!
//! Each stratum that starts empty is run over the ticks that its readers will ask about. What it reads may have *gaps*:
//! times whose rows the old plan did not keep. A missing row can only make a positive literal fail, so an entry runs on
//! regardless, and its relation has a gap in turn. But it can make a negation hold, or a count too low. Such an entry
//! gets a later *first time*, at which its range has passed the gap.
//!
//! Say that `!Beat(n) @ any t - 30..=t` is widened to 300 ticks at tick 1000. The beats before 969 are gone, so the entry
//! applies from 1269.

use std::collections::{BTreeMap, BTreeSet};

use super::carryover::Carryover;
use super::gaps::{self, or_never};
use super::outline::{Bond, Entry, Needs, Outline, Read, Stratum};
use super::stock::Stock;
use crate::tick::{Gap, NEVER, Remains};

/// One store of the edited rules.
pub(super) struct Store {
    pub(super) stock: Stock,
    /// How many ticks after their time its rows are decided.
    pub(super) delay: i64,
    /// Whether it starts empty, and a task works it out.
    pub(super) is_fresh: bool,
    /// Whether it counts the edges of a state, and so must see even the oldest.
    pub(super) of_edges: bool,
}

/// How a state goes on under edited rules.
pub(super) struct Edit {
    pub(super) carryover: Carryover,
    pub(super) restart: Restart,
}

/// How the edited rules start.
#[derive(Default)]
pub(super) struct Restart {
    /// For each task that starts empty, the tick from which it is run again.
    pub(super) replays: BTreeMap<usize, i64>,
    /// For some entries, by number, the first time at which they apply.
    pub(super) firsts: BTreeMap<usize, i64>,
    /// For each relation that has to wait, the first time at which all its entries apply.
    pub(super) waits: BTreeMap<&'static str, i64>,
    /// The relations that read something that was kept.
    pub(super) informed: BTreeSet<&'static str>,
}

pub(super) struct Restarter<'a> {
    pub(super) outline: &'static Outline,
    pub(super) stores: &'a mut [Store],
    /// For each query that the edit has touched, the first time that it answers for.
    pub(super) seams: &'a [Option<i64>],
    /// The last closed tick.
    pub(super) now: i64,
}

impl Restarter<'_> {
    fn fresh_strata(&self) -> Vec<&'static Stratum> {
        self.outline.strata.iter().filter(|it| it.stores.iter().any(|&store| self.stores[store].is_fresh)).collect()
    }

    fn seam_of(&self, entry: &Entry) -> Option<i64> {
        entry.query.and_then(|query| self.seams[query])
    }

    /// The tick from which a stratum has to be run for its readers, given the first time that they ask of each store.
    fn start_of(&self, stratum: &Stratum, asked: &[i64]) -> i64 {
        let ticks = stratum.stores.iter().map(|&store| asked[store].saturating_add(self.stores[store].delay));
        ticks.fold(self.now, i64::min).max(0)
    }

    /// For each store, the first time that anything will ask about.
    pub(super) fn asked(&self) -> Vec<i64> {
        fn ask(asked: &mut [i64], entry: &Entry, time: i64) {
            for read in entry.reads {
                let first = read.first_or_last() + if read.is_fixed { 0 } else { time };
                asked[read.store] = asked[read.store].min(first);
            }
        }
        let mut asked = vec![i64::MAX; self.stores.len()];
        for (query, &seam) in std::iter::zip(self.outline.queries, self.seams) {
            query.store.zip(seam).into_iter().for_each(|(store, time)| asked[store] = time);
        }
        for entry in self.outline.answering {
            ask(&mut asked, entry, self.seam_of(entry).unwrap_or(i64::MAX).min(self.now - entry.lag));
        }
        for stratum in self.fresh_strata().into_iter().rev() {
            let (start, own) = (self.start_of(stratum, &asked), stratum.stores.iter().map(|&it| (it, asked[it])));
            let own: Vec<_> = own.collect();
            stratum.entries.iter().for_each(|entry| ask(&mut asked, entry, start - entry.lag));
            // A recursion would ask for ever earlier times.
            own.into_iter().for_each(|(store, time)| asked[store] = time);
        }
        asked
    }

    pub(super) fn plan(mut self, asked: &[i64]) -> Restart {
        let mut restart = Restart::default();
        for stratum in self.fresh_strata() {
            self.restart_stratum(stratum, self.start_of(stratum, asked), &mut restart);
        }
        for entry in self.outline.answering {
            let safe = self.latest(entry.reads.iter(), Read::safe_from);
            self.open(entry, safe, &mut restart);
            restart.firsts.extend(self.seam_of(entry).map(|time| (entry.number, safe.max(time))));
        }
        restart
    }

    fn latest<'r>(&self, reads: impl Iterator<Item = &'r Read>, from: fn(&Read, &[Gap]) -> i64) -> i64 {
        reads.map(|read| from(read, &self.stores[read.store].stock.all_gaps())).fold(-NEVER, i64::max)
    }

    /// Makes an entry apply from a time.
    fn open(&self, entry: &Entry, first: i64, restart: &mut Restart) {
        restart.firsts.insert(entry.number, first);
        if entry.is_precursor {
            return;
        } else if entry.reads.iter().any(|read| self.stores[read.store].stock.is_filled) {
            restart.informed.insert(entry.owner);
        }
        if first > entry.from.max(self.now + 1 - entry.lag) {
            restart.waits.entry(entry.owner).and_modify(|time| *time = first.max(*time)).or_insert(first);
        }
    }

    fn restart_stratum(&mut self, stratum: &Stratum, start: i64, restart: &mut Restart) {
        let start = if stratum.bond == Bond::Loose && self.stores[stratum.stores[0]].of_edges { 0 } else { start };
        let is_own = |read: &&Read| stratum.stores.contains(&read.store);
        let tick = |entry: &Entry, from| {
            or_never(self.latest(entry.reads.iter().filter(|read| !is_own(read)), from) + entry.lag).max(start)
        };
        let latest_tick = |from| stratum.entries.iter().map(|entry| tick(entry, from)).fold(start, i64::max);
        let (mut safe, exact) = (latest_tick(Read::safe_from), latest_tick(Read::exact_from));
        let needs_new_input = |entry: &Entry| {
            let mut needed = entry.reads.iter().filter(|read| read.needs == Needs::Presence && read.count > 0);
            needed.any(|read| is_own(&read) || self.stores[read.store].stock.is_unborn())
        };
        let is_unborn = stratum.entries.iter().all(needs_new_input) && exact < NEVER;
        let has_gap = stratum.stores.iter().any(|&store| exact > self.stores[store].delay);
        if has_gap && !is_unborn {
            // What depends on its own absence, as a throttle does, starts afresh once it cannot repeat what it said.
            for (entry, read) in
                stratum.entries.iter().flat_map(|it| it.reads.iter().filter(is_own).map(move |read| (it, read)))
            {
                let unsaid = Gap { through: self.now - self.stores[read.store].delay, remains: Remains::Unborn };
                safe = safe.max(read.safe_from(&[unsaid]) + entry.lag);
            }
        }
        for entry in stratum.entries {
            let opening = if stratum.bond == Bond::Loose { tick(entry, Read::safe_from) } else { safe };
            self.open(entry, or_never(opening - entry.lag), restart);
        }
        restart.replays.insert(stratum.task, start);
        let is_endless = stratum.bond == Bond::Lasting && has_gap && !is_unborn;
        let mut reads = stratum.entries.iter().flat_map(|entry| entry.reads);
        let is_filled = reads.any(|read| self.stores[read.store].stock.is_filled);
        for &store in stratum.stores {
            let Store { stock, delay, .. } = &mut self.stores[store];
            let through = if is_endless { NEVER } else { or_never(exact.max(safe) - *delay - 1) };
            // An aggregate over an input has its gap already, and reads no store.
            let remains = if is_unborn || stock.is_unborn() { Remains::Unborn } else { Remains::Scraps };
            gaps::add(&mut stock.gaps, Gap { through, remains });
            stock.is_filled = is_filled;
        }
    }
}
