//! The structs that hold an engine's state.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Emitter, names};
use crate::explain;
use crate::plan::{HistoryId, LastingId, Owner, Store, TableId};
use crate::program::DomainId;

struct Field {
    name: Ident,
    ty: TokenStream,
    initial: TokenStream,
    /// If it changes with time, and so is a `Store`: what it holds, for a message.
    store: Option<String>,
}

fn definition(fields: &[Field]) -> TokenStream {
    fields.iter().map(|Field { name, ty, .. }| quote!(#name: #ty,)).collect()
}

fn initial(fields: &[Field]) -> TokenStream {
    fields.iter().map(|Field { name, initial, .. }| quote!(#name: #initial,)).collect()
}

impl Emitter<'_> {
    /// What entries read.
    fn fact_fields(&self) -> Vec<Field> {
        let (stores, texts) = (&self.plan.stores, &self.texts);
        let texts = Field {
            name: format_ident!("texts"),
            ty: quote!(Vec<rt::Symbol>),
            initial: quote!(<[&str]>::iter(&[#(#texts),*]).map(|text| rt::Symbol::from(*text)).collect()),
            store: None,
        };
        let context = Field {
            name: format_ident!("context"),
            ty: quote!(rt::Context),
            initial: quote!(Default::default()),
            store: None,
        };
        let domains = self.program.domains.iter().enumerate().map(|(id, domain)| {
            let (ty, members) = (&domain.name.ident, &domain.members);
            let initial = quote!(rt::Domain::new(&[#(#members),*]));
            Field { name: names::domain(DomainId(id)), ty: quote!(rt::Domain<super::#ty>), initial, store: None }
        });
        let tables = stores.tables.iter().enumerate().map(|(id, table)| {
            let (slice, keep) = (self.slice_type(table), names::number(table.keep));
            let fixed = table.fixed_ticks.iter().copied().map(names::number);
            let initial = quote!(rt::Timeline::new(#keep, &[#(#fixed),*]));
            Field {
                name: names::table(TableId(id)),
                ty: quote!(rt::Timeline<#slice>),
                initial,
                store: table.is_timed.then(|| explain::store(self.plan, Store::Table(TableId(id)))),
            }
        });
        let histories = stores.histories.iter().enumerate().map(|(id, history)| {
            let (key, number, count, lead) = (
                self.row_type(&history.columns),
                id as u32,
                history.count,
                history.lead.map_or(quote!(None), |ticks| quote!(Some(#ticks))),
            );
            let (keep, lapses) = (history.keep, history.count == history.length);
            let ticks = if history.fixed_last.is_some() { quote!(None) } else { quote!(Some(#keep)) };
            let latest = names::number(self.plan.latest_ticks(history).unwrap_or(i64::MAX));
            let retention =
                quote!(rt::Retention { ticks: #ticks, latest: #latest, count: #count, lead: #lead, lapses: #lapses });
            let initial = quote!(rt::History::new(#number, #retention));
            Field {
                name: names::history(HistoryId(id)),
                ty: quote!(rt::History<#key>),
                initial,
                store: Some(explain::store(self.plan, Store::History(HistoryId(id)))),
            }
        });
        let lasting = stores.lasting.iter().enumerate().map(|(id, columns)| {
            let row = self.row_type(columns);
            let initial = quote!(Default::default());
            Field {
                name: names::lasting(LastingId(id)),
                ty: quote!(rt::Lasting<#row, Atom>),
                initial,
                store: Some(explain::store(self.plan, Store::Lasting(LastingId(id)))),
            }
        });
        [texts, context].into_iter().chain(domains).chain(tables).chain(histories).chain(lasting).collect()
    }

    /// What entries write, while they read the facts.
    fn answer_fields(&self) -> Vec<Field> {
        let answers = self.answering().into_iter().map(|(owner, columns)| {
            let (row, delay) = (self.row_type(&columns), self.plan.delay(owner));
            let is_timeless = matches!(owner, Owner::Query(query) if !self.plan.is_timed(&self.plan.queries[query]));
            let initial =
                if is_timeless { quote!(rt::Answers::timeless()) } else { quote!(rt::Answers::timed(#delay)) };
            Field {
                name: names::owner(owner),
                ty: quote!(rt::Answers<#row, Atom>),
                initial,
                store: Some(explain::owner(self.plan, owner)),
            }
        });
        let pending = self.plan.all_entries().filter(|(_, entry)| entry.has_pending()).map(|(id, entry)| {
            let (name, variables) = (names::of_entry(id, "pending"), names::variables(id));
            Field {
                name,
                ty: quote!(rt::Pending<#variables>),
                initial: quote!(Default::default()),
                store: Some(explain::rule(self.plan, entry)),
            }
        });
        answers.chain(pending).collect()
    }

    pub(super) fn state(&self) -> TokenStream {
        let (facts, answers) = (definition(&self.fact_fields()), definition(&self.answer_fields()));
        quote! {
            #[derive(Clone)]
            struct Facts { #facts }

            /// The state of the rules.
            #[derive(Clone)]
            pub struct Rules { facts: Facts, signals: Vec<u64>, #answers }
        }
    }

    pub(super) fn housekeeping_methods(&self) -> TokenStream {
        let (facts, answers) = (self.fact_fields(), self.answer_fields());
        let in_facts =
            facts.iter().filter(|field| field.store.is_some()).map(|Field { name, .. }| quote!(self.facts.#name));
        let stores: Vec<_> = in_facts.chain(answers.iter().map(|Field { name, .. }| quote!(self.#name))).collect();
        let store_names: Vec<_> = facts.iter().chain(&answers).filter_map(|field| field.store.clone()).collect();
        let (facts, answers) = (initial(&facts), initial(&answers));
        quote! {
            const STORE_NAMES: &'static [&'static str] = &[#(#store_names),*];

            fn new() -> Self {
                Self { facts: Facts { #facts }, signals: Vec::new(), #answers }
            }

            fn stores<'a>(&'a self, visit: &mut dyn FnMut(&'a dyn rt::Store)) {
                #(visit(&#stores);)*
            }

            fn stores_mut(&mut self, mut visit: impl FnMut(&mut dyn rt::Store)) {
                #(visit(&mut #stores);)*
            }
        }
    }
}
