//! A batch of facts of any inputs: a struct that holds each input's tables open.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::intake::{locals, membership, opening};
use super::{Emitter, names, values};
use crate::plan::{Layout, Origin, Table, TableId};
use crate::program::{DomainId, RelationId, RelationKind, Type};

fn offer(input: RelationId) -> Ident {
    format_ident!("offer{}", input.0)
}

impl<'a> Emitter<'a> {
    fn inputs(&self) -> impl Iterator<Item = RelationId> {
        self.given_relations().filter(|(_, relation)| relation.kind == RelationKind::Input).map(|(id, _)| id)
    }

    fn input_tables(&self) -> Vec<(TableId, &'a Table)> {
        self.inputs().flat_map(|input| self.tables_of(input)).collect()
    }

    pub(super) fn inlets(&self) -> TokenStream {
        let tables = self.input_tables().into_iter().map(|(id, table)| {
            let (name, row) = (names::table(id), self.row_type(&table.columns));
            let member = table.columns.first().map(|&ty| self.stored_type(ty));
            if table.layout == Layout::Bitset {
                quote!(#name: rt::MembersIntake<'a, #member>)
            } else {
                quote!(#name: rt::Batch<'a, #row>)
            }
        });
        let domains = (0..self.program.domains.len()).map(DomainId).map(|id| {
            let (name, membership, member) = (names::domain(id), membership(id), self.stored_type(Type::Domain(id)));
            quote!(#name: &'a rt::Domain<#member>, #membership: rt::Membership)
        });
        let offers = self.inputs().map(|input| self.offer_method(input));
        quote! {
            pub struct Inlets<'a> { #(#tables,)* #(#domains,)* texts: &'a [rt::Symbol] }
            impl Inlets<'_> { #(#offers)* }
        }
    }

    /// Its items in the impl of `Program`.
    pub(super) fn inlets_of_program(&self) -> TokenStream {
        let marks = self.inputs().map(|input| self.mark_input(input, &quote!(self)));
        let tables = self.input_tables().into_iter().map(|(id, table)| {
            let (name, opening) = (names::table(id), opening(table, &quote!(records)));
            quote!(#name: self.facts.#name.open.#opening)
        });
        let domains = (0..self.program.domains.len()).map(DomainId);
        let (domains, memberships): (Vec<_>, Vec<_>) = domains.map(|id| (names::domain(id), membership(id))).unzip();
        quote! {
            type Inlets<'a> = Inlets<'a>;

            #[inline(always)]
            fn inlets(&mut self, records: usize) -> Inlets<'_> {
                #(#marks)*
                #(let #memberships = self.facts.#domains.membership();)*
                Inlets { #(#tables,)* #(#domains: &self.facts.#domains, #memberships,)* texts: &self.facts.texts }
            }
        }
    }

    /// Its item in an impl of `Input`.
    pub(super) fn offer_of_input(&self, input: RelationId) -> TokenStream {
        let offer = offer(input);
        quote! {
            #[inline(always)]
            fn offer(self, keep: bool, inlets: &mut Inlets<'_>) -> Result<(), rt::Refused<Self>> { inlets.#offer(keep, self) }
        }
    }

    fn offer_method(&self, input: RelationId) -> TokenStream {
        let relation = &self.program[input];
        let (name, locals, tables) = (&relation.name.ident, locals(relation), self.tables_of(input));
        let fields = || std::iter::zip(&relation.fields, &relation.columns).map(|(field, ty)| (&field.ident, *ty));
        let checks = fields().filter_map(|(field, ty)| {
            let Type::Domain(id) = ty else { return None };
            let (membership, text) = (membership(id), self.program[id].name.text());
            Some(quote! {
                if !self.#membership.has(fact.#field) {
                    return if keep { Err(rt::Refused::foreign_member(fact, #text)) } else { Ok(()) };
                }
            })
        });
        let stored = fields().map(|(field, ty)| values::to_stored(ty, quote!(fact.#field), &quote!(rt)));
        let offers = tables.iter().enumerate().map(|(position, (id, table))| {
            let clone = (position + 1 < tables.len()).then(|| quote!(.clone()));
            let row = names::tuple(table.target.row(&locals).iter().map(|local| quote!(#local #clone)));
            let (field, belongs) = (names::table(*id), self.belongs(relation, table));
            // A guard must not see what is no fact.
            let has_guard = matches!(&table.origin, Origin::Input(filters) if !filters.is_empty());
            let keep = if has_guard { quote!(keep && (#belongs)) } else { quote!(keep & (#belongs)) };
            match table.columns.iter().any(|ty| matches!(ty, Type::Rust(_) | Type::Symbol)) {
                true => quote!(if #keep { self.#field.offer(true, || #row); }),
                false => quote!(self.#field.offer(#keep, || #row);),
            }
        });
        let offer = offer(input);
        quote! {
            #[inline(always)]
            fn #offer(&mut self, keep: bool, fact: super::#name) -> Result<(), rt::Refused<super::#name>> {
                #(#checks)* #(let #locals = #stored;)* #(#offers)*
                Ok(())
            }
        }
    }
}
