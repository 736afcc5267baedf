//! The order of a search for derivations that may be open: for listing, evidence and early decisions.
//!
//! A literal whose tick has not closed binds nothing, so each step copes with any of its variables being unknown.
//! The order only decides what is fast.

use super::stores::Read;
use super::timing::Judged;
use crate::program::{Guard, VariableId};
use crate::unfold::{Entry, Literal, Premise, Variables, bind_lets, bound_by_literals, variables_of};

/// One step of a search. A number is the position of a premise, unless it says otherwise.
#[derive(Clone)]
pub enum Step {
    /// Tries each state of a part of a timeless entry, by its position.
    Part(usize),
    /// Tries each row of a positive atom, or leaves it open. One row is enough for each value of the variables listed.
    Atom(usize, Option<Variables>),
    /// Tries each key of a window or row of a lasting relation, and then none.
    Keys(usize),
    /// Tries each value of a finite type: always, or once one of these negated literals falls due.
    Range(VariableId, Option<Vec<usize>>),
    /// Tries each group of an aggregate, and binds its result if that is settled.
    Fold(usize),
    /// Evaluates a guard, if its variables are known.
    Guard(usize),
    /// Gives the verdict on a negated literal, a window or a lasting atom.
    Judge(usize),
}

pub struct Search {
    /// The first steps when nothing is known.
    pub from_facts: Vec<Step>,
    /// The first steps when the answer is known, if the others would scan.
    pub from_answer: Option<Vec<Step>>,
    /// The steps after either.
    pub rest: Vec<Step>,
    /// The guards that no step can find false, since they filter every atom that has their variables.
    pub settled: Vec<usize>,
}

pub struct Searcher<'a> {
    pub entry: &'a Entry,
    pub reads: &'a [Option<Read>],
    /// The guards that filter at `push`.
    pub filters: &'a [usize],
    /// The premises of each part, if the entry is timeless.
    pub parts: Vec<&'a [usize]>,
    pub all_evidence: bool,
}

impl Searcher<'_> {
    fn reading(&self, is_wanted: impl Fn(&Read) -> bool) -> Vec<usize> {
        (0..self.reads.len()).filter(|&premise| self.reads[premise].as_ref().is_some_and(&is_wanted)).collect()
    }

    fn variables(&self, premise: usize) -> Variables {
        self.entry.premises[premise].variables().into_iter().collect()
    }

    pub fn search(&self) -> Search {
        let atoms = self.reading(Read::is_plain_positive);
        let mut rest = Vec::new();
        let (from_facts, from_answer) = if self.parts.is_empty() {
            let head: Variables = variables_of(&self.entry.head).collect();
            let (forward, backward) = (self.order(atoms.clone(), Variables::new()), self.order(atoms, head.clone()));
            let is_better = self.scans(&backward, head.clone()) < self.scans(&forward, head);
            (self.binding(&forward), is_better.then(|| self.binding(&backward)))
        } else {
            let is_in = |part: &&[usize], premise: &usize| part.contains(premise);
            let mut steps = Vec::new();
            for (index, part) in self.parts.iter().enumerate() {
                steps.push(Step::Part(index));
                let own = atoms.iter().copied().filter(|premise| is_in(part, premise)).collect();
                steps.extend(self.order(own, Variables::new()).into_iter().map(|premise| self.atom(premise)));
            }
            let others = atoms.iter().filter(|premise| !self.parts.iter().any(|part| is_in(part, premise)));
            (steps.into_iter().chain(others.map(|&premise| self.atom(premise))).collect(), None)
        };
        rest.extend(
            self.reading(|read| !read.negated && !read.is_plain_positive() && read.result.is_none())
                .into_iter()
                .map(Step::Keys),
        );
        rest.extend((0..self.entry.variables.len()).filter_map(|variable| self.range(VariableId(variable))));
        rest.extend(self.aggregates().into_iter().map(Step::Fold));
        rest.extend(self.guards().into_iter().map(Step::Guard));
        let mut judged = self.reading(|read| !read.is_plain_positive() && read.result.is_none());
        // Judging a window early is dear, so it comes last.
        judged.sort_by_key(|&premise| {
            self.reads[premise].as_ref().and_then(|read| read.span).is_some_and(|span| span.judged == Judged::Early)
        });
        rest.extend(judged.into_iter().map(Step::Judge));
        Search { from_facts, from_answer, rest, settled: self.settled() }
    }

    fn settled(&self) -> Vec<usize> {
        let is_settled = |&guard: &usize| {
            let tested = self.variables(guard);
            let binds = |other: usize| match (&self.entry.premises[other], &self.reads[other]) {
                (Premise::Guard(guard), _) => variables_of(guard.target.as_slice()).any(|it| tested.contains(&it)),
                (_, read) => !read.as_ref().is_some_and(|it| it.negated) && !self.variables(other).is_disjoint(&tested),
            };
            let is_filtered = |other: usize| {
                let is_input = self.entry.premises[other].literal().is_some_and(|literal| literal.kept.is_none());
                let is_plain = self.reads[other].as_ref().is_some_and(|it| it.is_plain_positive() && it.span.is_some());
                is_input && is_plain && tested.is_subset(&self.variables(other))
            };
            (0..self.reads.len()).filter(|&other| binds(other)).all(is_filtered)
        };
        self.filters.iter().copied().filter(is_settled).collect()
    }

    /// Each after those that bind its group.
    fn aggregates(&self) -> Vec<usize> {
        let mut left = self.reading(|read| read.result.is_some());
        let mut order = Vec::new();
        while !left.is_empty() {
            let binds = |other: usize, variable: VariableId| {
                let literal = self.entry.premises[other].literal();
                literal.is_some_and(|it| match it.group().filter(|_| it.is_like_let()) {
                    Some(group) => !group.contains(&variable) && self.variables(other).contains(&variable),
                    None => self.variables(other).contains(&variable),
                })
            };
            let waits = |premise: usize| {
                let group =
                    self.entry.premises[premise].literal().filter(|it| it.is_like_let()).and_then(Literal::group);
                group
                    .iter()
                    .flatten()
                    .any(|&variable| left.iter().any(|&other| other != premise && binds(other, variable)))
            };
            order.push(left.remove(left.iter().position(|&premise| !waits(premise)).unwrap_or(0)));
        }
        order
    }

    /// Connected atoms first; among those, the stream's before static ones, and earlier ticks before later.
    fn order(&self, mut atoms: Vec<usize>, mut known: Variables) -> Vec<usize> {
        let variables: Vec<_> = (0..self.reads.len()).map(|premise| self.variables(premise)).collect();
        let mut order = Vec::new();
        loop {
            let rank = |&premise: &usize| {
                let span = self.reads[premise].as_ref().and_then(|read| read.span);
                let is_connected = variables[premise].is_empty() || !variables[premise].is_disjoint(&known);
                (!is_connected, span.is_none(), span.map(|span| span.decided()))
            };
            let Some(next) = atoms.iter().copied().min_by_key(rank) else { return order };
            atoms.retain(|&premise| premise != next);
            known.extend(&variables[next]);
            bind_lets(&self.entry.premises, &mut known);
            order.push(next);
        }
    }

    /// How many atoms have variables, but none that is known when their turn comes.
    fn scans(&self, order: &[usize], mut known: Variables) -> usize {
        let scans = |&&premise: &&usize| {
            let variables = self.variables(premise);
            let scans = !variables.is_empty() && variables.is_disjoint(&known);
            known.extend(variables);
            scans
        };
        order.iter().filter(scans).count()
    }

    fn atom(&self, premise: usize) -> Step {
        let others = (0..self.reads.len()).filter(|other| *other != premise && !self.filters.contains(other));
        let mut needed: Variables = others.flat_map(|other| self.entry.premises[other].variables()).collect();
        needed.extend(variables_of(&self.entry.head));
        let own = self.variables(premise);
        let mentions = self.entry.premises[premise].variables();
        let is_free = own.difference(&needed).all(|dead| mentions.iter().filter(|other| *other == dead).count() == 1);
        let live: Variables = own.intersection(&needed).copied().collect();
        Step::Atom(premise, (!self.all_evidence && live.len() < own.len() && is_free).then_some(live))
    }

    /// The atoms, with each guard between them as soon as it can prune or bind.
    fn binding(&self, order: &[usize]) -> Vec<Step> {
        let mut guards = self.guards();
        // A fact that a filter has dropped must not be thought missing, where another premise gave the value.
        let settled = self.settled();
        guards.retain(|guard| !settled.contains(guard));
        let (mut steps, mut known) = (Vec::new(), Variables::new());
        for &premise in order {
            guards.retain(|&guard| {
                let is_ready =
                    self.guard(guard).is_some_and(|guard| variables_of(&guard.arguments).all(|v| known.contains(&v)));
                if is_ready {
                    steps.push(Step::Guard(guard));
                    known.extend(self.variables(guard));
                }
                !is_ready
            });
            steps.push(self.atom(premise));
            known.extend(self.variables(premise));
        }
        steps
    }

    fn guard(&self, premise: usize) -> Option<&Guard> {
        if let Premise::Guard(guard) = &self.entry.premises[premise] { Some(guard) } else { None }
    }

    /// The guards in source order, except that each follows the `let`s that it needs.
    fn guards(&self) -> Vec<usize> {
        let mut left: Vec<_> = (0..self.reads.len()).filter_map(|index| Some((index, self.guard(index)?))).collect();
        let mut bound = bound_by_literals(&self.entry.premises);
        bound
            .extend(self.entry.premises.iter().filter(|p| matches!(p, Premise::Range(_))).flat_map(Premise::variables));
        let mut order = Vec::new();
        while !left.is_empty() {
            let is_bound = |guard: &Guard| variables_of(&guard.arguments).all(|variable| bound.contains(&variable));
            let waits = |index: usize, guard: &Guard| {
                left.iter().any(|(other, source)| {
                    *other != index && source.target.as_ref().is_some_and(|t| guard.arguments.contains(t))
                })
            };
            let free = left.iter().position(|(index, guard)| !waits(*index, guard));
            let (index, _) =
                left.remove(free.or_else(|| left.iter().position(|(_, guard)| is_bound(guard))).unwrap_or(0));
            bound.extend(self.variables(index));
            order.push(index);
        }
        order
    }

    fn range(&self, variable: VariableId) -> Option<Step> {
        let mentions = |premise: &usize| self.entry.premises[*premise].variables().contains(&variable);
        let negations: Vec<_> = self.reading(|read| read.negated).into_iter().filter(mentions).collect();
        let ranges = self.entry.ranges(variable);
        let needs_value = |premise: usize| {
            self.reads[premise].as_ref().map_or(self.guard(premise).is_some(), |read| read.result.is_some())
        };
        let is_guarded = (0..self.reads.len()).any(|premise| needs_value(premise) && mentions(&premise));
        if ranges && (negations.is_empty() || is_guarded) {
            return Some(Step::Range(variable, None));
        }
        (self.entry.variables[variable.0].ty.is_finite() && !negations.is_empty())
            .then_some(Step::Range(variable, Some(negations)))
    }
}
