//! For each query, the struct through which the runtime lists and follows it.
//!
//! It dereferences to `Facts`, so the fragments that are written for a method of that serve here too.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Emitter, names};
use crate::plan::following::Staged;
use crate::plan::{EntryPlan, Owner, Read};
use crate::program::{Argument, Type};
use crate::unfold::{Variables, variables_of};

impl Emitter<'_> {
    /// The type of a query's leads.
    pub(super) fn lead_type(&self, query: usize) -> TokenStream {
        let name = names::lead(query);
        if self.plan.episodes.contains_key(&query) { quote!(#name) } else { quote!(()) }
    }

    pub(super) fn query_columns(&self, query: usize) -> Vec<Type> {
        let target = &self.plan.queries[query];
        target.row(&self.program[target.relation].columns)
    }

    pub(super) fn source(&self, query: usize) -> TokenStream {
        let (name, lead) = (names::source_struct(query), self.lead_type(query));
        let row = self.row_type(&self.query_columns(query));
        let pattern = quote!(<#row as rt::Row>::Pattern);
        let answers = names::owner(Owner::Query(query));
        let atom = self.atom_of_head(query);
        let entry_methods = self.entry_methods(query, &row);
        let stages = self.plan.staged(query).map(|staged| self.stages(&staged, &row));
        let pins = self.plan.episodes.contains_key(&query).then(|| self.pins(query, &row));
        let is_staged =
            stages.as_ref().map(|_| quote!(fn stages(&self) -> Option<&dyn rt::Stages<#row>> { Some(self) }));
        let is_alert =
            pins.as_ref().map(|_| quote!(fn pins(&self) -> Option<&dyn rt::Pins<#row, #lead, Atom>> { Some(self) }));
        let stages = stages.map(|methods| quote!(impl rt::Stages<#row> for #name<'_> { #methods }));
        quote! {
            struct #name<'a>(&'a Rules);

            impl ::core::ops::Deref for #name<'_> {
                type Target = Facts;
                #[inline]
                fn deref(&self) -> &Facts { &self.0.facts }
            }

            impl rt::Source<#row, #lead, Atom> for #name<'_> {
                #[inline]
                fn schema(&self) -> &'static rt::schema::Query { &<Rules as rt::Program>::SCHEMA.queries[#query] }
                #[inline]
                fn context(&self) -> &rt::Context { &self.context }
                fn signals(&self) -> &[rt::Signal] { &self.0.signals }
                fn answers(&self) -> &rt::Answers<#row, Atom> { &self.0.#answers }
                fn atom(&self, head: &#pattern, names: &[&'static str]) -> Atom { #atom }
                fn describe(&self, atom: &Atom) -> rt::schema::Atom { Facts::describe(self, atom) }

                fn home(&self, head: &#pattern) -> rt::Home {
                    <Rules as rt::Program>::home(&self.atom(head, self.schema().columns))
                }

                #entry_methods #is_staged #is_alert
            }

            #stages #pins
        }
    }

    /// The atom for the locals `head` and `names`.
    fn atom_of_head(&self, query: usize) -> TokenStream {
        let target = &self.plan.queries[query];
        let relation = &self.program[target.relation];
        let mut positions = 0..;
        let terms = std::iter::zip(&target.constants, &relation.columns).map(|(constant, &ty)| match constant {
            Some(constant) => {
                let constant = self.constant(constant, ty);
                quote!(Term::Known(#constant.clone()))
            }
            None => {
                let column = positions.next().map(names::column);
                quote!(Term::of(&head.#column, names[#column]))
            }
        });
        let name = &relation.name.ident;
        quote!(Atom::#name(#(#terms),*))
    }

    /// What the local `answer`, a row of an entry's head, says of the rows that a literal of the entry reads.
    pub(super) fn pattern_of_answer(&self, entry: &EntryPlan, read: &Read) -> TokenStream {
        let columns = self.plan.stores.columns(read.store);
        names::tuple(std::iter::zip(&read.arguments, columns).map(|(argument, &ty)| match argument {
            Argument::Constant(constant) => {
                let constant = self.constant(constant, ty);
                quote!(Some(#constant.clone()))
            }
            _ => match entry.entry.head.iter().position(|own| own == argument).map(names::column) {
                Some(column) => quote!(Some(answer.#column.clone())),
                None => quote!(None),
            },
        }))
    }

    /// The methods of `rt::Stages`.
    fn stages(&self, Staged { id, entry, anchor, stages }: &Staged<'_>, row: &TokenStream) -> TokenStream {
        let rows_of =
            |read: &Read| names::rows_at(read, &read.span.map_or(quote!(0), |span| names::tick(span, span.last)));
        let test = |&premise: &usize| {
            let read = entry.read(premise);
            let (rows, pattern, wanted) = (rows_of(read), self.pattern_of_answer(entry, read), !read.negated);
            if self.plan.stores.is_bitset(read.store) {
                quote! {
                    let rows = #rows;
                    for (answer, passed) in answers.iter().zip(&mut *passed) { *passed &= rows.holds(&#pattern) == #wanted; }
                }
            } else {
                quote!(#rows.sift(answers, |answer| #pattern, #wanted, passed);)
            }
        };
        let tests = stages.values().map(|premises| premises.iter().map(test).collect::<TokenStream>());
        let (lags, numbers) = (stages.keys(), 0..stages.len());
        let anchor = entry.read(*anchor);
        let head: Variables = variables_of(&entry.entry.head).collect();
        let in_head = |argument: &Argument| match argument {
            Argument::Variable(variable) if !head.contains(variable) => Argument::Wildcard,
            other => other.clone(),
        };
        let arguments: Vec<_> = anchor.arguments.iter().map(in_head).collect();
        let key = self.key_of_row(&arguments, self.plan.stores.columns(anchor.store));
        let local = |variable: crate::program::VariableId| format_ident!("key{}", variable.0);
        let locals = names::tuple(head.iter().copied().map(local).map(|local| quote!(ref #local)));
        let values = std::iter::zip(&entry.entry.head, &entry.columns)
            .map(|(argument, &ty)| self.reference(argument, ty, &local));
        let (answer, rows) = (names::tuple(values.map(|value| quote!(Clone::clone(#value)))), rows_of(anchor));
        let first = names::first_time(*id);
        quote! {
            fn lags(&self) -> &'static [i64] { &[#(#lags),*] }

            fn start(&self, t: i64, answers: &mut rt::Table<#row>) {
                if t < self.#first { return; }
                let mut batch = answers.batch(rt::Repeats::Dropped);
                for #locals in #rows.iter().filter_map(|row| #key) { batch.offer(true, || #answer); }
            }

            fn sift(&self, stage: usize, t: i64, answers: &[#row], passed: &mut [bool]) {
                match stage { #(#numbers => { #tests })* _ => {} }
            }
        }
    }

    /// An alert's enum of leads, and its `rt::Pins`.
    fn pins(&self, alert: usize, row: &TokenStream) -> TokenStream {
        let (name, lead, endings) = (names::source_struct(alert), names::lead(alert), names::endings(alert));
        let state = self.plan.episodes[&alert];
        let decision = names::source(self.plan.stores[state].source);
        let state = names::state(state);
        let (definition, methods) = self.leads(alert, row);
        let counted = self.plan.counted(alert).map(|read| self.counted(alert, read, row));
        let is_counted =
            counted.as_ref().map(|_| quote!(fn counted(&self) -> Option<&dyn rt::Counted<#row, #lead>> { Some(self) }));
        quote! {
            #definition #counted

            impl rt::Pins<#row, #lead, Atom> for #name<'_> {
                fn decision(&self) -> rt::Decision { #decision }
                fn endings(&self) -> &rt::Endings<#row, Atom> { &self.0.#endings }
                fn holds(&self, head: &<#row as rt::Row>::Pattern, t: i64) -> bool { self.#state.at(t).holds(head) }

                fn edges(&self, t: i64, visit: &mut dyn FnMut(&#row)) {
                    self.#state.begun(t).chain(self.#state.ended(t)).for_each(visit);
                }

                #methods #is_counted
            }
        }
    }

    /// An alert's `rt::Counted`. It has one pin.
    fn counted(&self, alert: usize, read: &Read, row: &TokenStream) -> TokenStream {
        let (name, lead, store) = (names::source_struct(alert), names::lead(alert), names::store(read.store));
        let reach = read.span.map(|span| -span.first);
        let (pin, columns) = (names::pin(0), (0..read.arguments.len()).map(names::column));
        quote! {
            impl rt::Counted<#row, #lead> for #name<'_> {
                fn reach(&self) -> i64 { #reach }
                fn groups_at(&self, tick: i64, visit: &mut dyn FnMut(&#row)) { self.#store.at(tick).for_each(visit); }
                fn next_from(&self, tick: i64) -> Option<i64> { self.#store.next_from(tick) }
                fn lead(&self, group: &#row) -> #lead { #lead::#pin(#(group.#columns.clone()),*) }

                fn mainstay(&self, group: &#row, first: i64, last: i64) -> Option<i64> {
                    self.#store.oldest_needed(&group.pattern(), first, last)
                }
            }
        }
    }
}
