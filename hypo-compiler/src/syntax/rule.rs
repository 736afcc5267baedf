//! Rules: atoms, terms, times and guards.

use proc_macro2::Delimiter;

use super::aggregate::{self, Written};
use super::cursor::Cursor;
use super::lookahead::{starts_assignment, starts_comparison, starts_item, starts_premise, starts_rule};
use super::parser::{Parsed, Parser};
use super::token::{Kind, Token};
use super::tree::{Atom, Constant, Count, Guard, Premise, Rule, Sign, Term, TermKind, Time, TimeClause, Window};
use super::{habits, rust};
use crate::diagnostic::Diagnostic;
use crate::duration::{Duration, UNIT_NAMES};
use crate::program::Name;

/// Where an atom stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Rule,
    /// First in an aggregate's brackets, where a range has no count.
    Aggregate,
}

impl Parser {
    /// A rule, up to its `;`.
    pub(super) fn rule(&mut self, cursor: &mut Cursor) -> Parsed<Rule> {
        let head = self.atom(cursor, "a rule or an item", Place::Rule)?;
        let start = cursor.position;
        let mut body = Vec::new();
        if let Some(wrong) = [":-", "<=", ":=", "<--"].into_iter().find(|arrow| cursor.eat(arrow)) {
            self.report(&cursor.site_since(start), format!("write `<-` between head and body, not `{wrong}`"));
        } else if !cursor.eat("<-") {
            return Ok(Rule { head, body: Vec::new(), gathers: None });
        }
        loop {
            body.push(self.premise(cursor)?);
            let start = cursor.position;
            if cursor.eat("&&") || cursor.eat("&") || cursor.eat_word("and") {
                self.report(&cursor.site_since(start), "write `,` between premises");
            } else if cursor.at("|") || cursor.at_word("or") {
                return Err(Diagnostic::new(&cursor.site(), "a body has no \"or\"; write one rule for each case"));
            } else if cursor.eat(",") {
                if cursor.at(";") {
                    break;
                } else if starts_item(cursor) || starts_rule(cursor) {
                    return Err(Diagnostic::new(&cursor.previous_site(), "a rule ends with `;`, not `,`"));
                }
            } else if starts_premise(cursor) && !starts_rule(cursor) {
                self.report(&cursor.previous_site(), "missing `,` after this");
            } else {
                break;
            }
        }
        let body = self.lower(&head, body)?;
        Ok(Rule { head, body, gathers: None })
    }

    pub(super) fn premise(&mut self, cursor: &mut Cursor) -> Parsed<Written> {
        let start = cursor.position;
        let mut target = None;
        let mut ty = None;
        if cursor.eat_word("let") {
            target = Some(variable(cursor, "a variable")?);
            if cursor.eat(":") {
                ty = Some(cursor.written_type()?);
            }
            if !cursor.eat("=") {
                return Err(cursor.expected("`=`"));
            }
        } else if !cursor.eat_word("if") {
            if starts_assignment(cursor) {
                return Err(Diagnostic::new(
                    &cursor.site(),
                    "bind a variable with `let`, or compare with `if` and `==`",
                ));
            } else if starts_comparison(cursor) {
                self.report(&cursor.site(), "a guard starts with `if`");
            } else {
                return Ok(Written::Premise(Premise::Literal(self.atom(
                    cursor,
                    "an atom, `if` or `let`",
                    Place::Rule,
                )?)));
            }
        }
        let code = rust::without_parentheses(cursor.take(rust::expression_length(cursor.rest()))).to_vec();
        if code.is_empty() {
            return Err(cursor.expected("an expression"));
        }
        let site = cursor.site_since(start);
        if let Some(target) = target.take_if(|_| aggregate::is_aggregate(&code)) {
            return Ok(Written::Aggregate(Box::new(self.aggregate(target, ty, &code, site)?)));
        }
        aggregate::misplaced(&code).map_or(Ok(Written::Premise(Premise::Guard(Guard { target, ty, code, site }))), Err)
    }

    pub(super) fn atom(&mut self, cursor: &mut Cursor, expected: &str, place: Place) -> Parsed<Atom> {
        let start = cursor.position;
        let before_name = cursor.rest().get(1).is_some_and(|token| token.ident().is_some());
        let misspelt = before_name && (cursor.eat_word("not") || cursor.eat("~") || cursor.eat("-"));
        if misspelt {
            self.report(&cursor.previous_site(), "write `!` for negation");
        }
        let negated = misspelt || cursor.eat("!");
        if cursor.peek().and_then(Token::ident).is_none() {
            let what = if negated { "the name of a relation" } else { expected };
            return Err(cursor.expected_or(what, habits::at_start(cursor)));
        }
        let name = cursor.name("the name of a relation")?;
        let arguments = arguments(cursor)?;
        let when = if cursor.eat("@") { self.when(cursor, place)? } else { TimeClause::Timeless };
        Ok(Atom { name, arguments, when, negated, site: cursor.site_since(start) })
    }

    fn when(&mut self, cursor: &mut Cursor, place: Place) -> Parsed<TimeClause> {
        const NO_COUNT: &str = "say at how many ticks of the range the atom holds: `any`, `all`, or such as `3 of`";
        let start = cursor.position;
        let mut ahead = cursor.clone();
        let is_bare_range = ahead.at("..") || (time(&mut ahead).is_ok() && ahead.at(".."));
        let count = if cursor.eat_word("any") {
            Count::AtLeast(1)
        } else if cursor.eat_word("all") {
            Count::All
        } else if is_bare_range && place == Place::Aggregate {
            Count::AtLeast(1)
        } else if cursor.at("..") {
            return Err(Diagnostic::new(&cursor.site(), "for \"ever\", write `any ..=t`"));
        } else {
            let time = time(cursor)?;
            if is_bare_range {
                return Err(Diagnostic::new(&time.site, NO_COUNT));
            } else if !cursor.eat_word("of") {
                return Ok(TimeClause::At(time));
            } else if time.clock.is_some() || time.unit.is_some() {
                return Err(Diagnostic::new(&time.site, "the count of a window is a number, as in `3 of t - 9..=t`"));
            }
            Count::AtLeast(time.offset)
        };
        if place == Place::Aggregate && cursor.position > start {
            self.report(&cursor.site_since(start), "an aggregate takes every row of its range; remove this");
        }
        if cursor.eat_word("of") {
            self.report(&cursor.previous_site(), "remove this `of`: the range follows at once");
        }
        let (first, last) = self.range(cursor)?;
        Ok(TimeClause::Window(Box::new(Window { count, first, last, site: cursor.site_since(start) })))
    }

    fn range(&mut self, cursor: &mut Cursor) -> Parsed<(Option<Time>, Time)> {
        let mut ahead = cursor.clone();
        if let Some(mut inner) = ahead.eat_group(Delimiter::Parenthesis)
            && !ahead.at("..")
        {
            *cursor = ahead;
            let range = self.range(&mut inner)?;
            return inner.finish("`)`").map(|()| range);
        }
        let first = if cursor.at("..") { None } else { Some(time(cursor)?) };
        let start = cursor.position;
        if !cursor.eat("..=") {
            if !cursor.eat("...") && !cursor.eat("..") {
                return Err(cursor.expected("`..=` and the last tick of the range"));
            }
            self.report(&cursor.site_since(start), "a range includes its last tick: write `..=`");
        }
        Ok((first, time(cursor)?))
    }
}

pub(super) fn variable(cursor: &mut Cursor, what: &str) -> Parsed<Name> {
    let name = cursor.name(what)?;
    if rust::starts_upper(&name.ident) {
        let lower = name.text().to_lowercase();
        return Err(Diagnostic::new(&name.site, format!("{what} starts in lower case: write `{lower}`")));
    }
    Ok(name)
}

fn time(cursor: &mut Cursor) -> Parsed<Time> {
    const FORMS: &str = "a time, such as `t`, `t + 1` or `5`";
    let start = cursor.position;
    if let Some(mut inner) = cursor.eat_group(Delimiter::Parenthesis) {
        let time = time(&mut inner)?;
        return inner.finish("`)`").map(|()| time);
    }
    let (clock, Amount { number: offset, unit }) =
        if cursor.peek().is_some_and(|token| token.ident().is_some() && !token.is_word("_")) {
            let clock = variable(cursor, "a time variable")?;
            let sign = if cursor.eat("+") { 1 } else { -i64::from(!cursor.at("->") && cursor.eat("-")) };
            let size = if sign == 0 { Amount::default() } else { amount(cursor, "a number of ticks")? };
            (Some(clock), Amount { number: sign * size.number, ..size })
        } else {
            (None, amount(cursor, FORMS)?)
        };
    if ["+", "-", "*", "/", "%"].iter().any(|operator| cursor.at(operator)) && !cursor.at("->") {
        let message = "a time is a number, or a variable plus or minus one number, as in `t + 1`";
        return Err(Diagnostic::new(&cursor.site(), message));
    }
    Ok(Time { clock, offset, unit, site: cursor.site_since(start) })
}

/// A number of ticks, or of a unit of time.
#[derive(Default)]
pub(super) struct Amount {
    pub number: i64,
    pub unit: Option<Duration>,
}

pub(super) fn amount(cursor: &mut Cursor, expected: &str) -> Parsed<Amount> {
    let mut ahead = cursor.clone();
    let Ok(Term { kind: TermKind::Constant(Constant::Number(number)), site }) = term(&mut ahead) else {
        return Err(cursor.expected_or(expected, habits::at_ticks(cursor)));
    };
    let unit = Duration::of_unit(&number.suffix);
    let is_integer_type =
        number.suffix.strip_prefix(['i', 'u']).is_some_and(|bits| bits == "size" || bits.parse::<u8>().is_ok());
    if number.is_float {
        return Err(Diagnostic::new(&site, "time is a whole number, of ticks or of a unit, as in `1500ms`"));
    } else if unit.is_none() && !number.suffix.is_empty() && !is_integer_type {
        return Err(Diagnostic::new(&site, format!("`{}` is no unit of time; write {UNIT_NAMES}", number.suffix)));
    }
    *cursor = ahead;
    let magnitude = number.digits.parse().unwrap_or(i64::MAX);
    Ok(Amount { number: if number.negative { -magnitude } else { magnitude }, unit })
}

/// The terms in parentheses after a relation's name. A relation with no columns needs no parentheses.
pub(super) fn arguments(cursor: &mut Cursor) -> Parsed<Vec<Term>> {
    let Some(inner) = cursor.eat_group(Delimiter::Parenthesis) else { return Ok(Vec::new()) };
    inner.list(|cursor| {
        let term = term(cursor)?;
        if cursor.at(":") {
            return Err(Diagnostic::new(&cursor.site(), "arguments go by position, with no field name or type"));
        }
        let computes = |token: &Token| match &token.kind {
            Kind::Punct(punct) => "+-*/%.<>=!&|".contains(punct.as_char()),
            kind => matches!(kind, Kind::Group(..)),
        };
        if cursor.peek().is_some_and(computes) {
            let message = "an argument is a variable, a constant or `_`; compute with `let`, and compare with `if`";
            return Err(Diagnostic::new(&cursor.site(), message));
        }
        Ok(term)
    })
}

fn term(cursor: &mut Cursor) -> Parsed<Term> {
    const EXPECTED: &str = "a variable, a constant or `_`";
    let start = cursor.position;
    if let Some(mut inner) = cursor.eat_group(Delimiter::Parenthesis) {
        let term = term(&mut inner)?;
        return inner.finish("`)`").map(|()| term);
    }
    let kind = if cursor.eat_word("_") {
        TermKind::Wildcard
    } else if cursor.eat_word("true") {
        TermKind::Constant(Constant::Bool(true))
    } else if cursor.eat_word("false") {
        TermKind::Constant(Constant::Bool(false))
    } else if cursor.peek().and_then(Token::ident).is_some() {
        named_term(cursor)?
    } else {
        let sign = if cursor.eat("-") { Sign::Minus } else { Sign::Plus };
        let Some(Token { kind: Kind::Literal(literal), .. }) = cursor.peek() else {
            return Err(cursor.expected(if sign == Sign::Minus { "a number" } else { EXPECTED }));
        };
        let constant = Constant::of_literal(&syn::Lit::new(literal.clone()), sign);
        let constant = constant.ok_or_else(|| cursor.expected("a number or a string in double quotes"))?;
        cursor.take(1);
        TermKind::Constant(constant)
    };
    Ok(Term { kind, site: cursor.site_since(start) })
}

fn named_term(cursor: &mut Cursor) -> Parsed<TermKind> {
    let start = cursor.position;
    let name = cursor.name("a variable or variant")?;
    if !cursor.eat("::") {
        let is_variant = rust::starts_upper(&name.ident);
        let variant = Constant::Variant { of: None, name: name.ident.clone() };
        return Ok(if is_variant { TermKind::Constant(variant) } else { TermKind::Variable(name) });
    }
    let variant = cursor.name("a variant")?;
    if cursor.at("::") {
        let message = "a path cannot be an argument; put a variable here, and compare it in a guard";
        return Err(Diagnostic::new(&cursor.site_since(start), message));
    }
    Ok(TermKind::Constant(Constant::Variant { of: Some(name.ident), name: variant.ident }))
}
