//! Which worker a fact goes to, and which gives an answer.

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::plan::EntryPlan;
use crate::program::{RelationId, Type, VariableId};

/// The hash of a key, from a reference to its stored value.
pub(super) fn key_hash(ty: Type, value: &TokenStream) -> TokenStream {
    match ty {
        Type::Symbol => quote!(rt::key::text(#value)),
        Type::Bool | Type::Integer(_) | Type::Enum(_) => quote!(rt::key::number(*#value as u128)),
        Type::Domain(_) => quote!(rt::key::member(*#value)),
        Type::Float => quote!(rt::key::real(*#value)),
        Type::Rust(_) => quote!(rt::key::own(#value)),
    }
}

impl Emitter<'_> {
    pub(super) fn input_impl(&self, id: RelationId) -> TokenStream {
        let relation = &self.program[id];
        let name = &self.program[id].name.ident;
        let offer = self.offer_of_input(id);
        let (key, hash) = self.plan.partition.key(id).map_or((quote!(None), quote!(None)), |column| {
            let field = &relation.fields[column].ident;
            let text = relation.fields[column].text();
            let ty = relation.columns[column];
            let stored = super::values::to_stored(ty, quote!(self.#field), &quote!(rt));
            let hash = key_hash(ty, &quote!(&#stored));
            (quote!(Some(#text)), quote!(Some(#hash)))
        });
        quote! {
            impl rt::Input for super::#name {
                const KEY: Option<&'static str> = #key;
                #[inline]
                fn key_hash(&self) -> Option<u64> { #hash }
                #offer
            }
        }
    }

    /// Likewise for a fact in the locals `columnN`.
    pub(super) fn key_hash_of_locals(&self, id: RelationId) -> TokenStream {
        let columns = &self.program[id].columns;
        self.plan.partition.key(id).map_or(quote!(None), |column| {
            let local = &names::columns(columns.len())[column];
            let hash = key_hash(columns[column], &quote!(&#local));
            quote!(Some(#hash))
        })
    }

    pub(super) fn sharing_methods(&self) -> TokenStream {
        let arms = self.program.queries.iter().filter_map(|query| {
            let relation = &self.program[query.relation];
            let column = self.plan.partition.key(query.relation)?;
            let name = &relation.name.ident;
            let locals = names::columns(relation.columns.len());
            let local = &locals[column];
            let hash = key_hash(relation.columns[column], &quote!(key));
            Some(quote! {
                Atom::#name(#(#locals),*) => #local.known().map_or(rt::Home::Unknown, |key| rt::Home::Key(#hash)),
            })
        });
        quote! {
            #[inline]
            fn context(&self) -> &rt::Context { &self.facts.context }
            #[inline]
            fn context_mut(&mut self) -> &mut rt::Context { &mut self.facts.context }
            #[inline]
            fn home(answer: &Atom) -> rt::Home { match answer { #(#arms)* _ => rt::Home::Shared } }
        }
    }

    /// An iterator over the values that a variable ranges over. Of a domain, a key takes only this worker's members.
    pub(super) fn range(&self, entry: &EntryPlan, variable: VariableId) -> TokenStream {
        let ty = entry.entry.variables[variable.0].ty;
        match self.domain_of(ty).filter(|_| entry.is_key(variable)) {
            Some(domain) => quote!(self.#domain.own().iter().map(|row| row.0)),
            None => self.all_values(ty),
        }
    }
}
