//! Aggregates, each of which becomes a relation of its own.
//!
//! `let s = sum(v: Pay(c, v) @ t - 9..=t, if v > 0)` is read as two things. One is a rule that *gathers* the rows,
//! `__sum1(c, v, _) @ t <- Pay(c, v) @ t, if v > 0`. The other is a literal in place of the `let`, which *folds* them:
//! `__sum1(c, _, s) @ t - 9..=t`. So the columns of such a relation are its group, the value of a row unless it is a
//! count, and the result. Names, types and dependencies are then checked as for any other rule.

use std::collections::BTreeSet;

use proc_macro2::Delimiter;
use quote::format_ident;
use syn::ext::IdentExt;

use super::cursor::Cursor;
use super::parser::{Parsed, Parser};
use super::rule::{self, Place};
use super::rust;
use super::token::{self, Kind, Token};
use super::tree::{Atom, Count, Gathering, Item, Premise, Rule, Term, TermKind, Time, TimeClause, Window, WrittenType};
use crate::diagnostic::{Diagnostic, Site};
use crate::program::{Function, Name};
use crate::suggest::closest;

/// One item of a body, as it is written.
#[expect(clippy::large_enum_variant, reason = "most are the large one")]
pub(super) enum Written {
    Premise(Premise),
    Aggregate(Box<Aggregate>),
}

/// `let target: ty = function(over: source, conditions)`
pub(super) struct Aggregate {
    target: Name,
    ty: Option<WrittenType>,
    function: Function,
    over: Option<Name>,
    /// At the time that stands for each tick of the range in turn.
    source: Atom,
    range: Window,
    conditions: Vec<Premise>,
    site: Site,
}

/// Whether these tokens start as the inside of an aggregate's brackets does, and as no Rust arguments can.
fn is_inside_of_aggregate(tokens: &[Token]) -> bool {
    let is_name = |token: &Token| token.ident().is_some();
    match tokens {
        [first, rest @ ..] if first.is_punct('!') => is_inside_of_aggregate(rest),
        [first, rest @ ..] if is_name(first) && token::starts_with(rest, ":") => !token::starts_with(rest, "::"),
        [first, at, ..] if is_name(first) && at.is_punct('@') => true,
        [first, arguments, at, ..] => {
            is_name(first) && arguments.inside(Delimiter::Parenthesis).is_some() && at.is_punct('@')
        }
        _ => false,
    }
}

/// Whether some code is one aggregate.
pub(super) fn is_aggregate(code: &[Token]) -> bool {
    let [function, brackets] = code else { return false };
    function.ident().is_some() && brackets.inside(Delimiter::Parenthesis).is_some_and(is_inside_of_aggregate)
}

/// The error for an aggregate within a larger expression, if there is one.
pub(super) fn misplaced(code: &[Token]) -> Option<Diagnostic> {
    let is_known = |call: &&[Token]| is_aggregate(call) && Function::ALL.iter().any(|it| call[0].is_word(it.name()));
    let Some(call) = code.windows(2).find(is_known) else {
        return code.iter().find_map(|token| misplaced(token.inside(Delimiter::Parenthesis)?));
    };
    let message = "an aggregate stands alone in a `let`, as in `let n = count(..), if n > 3`";
    Some(Diagnostic::new(&token::site_of(call)?, message))
}

fn function(word: &Token) -> Parsed<Function> {
    let written = word.ident().map(ToString::to_string).unwrap_or_default();
    let names = Function::ALL.map(Function::name);
    Function::ALL.into_iter().find(|function| function.name() == written).ok_or_else(|| {
        let meant = match written.as_str() {
            "mean" | "average" => Some("avg"),
            "unique" | "count_distinct" => Some("distinct"),
            "latest" => Some("last"),
            _ => closest(&written, names),
        };
        let fix = meant.map_or(format!("there are `{}`", names.join("`, `")), |name| format!("did you mean `{name}`?"));
        Diagnostic::new(&word.site(), format!("no aggregate `{written}`; {fix}"))
    })
}

impl Parser {
    /// `code` must be one that [`is_aggregate`].
    pub(super) fn aggregate(
        &mut self,
        target: Name,
        ty: Option<WrittenType>,
        code: &[Token],
        site: Site,
    ) -> Parsed<Aggregate> {
        let function = function(&code[0])?;
        let mut cursor = Cursor::new(code[1].inside(Delimiter::Parenthesis).unwrap_or_default(), &code[1].site());
        let over = over(&mut cursor, function)?;
        let mut source = self.atom(&mut cursor, "an atom", Place::Aggregate)?;
        let range = range(&mut source)?;
        let mut conditions = Vec::new();
        while cursor.eat(",") && !cursor.is_done() {
            let start = cursor.position;
            let message = match self.premise(&mut cursor)? {
                Written::Aggregate(_) => "aggregates do not nest; give the inner one a rule of its own",
                Written::Premise(Premise::Literal(atom)) if !matches!(atom.when, TimeClause::Timeless) => {
                    "an aggregate has one atom with a time; join the two in a rule, and aggregate its head"
                }
                Written::Premise(premise) => {
                    conditions.push(premise);
                    continue;
                }
            };
            return Err(Diagnostic::new(&cursor.site_since(start), message));
        }
        cursor.finish("`,` or `)`")?;
        Ok(Aggregate { target, ty, function, over, source, range, conditions, site })
    }

    /// Adds the rule that gathers the rows of each aggregate in a body, and gives the body with literals for them.
    pub(super) fn lower(&mut self, head: &Atom, body: Vec<Written>) -> Parsed<Vec<Premise>> {
        let mentions: Vec<_> = body.iter().map(Written::mentions).collect();
        let in_head: Vec<_> = variables(head).map(|name| Mention::Variable(name.text())).collect();
        let mut premises = Vec::new();
        let mut rules = Vec::new();
        for (position, written) in body.into_iter().enumerate() {
            let aggregate = match written {
                Written::Premise(premise) => {
                    premises.push(premise);
                    continue;
                }
                Written::Aggregate(aggregate) => aggregate,
            };
            if !matches!(&head.when, TimeClause::At(time) if time.clock.is_some()) {
                let message = "a rule with an aggregate has a head at a time such as `t`; derive this head from one";
                return Err(Diagnostic::new(&aggregate.site, message));
            }
            let others = mentions.iter().enumerate().filter(|(other, _)| *other != position);
            let outside = others.flat_map(|(_, names)| names).chain(&in_head).cloned().collect();
            self.aggregates += 1;
            let group = aggregate.group(&outside)?;
            let (rule, literal) = aggregate.split(group, self.aggregates);
            rules.push(Item::Rule(rule));
            premises.push(Premise::Literal(literal));
        }
        self.source.items.extend(rules);
        Ok(premises)
    }
}

/// Takes the variable before the colon.
fn over(cursor: &mut Cursor, function: Function) -> Parsed<Option<Name>> {
    let name = function.name();
    let has_colon = cursor.rest().get(1).is_some_and(|token| token.is_punct(':'));
    let message = match (function, has_colon) {
        (Function::Count, false) => return Ok(None),
        (Function::Count, true) => {
            "`count` takes no variable; remove it, or count its values with `distinct`".to_owned()
        }
        (_, false) => format!("`{name}` starts with the variable that it is over, as in `{name}(v: Pay(c, v) @ ..)`"),
        (_, true) => {
            let over = rule::variable(cursor, "a variable")?;
            cursor.take(1);
            return Ok(Some(over));
        }
    };
    Err(Diagnostic::new(&cursor.site(), message))
}

/// Takes the range off an aggregate's atom, and leaves its bare time variable.
fn range(source: &mut Atom) -> Parsed<Window> {
    let error = |message| Err(Diagnostic::new(&source.site, message));
    let range = match std::mem::replace(&mut source.when, TimeClause::Timeless) {
        _ if source.negated => return error("an aggregate is over rows that hold; remove the `!`"),
        TimeClause::Timeless => {
            return error("the first atom of an aggregate has a time or a range, as in `@ t - 9..=t`");
        }
        TimeClause::At(last) => {
            Window { count: Count::AtLeast(1), first: Some(last.clone()), site: last.site.clone(), last }
        }
        TimeClause::Window(window) => *window,
    };
    if range.last.clock.is_none() {
        return error("the range of an aggregate counts from a time variable, as in `t - 9..=t` or `..=t`");
    }
    source.when = TimeClause::At(Time { offset: 0, unit: None, ..range.last.clone() });
    Ok(range)
}

fn variables(atom: &Atom) -> impl Iterator<Item = &Name> {
    atom.arguments.iter().filter_map(|term| if let TermKind::Variable(name) = &term.kind { Some(name) } else { None })
}

/// The words of some code that could be variables: none is a field, a method, or part of a path.
fn loose_words(code: &[Token]) -> Vec<Name> {
    let mut words = Vec::new();
    for (position, token) in code.iter().enumerate() {
        let is_member = match &code[..position] {
            [.., before, mark] if mark.is_punct(':') => before.is_punct(':'),
            [.., before, mark] if mark.is_punct('.') => !before.is_punct('.'),
            _ => token::starts_with(&code[position + 1..], "::"),
        };
        match &token.kind {
            Kind::Ident(ident) if !is_member => {
                let ident = rust::usable(&ident.unraw());
                words.extend(ident.map(|ident| Name { ident, attributes: Vec::new(), site: token.site() }));
            }
            Kind::Group(_, inner) => words.extend(loose_words(inner)),
            _ => {}
        }
    }
    words
}

/// The variables that a premise binds or matches.
fn stated(premise: &Premise) -> Vec<Name> {
    match premise {
        Premise::Literal(atom) => variables(atom).cloned().collect(),
        Premise::Guard(guard) => guard.target.iter().cloned().collect(),
    }
}

/// What its code may mention.
fn in_code(premise: &Premise) -> Vec<Name> {
    if let Premise::Guard(guard) = premise { loose_words(&guard.code) } else { Vec::new() }
}

/// A word that is in one premise of a rule, as the others see it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Mention {
    Variable(String),
    /// It may be a variable, or a function or the like.
    InCode(String),
}

impl Written {
    fn mentions(&self) -> Vec<Mention> {
        let (stated, in_code) = match self {
            Self::Premise(premise) => (stated(premise), in_code(premise)),
            Self::Aggregate(aggregate) => (aggregate.shared().chain([aggregate.target.clone()]).collect(), Vec::new()),
        };
        let stated = stated.into_iter().map(|name| Mention::Variable(name.text()));
        stated.chain(in_code.into_iter().map(|name| Mention::InCode(name.text()))).collect()
    }
}

impl Aggregate {
    fn inner_variables(&self) -> impl Iterator<Item = Name> {
        variables(&self.source).cloned().chain(self.conditions.iter().flat_map(stated))
    }

    fn is_over(&self, name: &Name) -> bool {
        self.over.as_ref().is_some_and(|over| over.text() == name.text())
    }

    /// The variables that another part of the rule can share.
    fn shared(&self) -> impl Iterator<Item = Name> {
        self.inner_variables().filter(|name| !self.is_over(name))
    }

    /// Those that some other part does, each once.
    fn group(&self, outside: &BTreeSet<Mention>) -> Parsed<Vec<Name>> {
        let is_inner = |name: &Name| self.inner_variables().any(|inner| inner.text() == name.text());
        let is_variable_outside = |name: &Name| outside.contains(&Mention::Variable(name.text()));
        let mut words = self.conditions.iter().flat_map(in_code);
        if let Some(over) = self.over.as_ref().filter(|over| !is_inner(over)) {
            let message = format!("`{}` is not in this aggregate's atom; put it in the column to take", over.text());
            return Err(Diagnostic::new(&over.site, message));
        } else if let Some(own) = self.shared().find(|name| name.text() == self.target.text()) {
            let message = format!("`{}` is this aggregate's own result; give one of the two another name", own.text());
            return Err(Diagnostic::new(&own.site, message));
        } else if let Some(outer) = words.find(|word| is_variable_outside(word) && !is_inner(word)) {
            let message = format!(
                "`{}` is bound outside this aggregate, and its guards see only their own row. Repeat the static atom \
                 that binds it inside the brackets; or compare the result, as with `max`",
                outer.text()
            );
            return Err(Diagnostic::new(&outer.site, message));
        }
        let mut seen = BTreeSet::new();
        let is_shared = |name: &Name| is_variable_outside(name) || outside.contains(&Mention::InCode(name.text()));
        Ok(self.shared().filter(|name| is_shared(name) && seen.insert(name.text())).collect())
    }

    /// The rule that gathers its rows, and the literal that folds them. No other aggregate has its `number`.
    fn split(self, group: Vec<Name>, number: usize) -> (Rule, Atom) {
        let Self { target, ty, function, over, source, range, conditions, site } = self;
        let ident = format_ident!("__{}{number}", function.name());
        let name = Name { ident, attributes: Vec::new(), site: site.clone() };
        let variable = |name: Name| Term { site: name.site.clone(), kind: TermKind::Variable(name) };
        let wildcard = Term { kind: TermKind::Wildcard, site: site.clone() };
        let group = || group.iter().cloned().map(variable);
        let read = group().chain(over.iter().map(|_| wildcard.clone())).chain([variable(target)]).collect();
        let gathered = group().chain(over.map(variable)).chain([wildcard]).collect();
        let now = TimeClause::At(Time { offset: 0, unit: None, ..range.last.clone() });
        let atom = |arguments, when| Atom { name: name.clone(), arguments, when, negated: false, site: site.clone() };
        let body = [Premise::Literal(source)].into_iter().chain(conditions).collect();
        let rule = Rule { head: atom(gathered, now), body, gathers: Some(Gathering { function, ty }) };
        (rule, atom(read, TimeClause::Window(Box::new(range))))
    }
}
