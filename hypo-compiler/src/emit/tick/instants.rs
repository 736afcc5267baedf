//! Giving an instant relation its rows at one time, and telling its windows.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::emit::{Emitter, names};
use crate::explain;
use crate::plan::delta::Log;
use crate::plan::{EntryId, Evaluation, HistoryId, Owner, Store, TableId};
use crate::unfold::KeptId;

fn of_history(id: HistoryId, what: &str) -> Ident {
    format_ident!("{}_{what}", names::history(id))
}

impl Emitter<'_> {
    /// For each history, the methods of `Facts` that record and signal the rows of its table at time `t`.
    pub(super) fn recorders(&self) -> TokenStream {
        let methods = self.plan.stores.histories().map(|(id, history)| {
            let name = names::history(id);
            let table = names::table(history.table);
            let key = self.key_of_row(&history.projection.arguments, &self.plan.stores[history.table].columns);
            let keys = |rows: TokenStream| quote!(#rows.filter_map(|row| #key));
            let is_bitset = self.plan.stores.is_bitset(Store::Table(history.table));
            // Only recursion skips rows, and that is never over bits.
            let fresh = if is_bitset { quote!(at(t).iter()) } else { quote!(at(t).rows()[skipped..].iter()) };
            let [fresh, all, before] =
                [fresh, quote!(at(t).iter()), quote!(at(t - 1).iter())].map(|rows| keys(quote!(self.#table.#rows)));
            let is_wanted = history.projection.fixed.as_ref().map_or(quote!(true), |ticks| {
                let (first, last) = (ticks.start(), ticks.end());
                quote!((#first..=#last).contains(&t))
            });
            let [record, holds, lapses] = ["record", "holds", "lapses"].map(|what| of_history(id, what));
            quote! {
                #[inline]
                fn #record(&mut self, t: i64, skipped: usize, present: rt::Present) {
                    if #is_wanted { self.#name.record(t, #fresh, present); }
                }

                #[inline(never)]
                fn #holds(&self, t: i64, signals: &mut Vec<rt::Signal>) {
                    for key in #all { self.#name.watched().holds(&key, signals); }
                }

                #[inline(never)]
                fn #lapses(&self, t: i64, signals: &mut Vec<rt::Signal>) { self.#name.signal_lapses(t, #before, signals); }
            }
        });
        quote!(impl Facts { #(#methods)* })
    }

    fn histories_of(&self, table: TableId) -> impl Iterator<Item = HistoryId> {
        self.plan.stores.histories().filter(move |(_, history)| history.table == table).map(|(id, _)| id)
    }

    /// Records a table's rows at time `t`, but for the first `skipped`, in each history that is over it.
    fn record(&self, table: TableId, skipped: &TokenStream) -> TokenStream {
        let records = self.histories_of(table).map(|id| of_history(id, "record"));
        quote!(#(self.facts.#records(t, #skipped, present);)*)
    }

    /// Runs `seal`, which gives a table its rows at time `t` and says whether it has any, and tells its readers.
    fn publish(&self, table: TableId, seal: &TokenStream, record: &TokenStream) -> TokenStream {
        let mut told = self.wake(Store::Table(table), Log::Rows);
        let mut lapses = TokenStream::new();
        for id in self.histories_of(table) {
            let store = Store::History(id);
            let signal = |what| {
                let method = of_history(id, what);
                self.signal(store, &quote!(self.facts.#method(t, &mut self.signals);))
            };
            told.extend([self.wake(store, Log::Begins), self.wake(store, Log::Ends), signal("holds")]);
            lapses.extend(self.plan.tasks.lapsing.contains(&id).then(|| signal("lapses")));
        }
        quote!(if #seal { #record #told } #lapses)
    }

    pub(super) fn close_input(&self, tables: &[TableId]) -> TokenStream {
        let close = |&table: &TableId| {
            let name = names::table(table);
            self.publish(table, &quote!(self.facts.#name.close(t, present)), &self.record(table, &quote!(0)))
        };
        let closes = tables.iter().map(close);
        quote!(let t = now; #(#closes)*)
    }

    fn table_of(&self, kept: KeptId) -> TableId {
        let Store::Table(table) = self.plan.stores.of_kept(kept) else { unreachable!("an instant is kept in a table") };
        table
    }

    /// The time that is worked out at tick `now`.
    pub(super) fn time_of(&self, store: Store) -> TokenStream {
        names::plus(quote!(now), -self.plan.stores.source(store).delay)
    }

    pub(super) fn instant(&self, kept: KeptId) -> TokenStream {
        let table = self.table_of(kept);
        let name = names::table(table);
        let found = names::workspace(Store::Table(table));
        let t = self.time_of(Store::Table(table));
        let joins = self.plan.entries.running(Owner::Kept(kept)).map(|(id, _)| names::of_entry(id, "join"));
        let publish = self.publish(
            table,
            &quote!(self.facts.#name.add(t, &mut self.#found, present)),
            &self.record(table, &quote!(0)),
        );
        quote! {
            let t = #t;
            #(self.facts.#joins(t, &mut self.#found);)*
            #publish
        }
    }

    /// Semi-naive evaluation: after the first round, each join starts from the rows that the last one added.
    pub(super) fn recursive_instants(&self, group: &[KeptId]) -> TokenStream {
        let [mut first, mut merge, mut again, mut finish] = [(); 4].map(|()| TokenStream::new());
        for &kept in group {
            let table = self.table_of(kept);
            let name = names::table(table);
            let found = names::workspace(Store::Table(table));
            let t = self.time_of(Store::Table(table));
            let fresh = fresh(kept);
            let record = self.record(table, &quote!(#fresh.start));
            merge.extend(quote! {
                let t = #t;
                let #fresh = self.facts.#name.grow(t, &mut self.#found);
                if !#fresh.is_empty() { #record }
            });
            let publish = self.publish(table, &quote!(self.facts.#name.finish(t, present)), &quote!());
            finish.extend(quote!(let t = #t; #publish));
            for (id, _) in self.plan.entries.running(Owner::Kept(kept)) {
                let join = names::of_entry(id, "join");
                let whole = quote!(self.facts.#join(#t, &mut self.#found););
                again.extend(self.next_round(id, &whole, &t, &found));
                first.extend(whole);
            }
        }
        let fresh: Vec<_> = group.iter().copied().map(fresh).collect();
        let name = explain::owner(self.plan, Owner::Kept(group[0]));
        quote! {
            #first
            loop {
                #merge
                if #(#fresh.is_empty())&&* { break; }
                let cap = &self.facts.context.cap;
                if !cap.allows(#(#fresh.end)+*) { cap.blame(#name); break; }
                #again
            }
            #finish
        }
    }

    fn next_round(&self, id: EntryId, whole: &TokenStream, t: &TokenStream, found: &Ident) -> TokenStream {
        let entry = &self.plan.entries[id];
        let Evaluation::Joined(join) = &entry.evaluation else { return TokenStream::new() };
        let rounds = join.rounds.iter().enumerate().map(|(number, round)| {
            let name = names::of_entry(id, &format!("round{number}"));
            let fresh = round.driver.and_then(|driver| self.plan.stores.kept_in(entry.read(driver).store)).map(fresh);
            quote!(self.facts.#name(#t, #fresh.clone(), &mut self.#found);)
        });
        join.is_rerun.then(|| whole.clone()).into_iter().chain(rounds).collect()
    }
}

/// The local with the positions of the rows that the last round added.
fn fresh(kept: KeptId) -> Ident {
    format_ident!("fresh{}", kept.0)
}
