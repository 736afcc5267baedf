//! Compiles Temporal Datalog rules to specialised Rust: tokens in, tokens out.

mod check;
pub mod diagnostic;
mod emit;
mod explain;
mod notation;
mod plan;
pub mod program;
mod stratify;
mod stub;
mod suggest;
mod syntax;
mod unfold;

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
    let dependencies = stratify::stratify(program)?;
    let unfolded = unfold::unfold(program, &dependencies)?;
    let plan = plan::plan(program, unfolded)?;
    Ok(emit::emit(&plan))
}
