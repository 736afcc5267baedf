//! The front end, from text to a checked program. The messages themselves are pinned in `tests/compile_errors`.

mod accepted;
mod guards;
mod include;
mod robustness;

use proc_macro2::TokenStream;

use crate::diagnostic::Diagnostic;
use crate::program::{Program, Relation};

fn tokens(items: &str) -> TokenStream {
    format!("mod test; {items}").parse().unwrap()
}

fn texts(errors: &[Diagnostic]) -> Vec<String> {
    errors.iter().map(Diagnostic::text).collect()
}

fn checked(tokens: TokenStream) -> Program {
    crate::check(tokens).unwrap_or_else(|errors| panic!("{:#?}", texts(&errors)))
}

fn program(items: &str) -> Program {
    checked(tokens(items))
}

#[track_caller]
fn assert_one_error(items: &str, words: &str) {
    let errors = texts(&crate::check(tokens(items)).err().unwrap_or_default());
    assert!(matches!(&errors[..], [only] if only.contains(words)), "wanted `{words}`, got {errors:#?}");
}

fn relation<'a>(program: &'a Program, name: &str) -> &'a Relation {
    program.relations.iter().find(|relation| relation.name.text() == name).unwrap()
}
