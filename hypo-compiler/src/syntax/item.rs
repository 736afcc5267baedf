//! The `mod` line and the items after it, and recovery from a faulty one.

use proc_macro2::Delimiter;

use super::attribute::{Attribute, Bearer};
use super::cursor::Cursor;
use super::lookahead::{ITEM_WORDS, starts_item};
use super::parser::{Parsed, Parser};
use super::token::{self, Token};
use super::tree::{Declaration, Field, Item, Query};
use super::{habits, rule, rust};
use crate::diagnostic::{Diagnostic, Site};
use crate::program::{Module, Name, Reports};
use crate::suggest::closest;

impl Parser {
    pub(super) fn program(&mut self, tokens: &[Token], call: &Site) {
        let mut cursor = Cursor::new(tokens, call);
        let errors = self.source.items.len();
        let mut ahead = cursor.clone();
        let starts_with_mod = self.attributes(&mut ahead).is_ok() && {
            visibility(&mut ahead);
            ahead.at_word("mod")
        };
        self.source.items.truncate(errors);
        if starts_with_mod {
            self.recovering(&mut cursor, Self::module);
        } else {
            self.report(&cursor.site(), "a program starts with the name of its module, as in `pub mod rules;`");
        }
        self.items(cursor);
    }

    fn items(&mut self, mut cursor: Cursor) {
        while !cursor.is_done() {
            if !cursor.eat(";") {
                self.recovering(&mut cursor, Self::item);
            }
        }
    }

    /// Runs `parse`, and after an error skips to the end of the item.
    fn recovering(&mut self, cursor: &mut Cursor, parse: fn(&mut Self, &mut Cursor) -> Parsed<()>) {
        let start = cursor.position;
        let Err(error) = parse(self, cursor) else { return };
        self.source.items.push(Item::Error(error));
        let is_enum = cursor.since(start).iter().any(|token| token.is_word("enum"));
        let ends = |token: &Token| token.is_punct(';') || is_enum && token.inside(Delimiter::Brace).is_some();
        while !cursor.is_done() && !cursor.since(start).last().is_some_and(ends) {
            cursor.take(1);
        }
        self.source.skipped.words.extend(token::words(cursor.since(start)));
    }

    fn module(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let mut attributes = self.attributes(cursor)?;
        let runtime = self.runtime_path(&mut attributes);
        let attributes = self.pass_through(attributes, Bearer::Optional);
        let site = cursor.site();
        let visibility = rust::parse(visibility(cursor), &site)?;
        cursor.eat_word("mod");
        let name = cursor.name("the name of a module")?;
        self.source.site = name.site;
        self.source.module = Some(Module { attributes, visibility, name: name.ident, runtime });
        if let Some(inner) = cursor.eat_group(Delimiter::Brace) {
            self.report(&self.source.site.clone(), "the `mod` line ends with `;`, and the items follow without braces");
            self.items(inner);
            return Ok(());
        }
        self.end_of_item(cursor, "`;`")
    }

    fn item(&mut self, cursor: &mut Cursor) -> Parsed<()> {
        let mut attributes = self.attributes(cursor)?;
        if cursor.is_done() {
            let site = cursor.site();
            return if attributes.is_empty() { Ok(()) } else { Err(Diagnostic::new(&site, "no item follows this")) };
        }
        let start = cursor.position;
        let is_public = !visibility(cursor).is_empty();
        if cursor.at_word("use") {
            return self.use_item(cursor, start, attributes);
        } else if cursor.at_word("mod") {
            return Err(Diagnostic::new(&cursor.site(), "a program has one `mod` line, at the start of the macro"));
        } else if is_public {
            self.report(&cursor.site_since(start), "the items of a program are always public; remove this");
        }
        let (item, expected) = match self.item_word(cursor)? {
            Some("enum") => return self.enum_item(cursor, attributes),
            Some("include") => {
                self.pass_through(attributes, Bearer::Nothing);
                self.include(cursor, Self::items)?;
                return self.end_of_item(cursor, "`;`");
            }
            Some("domain") => (Item::Domain(self.named(cursor, attributes, "the name of a domain")?), "`;`"),
            Some("input") => (Item::Input(self.declaration(cursor, attributes)?), "`;`"),
            Some("static") => (Item::Static(self.declaration(cursor, attributes)?), "`;`"),
            Some("tick") => {
                self.pass_through(attributes, Bearer::Nothing);
                self.tick_item(cursor)?;
                return self.end_of_item(cursor, "`;`");
            }
            Some(word @ ("query" | "alert")) => {
                let reports = if word == "alert" { Reports::Episodes } else { Reports::Answers };
                let all_evidence = self.all_evidence(&mut attributes);
                let name = self.named(cursor, attributes, "the name of a relation")?;
                (Item::Query(Query { name, columns: rule::arguments(cursor)?, all_evidence, reports }), "`;`")
            }
            _ => {
                self.pass_through(attributes, Bearer::Nothing);
                let rule = self.rule(cursor)?;
                let expected = if rule.body.is_empty() { "`<-` or `;`" } else { "`,` or `;`" };
                (Item::Rule(rule), expected)
            }
        };
        self.end_of_item(cursor, expected)?;
        self.source.items.push(item);
        Ok(())
    }

    /// Takes the word that starts an item other than a rule.
    fn item_word(&mut self, cursor: &mut Cursor) -> Parsed<Option<&'static str>> {
        if let Some(word) = ITEM_WORDS.into_iter().find(|word| cursor.eat_word(word)) {
            return Ok(Some(word));
        }
        let [first, second, ..] = cursor.rest() else { return Ok(None) };
        let Some(written) = first.ident() else { return Ok(None) };
        if second.ident().is_none() && !matches!(second.kind, token::Kind::Literal(_)) {
            return Ok(None);
        }
        let unknown = format!("no item starts with `{written}`");
        let Some(word) = closest(&written.to_string(), ITEM_WORDS).filter(|word| *word != "use") else {
            let fix = habits::at_start(cursor).unwrap_or(
                "expected a rule, `enum`, `domain`, `input`, `static`, `query`, `alert`, `tick`, `include` or `use`",
            );
            return Err(Diagnostic::new(&first.site(), format!("{unknown}; {fix}")));
        };
        self.report(&first.site(), format!("{unknown}; did you mean `{word}`?"));
        cursor.take(1);
        Ok(Some(word))
    }

    /// Takes the `;`, or reports it missing where the next item plainly starts.
    fn end_of_item(&mut self, cursor: &mut Cursor, expected: &str) -> Parsed<()> {
        if cursor.eat(";") {
            return Ok(());
        }
        if cursor.eat(".") {
            self.report(&cursor.previous_site(), "an item ends with `;`, not `.`");
        } else if starts_item(cursor) || cursor.peek().and_then(Token::ident).is_some_and(rust::starts_upper) {
            self.report(&cursor.previous_site(), "missing `;` after this");
        } else {
            return Err(cursor.expected_or(expected, habits::at_end(cursor)));
        }
        Ok(())
    }

    fn use_item(&mut self, cursor: &mut Cursor, start: usize, attributes: Vec<Attribute>) -> Parsed<()> {
        let length = cursor.rest().iter().position(|token| token.is_punct(';'));
        cursor.take(length.map_or(usize::MAX, |length| length + 1));
        let site = cursor.site_since(start);
        let mut item: syn::ItemUse = rust::parse(cursor.since(start), &site)?;
        item.attrs = self.pass_through(attributes, Bearer::Optional);
        self.source.items.push(Item::Use { item, site });
        Ok(())
    }

    fn enum_item(&mut self, cursor: &mut Cursor, attributes: Vec<Attribute>) -> Parsed<()> {
        let name = self.named(cursor, attributes, "the name of an enum")?;
        let inner = cursor.eat_group(Delimiter::Brace).ok_or_else(|| cursor.expected("the variants, in `{ }`"))?;
        let variants = inner.list(|cursor| {
            let attributes = self.attributes(cursor)?;
            let variant = self.named(cursor, attributes, "a variant")?;
            if cursor.at("=") || cursor.peek().is_some_and(|token| matches!(token.kind, token::Kind::Group(..))) {
                let message = "a variant is only a name; for more, define a Rust enum outside the program and `use` it";
                return Err(Diagnostic::new(&cursor.site(), message));
            }
            Ok(variant)
        })?;
        self.source.items.push(Item::Enum { name, variants });
        Ok(())
    }

    fn declaration(&mut self, cursor: &mut Cursor, attributes: Vec<Attribute>) -> Parsed<Declaration> {
        let name = self.named(cursor, attributes, "the name of a relation")?;
        let Some(inner) = cursor.eat_group(Delimiter::Parenthesis) else {
            if cursor.peek().is_some_and(|token| token.inside(Delimiter::Brace).is_some()) {
                return Err(cursor.expected("the fields, in `( )`"));
            }
            return Ok(Declaration { name, fields: Vec::new() });
        };
        let fields = inner.list(|cursor| {
            let attributes = self.attributes(cursor)?;
            let name = self.named(cursor, attributes, "the name of a field")?;
            let is_path = cursor.at("::") && !cursor.at(":::");
            if is_path || !cursor.eat(":") {
                return Err(Diagnostic::new(&name.site, "a field has a name and a type, as in `device: Symbol`"));
            }
            Ok(Field { name, ty: cursor.written_type()? })
        })?;
        Ok(Declaration { name, fields })
    }

    fn named(&mut self, cursor: &mut Cursor, attributes: Vec<Attribute>, what: &str) -> Parsed<Name> {
        Ok(Name { attributes: self.pass_through(attributes, Bearer::Item), ..cursor.name(what)? })
    }
}

/// Takes `pub` or `pub(..)`, if it is next.
fn visibility<'a>(cursor: &mut Cursor<'a>) -> &'a [Token] {
    let start = cursor.position;
    if cursor.eat_word("pub") {
        cursor.eat_group(Delimiter::Parenthesis);
    }
    cursor.since(start)
}
