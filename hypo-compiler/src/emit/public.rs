//! The types that users see.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::values::rust_type_alias;
use super::{Emitter, names};
use crate::explain;
use crate::plan::Owner;
use crate::program::{EVER, Name, Query, QueryColumn, RelationKind, RustTypeId, Type};

/// A doc comment, so that `missing_docs` holds whatever the user documents.
pub fn doc_unless_given(attributes: &[syn::Attribute], text: &str) -> Option<syn::Attribute> {
    let is_doc =
        |attribute: &syn::Attribute| attribute.path().is_ident("doc") && attribute.meta.require_name_value().is_ok();
    (!attributes.iter().any(is_doc)).then(|| syn::parse_quote!(#[doc = #text]))
}

fn attributes(name: &Name, default_doc: &str) -> TokenStream {
    let attributes = &name.attributes;
    let doc = doc_unless_given(&name.attributes, default_doc);
    quote!(#(#attributes)* #doc)
}

/// Derives the traits that the user's own attributes do not.
fn derive(name: &Name, traits: &[&str]) -> TokenStream {
    let lists = name.attributes.iter().filter(|attribute| attribute.path().is_ident("derive"));
    let given: Vec<_> =
        lists.filter_map(|list| list.meta.require_list().ok()).flat_map(|list| list.tokens.clone()).collect();
    let is_missing = |name: &&&str| !given.iter().any(|token| token.to_string() == **name);
    let traits = traits.iter().filter(is_missing).map(|name| format_ident!("{name}"));
    quote!(#[derive(#(#traits),*)])
}

/// An error that says what to do if a type is not `pub`. The one that rustc gives for the impl of `Query` does not.
fn must_be_public(ty: &TokenStream) -> TokenStream {
    let reason = "a type in an answer must be declared `pub`; to keep it out of your API, put it in a private module";
    let field = quote_spanned!(ty.span()=> pub field: #ty);
    quote! {
        const _: () = {
            #[deny(private_interfaces, reason = #reason)]
            pub struct __Answer { #field }
            impl __hypo::__private::Reaches<__Answer> for () {}
        };
    }
}

const VALUE_TRAITS: &[&str] = &["Clone", "Copy", "Debug", "PartialEq", "Eq", "PartialOrd", "Ord", "Hash"];

/// The labelled columns of a query, each with its position in the relation and its type.
pub struct Label<'a> {
    pub name: &'a Name,
    pub column: usize,
    pub ty: Type,
}

impl<'a> Emitter<'a> {
    pub(super) fn labels(&self, query: &'a Query) -> Vec<Label<'a>> {
        let label = |(column, item): (usize, &'a QueryColumn)| match item {
            QueryColumn::Label(name) => Some(Label { name, column, ty: self.program[query.relation].columns[column] }),
            QueryColumn::Constant(_) => None,
        };
        query.columns.iter().enumerate().filter_map(label).collect()
    }

    pub(super) fn public_items(&self) -> TokenStream {
        let aliases = (0..self.program.rust_types.len()).map(RustTypeId).map(|id| {
            let alias = rust_type_alias(id);
            let ty = self.public_type(Type::Rust(id));
            let is_answered = |query| self.labels(query).iter().any(|label| label.ty == Type::Rust(id));
            let check = self.program.queries.iter().any(is_answered).then(|| must_be_public(&ty));
            quote!(type #alias = #ty; #check)
        });
        let facts = self.program.relations.iter().filter_map(|relation| {
            let doc = match relation.kind {
                RelationKind::Input => "A fact that the stream delivers.",
                RelationKind::Static => "A fact that is given at start-up.",
                _ => return None,
            };
            Some(self.fields_struct(
                &relation.name,
                doc,
                std::iter::zip(&relation.fields, relation.columns.iter().copied()).collect(),
            ))
        });
        let answers = self.program.queries.iter().enumerate().map(|(index, query)| self.answer(index, query));
        let enums = self.enums();
        let domains = self.domains();
        let atom = self.atom();
        let partial = self.partial_answers();
        quote! {
            /// The engine that runs these rules.
            pub type Engine = __hypo::Engine<__generated::Rules>;
            #(#aliases)* #enums #domains #(#facts)* #(#answers)* #atom #partial
        }
    }

    fn enums(&self) -> TokenStream {
        let enums = self.program.enums.iter().map(|item| {
            let name = &item.name.ident;
            let derive = derive(&item.name, VALUE_TRAITS);
            let own = attributes(&item.name, "A finite type of the rules.");
            let idents: Vec<&Ident> = item.variants.iter().map(|variant| &variant.ident).collect();
            let docs = item.variants.iter().map(|variant| attributes(variant, &format!("`{}`", variant.text())));
            let texts = item.variants.iter().map(Name::text);
            quote! {
                #derive #own
                pub enum #name { #(#docs #idents),* }

                impl ::core::fmt::Display for #name {
                    fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                        f.pad(match self { #(Self::#idents => #texts),* })
                    }
                }
            }
        });
        enums.collect()
    }

    fn domains(&self) -> TokenStream {
        let domains = self.program.domains.iter().map(|domain| {
            let name = &domain.name.ident;
            let derive = derive(&domain.name, VALUE_TRAITS);
            let own = attributes(
                &domain.name,
                "A member of a domain: `Engine::member` gives it, and `Engine::name` its name.",
            );
            quote!(#derive #own pub struct #name { number: u32 })
        });
        domains.collect()
    }

    fn fields_struct(&self, name: &Name, default_doc: &str, fields: Vec<(&Name, Type)>) -> TokenStream {
        let mut traits = vec!["Clone", "Debug", "PartialEq"];
        if fields.iter().all(|(_, ty)| *ty != Type::Float) {
            traits.extend(["Eq", "Hash"]);
        }
        if fields.iter().all(|(_, ty)| !matches!(ty, Type::Symbol | Type::Rust(_))) {
            traits.push("Copy");
        }
        let ident = &name.ident;
        let derive = derive(name, &traits);
        let own = attributes(name, default_doc);
        let fields = fields.iter().map(|(field, ty)| {
            let ident = &field.ident;
            let ty = self.public_type(*ty);
            let own = attributes(field, &format!("The `{}` column.", field.text()));
            quote!(#own pub #ident: #ty)
        });
        quote!(#derive #own pub struct #ident { #(#fields),* })
    }

    fn answer(&self, index: usize, query: &'a Query) -> TokenStream {
        let plan = explain::query(self.plan, index);
        let mut name = query.name.clone();
        let default_doc = doc_unless_given(&name.attributes, "An answer to a query.");
        let plan_doc = format!("\n# Plan\n\n`````text\n{plan}`````");
        name.attributes.extend(default_doc);
        name.attributes.push(syn::parse_quote!(#[doc = #plan_doc]));
        let record =
            self.fields_struct(&name, "", self.labels(query).iter().map(|label| (label.name, label.ty)).collect());
        let ident = &query.name.ident;
        let window =
            Some(self.plan.window(index)).filter(|&ticks| ticks < EVER / 2).map_or(quote!(u64::MAX), names::number);
        let delay = self.plan.is_timed(&self.plan.queries[index]).then(|| {
            let delay = names::number(self.plan.delay(Owner::Query(index)));
            quote! {
                /// An answer at time `t` is confirmed or ruled out once tick `t + DELAY` has closed.
                pub const DELAY: u64 = #delay;
            }
        });
        quote! {
            #record

            impl #ident {
                #delay
                /// For how many ticks, its own included, a fact can matter to this query.
                pub const WINDOW: u64 = #window;
                /// The query's entries and their stages, as text.
                pub const PLAN: &'static str = #plan;
            }
        }
    }

    fn atom(&self) -> TokenStream {
        let variants = self.program.named_relations().map(|relation| {
            let ident = &relation.name.ident;
            let doc = format!("An atom of `{}`.", relation.name.text());
            let columns = relation.columns.iter().map(|&ty| self.term_type(ty));
            quote!(#[doc = #doc] #ident(#(__hypo::Term<#columns>),*))
        });
        quote! {
            /// A relation with its arguments, as evidence and hypotheses hold it.
            #[derive(Clone, Debug, PartialEq, Eq, Hash)]
            pub enum Atom { #(#variants),* }
        }
    }

    fn partial_answers(&self) -> TokenStream {
        let structs = self.program.queries.iter().map(|query| {
            let ident = &query.name.ident;
            let doc = format!("A possible answer to `{}`.", query.name.text());
            let fields = self.labels(query).into_iter().map(|Label { name, ty, .. }| {
                let ident = &name.ident;
                let ty = self.stored_type(ty);
                let doc = format!("The `{}` column, if it is known.", name.text());
                quote!(#[doc = #doc] pub #ident: super::__hypo::Term<#ty>)
            });
            quote! {
                #[doc = #doc]
                #[derive(Clone, Debug, PartialEq, Eq, Hash)]
                pub struct #ident { #(#fields),* }
            }
        });
        quote! {
            /// Answers whose values may not all be known yet.
            pub mod possible { #(#structs)* }
        }
    }
}
