//! The Rust inside a program: its keywords, where a piece of it ends, and handing that piece to syn.

use proc_macro2::{Delimiter, Ident, Span};
use syn::parse::{Parse, Parser};

use super::token::{self, Kind, Token};
use crate::diagnostic::{Diagnostic, Site};

/// The greatest [`depth`] of a piece of Rust. syn recurses, and has no limit of its own.
const MAX_DEPTH: usize = 160;
/// A pair of brackets takes as much stack as this many operators.
const BRACKET_DEPTH: usize = 3;
/// Likewise one level of a type: a `<`, or a prefix `&` or `*`.
const TYPE_DEPTH: usize = 5;

const KEYWORDS: [&str; 52] = [
    "Self", "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "crate", "do", "dyn",
    "else", "enum", "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let", "loop", "macro",
    "match", "mod", "move", "mut", "override", "priv", "pub", "ref", "return", "self", "static", "struct", "super",
    "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

pub(crate) fn is_keyword(ident: &Ident) -> bool {
    KEYWORDS.contains(&ident.to_string().as_str())
}

/// `ident` in a form that can name something in Rust, if it has one.
pub(crate) fn usable(ident: &Ident) -> Option<Ident> {
    match ident.to_string().as_str() {
        "_" | "Self" | "self" | "super" | "crate" | "$crate" => None,
        word if is_keyword(ident) => Some(Ident::new_raw(word, ident.span())),
        _ => Some(ident.clone()),
    }
}

/// Parses all of `tokens`. An error that has no token of its own goes to `site`.
pub(crate) fn parse_with<P: Parser>(parser: P, tokens: &[Token], site: &Site) -> Result<P::Output, Diagnostic> {
    if depth(tokens) > MAX_DEPTH {
        return Err(Diagnostic::new(site, "this code is too long or nests too deep; define it outside the program"));
    }
    parser.parse2(token::to_stream(tokens)).map_err(|error| {
        let message = error.to_string();
        match message.strip_prefix("unexpected end of input, ") {
            Some(wanted) => Diagnostic::new(site, format!("this ends too soon: {wanted}")),
            None => Diagnostic::new(&Site { first: error.span(), last: error.span(), ..site.clone() }, message),
        }
    })
}

pub(crate) fn parse<T: Parse>(tokens: &[Token], site: &Site) -> Result<T, Diagnostic> {
    parse_with(T::parse, tokens, site)
}

/// A bound on how deep the syntax tree of `tokens` is.
fn depth(tokens: &[Token]) -> usize {
    let mut deepest = 0;
    let mut run = 0;
    let mut deepest_group = 0;
    // Generic arguments and closure parameters hold commas that do not end the nesting.
    let mut carried = 0;
    for (index, token) in tokens.iter().enumerate() {
        let previous = tokens[..index].last();
        let is_infix = match &tokens[..index] {
            [.., operand, first_half] if first_half.is_punct('&') && first_half.is_joint() => ends_operand(operand),
            _ => previous.is_some_and(ends_operand),
        };
        match &token.kind {
            Kind::Punct(punct) => match punct.as_char() {
                ';' => (run, carried) = (0, 0),
                ',' => run = carried,
                mark @ ('<' | '|') => {
                    run += if mark == '<' { TYPE_DEPTH } else { 1 };
                    carried = run;
                }
                '&' | '*' if !is_infix => run += TYPE_DEPTH,
                '=' | '>' if previous.is_some_and(Token::is_joint) => {}
                _ => run += 1,
            },
            Kind::Ident(ident) => run += usize::from(is_keyword(ident)),
            Kind::Literal(_) => {}
            Kind::Group(_, inner) => {
                run += 1;
                deepest_group = deepest_group.max(depth(inner) + BRACKET_DEPTH - 1);
            }
        }
        deepest = deepest.max(run);
    }
    deepest + deepest_group
}

fn ends_operand(token: &Token) -> bool {
    match &token.kind {
        Kind::Ident(ident) => !is_keyword(ident) || ident == "true" || ident == "false",
        Kind::Punct(punct) => punct.as_char() == '?',
        Kind::Literal(_) | Kind::Group(..) => true,
    }
}

/// Whether `tokens` are an expression that an operator beside them could split.
pub(super) fn is_operation(tokens: &[Token]) -> bool {
    use syn::Expr::{Binary, Cast, Closure, Range, Reference, Unary};
    let nowhere = Site { first: Span::call_site(), last: Span::call_site(), included_at: None };
    tokens.len() > 1
        && matches!(parse(tokens, &nowhere), Ok(Binary(_) | Cast(_) | Closure(_) | Range(_) | Reference(_) | Unary(_)))
}

/// How many of `tokens` a type takes up.
pub(super) fn type_length(tokens: &[Token]) -> usize {
    let mut angles = 0_usize;
    for (index, token) in tokens.iter().enumerate() {
        let after_dash = index > 0 && tokens[index - 1].is_punct('-');
        if token.is_punct(';') || angles == 0 && (token.is_punct(',') || token.is_punct('=')) {
            return index;
        } else if token.is_punct('<') {
            angles += 1;
        } else if token.is_punct('>') && !after_dash {
            angles = angles.saturating_sub(1);
        }
    }
    tokens.len()
}

/// How many of `tokens` an expression takes up. It also ends where a `,` or `;` was plainly left out.
pub(super) fn expression_length(tokens: &[Token]) -> usize {
    let mut angles = 0_usize;
    let mut in_cast = false;
    for (index, token) in tokens.iter().enumerate() {
        let previous = index.checked_sub(1).map(|before| &tokens[before]);
        let after_operand = previous.is_some_and(ends_operand);
        let starts_anew =
            token.is_punct('#') || token.ident().is_some_and(|word| word != "as" && word != "else" && word != "in");
        if token.is_punct(';') || angles == 0 && (token.is_punct(',') || after_operand && starts_anew) {
            return index;
        }
        if token.is_punct('<') {
            // After a keyword, `<` compares a variable such as `type`.
            let after_operator = |before: &Token| matches!(before.kind, Kind::Punct(_)) && !before.is_punct('<');
            let generic_cast = in_cast && previous.and_then(Token::ident).is_some_and(starts_upper);
            let starts_path = !after_operand && previous.is_none_or(after_operator);
            angles += usize::from(angles > 0 || generic_cast || starts_path);
        } else if token.is_punct('>') && !previous.is_some_and(|before| before.is_punct('-')) {
            angles = angles.saturating_sub(1);
        }
        in_cast = token.is_word("as") || in_cast && (token.ident().is_some() || token.is_punct(':'));
    }
    tokens.len()
}

/// `tokens` without parentheses that hold them all, unless those make a tuple.
pub(super) fn without_parentheses(mut tokens: &[Token]) -> &[Token] {
    while let [only] = tokens
        && let Some(inner) = only.inside(Delimiter::Parenthesis)
        && !inner.is_empty()
        && !inner.iter().any(|token| token.is_punct(','))
    {
        tokens = inner;
    }
    tokens
}

/// Whether `ident` is spelt as a relation, type or variant, and not as a variable.
pub(crate) fn starts_upper(ident: &Ident) -> bool {
    ident.to_string().trim_start_matches("r#").starts_with(char::is_uppercase)
}
