//! The macro's input, as [`Token`]s.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};

use super::rust;
use super::token::{Kind, MAX_NESTING, Token, too_deep};
use crate::diagnostic::{Diagnostic, Site};

/// Converts the macro's input. What nests too deep is dropped, and `error` says so.
pub(super) fn read(stream: TokenStream, depth: usize, error: &mut Option<Diagnostic>) -> Vec<Token> {
    let mut tokens = Vec::new();
    for tree in stream {
        let mut span = tree.span();
        let kind = match tree {
            TokenTree::Ident(ident) => Kind::Ident(ident),
            TokenTree::Punct(punct) => Kind::Punct(punct),
            TokenTree::Literal(literal) => Kind::Literal(literal),
            TokenTree::Group(_) if depth == MAX_NESTING => {
                error.get_or_insert_with(|| too_deep(&Site { first: span, last: span, included_at: None }));
                continue;
            }
            TokenTree::Group(group) => {
                let inner = read(group.stream(), depth + 1, error);
                match group.delimiter() {
                    // A `macro_rules!` fragment. Parentheses keep its precedence, which rustc would forget.
                    Delimiter::None if rust::is_operation(&inner) => {
                        span = Span::call_site().located_at(span);
                        Kind::Group(Delimiter::Parenthesis, inner)
                    }
                    Delimiter::None => {
                        tokens.extend(inner);
                        continue;
                    }
                    delimiter => Kind::Group(delimiter, inner),
                }
            }
        };
        tokens.push(Token { kind, span, place: None });
    }
    tokens
}
