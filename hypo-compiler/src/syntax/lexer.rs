//! Splits an included file into tokens.
//!
//! Inside a macro, tokens parsed from text have no line or column, and neither have the errors. So this finds where
//! each token starts and ends, and leaves it to `proc_macro2` to say whether a literal or a name is a valid one.

use std::mem;

use proc_macro2::{Delimiter, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};

use super::parser::Parsed;
use super::token::{self, Kind, MAX_NESTING, Place, Token};
use crate::diagnostic::{Diagnostic, Site};

const PUNCTUATION: &str = "=<>!~+-*/%^&|@.,;:#$?";
const BRACKETS: [(char, char, Delimiter); 3] =
    [('(', ')', Delimiter::Parenthesis), ('[', ']', Delimiter::Bracket), ('{', '}', Delimiter::Brace)];

/// The tokens of `file`. All get `span`, so that rustc's own errors in them point to the `include`.
pub(super) fn lex(bytes: &[u8], file: &str, span: Span) -> Parsed<Vec<Token>> {
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let text = valid.trim_start_matches('\u{feff}').replace("\r\n", "\n");
    let place = Place { file: file.into(), line: 1, column: 1 };
    let mut lexer = Lexer { rest: &text, place, span, tokens: Vec::new(), open: Vec::new() };
    if valid.len() < bytes.len() {
        lexer.advance(text.len());
        return Err(lexer.error("this is not UTF-8; save the file in that encoding"));
    }
    while let Some(first) = lexer.rest.chars().next() {
        lexer.step(first)?;
    }
    match lexer.open.pop() {
        Some(group) => {
            Err(Diagnostic::new(&lexer.site(&group.place), format!("missing `{}` to close this", group.close)))
        }
        None => Ok(lexer.tokens),
    }
}

struct Lexer<'a> {
    rest: &'a str,
    place: Place,
    span: Span,
    /// Those of the innermost open group.
    tokens: Vec<Token>,
    open: Vec<OpenGroup>,
}

struct OpenGroup {
    close: char,
    place: Place,
    tokens_before: Vec<Token>,
}

impl Lexer<'_> {
    /// Takes the token, comment or space that starts with `first`.
    fn step(&mut self, first: char) -> Parsed<()> {
        let rest = self.rest;
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("//") || rest.starts_with("/*") {
            self.comment()?
        } else if let Some(&(open, close, delimiter)) = BRACKETS.iter().find(|pair| pair.0 == first || pair.1 == first)
        {
            if first == open { self.open_group(close) } else { self.close_group(close, delimiter) }?;
            1
        } else if PUNCTUATION.contains(first) {
            let next = &rest[1..];
            let touches = next.starts_with(|mark| PUNCTUATION.contains(mark));
            let joint = touches && !next.starts_with("//") && !next.starts_with("/*");
            self.tokens.push(self.punct(first, if joint { Spacing::Joint } else { Spacing::Alone }));
            1
        } else if first == '\'' && word_length(&rest[1..]) > 0 && !rest[1 + word_length(&rest[1..])..].starts_with('\'')
        {
            if rest[1..].starts_with(|next: char| next.is_ascii_digit()) {
                return Err(self.error("this quote is never closed"));
            }
            self.tokens.push(self.punct(first, Spacing::Joint));
            1
        } else {
            let length = leaf_length(rest).ok_or_else(|| self.error("this quote is never closed"))?;
            let text = &rest[..length.max(first.len_utf8())];
            self.tokens.push(self.leaf(text)?);
            text.len()
        };
        self.advance(length);
        Ok(())
    }

    fn advance(&mut self, length: usize) {
        for passed in self.rest[..length].chars() {
            self.place.column += 1;
            if passed == '\n' {
                self.place.line += 1;
                self.place.column = 1;
            }
        }
        self.rest = &self.rest[length..];
    }

    /// Gives the length of the next comment. A doc comment becomes an attribute, as in Rust.
    fn comment(&mut self) -> Parsed<usize> {
        let (length, body, doc_mark) = if self.rest.starts_with("//") {
            let length = self.rest.find('\n').unwrap_or(self.rest.len());
            (length, &self.rest[2..length], '/')
        } else {
            let length = block_comment_length(self.rest).ok_or_else(|| self.error("this comment is never closed"))?;
            (length, &self.rest[2..length - 2], '*')
        };
        if let Some(doc) = body.strip_prefix(doc_mark).filter(|doc| !doc.starts_with(doc_mark) && body != "*") {
            let mut text = Literal::string(doc);
            text.set_span(self.span);
            let name = self.token(Kind::Ident(Ident::new("doc", self.span)));
            let inner = vec![name, self.punct('=', Spacing::Alone), self.token(Kind::Literal(text))];
            self.tokens.extend([self.punct('#', Spacing::Alone), self.token(Kind::Group(Delimiter::Bracket, inner))]);
        }
        Ok(length)
    }

    fn open_group(&mut self, close: char) -> Parsed<()> {
        if self.open.len() == MAX_NESTING {
            return Err(token::too_deep(&self.site(&self.place)));
        }
        self.open.push(OpenGroup { close, place: self.place.clone(), tokens_before: mem::take(&mut self.tokens) });
        Ok(())
    }

    fn close_group(&mut self, close: char, delimiter: Delimiter) -> Parsed<()> {
        let group = self.open.pop().ok_or_else(|| self.error(format!("this `{close}` closes nothing")))?;
        if group.close != close {
            let Place { line, column, .. } = group.place;
            return Err(
                self.error(format!("expected `{}` for the bracket at {line}:{column}, found `{close}`", group.close))
            );
        }
        let inner = mem::replace(&mut self.tokens, group.tokens_before);
        self.tokens.push(Token { kind: Kind::Group(delimiter, inner), span: self.span, place: Some(group.place) });
        Ok(())
    }

    /// A name or a literal.
    fn leaf(&self, text: &str) -> Parsed<Token> {
        // `proc_macro2` lets this one through, and rustc would report it with no place.
        if has_empty_exponent(text) {
            return Err(self.error(format!("the exponent of `{text}` has no digits")));
        }
        let mut trees = text.parse::<TokenStream>().unwrap_or_default().into_iter();
        let mut only = trees.next().filter(|_| trees.next().is_none());
        if let Some(tree) = &mut only {
            tree.set_span(self.span);
        }
        match only {
            Some(TokenTree::Ident(ident)) => Ok(self.token(Kind::Ident(ident))),
            Some(TokenTree::Literal(literal)) => Ok(self.token(Kind::Literal(literal))),
            _ if text.starts_with(['\'', '“', '‘']) => Err(self.error("a string stands in plain double quotes")),
            _ if text.starts_with('"') => Err(self.error("this string has a bad escape; write `\\\\` for a backslash")),
            _ => Err(self.error(format!("`{text}` is not a name, a literal or punctuation"))),
        }
    }

    fn punct(&self, mark: char, spacing: Spacing) -> Token {
        let mut punct = Punct::new(mark, spacing);
        punct.set_span(self.span);
        self.token(Kind::Punct(punct))
    }

    fn token(&self, kind: Kind) -> Token {
        Token { kind, span: self.span, place: Some(self.place.clone()) }
    }

    fn site(&self, place: &Place) -> Site {
        Site { first: self.span, last: self.span, included_at: Some(place.text()) }
    }

    fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.site(&self.place), message)
    }
}

fn block_comment_length(text: &str) -> Option<usize> {
    let mut depth = 1;
    let mut length = 2;
    while depth > 0 {
        match text.as_bytes().get(length..length + 2)? {
            b"/*" => (depth, length) = (depth + 1, length + 2),
            b"*/" => (depth, length) = (depth - 1, length + 2),
            _ => length += 1,
        }
    }
    Some(length)
}

fn word_length(text: &str) -> usize {
    let in_word = |next: char| next.is_ascii_alphanumeric() || next == '_' || !next.is_ascii() && !next.is_whitespace();
    text.find(|next| !in_word(next)).unwrap_or(text.len())
}

/// The length of the name or literal that `text` starts with, unless that is a quote with no end.
fn leaf_length(text: &str) -> Option<usize> {
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return Some(number_length(text));
    }
    let (word, after) = text.split_at(word_length(text));
    let after_hashes = after.trim_start_matches('#');
    let hashes = &after[..after.len() - after_hashes.len()];
    let quoted = match word {
        "r" | "br" | "cr" if after_hashes.starts_with('"') => {
            after_hashes[1..].find(&format!("\"{hashes}"))? + 2 * (hashes.len() + 1)
        }
        "r" if hashes.len() == 1 => 1 + word_length(after_hashes),
        "" | "b" | "c" if after.starts_with(['"', '\'']) => quoted_length(after.as_bytes())?,
        _ => 0,
    };
    Some(word.len() + quoted)
}

fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut length = 1;
    while *text.get(length)? != text[0] {
        length += if text[length] == b'\\' { 2 } else { 1 };
    }
    Some(length + 1)
}

fn number_length(text: &str) -> usize {
    let starts_with_digit = |text: &str| text.starts_with(|first: char| first.is_ascii_digit());
    let mut length = word_length(text);
    // A dot that starts a range or a method call is not the number's.
    if let Some(fraction) = text[length..].strip_prefix('.')
        && (starts_with_digit(fraction) || word_length(fraction) == 0 && !fraction.starts_with('.'))
    {
        length += 1 + word_length(fraction);
    }
    if text[..length].ends_with(['e', 'E'])
        && !text.starts_with("0x")
        && let Some(exponent) = text[length..].strip_prefix(['+', '-'])
        && text[..length - 1].ends_with(|last: char| last.is_ascii_digit() || last == '_')
    {
        length += 1 + word_length(exponent);
    }
    length
}

fn has_empty_exponent(text: &str) -> bool {
    let is_digit = |next: char| next.is_ascii_digit();
    let exponent =
        text.trim_start_matches(|next| is_digit(next) || next == '_' || next == '.').strip_prefix(['e', 'E']);
    text.starts_with(is_digit)
        && exponent.is_some_and(|rest| !rest.trim_start_matches(['+', '-', '_']).starts_with(is_digit))
}
