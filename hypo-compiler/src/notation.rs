//! Parts of rules, written out as a user would write them.

use crate::program::{Argument, Atom, Constant, Guard, Premise, Program, Rule, TextPiece, Time, Variable, When};

/// `t + 2`, `t`, or without a variable `2`.
pub fn offset_from(variable: Option<&str>, offset: i64) -> String {
    match variable {
        None => offset.to_string(),
        Some(name) if offset == 0 => name.to_owned(),
        Some(name) => format!("{name} {} {}", if offset < 0 { '-' } else { '+' }, offset.unsigned_abs()),
    }
}

/// Writes the parts of one rule or entry.
pub struct Notation<'a> {
    pub program: &'a Program,
    pub variables: &'a [Variable],
    pub clocks: Vec<&'a str>,
}

pub fn constant(program: &Program, constant: &Constant) -> String {
    match constant {
        Constant::Text(text) => format!("{text:?}"),
        Constant::Bool(value) => value.to_string(),
        Constant::Integer { negative, magnitude } => format!("{}{magnitude}", if *negative { "-" } else { "" }),
        Constant::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
        Constant::Variant(id, index) => program[*id].variants[*index].text(),
        Constant::Member(id, index) => format!("{:?}", program[*id].members[*index]),
    }
}

impl When {
    /// What follows the `@`, with `time` for each of its times.
    pub(crate) fn describe(self, time: impl Fn(Time) -> String) -> Option<String> {
        match self {
            Self::Timeless => None,
            Self::At(at) => Some(time(at)),
            Self::Window { last, length, count } => {
                let how = match count {
                    1 => "any".to_owned(),
                    _ if count == length => "all".to_owned(),
                    _ => format!("{count} of"),
                };
                let first = Time { offset: last.offset - length + 1, ..last };
                Some(format!("{how} {}..={}", time(first), time(last)))
            }
        }
    }
}

impl<'a> Notation<'a> {
    pub fn of_rule(program: &'a Program, rule: &'a Rule) -> Self {
        Self { program, variables: &rule.variables, clocks: rule.clocks.iter().map(String::as_str).collect() }
    }

    pub fn argument(&self, argument: &Argument) -> String {
        match argument {
            Argument::Variable(id) if !self.variables[id.0].name.is_empty() => self.variables[id.0].name.clone(),
            Argument::Variable(_) | Argument::Wildcard => "_".to_owned(),
            Argument::Constant(value) => constant(self.program, value),
        }
    }

    pub fn arguments(&self, arguments: &[Argument]) -> String {
        arguments.iter().map(|argument| self.argument(argument)).collect::<Vec<_>>().join(", ")
    }

    pub fn time(&self, time: Time) -> String {
        offset_from(time.clock.map(|clock| self.clocks[clock.0]), time.offset)
    }

    pub fn atom(&self, atom: &Atom) -> String {
        let when = atom.when.describe(|time| self.time(time)).map_or(String::new(), |when| format!(" @ {when}"));
        let sign = if atom.negated { "!" } else { "" };
        format!("{sign}{}({}){when}", self.program[atom.relation].name.text(), self.arguments(&atom.arguments))
    }

    /// A guard's code, with `name` for each of its arguments.
    pub fn code(&self, guard: &Guard, name: impl Fn(usize) -> String) -> String {
        let piece = |piece: &TextPiece| match piece {
            TextPiece::Code(code) => code.clone(),
            TextPiece::Parameter(position) => name(*position),
        };
        self.program[guard.expression].text.iter().map(piece).collect()
    }

    pub fn guard(&self, guard: &Guard) -> String {
        let code = self.code(guard, |position| self.argument(&guard.arguments[position]));
        match &guard.target {
            Some(target) => format!("let {} = {code}", self.argument(target)),
            None => format!("if {code}"),
        }
    }
}

/// A rule, without its semicolon.
pub fn rule(program: &Program, rule: &Rule) -> String {
    let notation = Notation::of_rule(program, rule);
    let premise = |premise: &Premise| match premise {
        Premise::Literal(atom) => notation.atom(atom),
        Premise::Guard(guard) => notation.guard(guard),
    };
    format!("{} <- {}", notation.atom(&rule.head), rule.body.iter().map(premise).collect::<Vec<_>>().join(", "))
}

/// `1 tick`, `2 ticks`.
pub fn ticks(count: i64) -> String {
    format!("{count} tick{}", if count == 1 { "" } else { "s" })
}
