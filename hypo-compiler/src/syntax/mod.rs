//! Tokens to a tree. A faulty item is reported and skipped, so that one run finds every error.

mod aggregate;
mod attribute;
mod cursor;
mod durations;
mod habits;
mod include;
mod item;
mod lexer;
mod lookahead;
mod macro_input;
mod parser;
mod rule;
pub(crate) mod rust;
pub(crate) mod token;
pub(crate) mod tree;

use proc_macro2::{Span, TokenStream};

use crate::diagnostic::Site;
use parser::Parser;
use tree::{Item, SyntaxTree};

/// Reads the body of `hypo_program!`, and the files that it includes.
pub(crate) fn parse(input: TokenStream) -> SyntaxTree {
    let call = Site { first: Span::call_site(), last: Span::call_site(), included_at: None };
    let mut parser =
        Parser { source: SyntaxTree::new(call.clone()), open_files: Vec::new(), files_read: Vec::new(), aggregates: 0 };
    let mut too_deep = None;
    let tokens = macro_input::read(input, 0, &mut too_deep);
    parser.program(&tokens, &call);
    parser.count_ticks();
    if let Some(error) = too_deep {
        // Tokens were dropped, so any other error could be a false one.
        parser.source.items.retain(|item| !matches!(item, Item::Error(_)));
        parser.source.fatal = Some(error);
    }
    parser.source
}
