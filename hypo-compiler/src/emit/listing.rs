//! What the runtime needs to list possible answers: when each entry can have derivations, and the way into its search.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::explain;
use crate::plan::{EntryPlan, Owner};

impl Emitter<'_> {
    /// When a timed entry's derivations are open.
    pub(super) fn life(&self, entry: &EntryPlan) -> Option<TokenStream> {
        let timing = entry.join.as_ref()?.timing;
        let anchor = timing.anchor.and_then(|anchor| entry.read(anchor).span).map(|span| span.last);
        let anchor = anchor.or(timing.needs_window.then_some(0)).map_or(quote!(None), |offset| quote!(Some(#offset)));
        let (opens, closes, from, until) =
            (timing.opens, timing.closes, timing.from, names::number(timing.until.unwrap_or(i64::MAX)));
        let stall = timing.closes_stall.max(timing.ready_stall);
        Some(
            quote!(rt::Life { opens: #opens, closes: #closes, stall: #stall, from: #from, until: #until, anchor: #anchor }),
        )
    }

    /// The first tick, from the local `tick` on, at which an entry's anchor has facts. Where windows stand in for
    /// one, that is the first time at which one of them may have any.
    pub(super) fn next_anchor(&self, entry: &EntryPlan, facts: &TokenStream) -> TokenStream {
        if entry.join.as_ref().is_some_and(|join| join.timing.needs_window) {
            let windows = entry.reads.iter().flatten().filter(|read| !read.negated).filter_map(|read| {
                let (history, first) = (names::store(read.store), read.span?.first);
                Some(quote!(#facts.#history.has_tick_from(tick + #first)))
            });
            return quote!((#(#windows)||*).then_some(tick));
        }
        let table = entry
            .join
            .as_ref()
            .and_then(|join| join.timing.anchor)
            .map(|anchor| names::store(entry.read(anchor).store));
        table.map_or(quote!(None::<i64>), |table| quote!(#facts.#table.next_from(tick)))
    }

    pub(super) fn listing_methods(&self) -> TokenStream {
        let (mut entries, mut anchors, mut derivations) = (Vec::new(), Vec::new(), Vec::new());
        let mut starts = Vec::new();
        for (id, entry) in self.plan.all_entries() {
            let Owner::Query(index) = entry.owner else { continue };
            let (number, query, answers) = (entries.len(), &self.program.queries[index], names::owner(entry.owner));
            let timed = entry.parts.iter().map(|part| &self.plan.entries[part.entry.0]).chain([entry]);
            let (lives, anchor) =
                (timed.filter_map(|entry| self.life(entry)), self.next_anchor(entry, &quote!(self.facts)));
            let (search, show, head) =
                (names::of_entry(id, "search"), names::of_entry(id, "show"), names::of_entry(id, "head"));
            let locals = self.labels(query).into_iter().map(|label| names::column_local(label.column));
            let (pattern, row) = (self.atom_pattern(query), self.row_type(&entry.columns));
            let started = self.started_answers(entry, index);
            let (is_keyed, rule) = (started.is_some(), explain::rule(self.plan, entry));
            starts.extend(started.map(|started| quote!(#number => { #started })));
            entries.push(quote!(rt::Entry { query: #index, lives: &[#(#lives),*], is_keyed: #is_keyed, rule: #rule }));
            // A part's atom starts a derivation only at a tick with work, but its windows may at any.
            let parts = entry.parts.iter().map(|part| &self.plan.entries[part.entry.0]);
            let windows = parts
                .filter(|own| own.join.as_ref().is_some_and(|join| join.timing.needs_window))
                .map(|own| self.next_anchor(own, &quote!(self.facts)));
            anchors.push(quote!(#number => #anchor #(.or(#windows))*,));
            derivations.push(quote! {
                #number => {
                    let head = match answer { Some(#pattern) => (#(#locals.known().cloned(),)*), _ => <#row>::ANY };
                    self.facts.#search(t, &head, w, &mut |b, w| {
                        if self.#answers.is_confirmed(t, &self.facts.#head(b)) { return GO; }
                        self.facts.#show(b, w).map_or(GO, &mut *found)
                    })
                }
            });
        }
        let owners = || (0..self.plan.queries.len()).map(Owner::Query);
        let (answers, indices): (Vec<_>, _) = (owners().map(names::owner).collect(), 0..self.plan.queries.len());
        let witnesses: Vec<_> = owners().map(|owner| names::of_owner(owner, "witness")).collect();
        let atoms = owners().map(|owner| names::of_owner(owner, "atom"));
        quote! {
            const ENTRIES: &'static [rt::Entry] = &[#(#entries),*];

            fn has_fresh_answers(&self) -> bool { #(self.#answers.has_fresh())||* }
            fn clear_answers(&mut self) { #(self.#answers.clear();)* }
            fn describe(&self, atom: &Atom) -> rt::dynamic::Atom { self.facts.describe(atom) }

            fn hold_answers(&mut self, tick: i64) {
                #(self.#answers.hold(tick, &|t, row| self.facts.#witnesses(tick, t, row));)*
            }

            fn fresh_answers(&self, tick: i64, visit: &mut rt::Fresh<'_, Atom>) {
                #(for (t, row) in self.#answers.fresh() {
                    visit(#indices, t, self.facts.#atoms(row), self.facts.#witnesses(tick, t, row));
                })*
            }

            fn started_answers(&self, entry: usize, now: i64, visit: &mut dyn FnMut(Atom)) {
                match entry { #(#starts)* _ => {} }
            }

            fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64> {
                match entry { #(#anchors)* _ => None }
            }

            fn derive(&self, entry: usize, t: i64, answer: Option<&Atom>, w: &mut Walk, found: rt::Found<'_, Atom>) -> Flow {
                match entry { #(#derivations)* _ => GO }
            }
        }
    }
}
