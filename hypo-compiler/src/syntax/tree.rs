//! The program as written: nothing is resolved yet.

use std::collections::BTreeSet;

use proc_macro2::Ident;

use super::token::Token;
use crate::diagnostic::{Diagnostic, Site};
use crate::program::{Duration, Function, Module, Name, Reports};

/// All that could be read of a program.
pub(crate) struct SyntaxTree {
    pub module: Option<Module>,
    pub tick: Option<Duration>,
    /// Where errors about the whole program go.
    pub site: Site,
    /// In source order, with those of included files in place.
    pub items: Vec<Item>,
    /// Absolute paths.
    pub included: Vec<String>,
    pub skipped: Skipped,
    /// An error that makes checking pointless.
    pub fatal: Option<Diagnostic>,
}

impl SyntaxTree {
    pub fn new(site: Site) -> Self {
        Self {
            module: None,
            tick: None,
            site,
            items: Vec::new(),
            included: Vec::new(),
            skipped: Skipped::default(),
            fatal: None,
        }
    }
}

/// What is known of the text that errors kept from being read.
#[derive(Default)]
pub(crate) struct Skipped {
    /// The words of the items that did not parse.
    pub words: BTreeSet<String>,
    /// Whether an included file is missing altogether.
    pub whole_file: bool,
}

impl Skipped {
    /// Whether skipped text may have declared `word`, so that it is no error not to know it.
    pub fn may_hold(&self, word: &str) -> bool {
        self.whole_file || self.words.contains(word)
    }
}

#[expect(clippy::large_enum_variant, reason = "most are rules, the large one")]
pub(crate) enum Item {
    Use { item: syn::ItemUse, site: Site },
    Enum { name: Name, variants: Vec<Name> },
    Domain(Name),
    Input(Declaration),
    Static(Declaration),
    Rule(Rule),
    Query(Query),
    Error(Diagnostic),
}

/// An `input` or `static`.
pub(crate) struct Declaration {
    pub name: Name,
    pub fields: Vec<Field>,
}

pub(crate) struct Field {
    pub name: Name,
    pub ty: WrittenType,
}

pub(crate) struct WrittenType {
    pub ty: Box<syn::Type>,
    pub site: Site,
}

pub(crate) struct Query {
    pub name: Name,
    pub columns: Vec<Term>,
    pub all_evidence: bool,
    pub reports: Reports,
}

pub(crate) struct Rule {
    pub head: Atom,
    pub body: Vec<Premise>,
    /// If it gives an aggregate its rows.
    pub gathers: Option<Gathering>,
}

pub(crate) struct Gathering {
    pub function: Function,
    /// That of the result, if the `let` gives one.
    pub ty: Option<WrittenType>,
}

pub(crate) enum Premise {
    Literal(Atom),
    Guard(Guard),
}

/// An `if` or a `let`.
pub(crate) struct Guard {
    /// What a `let` binds.
    pub target: Option<Name>,
    pub ty: Option<WrittenType>,
    /// Not empty. It cannot be parsed until the rule's variables are known, since one may be a keyword.
    pub code: Vec<Token>,
    pub site: Site,
}

pub(crate) struct Atom {
    pub name: Name,
    pub arguments: Vec<Term>,
    pub when: TimeClause,
    pub negated: bool,
    pub site: Site,
}

#[derive(Clone)]
pub(crate) struct Term {
    pub kind: TermKind,
    pub site: Site,
}

#[derive(Clone)]
pub(crate) enum TermKind {
    Variable(Name),
    Wildcard,
    Constant(Constant),
}

#[derive(Clone)]
pub(crate) enum Constant {
    Text(String),
    Bool(bool),
    Number(Number),
    Variant { of: Option<Ident>, name: Ident },
}

impl Constant {
    /// The value of a Rust literal, after a sign, if the language has such values.
    pub fn of_literal(literal: &syn::Lit, sign: Sign) -> Option<Self> {
        let (signed, suffix, is_float) = match literal {
            syn::Lit::Str(text) if sign == Sign::Plus && text.suffix().is_empty() => {
                return Some(Self::Text(text.value()));
            }
            syn::Lit::Bool(value) if sign == Sign::Plus => return Some(Self::Bool(value.value)),
            syn::Lit::Int(number) => (number.base10_digits(), number.suffix(), false),
            syn::Lit::Float(number) => (number.base10_digits(), number.suffix(), true),
            _ => return None,
        };
        // Another macro may hand over a negative number as one token.
        let negative = (sign == Sign::Minus) != signed.starts_with('-');
        let digits = signed.trim_start_matches('-').to_owned();
        Some(Self::Number(Number { negative, digits, is_float, suffix: suffix.to_owned() }))
    }
}

/// What stands before a literal. No sign is a plus.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

#[derive(Clone)]
pub(crate) struct Number {
    pub negative: bool,
    /// In base 10, without sign or suffix.
    pub digits: String,
    pub is_float: bool,
    /// Such as `u8`, or empty.
    pub suffix: String,
}

/// What follows the `@` of an atom, if it has one.
pub(crate) enum TimeClause {
    Timeless,
    At(Time),
    Window(Box<Window>),
}

pub(crate) struct Window {
    pub count: Count,
    pub first: Option<Time>,
    pub last: Time,
    /// From the count to the end of the range.
    pub site: Site,
}

#[derive(Clone, Copy)]
pub(crate) enum Count {
    AtLeast(i64),
    All,
}

#[derive(Clone)]
pub(crate) struct Time {
    pub clock: Option<Name>,
    /// Saturated, so that a huge one fails the check of its limit.
    pub offset: i64,
    /// What `offset` counts, until that is turned into ticks.
    pub unit: Option<Duration>,
    pub site: Site,
}
