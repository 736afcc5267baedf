//! A position in a list of tokens.

use proc_macro2::Delimiter;

use super::parser::Parsed;
use super::rust;
use super::token::{self, Token};
use super::tree::WrittenType;
use crate::diagnostic::{Diagnostic, Site};
use crate::program::Name;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    tokens: &'a [Token],
    pub position: usize,
    /// Where an error goes when there is no token to blame.
    around: Site,
}

impl<'a> Cursor<'a> {
    pub fn new(tokens: &'a [Token], around: &Site) -> Self {
        Self { tokens, position: 0, around: around.clone() }
    }

    pub fn rest(&self) -> &'a [Token] {
        &self.tokens[self.position..]
    }

    pub fn peek(&self) -> Option<&'a Token> {
        self.rest().first()
    }

    pub fn is_done(&self) -> bool {
        self.rest().is_empty()
    }

    /// Takes `count` tokens, or all that are left.
    pub fn take(&mut self, count: usize) -> &'a [Token] {
        let taken = &self.rest()[..count.min(self.rest().len())];
        self.position += taken.len();
        taken
    }

    pub fn at(&self, marks: &str) -> bool {
        token::starts_with(self.rest(), marks)
    }

    pub fn at_word(&self, word: &str) -> bool {
        self.peek().is_some_and(|token| token.is_word(word))
    }

    /// Takes the punctuation `marks`, if it is next.
    pub fn eat(&mut self, marks: &str) -> bool {
        self.at(marks) && !self.take(marks.len()).is_empty()
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.at_word(word) && !self.take(1).is_empty()
    }

    /// Takes a group, if it is next, and gives a cursor inside it.
    pub fn eat_group(&mut self, delimiter: Delimiter) -> Option<Self> {
        let token = self.peek()?;
        let inner = Self::new(token.inside(delimiter)?, &token.site());
        self.position += 1;
        Some(inner)
    }

    /// The tokens taken since the position `start`.
    pub fn since(&self, start: usize) -> &'a [Token] {
        &self.tokens[start..self.position]
    }

    pub fn site_since(&self, start: usize) -> Site {
        token::site_of(self.since(start)).unwrap_or_else(|| self.site())
    }

    /// The last token taken.
    pub fn previous_site(&self) -> Site {
        self.since(0).last().map_or_else(|| self.around.clone(), Token::site)
    }

    /// The next token or, at the end, the last.
    pub fn site(&self) -> Site {
        self.peek().map_or_else(|| self.previous_site(), Token::site)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let message = match (self.peek(), self.tokens.last()) {
            (Some(found), _) => format!("expected {what}, found {}", found.quoted()),
            (None, Some(last)) => format!("expected {what} after {}", last.quoted()),
            (None, None) => format!("expected {what}"),
        };
        Diagnostic::new(&self.site(), message)
    }

    /// As [`expected`](Self::expected), with the fix if the next token shows a known slip.
    pub fn expected_or(&self, what: &str, fix: Option<&str>) -> Diagnostic {
        let mut error = self.expected(what);
        error.message.extend(fix.into_iter().flat_map(|fix| ["; ", fix]));
        error
    }

    pub fn finish(&self, expected: &str) -> Parsed<()> {
        if self.is_done() { Ok(()) } else { Err(self.expected(expected)) }
    }

    /// Parses all that is left as a list with commas.
    pub fn list<T>(mut self, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut elements = Vec::new();
        while !self.is_done() {
            elements.push(element(&mut self)?);
            if !self.eat(",") {
                self.finish("`,`")?;
            }
        }
        Ok(elements)
    }

    /// Takes an identifier, which is `what` to the user.
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let written = self.peek().and_then(Token::ident).ok_or_else(|| self.expected(what))?;
        let site = self.site();
        let reserved = |why| Diagnostic::new(&site, format!("`{written}` cannot be {what}: {why}"));
        let ident = rust::usable(written).ok_or_else(|| reserved("the name is reserved by Rust"))?;
        let name = Name { ident, attributes: Vec::new(), site: site.clone() };
        if name.text().starts_with("__") {
            return Err(reserved("names that start with `__` are reserved for generated code"));
        }
        self.position += 1;
        Ok(name)
    }

    pub fn written_type(&mut self) -> Parsed<WrittenType> {
        let tokens = self.take(rust::type_length(self.rest()));
        let site = token::site_of(tokens).ok_or_else(|| self.expected("a type"))?;
        match rust::parse(rust::without_parentheses(tokens), &site) {
            Ok(ty) => Ok(WrittenType { ty, site }),
            Err(error) if error.message == "unexpected token" => {
                Err(Diagnostic::new(&error.site, "the type should have ended here; is a `,` missing?"))
            }
            Err(error) if error.message.starts_with("expected one of") => {
                Err(Diagnostic::new(&site, "expected a type, such as `Symbol` or `i64`"))
            }
            Err(error) => Err(error),
        }
    }
}
