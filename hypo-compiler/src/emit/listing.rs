//! What the runtime needs to list possible answers: when each entry can have derivations, and the way into its search.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::explain;
use crate::plan::{Anchor, EntryPlan, Form, Owner, Timing};

impl Emitter<'_> {
    /// When a timed entry's derivations are open.
    pub(super) fn life(&self, entry: &EntryPlan) -> Option<TokenStream> {
        let timing = entry.timing?;
        let anchor = names::optional(timing.anchor.and_then(|anchor| match anchor {
            Anchor::Atom(premise) => entry.read(premise).span.map(|span| span.last),
            Anchor::Windows => Some(0),
        }));
        let Timing { from, opens, .. } = timing;
        let until = names::optional(timing.until);
        let closes = timing.closes.lag;
        let stall = timing.stall();
        Some(quote! {
            rt::Life { opens: #opens, closes: #closes, stall: #stall, from: #from, until: #until, anchor: #anchor }
        })
    }

    /// The first tick, from `tick` on, at which an entry's anchor has facts. Where windows stand in for
    /// one, that is the first time at which one of them may have any.
    pub(super) fn next_anchor(&self, entry: &EntryPlan, facts: &TokenStream, tick: &TokenStream) -> TokenStream {
        match entry.timing.and_then(|timing| timing.anchor) {
            None => quote!(None::<i64>),
            Some(Anchor::Atom(premise)) => {
                let store = names::store(entry.read(premise).store);
                quote!(#facts.#store.next_from(#tick))
            }
            Some(Anchor::Windows) => {
                let windows = entry.reads.iter().flatten().filter(|read| !read.negated).filter_map(|read| {
                    let store = names::store(read.store);
                    let first = read.span?.first;
                    Some(quote!(#facts.#store.has_tick_from(#tick + #first)))
                });
                quote!((#(#windows)||*).then_some(#tick))
            }
        }
    }

    pub(super) fn listing_methods(&self) -> TokenStream {
        let mut entries = Vec::new();
        let mut anchors = Vec::new();
        let mut derivations = Vec::new();
        let mut starts = Vec::new();
        for (id, entry) in self.plan.entries.iter().filter(|(_, entry)| entry.form == Form::Unfolded) {
            let Owner::Query(index) = entry.owner else { continue };
            if self.plan.episodes.contains_key(&index) {
                continue;
            }
            let number = entries.len();
            let query = &self.program.queries[index];
            let answers = names::owner(entry.owner);
            let timed = entry.parts.iter().map(|part| &self.plan.entries[part.entry]).chain([entry]);
            let lives = timed.filter_map(|entry| self.life(entry));
            let anchor = self.next_anchor(entry, &quote!(self.facts), &quote!(tick));
            let search = names::of_entry(id, "search");
            let show = names::of_entry(id, "show");
            let head = names::of_entry(id, "head");
            let locals = self.labels(query).into_iter().map(|label| names::column_local(label.column));
            let pattern = self.atom_pattern(query);
            let row = self.row_type(&entry.columns);
            let started = self.started_answers(entry, index);
            let is_keyed = started.is_some();
            let rule = explain::rule(self.plan, entry);
            starts.extend(started.map(|started| quote!(#number => { #started })));
            entries.push(quote!(rt::Listed { query: #index, lives: &[#(#lives),*], is_keyed: #is_keyed, rule: #rule }));
            // An event starts a part's derivation only at a tick with work, but a window or a state may at any.
            let parts = entry.parts.iter().map(|part| &self.plan.entries[part.entry]);
            let is_lasting = |own: &&EntryPlan| match own.timed().anchor {
                Some(Anchor::Atom(premise)) => !own.read(premise).is_event(),
                anchor => anchor.is_some(),
            };
            let lasting = parts.filter(is_lasting).map(|own| self.next_anchor(own, &quote!(self.facts), &quote!(tick)));
            anchors.push(quote!(#number => [#anchor, #(#lasting),*].into_iter().flatten().min(),));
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
        let answers: Vec<_> = owners().map(names::owner).collect();
        let indices = 0..self.plan.queries.len();
        let witnesses: Vec<_> = owners().map(|owner| names::of_owner(owner, "witness")).collect();
        let atoms = owners().map(|owner| names::of_owner(owner, "atom"));
        let endings = self.plan.episodes.keys().map(|&alert| {
            let endings = names::endings(alert);
            let atom = names::of_owner(Owner::Query(alert), "atom");
            quote! {
                for &rt::Ending { ref row, since, time, tick } in self.#endings.news(&self.facts.context) {
                    visit(#alert, rt::Ending { row: self.facts.#atom(row), since, time, tick });
                }
            }
        });
        quote! {
            const ENTRIES: &'static [rt::Listed] = &[#(#entries),*];

            fn describe(&self, atom: &Atom) -> rt::schema::Atom { self.facts.describe(atom) }

            fn hold_evidence(&mut self) {
                #(self.#answers.hold(&self.facts.context, &|news| {
                    self.facts.#witnesses(news.tick, news.time, &news.row)
                });)*
            }

            fn news(&self, visit: &mut rt::Fresh<'_, Atom>) {
                #(for rt::News { row, time, tick } in self.#answers.news(&self.facts.context) {
                    visit(#indices, *time, self.facts.#atoms(row), self.facts.#witnesses(*tick, *time, row));
                })*
            }

            fn endings(&self, visit: &mut dyn FnMut(usize, rt::Ending<Atom>)) { #(#endings)* }

            fn started_answers(&self, entry: usize, now: i64, visit: &mut dyn FnMut(Atom)) {
                match entry { #(#starts)* _ => {} }
            }

            fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64> {
                match entry { #(#anchors)* _ => None }
            }

            fn derive(
                &self,
                entry: usize,
                t: i64,
                answer: Option<&Atom>,
                w: &mut Walk,
                found: rt::Found<'_, Atom>
            ) -> Flow {
                match entry { #(#derivations)* _ => GO }
            }
        }
    }
}
