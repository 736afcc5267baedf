//! Which relation each store and entry belongs to, and who reads what, so that a state can outlast an edit of the rules.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::quote;

use super::Emitter;
use crate::fingerprint::{self, Variables};
use crate::plan::{Form, Owner, Store};
use crate::program::RelationId;

/// For each store, the names of the relations whose entries read it.
pub(super) type Readers = BTreeMap<Store, BTreeSet<String>>;

impl Emitter<'_> {
    /// An aggregate belongs to the relation in whose rule it is written.
    pub(super) fn owning_name(&self, relation: RelationId) -> String {
        match self.program[relation].aggregation {
            Some(aggregation) => self.owning_name(self.program[aggregation.owner].head.relation),
            None => self.program[relation].name.text(),
        }
    }

    pub(super) fn name_of_owner(&self, owner: Owner) -> String {
        match owner {
            Owner::Query(query) => self.owning_name(self.plan.queries[query].relation),
            Owner::Kept(kept) => self.owning_name(self.plan.kept[kept.0].target.relation),
            Owner::Part(rows) => {
                let whole =
                    self.plan.entries.iter().find(|(_, entry)| entry.parts.iter().any(|part| part.rows == rows));
                self.name_of_owner(whole.expect("a part is one of some entry").1.owner)
            }
        }
    }

    /// `None` for a store that is worked out anew on restoring, or is private to one entry.
    fn name_of_store(&self, store: Store) -> Option<String> {
        let stores = &self.plan.stores;
        match store {
            Store::Table(table) => Some(self.owning_name(stores[table].target.relation)),
            Store::History(history) => self.name_of_store(Store::Table(stores[history].table)),
            Store::State(state) => stores[state].kept().map(|kept| self.name_of_owner(Owner::Kept(kept))),
            _ => stores.kept_in(store).map(|kept| self.name_of_owner(Owner::Kept(kept))),
        }
    }

    /// Entries that only start warnings are left out, since no state rests on them.
    pub(super) fn readers(&self) -> Readers {
        let mut readers = Readers::new();
        for (_, entry) in self.plan.entries.iter().filter(|(_, entry)| entry.form != Form::Precursor) {
            let name = self.name_of_owner(entry.owner);
            entry
                .reads
                .iter()
                .flatten()
                .for_each(|read| _ = readers.entry(read.store).or_default().insert(name.clone()));
        }
        readers
    }

    /// The list of definitions, as a constant.
    pub(super) fn list_definitions(&self, readers: &Readers) -> TokenStream {
        let mut by_name = BTreeMap::<_, BTreeSet<_>>::new();
        readers.iter().for_each(|(&store, names)| by_name.entry(self.name_of_store(store)).or_default().extend(names));
        let named =
            (0..self.program.relations.len()).map(RelationId).filter(|&id| self.program[id].aggregation.is_none());
        let definitions = named.map(|id| {
            let name = self.program[id].name.text();
            let [hash, meaning] =
                [Variables::ByName, Variables::ByPosition].map(|it| fingerprint::of_relation(self.program, id, it));
            let readers = by_name.get(&Some(name.clone())).into_iter().flatten();
            quote!(rt::saved::outline::Definition { name: #name, hash: #hash, meaning: #meaning, readers: &[#(#readers),*] })
        });
        quote!(&[#(#definitions),*])
    }
}
