//! Types and constants, in their public, stored and dynamic forms.

use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use super::{Emitter, names};
use crate::program::{Argument, Constant, Program, QueryColumn, RustTypeId, Type};

fn text_of(constant: &Constant) -> Option<&str> {
    if let Constant::Text(text) = constant { Some(text) } else { None }
}

/// Every text constant of a program, sorted.
pub fn texts(program: &Program) -> Vec<&str> {
    let atoms = program.rules.iter().flat_map(|rule| rule.literals().chain([&rule.head]));
    let arguments = atoms.flat_map(|atom| &atom.arguments);
    let in_rules =
        arguments.filter_map(|argument| if let Argument::Constant(value) = argument { Some(value) } else { None });
    let columns = program.queries.iter().flat_map(|query| &query.columns);
    let in_queries =
        columns.filter_map(|column| if let QueryColumn::Constant(value) = column { Some(value) } else { None });
    let in_facts = program.relations.iter().flat_map(|relation| relation.facts.iter().flatten());
    let mut texts: Vec<_> = in_rules.chain(in_queries).chain(in_facts).filter_map(text_of).collect();
    texts.sort_unstable();
    texts.dedup();
    texts
}

pub fn rust_type_alias(id: RustTypeId) -> proc_macro2::Ident {
    format_ident!("__Type{}", id.0)
}

/// A field's value as a relation stores it.
pub fn to_stored(ty: Type, value: TokenStream, runtime: &TokenStream) -> TokenStream {
    if ty == Type::Float { quote!(#runtime::Real::from(#value)) } else { value }
}

impl Emitter<'_> {
    /// A type as fields and guards have it, in the user's module.
    pub(super) fn public_type(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Symbol => quote!(__hypo::Symbol),
            Type::Bool => quote!(bool),
            Type::Integer(integer) => format_ident!("{}", integer.name()).into_token_stream(),
            Type::Float => quote!(f64),
            Type::Enum(id) => self.program[id].name.ident.to_token_stream(),
            Type::Domain(id) => self.program[id].name.ident.to_token_stream(),
            Type::Rust(id) => self.unshadowed(self.program[id].to_token_stream()),
        }
    }

    /// A type as relations store it, in the user's module.
    pub(super) fn term_type(&self, ty: Type) -> TokenStream {
        if ty == Type::Float { quote!(__hypo::Real) } else { self.public_type(ty) }
    }

    /// A type as relations store it, in a module inside the user's.
    pub(super) fn stored_type(&self, ty: Type) -> TokenStream {
        let name = if let Type::Rust(id) = ty { rust_type_alias(id).into_token_stream() } else { self.term_type(ty) };
        if matches!(ty, Type::Bool | Type::Integer(_)) { name } else { quote!(super::#name) }
    }

    pub(super) fn row_type(&self, columns: &[Type]) -> TokenStream {
        names::tuple(columns.iter().map(|&ty| self.stored_type(ty)))
    }

    /// The field that holds a domain, if the type is one.
    pub(super) fn domain_of(&self, ty: Type) -> Option<proc_macro2::Ident> {
        if let Type::Domain(id) = ty { Some(names::domain(id)) } else { None }
    }

    pub(super) fn pattern_type(&self, columns: &[Type]) -> TokenStream {
        names::tuple(columns.iter().map(|&ty| self.stored_type(ty)).map(|ty| quote!(Option<#ty>)))
    }

    /// The user's Rust code, with the prelude's types spelt out where a relation's struct would hide them.
    pub(super) fn unshadowed(&self, code: TokenStream) -> TokenStream {
        let is_relation = |name: &str| {
            self.program.relations.iter().any(|relation| relation.name.ident == name)
                && !self.program.domains.iter().any(|domain| domain.name.ident == name)
        };
        let mut colons = 0;
        let mut unshadow = |token: TokenTree| {
            let follows_path = colons >= 2;
            colons = if matches!(&token, TokenTree::Punct(punct) if punct.as_char() == ':') { colons + 1 } else { 0 };
            match token {
                TokenTree::Group(group) => {
                    let mut inner = proc_macro2::Group::new(group.delimiter(), self.unshadowed(group.stream()));
                    inner.set_span(group.span());
                    inner.into_token_stream()
                }
                TokenTree::Ident(ident) if !follows_path => match ident.to_string().as_str() {
                    name @ ("Box" | "Option" | "Result" | "String" | "Vec") if is_relation(name) => {
                        let module =
                            format_ident!("{}", if name == "Box" { "boxed".to_owned() } else { name.to_lowercase() });
                        quote!(::std::#module::#ident)
                    }
                    _ => ident.into_token_stream(),
                },
                other => other.into_token_stream(),
            }
        };
        code.into_iter().map(&mut unshadow).collect()
    }

    /// A constant as a place or a temporary, in a method of `Facts`.
    pub(super) fn constant(&self, constant: &Constant, ty: Type) -> TokenStream {
        match constant {
            Constant::Text(text) => {
                let index = self.texts.partition_point(|other| *other < text.as_str());
                quote!(self.texts[#index])
            }
            Constant::Bool(value) => quote!(#value),
            Constant::Integer { negative, magnitude } => {
                let sign = negative.then(|| quote!(-));
                let magnitude = Literal::u128_unsuffixed(*magnitude);
                let ty = self.stored_type(ty);
                quote!(::core::convert::identity::<#ty>(#sign #magnitude))
            }
            Constant::Float(bits) => quote!(rt::Real::from(f64::from_bits(#bits))),
            Constant::Variant(id, index) => {
                let name = &self.program[*id].name.ident;
                let variant = &self.program[*id].variants[*index].ident;
                quote!(super::#name::#variant)
            }
            Constant::Member(id, index) => {
                let domain = names::domain(*id);
                quote!(self.#domain.named(#index))
            }
        }
    }

    /// An iterator over a finite type, in a method of `Facts`.
    pub(super) fn all_values(&self, ty: Type) -> TokenStream {
        match ty {
            Type::Domain(id) => {
                let domain = names::domain(id);
                quote!(self.#domain.members())
            }
            Type::Enum(id) => {
                let variants =
                    (0..self.program[id].variants.len()).map(|index| self.constant(&Constant::Variant(id, index), ty));
                quote!([#(#variants),*].into_iter())
            }
            _ => quote!([false, true].into_iter()),
        }
    }

    /// A closure from a reference to a stored value to a `Value`, in a method of `Facts`.
    pub(super) fn describer(&self, ty: Type) -> TokenStream {
        let value = match ty {
            Type::Symbol => quote!(rt::Value::Text(value.clone())),
            Type::Bool => quote!(rt::Value::Bool(*value)),
            Type::Integer(_) => quote!(rt::integer_value(*value)),
            Type::Float => quote!(rt::Value::Float(*value)),
            Type::Enum(id) => {
                let describe = format_ident!("describe_enum{}", id.0);
                return quote!(#describe);
            }
            Type::Domain(id) => {
                let domain = names::domain(id);
                quote!(rt::member_value(&self.#domain, *value))
            }
            Type::Rust(_) => quote!({
                use rt::{ByDebug as _, ByDisplay as _};
                (&rt::Unknown(value)).to_value()
            }),
        };
        let ty = self.stored_type(ty);
        quote!(|value: &#ty| #value)
    }

    /// The functions that [`Self::describer`] names.
    pub(super) fn enum_describers(&self) -> TokenStream {
        let describers = self.program.enums.iter().enumerate().map(|(id, item)| {
            let describe = format_ident!("describe_enum{id}");
            let name = &item.name.ident;
            let arms = item.variants.iter().enumerate().map(|(index, variant)| {
                let ident = &variant.ident;
                let text = variant.text();
                quote!(super::#name::#ident => rt::Value::Variant { index: #index, name: #text })
            });
            quote!(fn #describe(value: &super::#name) -> rt::Value { match value { #(#arms),* } })
        });
        describers.collect()
    }
}
