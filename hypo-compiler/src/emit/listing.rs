//! What the runtime needs to list possible answers: when each entry can have derivations, and the way into its search.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::explain;
use crate::plan::{Anchor, EntryPlan, Owner, Timing};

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

    /// The methods of `rt::Source` that know a query's entries. `row` is the type of its rows.
    pub(super) fn entry_methods(&self, query: usize, row: &TokenStream) -> TokenStream {
        let [mut entries, mut anchors, mut searches, mut starts] = [(); 4].map(|()| Vec::new());
        for (number, (id, entry)) in self.plan.entries_of(Owner::Query(query)).enumerate() {
            let parts = || entry.parts.iter().map(|part| &self.plan.entries[part.entry]);
            let lives = parts().chain([entry]).filter_map(|entry| self.life(entry));
            let started = self.started_answers(entry);
            let (is_keyed, names, rule) =
                (started.is_some(), names::of_head(&entry.entry), explain::rule(self.plan, entry));
            entries.push(quote!(rt::Listed { lives: &[#(#lives),*], is_keyed: #is_keyed, names: #names, rule: #rule }));
            starts.extend(started.map(|started| quote!(#number => { #started })));
            // An event starts a part's derivation only at a tick with work, but a window or a state may at any.
            let is_lasting = |own: &&EntryPlan| match own.timed().anchor {
                Some(Anchor::Atom(premise)) => !own.read(premise).is_event(),
                anchor => anchor.is_some(),
            };
            let ticks = [entry].into_iter().chain(parts().filter(is_lasting));
            let ticks = ticks.map(|own| self.next_anchor(own, &quote!(self), &quote!(tick)));
            anchors.push(quote!(#number => { let mut next = None; #(next = rt::earlier(next, #ticks);)* next }));
            let [search, sight] = ["search", "sight"].map(|what| names::of_entry(id, what));
            searches.push(quote!(#number => self.#search(t, head, w, &mut |b, w| self.#sight(b, w, sight)),));
        }
        quote! {
            fn entries(&self) -> &'static [rt::Listed] { &[#(#entries),*] }

            fn started_answers(&self, entry: usize, now: i64, visit: &mut dyn FnMut(#row)) {
                match entry { #(#starts)* _ => {} }
            }

            fn next_anchor(&self, entry: usize, tick: i64) -> Option<i64> {
                match entry { #(#anchors)* _ => None }
            }

            fn derive(
                &self,
                entry: usize,
                t: i64,
                head: &<#row as rt::Row>::Pattern,
                w: &mut Walk,
                sight: rt::Sight<'_, #row, Atom>
            ) -> Flow {
                match entry { #(#searches)* _ => GO }
            }
        }
    }

    /// The methods of `rt::Program` that go through all its queries.
    pub(super) fn listing_methods(&self) -> TokenStream {
        let owners = || (0..self.plan.queries.len()).map(Owner::Query);
        let answers: Vec<_> = owners().map(names::owner).collect();
        let indices = 0..self.plan.queries.len();
        let witnesses: Vec<_> = owners().map(|owner| names::of_owner(owner, "witness")).collect();
        let atoms = owners().map(|owner| names::of_owner(owner, "atom"));
        let alerts = self.plan.episodes.keys().copied().map(names::source_struct);
        let queries = self.program.queries.iter().map(|query| &query.name.ident);
        quote! {
            fn describe(&self, atom: &Atom) -> rt::schema::Atom { self.facts.describe(atom) }

            fn hold_evidence(&mut self) {
                #(self.#answers.hold(&self.facts.context, &|news| {
                    self.facts.#witnesses(news.tick, news.time, &news.row)
                });)*
                #(rt::hold_endings(&#alerts(self));)*
            }

            fn news(&self, visit: &mut rt::Fresh<'_, Atom>) {
                #(for rt::News { row, time, tick } in self.#answers.news(&self.facts.context) {
                    visit(#indices, *time, self.facts.#atoms(row), self.facts.#witnesses(*tick, *time, row));
                })*
            }

            fn each_query(visitor: &mut impl rt::QueryVisitor<Self>) { #(visitor.visit::<super::#queries>();)* }
        }
    }
}
