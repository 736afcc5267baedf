//! How answers get out: typed, with their evidence, and described for the runner.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::public::Label;
use super::{Emitter, names};
use crate::explain;
use crate::plan::{EntryPlan, Owner};
use crate::program::{Query, Type};

impl Emitter<'_> {
    /// Each query and each part of a timeless entry, with the types of its rows.
    pub(super) fn answering(&self) -> Vec<(Owner, Vec<Type>)> {
        let queries = self.plan.queries.iter().enumerate();
        let queries =
            queries.map(|(index, target)| (Owner::Query(index), target.row(&self.program[target.relation].columns)));
        let parts = self.plan.entries.iter().filter(|entry| matches!(entry.owner, Owner::Part(_)));
        queries.chain(parts.map(|entry| (entry.owner, entry.columns.clone()))).collect()
    }

    pub(super) fn queries(&self) -> TokenStream {
        let witnesses = self.answering().into_iter().map(|(owner, columns)| {
            let (name, row) = (names::of_owner(owner, "witness"), self.row_type(&columns));
            let searches = self.plan.entries_of(owner).map(|(id, entry)| {
                let (search, show) = (names::of_entry(id, "search"), names::of_entry(id, "show"));
                // The facts of an entry that closed earlier may be forgotten, and would then look absent.
                let is_current = entry.join.as_ref().map_or(quote!(true), |join| {
                    let (closes, stall) = (join.timing.closes, join.timing.closes_stall.max(join.timing.ready_stall));
                    quote!(now <= i64::max(t + #closes, #stall))
                });
                quote!(if #is_current { self.#search(t, &head, w, &mut |b, w| self.#show(b, w).map_or(GO, &mut *found))?; })
            });
            quote! {
                fn #name(&self, now: i64, t: i64, row: &#row) -> Vec<rt::Literal<Atom>> {
                    let head = row.pattern();
                    rt::witness(now, t, &|w, found| { #(#searches)* GO })
                }
            }
        });
        let impls = self.program.queries.iter().enumerate().map(|(index, query)| self.query_impl(index, query));
        let (describe, enums) = (self.describe(), self.enum_describers());
        quote!(#enums impl Facts { #(#witnesses)* #describe } #(#impls)*)
    }

    /// A pattern for a query's atom, which binds each labelled column to the local `columnN`.
    fn atom_pattern(&self, query: &Query) -> TokenStream {
        let (name, columns) =
            (&self.program[query.relation].name.ident, (0..query.columns.len()).map(|n| format_ident!("column{n}")));
        quote!(Atom::#name(#(#columns),*))
    }

    fn query_impl(&self, index: usize, query: &Query) -> TokenStream {
        let (owner, target, relation) = (Owner::Query(index), &self.plan.queries[index], &self.program[query.relation]);
        let (name, labels, row) =
            (&query.name.ident, self.labels(query), self.row_type(&target.row(&relation.columns)));
        let (answers, witness, atom) =
            (names::owner(owner), names::of_owner(owner, "witness"), names::of_owner(owner, "atom"));
        let fields = labels.iter().enumerate().map(|(position, Label { name, ty, .. })| {
            let (name, column) = (&name.ident, names::column(position));
            if *ty == Type::Float { quote!(#name: row.#column.get()) } else { quote!(#name: row.#column.clone()) }
        });
        let partial = labels.iter().map(|Label { name, column, .. }| {
            let (name, local) = (&name.ident, format_ident!("column{column}"));
            quote!(#name: #local.clone())
        });
        let terms = self.widened_row(target, &relation.columns);
        let (time_type, time) =
            if self.plan.is_timed(target) { (quote!(u64), quote!(time as u64)) } else { (quote!(()), quote!()) };
        let (variant, pattern) = (&relation.name.ident, self.atom_pattern(query));
        quote! {
            impl Facts {
                fn #atom(&self, row: &#row) -> Atom { Atom::#variant(#terms) }
            }

            impl rt::Query for super::#name {
                type Program = Rules;
                type Time = #time_type;
                type Partial = super::possible::#name;
                type Row = #row;
                const INDEX: usize = #index;

                #[inline]
                fn answers(program: &Rules) -> &rt::Answers<#row, Atom> { &program.#answers }
                #[inline]
                fn from_row(row: &#row) -> Self { Self { #(#fields),* } }
                #[inline]
                fn time(time: i64) -> #time_type { #time }
                fn atom(program: &Rules, row: &#row) -> Atom { program.facts.#atom(row) }

                fn partial(atom: &Atom) -> Option<Self::Partial> {
                    match atom { #pattern => Some(super::possible::#name { #(#partial),* }), _ => None }
                }

                fn witness(program: &Rules, tick: i64, time: i64, row: &#row) -> Vec<rt::Literal<Atom>> {
                    program.facts.#witness(tick, time, row)
                }
            }
        }
    }

    /// The terms of an atom, from the local `row` of a target and the constants that narrow it.
    pub(super) fn widened_row(&self, target: &crate::unfold::Target, columns: &[Type]) -> TokenStream {
        let mut positions = (0..).map(names::column);
        let values = std::iter::zip(&target.constants, columns).map(|(constant, &ty)| match constant {
            Some(constant) => self.constant(constant, ty),
            None => positions.next().map(|column| quote!(row.#column)).unwrap_or_default(),
        });
        quote!(#(Term::Known(#values.clone())),*)
    }

    fn describe(&self) -> TokenStream {
        let arms = self.program.relations.iter().map(|relation| {
            let locals: Vec<_> = (0..relation.columns.len()).map(|column| format_ident!("column{column}")).collect();
            let (name, text, describers) =
                (&relation.name.ident, relation.name.text(), relation.columns.iter().map(|&ty| self.describer(ty)));
            quote!(Atom::#name(#(#locals),*) => (#text, Vec::from([#(#locals.map(#describers)),*])))
        });
        quote! {
            fn describe(&self, atom: &Atom) -> rt::dynamic::Atom {
                let (relation, arguments) = match atom { #(#arms),* };
                rt::dynamic::Atom { relation, arguments }
            }
        }
    }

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
            let locals = self.labels(query).into_iter().map(|label| format_ident!("column{}", label.column));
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
