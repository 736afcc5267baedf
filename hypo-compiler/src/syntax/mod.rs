//! Tokens to a tree. A faulty item is reported and skipped, so that one run finds every error.

mod attribute;
mod cursor;
mod habits;
mod include;
mod item;
mod lexer;
mod rule;
pub(crate) mod rust;
pub(crate) mod token;
pub(crate) mod tree;

use std::path::PathBuf;

use proc_macro2::{Span, TokenStream};

use crate::diagnostic::{Diagnostic, Site};
use tree::{Item, Source};

type Parsed<T> = Result<T, Diagnostic>;

/// Reads the body of `hypo_program!`, and the files that it includes.
pub(crate) fn parse(input: TokenStream) -> Source {
    let call = Site { first: Span::call_site(), last: Span::call_site(), included_at: None };
    let mut parser = Parser { source: Source::new(call.clone()), open_files: Vec::new(), files_read: Vec::new() };
    let mut too_deep = None;
    let tokens = token::read(input, 0, &mut too_deep);
    parser.program(&tokens, &call);
    if let Some(error) = too_deep {
        // Tokens were dropped, so any other error could be a false one.
        parser.source.items.retain(|item| !matches!(item, Item::Error(_)));
        parser.source.fatal = Some(error);
    }
    parser.source
}

struct Parser {
    source: Source,
    /// The chain of `include` items being read, outermost first.
    open_files: Vec<PathBuf>,
    files_read: Vec<PathBuf>,
}

impl Parser {
    /// Reports an error whose fix is so plain that parsing goes on as if it had been made.
    fn report(&mut self, site: &Site, message: impl Into<String>) {
        self.source.items.push(Item::Error(Diagnostic::new(site, message)));
    }
}
