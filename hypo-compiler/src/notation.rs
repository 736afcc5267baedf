//! Parts of rules, written out as a user would write them.

use crate::program::{
    Argument, Atom, Constant, EVER, Guard, Premise, Program, Rule, TextPiece, Time, Variable, VariableId, When,
};

/// `t + 2`, `t - 5m`, `t`, or without a variable `2`.
pub fn offset_from(program: &Program, variable: Option<&str>, offset: i64) -> String {
    let size = match program.tick {
        Some(tick) if offset != 0 => tick.times(offset.unsigned_abs()).to_string(),
        _ => offset.unsigned_abs().to_string(),
    };
    match variable {
        None => format!("{}{size}", if offset < 0 { "-" } else { "" }),
        Some(name) if offset == 0 => name.to_owned(),
        Some(name) => format!("{name} {} {size}", if offset < 0 { '-' } else { '+' }),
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
            Self::Window { length, count, .. } => {
                let how = match count {
                    1 => "any".to_owned(),
                    _ if count == length => "all".to_owned(),
                    _ => format!("{count} of"),
                };
                Some(format!("{how} {}", self.range(time)?))
            }
        }
    }

    /// The range of a window or an aggregate, with both its ends even if they are one tick.
    pub(crate) fn range(self, time: impl Fn(Time) -> String) -> Option<String> {
        let Self::Window { last, length, .. } = self else { return None };
        let first =
            if length == EVER { String::new() } else { time(Time { offset: last.offset - length + 1, ..last }) };
        Some(format!("{first}..={}", time(last)))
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
        offset_from(self.program, time.clock.map(|clock| self.clocks[clock.0]), time.offset)
    }

    /// What follows the `=` of an aggregate's `let`.
    pub fn aggregate(&self, atom: &Atom) -> String {
        let aggregation = self.program[atom.relation].aggregation.expect("the atom is an aggregate");
        let rule = &self.program[aggregation.gathering];
        let mut variables = rule.variables.clone();
        let mut over = String::new();
        for (inner, outer) in std::iter::zip(&rule.head.arguments, &atom.arguments) {
            match (inner, outer) {
                (&Argument::Variable(VariableId(id)), Argument::Wildcard) => over = format!("{}: ", variables[id].name),
                (&Argument::Variable(VariableId(id)), _) => variables[id].name = self.argument(outer),
                _ => {}
            }
        }
        let inner = Notation { variables: &variables, ..Notation::of_rule(self.program, rule) };
        let source = self.program.source_of(aggregation);
        let range = match atom.when {
            When::Window { last, length: 1, .. } => self.time(last),
            when => when.range(|time| self.time(time)).unwrap_or_default(),
        };
        let conditions: String = rule.body[1..].iter().map(|premise| format!(", {}", inner.premise(premise))).collect();
        let source = inner.atom(&Atom { when: When::Timeless, ..source.clone() });
        format!("{}({over}{source} @ {range}{conditions})", aggregation.function.name())
    }

    fn premise(&self, premise: &Premise) -> String {
        match premise {
            Premise::Literal(atom) => self.atom(atom),
            Premise::Guard(guard) => self.guard(guard),
        }
    }

    pub fn atom(&self, atom: &Atom) -> String {
        if let Some(result) = atom.arguments.last().filter(|_| atom.is_aggregate) {
            return format!("let {} = {}", self.argument(result), self.aggregate(atom));
        }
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

/// A rule, without its semicolon. For the inside of an aggregate, that is the rule that it is written in.
pub fn rule(program: &Program, rule: &Rule) -> String {
    let rule = program[rule.head.relation].aggregation.map_or(rule, |aggregation| &program[aggregation.owner]);
    let notation = Notation::of_rule(program, rule);
    let body: Vec<_> = rule.body.iter().map(|premise| notation.premise(premise)).collect();
    format!("{} <- {}", notation.atom(&rule.head), body.join(", "))
}

/// `1 tick` or `2 ticks`; or, where a tick has a length, such as `5m`.
pub fn ticks(program: &Program, count: i64) -> String {
    match program.tick {
        _ if count > EVER / 2 => "ever".to_owned(),
        Some(_) => offset_from(program, None, count),
        None => format!("{count} tick{}", if count == 1 { "" } else { "s" }),
    }
}

/// Likewise, but a number of ticks is bare.
pub fn length(program: &Program, count: i64) -> String {
    if count > EVER / 2 { "without bound".to_owned() } else { offset_from(program, None, count) }
}
