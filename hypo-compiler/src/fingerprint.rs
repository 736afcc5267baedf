//! A hash of what a program means, so that a saved engine is restored only under its own rules.
//!
//! Saved engines hold it, so it must never change from one release to the next. That is why it spells the rules out
//! for itself, and shares nothing with the text that people read.

use std::collections::BTreeSet;

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;

use crate::program::{
    Aggregation, Argument, Atom, Constant, Enum, Function, Guard, Premise, Program, Query, QueryColumn, Relation,
    RelationId, RelationKind, Reports, Rule, TextPiece, Time, Type, When,
};

/// How a rule's variables are spelt.
#[derive(Clone, Copy)]
pub enum Variables {
    ByName,
    /// By the order in which they come, so that renaming one changes nothing.
    ByPosition,
}

/// The same whatever the layout, comments, attributes, module name and order of items.
pub fn fingerprint(program: &Program) -> String {
    let speller = Speller { program, variables: Variables::ByName };
    let mut items = BTreeSet::new();
    items.extend(program.enums.iter().map(variants));
    for domain in &program.domains {
        items.extend(domain.members.iter().map(|member| format!("member {} {}", domain.name.text(), text(member))));
    }
    items.extend(program.tick.map(|tick| format!("tick {}", tick.nanoseconds)));
    items.extend(program.named_relations().flat_map(|relation| speller.declaration(relation)));
    let written = program.rules.iter().filter(|rule| program[rule.head.relation].aggregation.is_none());
    items.extend(written.map(|rule| speller.rule(rule)));
    items.extend(program.queries.iter().map(|query| speller.query(query)));
    format!("{:032x}", fnv1a(list(items).as_bytes()))
}

/// Likewise for one relation and all that it depends on, whatever else the program has.
pub fn of_relation(program: &Program, relation: RelationId, variables: Variables) -> String {
    let speller = Speller { program, variables };
    let (mut items, mut seen, mut unseen) = (BTreeSet::new(), BTreeSet::new(), vec![relation]);
    while let Some(id) = unseen.pop() {
        if !seen.insert(id) {
            continue;
        }
        let rules = || program.rules.iter().filter(|rule| rule.head.relation == id);
        unseen.extend(rules().flat_map(Rule::literals).map(|atom| atom.relation));
        if program[id].aggregation.is_none() {
            items.extend(speller.declaration(&program[id]).into_iter().chain(rules().map(|rule| speller.rule(rule))));
        }
        let enums = program[id]
            .columns
            .iter()
            .filter_map(|ty| if let Type::Enum(id) = ty { Some(&program[*id]) } else { None });
        items.extend(enums.map(variants));
    }
    format!("{:032x}", fnv1a(list(items).as_bytes()))
}

fn variants(item: &Enum) -> String {
    format!("enum {} {}", item.name.text(), list(item.variants.iter().map(|variant| variant.text())))
}

/// What a saved engine calls one aggregate, likewise.
pub fn of_aggregate(program: &Program, aggregation: Aggregation) -> String {
    let rule = Speller { program, variables: Variables::ByName }.rule(&program[aggregation.owner]);
    format!("{:032x}/{}", fnv1a(rule.as_bytes()), aggregation.position)
}

/// Likewise for what an aggregate gathers: the same whatever its function, its range, and the rest of its rule.
pub fn of_rows(program: &Program, aggregation: Aggregation) -> String {
    let (speller, rule) = (Speller { program, variables: Variables::ByPosition }, &program[aggregation.gathering]);
    let types = program[rule.head.relation].columns.iter().rev().skip(1).map(|&ty| speller.ty(ty));
    let (head, takes_value) = (speller.arguments(rule, &rule.head.arguments), aggregation.function != Function::Count);
    format!("{:032x}", fnv1a(format!("{} {head} {takes_value} {}", list(types), speller.body(rule)).as_bytes()))
}

/// Likewise for what it makes of those.
pub fn of_summary(program: &Program, aggregation: Aggregation) -> String {
    let result = program[program[aggregation.gathering].head.relation].columns.last();
    let speller = Speller { program, variables: Variables::ByPosition };
    format!("{}{}", aggregation.function.name(), list(result.map(|&ty| speller.ty(ty))))
}

/// Likewise for the form of a query's answers, whatever its rules.
pub fn of_columns(program: &Program, query: &Query) -> String {
    let (speller, relation) = (Speller { program, variables: Variables::ByPosition }, &program[query.relation]);
    let types = list(relation.columns.iter().map(|&ty| speller.ty(ty)));
    let is_timed = relation.kind == RelationKind::Timed;
    format!("{:032x}", fnv1a(format!("{} {types} {is_timed}", speller.query(query)).as_bytes()))
}

/// A hash that is the same in every build.
pub fn of_text(text: &str) -> u64 {
    fnv1a(text.as_bytes()) as u64
}

fn fnv1a(bytes: &[u8]) -> u128 {
    const BASIS: u128 = 0x6c62_272e_07bb_0142_62b8_2175_6295_c58d;
    const PRIME: u128 = (1 << 88) + 0x13b;
    bytes.iter().fold(BASIS, |hash, &byte| (hash ^ u128::from(byte)).wrapping_mul(PRIME))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", items.into_iter().collect::<Vec<_>>().join(","))
}

fn text(text: &str) -> String {
    format!("{}:{text}", text.len())
}

/// Rust code, without its spacing or the trailing commas that a formatter adds.
fn code(tokens: TokenStream) -> String {
    let mut words: Vec<_> = tokens
        .into_iter()
        .map(|token| match token {
            TokenTree::Group(group) => code(group.stream()),
            other => other.to_string(),
        })
        .collect();
    words.pop_if(|last| last == ",");
    list(words)
}

struct Speller<'a> {
    program: &'a Program,
    variables: Variables,
}

impl Speller<'_> {
    fn query(&self, query: &Query) -> String {
        let column = |column: &QueryColumn| match column {
            QueryColumn::Label(name) => name.text(),
            QueryColumn::Constant(value) => self.constant(value),
        };
        let word = if query.reports == Reports::Episodes { "alert" } else { "query" };
        format!("{word} {} {}", query.name.text(), list(query.columns.iter().map(column)))
    }

    /// A variable or a time variable.
    fn variable(&self, name: &str, position: usize) -> String {
        match self.variables {
            Variables::ByName => name.to_owned(),
            Variables::ByPosition => format!("${position}"),
        }
    }

    fn code(&self, rule: &Rule, guard: &Guard) -> String {
        let expression = &self.program[guard.expression];
        let piece = |piece: &TextPiece| match piece {
            TextPiece::Code(code) => text(code),
            TextPiece::Parameter(position) => self.arguments(rule, &guard.arguments[*position..=*position]),
        };
        match self.variables {
            Variables::ByName => code(expression.code.to_token_stream()),
            Variables::ByPosition => list(expression.text.iter().map(piece)) + &self.arguments(rule, &guard.arguments),
        }
    }

    /// With the facts that the program gives it.
    fn declaration(&self, relation: &Relation) -> Vec<String> {
        let name = relation.name.text();
        let kind = if relation.kind == RelationKind::Input { "input" } else { "relation" };
        let fields = list(relation.fields.iter().map(|field| field.text()));
        let types = list(relation.columns.iter().map(|&ty| self.ty(ty)));
        let facts = relation
            .facts
            .iter()
            .map(|fact| format!("fact {name} {}", list(fact.iter().map(|value| self.constant(value)))));
        facts.chain([format!("{kind} {name} {fields} {types}")]).collect()
    }

    fn ty(&self, ty: Type) -> String {
        match ty {
            Type::Symbol => "Symbol".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Integer(integer) => integer.name(),
            Type::Float => "f64".to_owned(),
            Type::Enum(id) => self.program[id].name.text(),
            Type::Domain(id) => self.program[id].name.text(),
            Type::Rust(id) => code(self.program[id].to_token_stream()),
        }
    }

    fn constant(&self, constant: &Constant) -> String {
        match constant {
            Constant::Text(value) => text(value),
            Constant::Bool(value) => value.to_string(),
            Constant::Integer { negative, magnitude } => format!("{}{magnitude}", if *negative { '-' } else { '+' }),
            Constant::Float(bits) => format!("#{bits:x}"),
            Constant::Variant(id, index) => self.program[*id].variants[*index].text(),
            Constant::Member(id, index) => text(&self.program[*id].members[*index]),
        }
    }

    fn arguments(&self, rule: &Rule, arguments: &[Argument]) -> String {
        list(arguments.iter().map(|argument| match argument {
            Argument::Variable(id) => format!("?{}", self.variable(&rule.variables[id.0].name, id.0)),
            Argument::Constant(value) => self.constant(value),
            Argument::Wildcard => "_".to_owned(),
        }))
    }

    fn atom(&self, rule: &Rule, atom: &Atom) -> String {
        let clock = |time: Time| time.clock.map_or_else(String::new, |it| self.variable(&rule.clocks[it.0], it.0));
        let time = |time: Time| format!("{}{:+}", clock(time), time.offset);
        let when = match atom.when {
            When::Timeless => String::new(),
            When::At(at) => format!("@{}", time(at)),
            When::Window { last, length, count } => format!("@{count}/{length}..{}", time(last)),
        };
        let sign = if atom.negated { "!" } else { "" };
        let relation = &self.program[atom.relation];
        let name = match relation.aggregation {
            None => relation.name.text(),
            Some(aggregation) if atom.is_aggregate => {
                let types = list(relation.columns.iter().map(|&ty| self.ty(ty)));
                format!("{types}({})", self.rule(&self.program[aggregation.gathering]))
            }
            Some(aggregation) => aggregation.function.name().to_owned(),
        };
        format!("{sign}{name}{}{when}", self.arguments(rule, &atom.arguments))
    }

    fn rule(&self, rule: &Rule) -> String {
        format!("rule {} {}", self.atom(rule, &rule.head), self.body(rule))
    }

    fn body(&self, rule: &Rule) -> String {
        let body = rule.body.iter().map(|premise| match premise {
            Premise::Literal(atom) => self.atom(rule, atom),
            Premise::Guard(guard) => {
                let expression = &self.program[guard.expression];
                let target = self.arguments(rule, guard.target.as_slice());
                format!("{target}:{}={}", self.ty(expression.result), self.code(rule, guard))
            }
        });
        list(body)
    }
}
