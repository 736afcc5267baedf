//! What a program with errors expands to: the errors, and enough of its module that rustc adds none of its own.
//!
//! rustc says nothing of a name that is missing from a module where a `compile_error!` stands, and accepts any use of
//! an import that failed. So the stub need not mirror the generated API: it re-exports each name from nowhere.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::check::RESERVED;
use crate::diagnostic::Diagnostic;
use crate::syntax::tree::{Declaration, Item, Query, SyntaxTree};

pub(crate) fn expand(source: &SyntaxTree, errors: &[Diagnostic]) -> TokenStream {
    let errors = errors.iter().map(Diagnostic::to_compile_error);
    let Some(module) = &source.module else { return errors.collect() };
    let conditions = module.attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    let visibility = &module.visibility;
    let name = &module.name;
    let included = &source.included;
    let names = names(source).into_iter().map(|name| Ident::new_raw(&name, Span::call_site()));
    quote! {
        #(#conditions)*
        #visibility mod #name {
            #(#errors)*
            pub use self::__missing::{#(#names),*};
            #(const _: &[u8] = ::core::include_bytes!(#included);)*
        }
    }
}

/// What a glob import of the module may be meant to bring.
fn names(source: &SyntaxTree) -> BTreeSet<String> {
    let declared = source.items.iter().filter_map(|item| match item {
        Item::Enum { name, .. }
        | Item::Domain(name)
        | Item::Input(Declaration { name, .. })
        | Item::Static(Declaration { name, .. })
        | Item::Query(Query { name, .. }) => Some(name.text()),
        Item::Rule(rule) => rule.gathers.is_none().then(|| rule.head.name.text()),
        Item::Use { .. } | Item::Error(_) => None,
    });
    let skipped = source.skipped.words.iter().filter(|word| word.starts_with(char::is_uppercase) && *word != "Self");
    declared.chain(skipped.cloned()).chain(RESERVED.map(str::to_owned)).collect()
}
