//! One leaf of the SLD tree.

use std::collections::BTreeSet;

use crate::notation::Notation;
use crate::program::{Argument, Atom, Constant, Guard, Program, RelationId, Time, Variable, VariableId, When};

/// A set of an entry's variables.
pub type Variables = BTreeSet<VariableId>;

/// The variables among some arguments, in order, with repeats.
pub fn variables_of(arguments: &[Argument]) -> impl Iterator<Item = VariableId> + '_ {
    arguments.iter().filter_map(|argument| if let Argument::Variable(id) = argument { Some(*id) } else { None })
}

/// What entries are computed for: a relation, perhaps narrowed. Its rows leave out the narrowed columns.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Target {
    pub relation: RelationId,
    /// One for each column of the relation.
    pub constants: Vec<Option<Constant>>,
    /// The one time that it is about, where a cycle goes through that fixed time.
    pub at: Option<i64>,
}

impl Target {
    pub fn whole(program: &Program, relation: RelationId) -> Self {
        Self { relation, constants: vec![None; program[relation].columns.len()], at: None }
    }

    /// Of one item for each column of the relation, those that its rows have.
    pub fn row<T: Clone>(&self, columns: &[T]) -> Vec<T> {
        std::iter::zip(columns, &self.constants)
            .filter(|(_, fixed)| fixed.is_none())
            .map(|(item, _)| item.clone())
            .collect()
    }

    /// A row's arguments with the narrowed columns put back.
    pub fn widen(&self, row: &[Argument]) -> Vec<Argument> {
        let mut row = row.iter().cloned();
        self.constants.iter().filter_map(|fixed| fixed.clone().map(Argument::Constant).or_else(|| row.next())).collect()
    }
}

/// A position in [`Unfolded::kept`](super::Unfolded::kept).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct KeptId(pub usize);

/// The values that a time variable may take.
#[derive(Clone)]
pub struct Clock {
    pub name: String,
    /// The least: atoms that were unfolded away had to exist too.
    pub from: i64,
    /// The only one, where a head at a fixed time was resolved. Its literals are then at fixed times.
    pub only: Option<i64>,
}

/// An atom or window that unfolding left.
#[derive(Clone)]
pub struct Literal {
    /// Only a negated atom or a window has wildcards; elsewhere they are variables without a name.
    pub atom: Atom,
    /// For a derived relation, which kept relation it reads.
    pub kept: Option<KeptId>,
    /// The unfolded atoms that it comes from and that last once they hold, nearest first: those of a latch, and those
    /// that stand for a window. Each has a number of its own within the entry.
    pub steps: Vec<usize>,
}

impl Literal {
    /// One that comes from no such atom.
    pub fn new(atom: Atom, kept: Option<KeptId>) -> Self {
        Self { atom, kept, steps: Vec::new() }
    }

    /// Its tick, or the last of its window.
    pub fn last(&self) -> Option<Time> {
        match self.atom.when {
            When::Timeless => None,
            When::At(last) | When::Window { last, .. } => Some(last),
        }
    }

    pub fn is_window(&self) -> bool {
        matches!(self.atom.when, When::Window { .. })
    }

    /// Whether it is an aggregate whose group may have no rows. Like a `let`, it needs its group and binds its result.
    pub fn is_like_let(&self) -> bool {
        matches!(self.atom.when, When::Window { count: 0, .. })
    }

    /// If it is an aggregate: the variables of its group.
    pub fn group(&self) -> Option<Variables> {
        let (_, rest) = self.atom.arguments.split_last().filter(|_| self.atom.is_aggregate)?;
        Some(variables_of(rest).collect())
    }
}

/// One condition of an entry.
#[derive(Clone)]
pub enum Premise {
    Literal(Literal),
    Guard(Guard),
    /// A variable of a finite type that nothing binds, which ranges over the type.
    Range(VariableId),
}

impl Premise {
    pub fn literal(&self) -> Option<&Literal> {
        if let Self::Literal(literal) = self { Some(literal) } else { None }
    }

    /// Its variables in order, with repeats.
    pub fn variables(&self) -> Vec<VariableId> {
        match self {
            Self::Literal(literal) => variables_of(&literal.atom.arguments).collect(),
            Self::Guard(guard) => variables_of(&guard.arguments).chain(variables_of(guard.target.as_slice())).collect(),
            Self::Range(variable) => vec![*variable],
        }
    }
}

/// One way for a target to hold, in terms that cannot be unfolded further.
#[derive(Clone)]
pub struct Entry {
    /// Their names differ. One without a name occurs once, and is shown as a wildcard.
    pub variables: Vec<Variable>,
    /// A row of the target.
    pub head: Vec<Argument>,
    /// A timed entry has one, which is its head's time.
    pub clocks: Vec<Clock>,
    /// Literals in order of time, then guards in their source order, then ranges.
    pub premises: Vec<Premise>,
}

impl Entry {
    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.premises.iter().filter_map(Premise::literal)
    }

    /// Each with its position among the premises.
    pub fn guards(&self) -> impl Iterator<Item = (usize, &Guard)> {
        self.premises.iter().enumerate().filter_map(|(position, premise)| match premise {
            Premise::Guard(guard) => Some((position, guard)),
            _ => None,
        })
    }

    /// Whether a variable ranges over its type.
    pub fn ranges(&self, variable: VariableId) -> bool {
        self.premises.iter().any(|premise| matches!(premise, Premise::Range(own) if *own == variable))
    }

    /// Whether one of its guards can overflow or divide by zero, or an aggregate's result not fit.
    pub fn can_fail(&self, program: &Program) -> bool {
        let mut aggregations = self.literals().filter_map(|literal| program[literal.atom.relation].aggregation);
        self.guards().any(|(_, guard)| program[guard.expression].can_fail) || aggregations.any(|it| it.can_fail)
    }

    pub fn notation<'a>(&'a self, program: &'a Program) -> Notation<'a> {
        Notation { program, variables: &self.variables, clocks: self.clocks.iter().map(|clock| &*clock.name).collect() }
    }
}

/// The variables that the positive literals among some premises bind.
pub fn bound_by_literals<'a>(premises: impl IntoIterator<Item = &'a Premise>) -> Variables {
    let positive = premises
        .into_iter()
        .filter_map(Premise::literal)
        .filter(|literal| !literal.atom.negated && !literal.is_like_let());
    positive.flat_map(|literal| variables_of(&literal.atom.arguments)).collect()
}

/// Adds to `bound` what the `let`s among some premises then bind.
pub fn bind_lets(premises: &[Premise], bound: &mut Variables) {
    loop {
        let before = bound.len();
        for premise in premises {
            if let Premise::Guard(guard) = premise
                && variables_of(&guard.arguments).all(|variable| bound.contains(&variable))
            {
                bound.extend(variables_of(guard.target.as_slice()));
            } else if premise.literal().and_then(Literal::group).is_some_and(|group| group.is_subset(bound)) {
                bound.extend(premise.variables());
            }
        }
        if bound.len() == before {
            return;
        }
    }
}
