//! The structs that hold an engine's state.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Emitter, names};
use crate::explain;
use crate::plan::aggregate::Reach;
use crate::plan::{
    AggregateId, HistoryId, Layout, Origin, Owner, Projection, Recurrence, Retention, StateId, Store, Table, TableId,
};
use crate::program::DomainId;

struct Field {
    name: Ident,
    ty: TokenStream,
    initial: TokenStream,
    /// If it changes with time, and so is a `Store`: what it holds, for a message.
    store: Option<String>,
}

impl Field {
    fn plain(name: &str, ty: TokenStream, initial: TokenStream) -> Self {
        Self { name: format_ident!("{name}"), ty, initial, store: None }
    }

    fn store(name: Ident, ty: TokenStream, holds: String) -> Self {
        Self { name, ty, initial: quote!(Default::default()), store: Some(holds) }
    }
}

fn definition(fields: &[Field]) -> TokenStream {
    fields.iter().map(|Field { name, ty, .. }| quote!(#name: #ty,)).collect()
}

fn initial(fields: &[Field]) -> TokenStream {
    fields.iter().map(|Field { name, initial, .. }| quote!(#name: #initial,)).collect()
}

/// `keep` is `None` for rows that matter for ever.
fn retention(keep: Option<i64>, latest: Option<i64>) -> TokenStream {
    let [ticks, latest] = [keep, latest].map(names::optional);
    quote!(rt::Retention { ticks: #ticks, latest: #latest })
}

fn retention_of_keys(Retention { keep, latest }: Retention, projection: Option<&Projection>) -> TokenStream {
    retention(projection.is_none_or(|projection| projection.fixed.is_none()).then_some(keep), latest)
}

impl Emitter<'_> {
    fn store_field(&self, store: Store, ty: TokenStream, initial: TokenStream) -> Field {
        Field { name: names::store(store), ty, initial, store: Some(explain::store(self.plan, store)) }
    }

    fn table_field(&self, id: TableId, table: &Table) -> Field {
        let row = self.row_type(&table.columns);
        let retention = retention(table.is_timed.then_some(table.retention.keep), None);
        let fixed = &table.fixed_ticks;
        let events = |access| quote!(rt::Events::new(#retention, rt::Access::#access, &[#(#fixed),*]));
        let (ty, initial) = match table.layout {
            Layout::Hashed => (quote!(rt::Events<#row>), events(quote!(Probed))),
            Layout::Scanned => (quote!(rt::Events<#row>), events(quote!(Scanned))),
            Layout::Counted(_) => (quote!(rt::Events<#row>), events(quote!(Counted))),
            Layout::Bitset => {
                let member = self.stored_type(table.columns[0]);
                (quote!(rt::Bitsets<#member>), quote!(rt::Bitsets::new(#retention)))
            }
        };
        let field = self.store_field(Store::Table(id), ty, initial);
        Field { store: field.store.filter(|_| table.is_timed), ..field }
    }

    fn spans_field(&self, store: Store, number: usize, retention: &TokenStream, feed: TokenStream) -> Field {
        let row = self.row_type(self.plan.stores.columns(store));
        let number = number as u32;
        let beginnings = if self.plan.tasks.reads_beginnings(store) { quote!(Logged) } else { quote!(Unread) };
        self.store_field(
            store,
            quote!(rt::Spans<#row>),
            quote!(rt::Spans::new(#number, #retention, rt::Feed::#feed, rt::Beginnings::#beginnings)),
        )
    }

    fn history_field(&self, id: HistoryId) -> Field {
        let history = &self.plan.stores[id];
        let retention = retention_of_keys(history.retention, Some(&history.projection));
        if self.plan.tasks.reads_edges(id) {
            return self.spans_field(Store::History(id), id.0, &retention, quote!(Events));
        }
        let key = self.row_type(&history.columns);
        let number = id.0 as u32;
        self.store_field(Store::History(id), quote!(rt::History<#key>), quote!(rt::History::new(#number, #retention)))
    }

    fn state_field(&self, id: StateId) -> Field {
        let state = &self.plan.stores[id];
        let retention = retention_of_keys(state.retention, state.projection());
        if state.layout != Layout::Bitset {
            return self.spans_field(
                Store::State(id),
                self.plan.stores.histories.len() + id.0,
                &retention,
                quote!(Edges),
            );
        }
        let member = self.stored_type(state.columns[0]);
        self.store_field(Store::State(id), quote!(rt::BitState<#member>), quote!(rt::BitState::new(#retention)))
    }

    fn aggregate_field(&self, id: AggregateId) -> Field {
        let stores = &self.plan.stores;
        let aggregate = &stores[id];
        let number = (stores.histories.len() + stores.states.len() + id.0) as u32;
        let retention = retention(Some(aggregate.retention.keep), None);
        let reach = match aggregate.reach {
            Reach::Sliding => quote!(Sliding),
            Reach::Ever => quote!(Ever),
            Reach::Standing => quote!(Standing),
        };
        let initial = quote!(rt::Aggregate::new(#number, #retention, rt::Reach::#reach));
        self.store_field(Store::Aggregate(id), self.aggregate_type(aggregate), initial)
    }

    /// What entries read.
    fn fact_fields(&self) -> Vec<Field> {
        let stores = &self.plan.stores;
        let texts = &self.texts;
        let texts = quote!(<[&str]>::iter(&[#(#texts),*]).map(|text| rt::Symbol::from(*text)).collect());
        let firsts: Vec<_> = self.plan.entries.iter().map(|(_, entry)| entry.timing.map_or(0, |it| it.from)).collect();
        let entries = firsts.len();
        let mut fields = vec![
            // The first time at which each entry applies, which an edit of the rules may put off.
            Field::plain("firsts", quote!([i64; #entries]), quote!([#(#firsts),*])),
            Field::plain("texts", quote!(Vec<rt::Symbol>), texts),
            Field::plain("context", quote!(rt::Context), quote!(Default::default())),
        ];
        fields.extend(self.program.domains.iter().enumerate().map(|(id, domain)| {
            let (ty, members) = (&domain.name.ident, &domain.members);
            let initial = quote!(rt::Domain::new(&[#(#members),*]));
            Field { name: names::domain(DomainId(id)), ty: quote!(rt::Domain<super::#ty>), initial, store: None }
        }));
        fields.extend(stores.tables().map(|(id, table)| self.table_field(id, table)));
        fields.extend(stores.histories().map(|(id, _)| self.history_field(id)));
        fields.extend(stores.states().map(|(id, _)| self.state_field(id)));
        fields.extend(stores.aggregates().map(|(id, _)| self.aggregate_field(id)));
        fields.extend(stores.lasting().map(|(id, columns)| {
            let row = self.row_type(columns);
            self.store_field(Store::Lasting(id), quote!(rt::Lasting<#row, Atom>), quote!(Default::default()))
        }));
        for (id, entry) in self.plan.entries.iter() {
            for premise in entry.delta().iter().flat_map(|delta| delta.crossings()) {
                let key = self.row_type(stores.columns(entry.read(premise).store));
                fields.push(Field::store(
                    names::crossings(id, premise),
                    quote!(rt::Crossings<#key>),
                    explain::rule(self.plan, entry),
                ));
            }
        }
        fields
    }

    /// The derived tables and the states.
    fn derived_stores(&self) -> impl Iterator<Item = Store> {
        let tables = self.plan.stores.tables().filter(|(_, table)| matches!(table.origin, Origin::Derived(_)));
        tables.map(|(id, _)| Store::Table(id)).chain(self.plan.stores.states().map(|(id, _)| Store::State(id)))
    }

    /// The type in which joins leave the new rows of one of those.
    pub(super) fn workspace_type(&self, store: Store) -> TokenStream {
        let columns = self.plan.stores.columns(store);
        let row = self.row_type(columns);
        let member = self.plan.stores.is_bitset(store).then(|| self.stored_type(columns[0]));
        match (store, member) {
            (Store::State(_), Some(member)) => quote!(rt::StaleBlocks<#member>),
            (Store::State(_), None) => quote!(rt::Candidates<#row>),
            (_, Some(member)) => quote!(rt::Members<#member>),
            (_, None) => quote!(rt::Table<#row>),
        }
    }

    /// Gives the workspaces of bitsets the size of their domains, in a method of `Rules`.
    pub(super) fn size_workspaces(&self) -> TokenStream {
        let size = |store| {
            let name = names::workspace(store);
            let domain = self.domain_of(self.plan.stores.columns(store)[0]);
            let empty = quote!(self.facts.#domain.none());
            if let Store::State(_) = store {
                quote!(self.#name.set_empty(#empty);)
            } else {
                quote!(self.#name = #empty;)
            }
        };
        self.derived_stores().filter(|&store| self.plan.stores.is_bitset(store)).map(size).collect()
    }

    /// What entries write, while they read the facts.
    fn working_fields(&self) -> Vec<Field> {
        let tasks = self.plan.tasks.all.len();
        let words = tasks.div_ceil(64).max(1);
        let nodes = 2 * tasks.next_power_of_two();
        let mut fields = vec![
            Field::plain("schedule", quote!(rt::Schedule<#words, #nodes>), quote!(rt::Schedule::new(#tasks))),
            Field::plain("signals", quote!(Vec<rt::Signal>), quote!(Vec::new())),
        ];
        fields.extend(self.derived_stores().map(|store| {
            let field =
                Field::store(names::workspace(store), self.workspace_type(store), explain::store(self.plan, store));
            // A table changes places with one of its relation's own, and a bitset never grows.
            let can_grow = matches!(store, Store::State(_)) && !self.plan.stores.is_bitset(store);
            Field { store: field.store.filter(|_| can_grow), ..field }
        }));
        fields.extend(self.plan.stores.aggregates().map(|(id, aggregate)| {
            let store = Store::Aggregate(id);
            let row = self.row_type(&aggregate.row());
            Field::store(names::workspace(store), quote!(rt::Candidates<#row>), explain::store(self.plan, store))
        }));
        fields.extend(self.plan.episodes.iter().map(|(&alert, &state)| {
            let row = self.row_type(&self.plan.stores[state].columns);
            Field::store(
                names::endings(alert),
                quote!(rt::Endings<#row, Atom>),
                explain::owner(self.plan, Owner::Query(alert)),
            )
        }));
        fields.extend((0..self.plan.queries.len()).map(|query| {
            let (row, lead) = (self.row_type(&self.query_columns(query)), self.lead_type(query));
            let ty = quote!(rt::Following<#row, #lead, Atom>);
            Field { name: names::following(query), ty, initial: quote!(Default::default()), store: None }
        }));
        fields.extend(self.answering().into_iter().map(|(owner, columns)| {
            let row = self.row_type(&columns);
            let recurrence = match self.plan.recurrence(owner) {
                Recurrence::Never => quote!(Never),
                Recurrence::Within(delay) => quote!(Within(#delay)),
                Recurrence::Always => quote!(Always),
            };
            let field =
                Field::store(names::owner(owner), quote!(rt::Answers<#row, Atom>), explain::owner(self.plan, owner));
            Field { initial: quote!(rt::Answers::new(rt::Recurrence::#recurrence)), ..field }
        }));
        fields.extend(self.plan.entries.iter().filter(|(_, entry)| entry.has_pending()).map(|(id, entry)| {
            let variables = names::variables(id);
            Field::store(
                names::of_entry(id, "pending"),
                quote!(rt::Pending<#variables>),
                explain::rule(self.plan, entry),
            )
        }));
        fields
    }

    pub(super) fn state(&self) -> TokenStream {
        let facts = definition(&self.fact_fields());
        let working = definition(&self.working_fields());
        quote! {
            #[derive(Clone)]
            struct Facts { #facts }

            /// The state of the rules.
            #[derive(Clone)]
            pub struct Rules { facts: Facts, #working }
        }
    }

    pub(super) fn housekeeping_methods(&self) -> TokenStream {
        let facts = self.fact_fields();
        let working = self.working_fields();
        let is_store = |field: &&Field| field.store.is_some();
        let in_facts = facts.iter().filter(is_store).map(|Field { name, .. }| quote!(self.facts.#name));
        let stores: Vec<_> =
            in_facts.chain(working.iter().filter(is_store).map(|Field { name, .. }| quote!(self.#name))).collect();
        let store_names = facts.iter().chain(&working).filter_map(|field| field.store.as_ref());
        let answers = self.answering().into_iter().map(|(owner, _)| names::owner(owner));
        let answers = answers.chain(self.plan.episodes.keys().copied().map(names::endings));
        let [facts, working] = [&facts, &working].map(|fields| initial(fields));
        quote! {
            const STORE_NAMES: &'static [&'static str] = &[#(#store_names),*];

            fn new() -> Self {
                Self { facts: Facts { #facts }, #working }
            }

            fn stores(&self, visit: &mut dyn FnMut(&dyn rt::Store)) {
                #(visit(&#stores);)*
            }

            fn sweep(&mut self) {
                let present = self.facts.context.present();
                #(self.#answers.drop_old_news(&self.facts.context);)*
                let stores: &mut [&mut dyn rt::Store] = &mut [#(&mut #stores),*];
                stores.iter_mut().for_each(|store| store.sweep(present));
            }
        }
    }
}
