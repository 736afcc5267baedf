//! The `hypo_program!` macro. Depend on `hypo-runtime`, which re-exports and documents it.

use proc_macro::TokenStream;

/// Compiles a set of rules to a module that holds their engine.
#[proc_macro]
pub fn hypo_program(input: TokenStream) -> TokenStream {
    hypo_compiler::compile(input.into()).into()
}
