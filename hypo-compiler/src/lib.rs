//! Compiles Temporal Datalog rules to specialised Rust: tokens in, tokens out.

pub mod diagnostic;
pub mod program;

use proc_macro2::TokenStream;

/// Expands the body of `hypo_program!`.
pub fn compile(_input: TokenStream) -> TokenStream {
    quote::quote!(::core::compile_error!("the compiler has no stages yet");)
}
