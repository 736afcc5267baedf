//! Compiles Temporal Datalog rules to specialised Rust: tokens in, tokens out.
//!
//! This is the inside of `hypo_program!`, and may change in any release. Depend on `hypo-runtime` instead.

mod check;
#[doc(hidden)]
pub mod diagnostic;
mod duration;
mod emit;
mod explain;
mod fingerprint;
mod graphviz;
mod lint;
mod notation;
mod operators;
mod plan;
#[doc(hidden)]
pub mod program;
mod stratify;
mod stub;
mod suggest;
mod syntax;
mod unfold;

use proc_macro2::TokenStream;

use diagnostic::Diagnostic;
use plan::Plan;
use program::Program;

/// Expands the body of `hypo_program!`. A faulty program expands to its errors, and a stub of its module.
pub fn compile(input: TokenStream) -> TokenStream {
    let source = syntax::parse(input);
    check::check(&source)
        .and_then(|program| Ok(emit::emit(&plan(&program)?)))
        .unwrap_or_else(|errors| stub::expand(&source, &errors))
}

/// Parses the body of `hypo_program!`, and checks its names, types and binding. It works outside a macro too.
///
/// # Errors
///
/// All that these stages find, in the order of their items.
#[doc(hidden)]
pub fn check(tokens: TokenStream) -> Result<Program, Vec<Diagnostic>> {
    check::check(&syntax::parse(tokens))
}

/// The plan for the body of `hypo_program!`, as `--explain` prints it.
///
/// # Errors
///
/// All that the first stage to fail finds.
#[doc(hidden)]
pub fn explain(tokens: TokenStream) -> Result<String, Vec<Diagnostic>> {
    Ok(explain::program(&plan(&check(tokens)?)?))
}

/// The stages between `check` and `emit`.
fn plan(program: &Program) -> Result<Plan<'_>, Vec<Diagnostic>> {
    let dependencies = stratify::stratify(program)?;
    plan::schedule(program, &dependencies, &unfold::unfold_unreached(program, &dependencies)?.kept)?;
    plan::plan(program, &dependencies, unfold::unfold(program, &dependencies)?)
}
