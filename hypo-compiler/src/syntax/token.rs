//! Tokens that know their place, even in an included file, and that have no invisible groups.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;

use crate::diagnostic::{Diagnostic, Site};

/// How deep brackets may nest.
pub(super) const MAX_NESTING: usize = 48;

#[derive(Clone)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
    pub place: Option<Place>,
}

#[derive(Clone)]
pub(crate) enum Kind {
    Ident(Ident),
    Punct(Punct),
    Literal(Literal),
    Group(Delimiter, Vec<Token>),
}

/// A position in an included file, counted from 1.
#[derive(Clone)]
pub(crate) struct Place {
    pub file: Rc<str>,
    pub line: usize,
    pub column: usize,
}

impl Place {
    pub fn text(&self) -> String {
        format!("{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Token {
    pub fn site(&self) -> Site {
        Site { first: self.span, last: self.span, included_at: self.place.as_ref().map(Place::text) }
    }

    pub fn ident(&self) -> Option<&Ident> {
        match &self.kind {
            Kind::Ident(ident) => Some(ident),
            _ => None,
        }
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.ident().is_some_and(|ident| ident == word)
    }

    pub fn is_punct(&self, mark: char) -> bool {
        matches!(&self.kind, Kind::Punct(punct) if punct.as_char() == mark)
    }

    /// Whether it is punctuation that touches the punctuation after it.
    pub fn is_joint(&self) -> bool {
        matches!(&self.kind, Kind::Punct(punct) if punct.spacing() == Spacing::Joint)
    }

    pub fn inside(&self, delimiter: Delimiter) -> Option<&[Token]> {
        match &self.kind {
            Kind::Group(found, tokens) if *found == delimiter => Some(tokens),
            _ => None,
        }
    }

    /// The token as a message quotes it.
    pub fn quoted(&self) -> String {
        match &self.kind {
            Kind::Ident(ident) => format!("`{ident}`"),
            Kind::Punct(punct) => format!("`{punct}`"),
            Kind::Literal(literal) => format!("`{literal}`"),
            Kind::Group(Delimiter::Brace, _) => "`{`".to_owned(),
            Kind::Group(Delimiter::Bracket, _) => "`[`".to_owned(),
            Kind::Group(..) => "`(`".to_owned(),
        }
    }
}

/// The site from the first of `tokens` to the last.
pub(crate) fn site_of(tokens: &[Token]) -> Option<Site> {
    Some(Site { last: tokens.last()?.span, ..tokens.first()?.site() })
}

/// Whether `tokens` start with the punctuation `marks`.
pub(crate) fn starts_with(tokens: &[Token], marks: &str) -> bool {
    marks.chars().enumerate().all(|(index, mark)| tokens.get(index).is_some_and(|token| token.is_punct(mark)))
}

/// Every identifier of `tokens`, at any depth and without `r#`.
pub(super) fn words(tokens: &[Token]) -> Vec<String> {
    let of_token = |token: &Token| match &token.kind {
        Kind::Ident(ident) => vec![ident.unraw().to_string()],
        Kind::Group(_, inner) => words(inner),
        _ => Vec::new(),
    };
    tokens.iter().flat_map(of_token).collect()
}

pub(crate) fn to_stream(tokens: &[Token]) -> TokenStream {
    to_stream_with(tokens, &mut |ident, _| ident.clone())
}

/// Like [`to_stream`], with each identifier, in reading order, put through `replace`.
pub(crate) fn to_stream_with(tokens: &[Token], replace: &mut dyn FnMut(&Ident, &Token) -> Ident) -> TokenStream {
    let to_tree = |token: &Token| -> TokenTree {
        match &token.kind {
            Kind::Ident(ident) => replace(ident, token).into(),
            Kind::Punct(punct) => punct.clone().into(),
            Kind::Literal(literal) => literal.clone().into(),
            Kind::Group(delimiter, inner) => {
                let mut group = Group::new(*delimiter, to_stream_with(inner, replace));
                group.set_span(token.span);
                group.into()
            }
        }
    };
    tokens.iter().map(to_tree).collect()
}

pub(super) fn too_deep(site: &Site) -> Diagnostic {
    Diagnostic::new(site, format!("brackets nest more than {MAX_NESTING} deep here"))
}
