//! Compiles Temporal Datalog rules to specialised Rust: tokens in, tokens out.

mod check;
pub mod diagnostic;
pub mod program;
mod stub;
mod suggest;
mod syntax;

use proc_macro2::TokenStream;

use diagnostic::Diagnostic;
use program::Program;

/// Expands the body of `hypo_program!`. A faulty program expands to its errors, and a stub of its module.
pub fn compile(input: TokenStream) -> TokenStream {
    let source = syntax::parse(input);
    check::check(&source).and_then(|program| generate(&program)).unwrap_or_else(|errors| stub::expand(&source, &errors))
}

/// Parses the body of `hypo_program!`, and checks its names, types and binding. It works outside a macro too.
///
/// # Errors
///
/// All that these stages find, in the order of their items.
pub fn check(tokens: TokenStream) -> Result<Program, Vec<Diagnostic>> {
    check::check(&syntax::parse(tokens))
}

/// The stages after `check`.
fn generate(program: &Program) -> Result<TokenStream, Vec<Diagnostic>> {
    Err(vec![Diagnostic::new(&program.queries[0].name.site, "the compiler cannot generate an engine yet")])
}
