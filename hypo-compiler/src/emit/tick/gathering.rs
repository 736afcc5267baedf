//! Giving an aggregate its rows at one time.

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::{Emitter, names};
use crate::plan::aggregate::Supply;
use crate::plan::delta::Log;
use crate::plan::{AggregateId, Evaluation, Owner, Store};

impl Emitter<'_> {
    /// Records the rows that come and go at the time `t`.
    fn records(&self, id: AggregateId) -> TokenStream {
        let aggregate = &self.plan.stores[id];
        let store = Store::Aggregate(id);
        let name = names::store(store);
        let workspace = names::workspace(store);
        let key = names::tuple((0..aggregate.columns.len()).map(names::column).map(|column| quote!(row.#column)));
        let value = names::column(aggregate.columns.len());
        let value = aggregate.value.map_or(quote!(()), |_| quote!(row.#value));
        let first_note = aggregate.row().len() - aggregate.notes.len();
        let notes = (first_note..aggregate.row().len()).map(names::column);
        let value = if aggregate.notes.is_empty() { value } else { quote!((#value, Some((#(row.#notes,)*)))) };
        let record = |join: proc_macro2::Ident, passage: TokenStream| {
            quote! {
                self.facts.#join(t, &mut self.#workspace.proved);
                self.#workspace.drain_proved(|row| self.facts.#name.record(t, #key, #value, rt::Passage::#passage));
            }
        };
        let mut records = TokenStream::new();
        for (id, entry) in self.plan.entries.running(Owner::Kept(aggregate.kept)) {
            if matches!(&entry.evaluation, Evaluation::Gathered(gathering) if gathering.supply == Supply::Edges) {
                records.extend(record(names::of_entry(id, "lose"), quote!(Goes)));
            }
            records.extend(record(names::of_entry(id, "gather"), quote!(Comes)));
        }
        records
    }

    pub(super) fn gather(&self, id: AggregateId) -> TokenStream {
        let store = Store::Aggregate(id);
        let (name, records) = (names::store(store), self.records(id));
        let t = self.time_of(store);
        let wake = self.wake(store, Log::Rows);
        let signal = self.signal(store, &quote!(self.facts.#name.signal(t, &mut self.signals);));
        quote! {
            let t = #t;
            #records
            if self.facts.#name.next_from(t).is_some() {
                self.facts.#name.forget_if_due(present);
                #wake
                #signal
            }
        }
    }
}
