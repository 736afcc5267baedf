//! What a program with errors expands to: the errors, and enough of its module that rustc adds none of its own.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::check::RESERVED;
use crate::diagnostic::Diagnostic;
use crate::syntax::tree::{Declaration, Item, Query, Source};

pub(crate) fn expand(source: &Source, errors: &[Diagnostic]) -> TokenStream {
    let mut errors = errors.iter().map(Diagnostic::to_compile_error);
    let Some(module) = &source.module else { return errors.collect() };
    let first = errors.next();
    let mut names: BTreeSet<String> = RESERVED.map(str::to_owned).into();
    names.extend(
        source.skipped.words.iter().filter(|word| word.starts_with(char::is_uppercase) && *word != "Self").cloned(),
    );
    for item in &source.items {
        match item {
            Item::Enum { name, .. }
            | Item::Domain(name)
            | Item::Input(Declaration { name, .. })
            | Item::Static(Declaration { name, .. })
            | Item::Query(Query { name, .. }) => _ = names.insert(name.text()),
            Item::Rule(rule) => _ = names.insert(rule.head.name.text()),
            Item::Use { .. } | Item::Error(_) => {}
        }
    }
    let names = names.iter().map(|name| Ident::new_raw(name, Span::call_site()));
    let (visibility, name, included) = (&module.visibility, &module.name, &source.included);
    let conditions = module.attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    // A failed macro in the place of a type gives the type that rustc never complains about.
    quote! {
        #(#conditions)*
        #[allow(warnings)]
        #visibility mod #name {
            type __Failed = #first;
            #(#errors)*
            #(pub type #names = __Failed;)*
            #(const _: &[u8] = ::core::include_bytes!(#included);)*
        }
    }
}
