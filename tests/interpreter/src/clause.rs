//! Rules and entries as terms.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use hypo_compiler::program::{
    Argument, Atom, ClockId, Constant, ExpressionId, Premise, Program, RelationId, Rule, Time, Type, When,
};
use hypo_runtime::Value;

/// Later than any tick, with room for offsets.
pub(super) const NEVER: i64 = i64::MAX / 2;

/// What stands in a column.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Term {
    /// A position in [`Clause::variables`].
    Variable(usize),
    Value(Value),
    Wildcard,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Literal {
    pub relation: RelationId,
    pub terms: Vec<Term>,
    pub when: When,
    pub negated: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Guard {
    pub expression: ExpressionId,
    pub terms: Vec<Term>,
    /// What a `let` binds.
    pub target: Option<Term>,
}

/// A rule, a goal on the way down the SLD tree, or an entry at one of its leaves.
#[derive(Clone)]
pub(super) struct Clause {
    pub head: Literal,
    pub literals: Vec<Literal>,
    pub guards: Vec<Guard>,
    pub variables: Vec<Type>,
    /// For each time variable, the values at which the clause applies.
    pub clocks: Vec<RangeInclusive<i64>>,
}

/// Text that lasts, as the runtime's lines need. Each text is stored once.
pub(super) fn intern(text: &str) -> &'static str {
    static TEXTS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut texts = TEXTS.lock().unwrap_or_else(PoisonError::into_inner);
    let stored = texts.get(text).copied().unwrap_or_else(|| text.to_owned().leak());
    texts.insert(stored);
    stored
}

/// The value of a constant of the program.
pub fn constant_value(program: &Program, constant: &Constant) -> Value {
    match *constant {
        Constant::Text(ref text) => Value::Text(text.into()),
        Constant::Bool(value) => Value::Bool(value),
        Constant::Integer { negative: true, magnitude } => Value::Integer(0_i128.wrapping_sub_unsigned(magnitude)),
        Constant::Integer { magnitude, .. } => {
            i128::try_from(magnitude).map_or(Value::LargeInteger(magnitude), Value::Integer)
        }
        Constant::Float(bits) => Value::Float(f64::from_bits(bits).into()),
        Constant::Variant(id, index) => Value::Variant { index, name: intern(&program[id].variants[index].text()) },
        Constant::Member(id, index) => Value::Text((&program[id].members[index]).into()),
    }
}

impl Literal {
    /// Its last tick.
    pub fn time(&self) -> Option<Time> {
        match self.when {
            When::Timeless => None,
            When::At(time) | When::Window { last: time, .. } => Some(time),
        }
    }

    /// How many ticks it reaches back from its last.
    pub fn reach(&self) -> i64 {
        if let When::Window { length, .. } = self.when { length - 1 } else { 0 }
    }

    pub fn is_window(&self) -> bool {
        matches!(self.when, When::Window { .. })
    }

    pub fn is_on(&self, clock: usize) -> bool {
        self.time().is_some_and(|time| time.clock == Some(ClockId(clock)))
    }
}

impl Clause {
    pub fn of(program: &Program, rule: &Rule) -> Self {
        let term = |argument: &Argument| match argument {
            Argument::Variable(id) => Term::Variable(id.0),
            Argument::Constant(constant) => Term::Value(constant_value(program, constant)),
            Argument::Wildcard => Term::Wildcard,
        };
        let literal = |atom: &Atom| Literal {
            relation: atom.relation,
            terms: atom.arguments.iter().map(term).collect(),
            when: atom.when,
            negated: atom.negated,
        };
        let (mut literals, mut guards) = (Vec::new(), Vec::new());
        for premise in &rule.body {
            match premise {
                Premise::Literal(atom) => literals.push(literal(atom)),
                Premise::Guard(guard) => guards.push(Guard {
                    expression: guard.expression,
                    terms: guard.arguments.iter().map(term).collect(),
                    target: guard.target.as_ref().map(term),
                }),
            }
        }
        let variables = rule.variables.iter().map(|variable| variable.ty).collect();
        Self { head: literal(&rule.head), literals, guards, variables, clocks: vec![-NEVER..=NEVER; rule.clocks.len()] }
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let literals = std::iter::once(&mut self.head).chain(&mut self.literals).flat_map(|literal| &mut literal.terms);
        literals.chain(self.guards.iter_mut().flat_map(|guard| guard.terms.iter_mut().chain(&mut guard.target)))
    }

    /// Narrows the clause to where `time` lies in `range`, and says whether it still applies anywhere.
    pub fn require(&mut self, time: Time, range: RangeInclusive<i64>) -> bool {
        let Some(ClockId(clock)) = time.clock else { return range.contains(&time.offset) };
        let own = &mut self.clocks[clock];
        let end = if *range.end() == NEVER { NEVER } else { range.end() - time.offset };
        *own = *own.start().max(&(range.start() - time.offset))..=end.min(*own.end());
        !RangeInclusive::is_empty(own)
    }
}
