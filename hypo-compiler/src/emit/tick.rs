//! The work of one tick, and which ticks have any.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::plan::{EntryId, EntryPlan, HistoryId, Join, Layout, Origin, Owner, Store, TableId};
use crate::program::RelationKind;

/// Runs a join at the one time that is ready.
fn punctual_join(id: EntryId, entry: &EntryPlan, join: &Join) -> TokenStream {
    let (answers, run, pending) =
        (names::owner(entry.owner), names::of_entry(id, "join"), names::of_entry(id, "pending"));
    let (t, from) = (names::plus(quote!(now), -join.timing.ready), join.timing.from);
    // A pending entry makes its table now too, so that later answers do not insert one among thousands.
    let output = if join.leaves_pending { quote!(&mut self.#pending) } else { quote!(rows) };
    quote! {
        let t = #t;
        if t >= #from { self.#answers.confirm(t, |rows| self.facts.#run(t, #output)); }
    }
}

/// Runs a join that waits for a fixed time, and then catches up. The times before it may be many, so those without
/// rows get no table, and are skipped where the join starts from an atom.
fn stalled_join(id: EntryId, entry: &EntryPlan, join: &Join) -> TokenStream {
    let (answers, run, pending) =
        (names::owner(entry.owner), names::of_entry(id, "join"), names::of_entry(id, "pending"));
    let (latest, from, stall) =
        (names::plus(quote!(now), -join.timing.ready), join.timing.from, join.timing.ready_stall);
    let work = if join.leaves_pending {
        quote!(self.facts.#run(t, &mut self.#pending))
    } else {
        quote!(self.#answers.confirm_seldom(t, |rows| self.facts.#run(t, rows)))
    };
    let next = match join.driver.map(|driver| entry.read(driver)).map(|read| (read.store, read.span)) {
        Some((Store::Table(table), Some(span))) => {
            let (table, tick) = (names::table(table), names::plus(quote!(earliest), span.last));
            let time = names::plus(quote!(tick), -span.last);
            quote!(self.facts.#table.next_from(#tick).map(|tick| #time))
        }
        _ => quote!(Some(earliest)),
    };
    quote! {
        if now < #stall { return; }
        let mut earliest = if now == #stall { #from } else { #latest };
        while let Some(t) = #next.filter(|&t| t <= #latest) {
            #work;
            earliest = t + 1;
        }
    }
}

impl Emitter<'_> {
    /// The entries whose answers are confirmed as soon as they can be, with their joins.
    fn prompt_entries(&self) -> impl Iterator<Item = (EntryId, &EntryPlan, &Join)> {
        let entries = self.plan.all_entries().filter(|(_, entry)| !matches!(entry.owner, Owner::Kept(_)));
        entries.filter_map(|(id, entry)| Some((id, entry, self.plan.running_join(entry)?)))
    }

    /// One function that closes the inputs, and one for each such entry.
    pub(super) fn tick(&self) -> TokenStream {
        let functions = self.prompt_entries().map(|(id, entry, join)| {
            let name = names::of_entry(id, "confirm");
            let work = match join.timing.ready_stall {
                0 => punctual_join(id, entry, join),
                _ => stalled_join(id, entry, join),
            };
            let (late, review) =
                (self.late_completions(id, entry, join), entry.has_pending().then(|| self.review(id, entry)));
            quote!(#[inline(never)] fn #name(&mut self, now: i64) { #work #late #review })
        });
        let tables =
            self.plan.stores.tables.iter().enumerate().filter(|(_, table)| matches!(table.origin, Origin::Input(_)));
        let inputs = tables.map(|(id, table)| {
            let is_scanned = table.layout == Layout::Scanned;
            let (table, record) = (names::table(TableId(id)), self.record_all(TableId(id)));
            quote!(self.#table.close(t, #is_scanned); #record)
        });
        let late = self.late_histories().map(|(history, table, delay)| {
            let record = self.record_in(table, &[history]);
            quote!({ let t = t - #delay; #record })
        });
        let inputs =
            quote!(impl Facts { fn close_inputs(&mut self, t: i64, signals: &mut Vec<u64>) { #(#inputs)* #(#late)* } });
        quote!(#inputs impl Rules { #(#functions)* })
    }

    /// Starts a derivation for each earlier time whose driving window has just reached its count.
    fn late_completions(&self, id: EntryId, entry: &EntryPlan, join: &Join) -> Option<TokenStream> {
        let read = entry.read(join.open_driver?);
        let (span, history, pending, variables) =
            (read.span?, names::store(read.store), names::of_entry(id, "pending"), names::variables(id));
        let fields = crate::unfold::variables_of(&read.arguments).enumerate().map(|(position, variable)| {
            let (name, column) = (names::variable(&entry.entry, variable), names::column(position));
            quote!(#name: Some(key.#column.clone()))
        });
        let (length, first, from, joined) =
            (span.last - span.first + 1, span.first, join.timing.from, join.timing.ready + 1);
        let blame = self.blame(entry);
        Some(quote! {
            for (key, firsts) in self.facts.#history.completions(#length) {
                for t in (firsts.start() - #first).max(#from)..=(firsts.end() - #first).min(now - #joined) {
                    let cap = &self.facts.context.cap;
                    if !cap.allows(self.#pending.start(t, #variables { #(#fields,)* ..Default::default() })) { #blame; return; }
                }
            }
        })
    }

    pub(super) fn review(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let (pending, resume, head) =
            (names::of_entry(id, "pending"), names::of_entry(id, "resume"), names::of_entry(id, "head"));
        let (answers, blame) = (names::owner(entry.owner), self.blame(entry));
        let report_failure = names::of_entry(id, "report_failure");
        let unless_failed =
            entry.entry.can_fail(self.program).then(|| quote!(if self.facts.#report_failure(b, w) { return GO; }));
        quote! {
            let cap = &self.facts.context.cap;
            self.#pending.review(now, &self.signals, &mut |t, v, w| {
                let _ = self.facts.#resume(t, v.clone(), w, &mut |b, w| {
                    #unless_failed
                    if w.gather(&b.verdicts).is_break() {
                        if let Some(row) = rt::Row::complete(self.facts.#head(b)) {
                            if !cap.allows(self.#answers.insert(t, row)) { #blame; return Flow::Break(()); }
                        }
                    }
                    GO
                });
            });
        }
    }

    /// The first tick after `now` at which a join can find anything though no fact comes.
    fn join_due(&self, entry: &EntryPlan, join: &Join) -> Option<TokenStream> {
        let first_run = join.timing.from + join.timing.ready;
        match join.driver.map(|driver| entry.read(driver)).map(|read| (read.store, read.span)) {
            Some((Store::Table(table), Some(span))) => {
                let (table, age) = (names::table(table), join.timing.ready - span.last);
                (age > span.source.delay).then(|| quote!(self.facts.#table.due(now, #age)))
            }
            // The history says when.
            Some(_) => None,
            None if join.timing.until.is_some() => Some(quote!(if now < #first_run { #first_run } else { i64::MAX })),
            None => Some(quote!(i64::max(now + 1, #first_run))),
        }
    }

    fn due(&self) -> Vec<TokenStream> {
        let mut ticks = Vec::new();
        let mut stalls = std::collections::BTreeSet::new();
        for (id, entry) in self.plan.all_entries() {
            let is_background =
                matches!(entry.owner, Owner::Kept(kept) if !self.plan.is_timed(&self.plan.kept[kept.0]));
            let Some(join) = self.plan.running_join(entry).filter(|_| !is_background) else {
                continue;
            };
            let pending = names::of_entry(id, "pending");
            ticks.extend(self.join_due(entry, join));
            ticks.extend(entry.has_pending().then(|| quote!(self.#pending.due())));
            stalls.extend([join.timing.ready_stall, join.timing.closes_stall].into_iter().filter(|&stall| stall > 0));
        }
        ticks.extend(stalls.into_iter().map(|stall| quote!(if now < #stall { #stall } else { i64::MAX })));
        ticks.extend(self.late_histories().map(|(_, table, delay)| {
            let table = names::table(table);
            quote!(self.facts.#table.due(now, #delay))
        }));
        let histories = (0..self.plan.stores.histories.len()).map(HistoryId).map(names::history);
        ticks.extend(histories.map(|history| quote!(self.facts.#history.due(now))));
        ticks
    }

    pub(super) fn tick_methods(&self) -> TokenStream {
        let background = self.strata(RelationKind::Background).map(|(name, _)| name);
        let strata = self.strata(RelationKind::Timed).map(|(name, stratum)| match stratum.stall {
            0 => quote!(self.facts.#name(now, &mut self.signals);),
            stall => quote! {
                if now >= #stall {
                    for now in (if now == #stall { 0 } else { now })..=now { self.facts.#name(now, &mut self.signals); }
                }
            },
        });
        let entries = self.prompt_entries().map(|(id, ..)| names::of_entry(id, "confirm"));
        let (due, stall, settled) = (self.due(), self.plan.stall(), self.plan.settled());
        quote! {
            const STALL: i64 = #stall;
            const SETTLED: i64 = #settled;

            fn start(&mut self) {
                self.facts.seal_given();
                #(self.facts.#background(0, &mut self.signals);)*
            }

            fn close(&mut self, now: i64) {
                self.signals.clear();
                self.facts.close_inputs(now, &mut self.signals);
                #(#strata)*
                #(self.#entries(now);)*
                self.confirm_timeless(now);
            }

            fn due(&self, now: i64) -> i64 {
                let mut due = i64::MAX;
                #(due = due.min(#due);)*
                due
            }

            fn signals(&self) -> &[u64] { &self.signals }
        }
    }
}
