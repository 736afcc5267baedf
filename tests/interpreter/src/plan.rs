//! What is worked out before the stream starts: the entries of each goal, and when they are decided.

use hypo_compiler::program::{Constant, Expression, Program, QueryColumn, RelationId, RelationKind};
use hypo_runtime::Value;
use syn::ext::IdentExt;

use super::clause::{Clause, Literal, constant_value, intern};
use super::formula::{Formula, integer_type};
use super::{Error, unfold};

/// An atom that the interpreter tracks: a whole relation, or the part of one that a narrowed query asks for.
#[derive(Default)]
pub(super) struct Goal {
    pub name: &'static str,
    pub entries: Vec<Clause>,
    /// A position in [`Program::queries`].
    pub query: Option<usize>,
    pub delay: i64,
    /// The tick before which literals at fixed times leave it undecided.
    pub stall: i64,
}

impl Goal {
    /// The latest time that is decided once `now` has closed.
    pub fn horizon(&self, now: i64) -> i64 {
        if now < self.stall { -1 } else { now - self.delay }
    }
}

pub(super) struct Plan {
    pub program: Program,
    /// One for each relation, with no entries unless it is kept; then one for each narrowed query.
    pub goals: Vec<Goal>,
    /// One for each of [`Program::expressions`].
    pub formulas: Vec<Formula>,
    /// How many ticks before a time variable's value a derivation may read.
    pub reach: i64,
    /// The last fixed time that any literal reads.
    pub last_fixed: i64,
}

impl Plan {
    pub fn new(program: Program) -> Result<Self, Error> {
        let goals = goals(&program);
        let formulas = program.expressions.iter().map(|code| formula(&program, code)).collect::<Result<_, _>>()?;
        let (mut reach, mut last_fixed) = (0, -1);
        for literal in goals.iter().flat_map(|goal| &goal.entries).flat_map(|entry| &entry.literals) {
            match literal.time() {
                Some(time) if time.clock.is_some() => reach = reach.max(literal.reach() - time.offset),
                Some(time) => last_fixed = last_fixed.max(time.offset),
                None => {}
            }
        }
        let mut plan = Self { program, goals, formulas, reach, last_fixed };
        plan.raise(|goal| &mut goal.delay, Self::delay)?;
        plan.raise(|goal| &mut goal.stall, Self::stall)?;
        Ok(plan)
    }

    pub fn kind(&self, literal: &Literal) -> RelationKind {
        self.program[literal.relation].kind
    }

    /// Raises a number of each goal to the least value that none of its literals exceeds.
    fn raise(
        &mut self,
        number: fn(&mut Goal) -> &mut i64,
        bound: fn(&Self, &Goal, &Clause, &Literal) -> Option<i64>,
    ) -> Result<(), Error> {
        for _ in 0..=self.goals.len() {
            let mut raised = false;
            for position in 0..self.goals.len() {
                let goal = &self.goals[position];
                let timed = goal.entries.iter().filter(|entry| entry.head.time().is_some());
                let literals = timed.flat_map(|entry| entry.literals.iter().map(move |literal| (entry, literal)));
                let least = literals.filter_map(|(entry, literal)| bound(self, goal, entry, literal)).fold(0, i64::max);
                raised |= std::mem::replace(number(&mut self.goals[position]), least) != least;
            }
            if !raised {
                return Ok(());
            }
        }
        Err(Error("the rules have an unbounded wait".to_owned()))
    }

    fn delay(&self, _: &Goal, _: &Clause, literal: &Literal) -> Option<i64> {
        let time = literal.time()?;
        time.clock.map(|_| time.offset + self.goals[literal.relation.0].delay)
    }

    fn stall(&self, goal: &Goal, entry: &Clause, literal: &Literal) -> Option<i64> {
        let (time, source) = (literal.time()?, &self.goals[literal.relation.0]);
        let tick = if time.clock.is_some() { source.stall } else { source.stall.max(time.offset + source.delay) };
        (tick > entry.clocks[0].start() + goal.delay).then_some(tick)
    }
}

fn goals(program: &Program) -> Vec<Goal> {
    let named = |name: String| Goal { name: intern(&name), ..Goal::default() };
    let mut goals: Vec<_> = program.relations.iter().map(|relation| named(relation.name.text())).collect();
    let mut wanted = Vec::new();
    let kept = |entries: &[Clause]| -> Vec<RelationId> {
        entries.iter().flat_map(|entry| &entry.literals).map(|literal| literal.relation).collect()
    };
    for (position, query) in program.queries.iter().enumerate() {
        let value = |column: &QueryColumn| match column {
            QueryColumn::Label(_) => None,
            QueryColumn::Constant(constant) => Some(constant_value(program, constant)),
        };
        let narrowed: Vec<_> = query.columns.iter().map(value).collect();
        if narrowed.iter().all(Option::is_none) {
            goals[query.relation.0].query = Some(position);
            wanted.push(query.relation);
        } else {
            let entries = unfold::entries(program, query.relation, &narrowed);
            wanted.extend(kept(&entries));
            goals.push(Goal { entries, query: Some(position), ..named(query.name.text()) });
        }
    }
    let mut unfolded = vec![false; program.relations.len()];
    while let Some(relation) = wanted.pop() {
        if !std::mem::replace(&mut unfolded[relation.0], true) {
            let entries = unfold::entries(program, relation, &vec![None; program[relation].columns.len()]);
            wanted.extend(kept(&entries));
            goals[relation.0].entries = entries;
        }
    }
    goals
}

/// The code of one of the program's guards, as a function of its parameters.
///
/// # Errors
/// If the code is more than a [`Formula`] can be.
pub fn formula(program: &Program, expression: &Expression) -> Result<Formula, Error> {
    Formula::new(&expression.code, integer_type(std::slice::from_ref(expression))?, &|name| {
        let position = expression.parameters.iter().position(|parameter| parameter.ident.unraw() == name);
        position.map(Formula::Argument).or_else(|| variant(program, name).map(Formula::Value))
    })
}

/// The variant with this name, unless several enums have one.
pub(super) fn variant(program: &Program, name: &str) -> Option<Value> {
    let mut found = program.enums.iter().enumerate().filter_map(|(id, declared)| {
        let index = declared.variants.iter().position(|variant| variant.text() == name)?;
        Some(constant_value(program, &Constant::Variant(hypo_compiler::program::EnumId(id), index)))
    });
    found.next().filter(|_| found.next().is_none())
}
