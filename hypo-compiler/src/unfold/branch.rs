//! One branch of the SLD tree: the goals left, and the substitution so far.

use std::iter::zip;

use super::entry::{Clock, Literal, Premise, Target};
use crate::program::{
    self, Argument, Atom, ClockId, Guard, Program, RelationId, Rule, Time, Variable, VariableId, When,
};

/// A premise still to look at.
#[derive(Clone)]
pub struct Goal {
    pub premise: Premise,
    /// The atom whose rule it came from: a position in [`Branch::resolved`].
    pub parent: Option<usize>,
}

/// An atom that was unfolded.
#[derive(Clone)]
pub struct Resolved {
    pub atom: Atom,
    pub parent: Option<usize>,
    /// Whether it stands for a window that it would make true for some ticks.
    pub is_in_window: bool,
}

#[derive(Clone)]
pub struct Branch {
    pub variables: Vec<Variable>,
    substitution: Vec<Option<Argument>>,
    pub clocks: Vec<Clock>,
    pub head: Vec<Argument>,
    /// The next goal is the last.
    pub goals: Vec<Goal>,
    pub resolved: Vec<Resolved>,
    pub premises: Vec<Premise>,
}

impl Branch {
    /// The root of a target's tree.
    pub fn root(program: &Program, target: &Target, timed: bool) -> Self {
        let relation = &program[target.relation];
        let clocks = timed.then(|| Clock { name: "t".to_owned(), from: 0, only: target.at });
        let mut branch = Self {
            variables: Vec::new(),
            substitution: Vec::new(),
            clocks: clocks.into_iter().collect(),
            head: Vec::new(),
            goals: Vec::new(),
            resolved: Vec::new(),
            premises: Vec::new(),
        };
        branch.head = target.row(&relation.columns).into_iter().map(|ty| branch.fresh("", ty)).collect();
        let atom = Atom {
            relation: target.relation,
            arguments: target.widen(&branch.head),
            when: if timed { When::At(Time { clock: Some(ClockId(0)), offset: 0 }) } else { When::Timeless },
            negated: false,
            is_aggregate: false,
            site: relation.name.site.clone(),
        };
        branch.goals.push(Goal { premise: Premise::Literal(Literal::new(atom, None)), parent: None });
        branch
    }

    fn fresh(&mut self, name: &str, ty: program::Type) -> Argument {
        self.variables.push(Variable { name: name.to_owned(), ty });
        self.substitution.push(None);
        Argument::Variable(VariableId(self.variables.len() - 1))
    }

    /// An argument under the substitution.
    pub fn value<'a>(&'a self, mut argument: &'a Argument) -> &'a Argument {
        while let Argument::Variable(id) = argument
            && let Some(bound) = &self.substitution[id.0]
        {
            argument = bound;
        }
        argument
    }

    /// A time, made fixed if its variable can have only one value.
    pub fn time(&self, time: Time) -> Time {
        match time.clock.and_then(|clock| self.clocks[clock.0].only) {
            Some(value) => Time { clock: None, offset: value + time.offset },
            None => time,
        }
    }

    fn unify(&mut self, a: &Argument, b: &Argument) -> bool {
        match (self.value(a).clone(), self.value(b).clone()) {
            (a, b) if a == b => {}
            (Argument::Variable(a), Argument::Variable(b)) => {
                // The outer variable survives, so that the names nearest the query are the ones shown.
                let (outer, inner) = (a.min(b), a.max(b));
                if self.variables[outer.0].name.is_empty() {
                    self.variables[outer.0].name = self.variables[inner.0].name.clone();
                }
                self.substitution[inner.0] = Some(Argument::Variable(outer));
            }
            (Argument::Variable(id), value) | (value, Argument::Variable(id)) => self.substitution[id.0] = Some(value),
            _ => return false,
        }
        true
    }

    /// Whether two atoms of one relation have no two different constants at one position.
    pub fn could_match(&self, a: &Atom, b: &Atom) -> bool {
        a.relation == b.relation
            && zip(&a.arguments, &b.arguments).all(|(a, b)| match (self.value(a), self.value(b)) {
                (Argument::Constant(a), Argument::Constant(b)) => a == b,
                _ => true,
            })
    }

    /// Whether two plain atoms are the same, time included.
    pub fn is_same(&self, a: &Atom, b: &Atom) -> bool {
        let time = |atom: &Atom| if let When::At(time) = atom.when { Some(self.time(time)) } else { None };
        a.relation == b.relation
            && time(a) == time(b)
            && zip(&a.arguments, &b.arguments).all(|(a, b)| self.value(a) == self.value(b))
    }

    /// The atoms that a goal descends from, nearest first.
    pub fn ancestors(&self, parent: Option<usize>) -> impl Iterator<Item = &Atom> {
        std::iter::successors(parent, |&index| self.resolved[index].parent).map(|index| &self.resolved[index].atom)
    }

    /// Takes a goal that is not to be unfolded. `is_latch` says which relations carry their rows on by themselves.
    pub fn keep(&mut self, mut premise: Premise, parent: Option<usize>, is_latch: &[bool]) {
        if let Premise::Literal(literal) = &mut premise {
            let lasts = |it: &Resolved| it.is_in_window || (it.parent.is_some() && is_latch[it.atom.relation.0]);
            let ancestors = std::iter::successors(parent, |&index| self.resolved[index].parent);
            literal.steps = ancestors.filter(|&index| lasts(&self.resolved[index])).collect();
        }
        self.premises.push(premise);
    }

    /// The relation whose rule a goal came from.
    pub fn parent_relation(&self, parent: Option<usize>) -> Option<RelationId> {
        self.ancestors(parent).next().map(|atom| atom.relation)
    }

    /// Demands that a plain atom's time be 0 or more.
    fn require_exists(&mut self, time: Time) -> bool {
        let Some(clock) = time.clock else { return time.offset >= 0 };
        let clock = &mut self.clocks[clock.0];
        clock.from = clock.from.max(-time.offset);
        clock.only.is_none_or(|value| value >= clock.from)
    }

    /// What each of a rule's time variables is, once its head has the time of `goal`.
    fn unify_times(&mut self, goal: When, rule: &Rule) -> Option<Vec<Time>> {
        let (When::At(goal), When::At(head)) = (goal, rule.head.when) else {
            let first = self.clocks.len();
            self.clocks.extend(rule.clocks.iter().map(|name| Clock { name: name.clone(), from: i64::MIN, only: None }));
            return Some((first..self.clocks.len()).map(|id| Time { clock: Some(ClockId(id)), offset: 0 }).collect());
        };
        let goal = self.time(goal);
        match (goal.clock, head.clock) {
            (_, Some(_)) => Some(vec![Time { offset: goal.offset - head.offset, ..goal }]),
            (None, None) => (goal.offset == head.offset).then(Vec::new),
            (Some(clock), None) => {
                let (clock, value) = (&mut self.clocks[clock.0], head.offset - goal.offset);
                clock.only = Some(value);
                (value >= clock.from).then(Vec::new)
            }
        }
    }

    /// Replaces an atom by the body of a rule, if their heads unify.
    pub fn resolve(mut self, program: &Program, atom: &Atom, parent: Option<usize>, rule: &Rule) -> Option<Self> {
        let variables: Vec<_> = rule.variables.iter().map(|variable| self.fresh(&variable.name, variable.ty)).collect();
        let rename = |argument: &Argument| match argument {
            Argument::Variable(id) => variables[id.0].clone(),
            other => other.clone(),
        };
        if !zip(&atom.arguments, &rule.head.arguments).all(|(goal, head)| self.unify(goal, &rename(head))) {
            return None;
        }
        let clocks = self.unify_times(atom.when, rule)?;
        let retime = |time: Time| match time.clock {
            Some(id) => Time { clock: clocks[id.0].clock, offset: clocks[id.0].offset + time.offset },
            None => time,
        };
        self.resolved.push(Resolved { atom: atom.clone(), parent, is_in_window: false });
        let mut body = Vec::new();
        for premise in &rule.body {
            body.push(match premise {
                program::Premise::Guard(guard) => Premise::Guard(Guard {
                    arguments: guard.arguments.iter().map(rename).collect(),
                    target: guard.target.as_ref().map(rename),
                    head: guard.head.iter().map(rename).collect(),
                    ..guard.clone()
                }),
                program::Premise::Literal(atom) => {
                    let mut atom = Atom { arguments: atom.arguments.iter().map(rename).collect(), ..atom.clone() };
                    match &mut atom.when {
                        When::Timeless => {}
                        When::At(last) | When::Window { last, .. } => *last = retime(*last),
                    }
                    Premise::Literal(self.admit(program, atom)?)
                }
            });
        }
        // Every variable of a finite type needs some value, even if unfolding leaves no mention of it.
        let finite = zip(&rule.variables, &variables).filter(|(variable, _)| variable.ty.is_finite());
        body.extend(finite.flat_map(|(_, id)| super::variables_of(std::slice::from_ref(id))).map(Premise::Range));
        let parent = Some(self.resolved.len() - 1);
        self.goals.extend(body.into_iter().rev().map(|premise| Goal { premise, parent }));
        Some(self)
    }

    /// Makes a literal of a body atom, unless it would lie before time 0.
    pub fn admit(&mut self, program: &Program, mut atom: Atom) -> Option<Literal> {
        if let When::At(time) = atom.when
            && !self.require_exists(time)
        {
            return None;
        }
        if !atom.negated && !matches!(atom.when, When::Window { .. }) {
            for (argument, ty) in zip(&mut atom.arguments, &program[atom.relation].columns) {
                if *argument == Argument::Wildcard {
                    *argument = self.fresh("", *ty);
                }
            }
        }
        Some(Literal::new(atom, None))
    }
}
