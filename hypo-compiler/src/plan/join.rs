//! The order of a join over decided facts: the fast path.

use std::cmp::Reverse;

use super::stores::{Read, Store};
use crate::program::{Argument, MAX_COLUMNS, VariableId};
use crate::unfold::{Entry, Premise, Variables, variables_of};

/// A join is written out at most this many times, to start from whichever atom has the fewest rows.
const MAX_ORDERS: usize = 3;

/// One step of a join. A number is the position of a premise.
#[derive(Clone, Copy)]
pub enum Step {
    /// Loops over the rows that match a positive literal.
    Each(usize),
    /// Goes on if some row matches a literal or, if it is negated, none does.
    Test(usize),
    /// Evaluates a guard.
    Guard(usize),
    /// Loops over the values of a finite type.
    Range(VariableId),
    /// Goes on only the first time that the variables still needed have their values: a position in [`Order::needed`].
    Once(usize),
}

/// The form of a join's code.
#[derive(Clone, Copy)]
pub enum Shape {
    /// Nested loops over rows.
    Loops {
        /// How many of the steps just after the first are tests, made on a chunk of its rows at a time.
        sifted: usize,
        /// Whether no two of its results can be equal.
        is_distinct: bool,
    },
    /// Word operations on bitsets over the head's one variable.
    Blocks,
}

/// One way to run a join.
pub struct Order {
    /// The positive literal that it starts from.
    pub driver: Option<usize>,
    pub steps: Vec<Step>,
    pub shape: Shape,
    pub needed: Vec<Variables>,
    /// The variables that have values at the end, and are needed there.
    pub results: Variables,
}

/// What a join is planned from.
pub struct Joiner<'a> {
    pub entry: &'a Entry,
    pub reads: &'a [Option<Read>],
    /// The premises to join. Guards that filter at `push` are not among them.
    pub premises: Vec<usize>,
    /// The literals that may still be open, and are left to a search.
    pub open: Vec<usize>,
}

impl Joiner<'_> {
    fn positive(&self, premise: usize) -> Option<&Read> {
        self.reads[premise].as_ref().filter(|read| !read.negated)
    }

    fn variables(&self, premise: usize) -> Variables {
        self.entry.premises[premise].variables().into_iter().collect()
    }

    /// The first order starts from `driver`; the others from atoms over the same variables.
    pub fn orders(&self, driver: Option<usize>) -> Vec<Order> {
        let is_timed_atom =
            |premise| self.positive(premise).is_some_and(|read| read.is_plain_positive() && read.span.is_some());
        let rival = |&other: &usize| {
            driver.is_some_and(|driver| {
                let (variables, store) =
                    (self.variables(driver), |premise| self.positive(premise).map(|read| read.store));
                // Two ticks of one relation are seldom far apart in size.
                is_timed_atom(driver)
                    && is_timed_atom(other)
                    && store(other) != store(driver)
                    && !variables.is_empty()
                    && self.variables(other) == variables
            })
        };
        let rivals = self.premises.iter().copied().filter(rival).map(Some);
        std::iter::once(driver).chain(rivals).take(MAX_ORDERS).map(|driver| self.order(driver)).collect()
    }

    /// Greedy: first whatever only filters, then the literal with the most variables already bound.
    pub fn order(&self, driver: Option<usize>) -> Order {
        let mut left: Vec<usize> = self.premises.iter().copied().filter(|&premise| Some(premise) != driver).collect();
        // A positive atom usually rules out more rows than a negated one.
        left.sort_by_key(|&premise| self.reads[premise].as_ref().is_some_and(|read| read.negated));
        let mut steps: Vec<Step> = driver.map(Step::Each).into_iter().collect();
        let mut bound = driver.map(|driver| self.variables(driver)).unwrap_or_default();
        let variables: Vec<Variables> = (0..self.entry.premises.len()).map(|premise| self.variables(premise)).collect();
        let mut uses = vec![0; self.entry.variables.len()];
        let mentions = self.premises.iter().chain(&self.open).flat_map(|&premise| variables[premise].iter().copied());
        mentions.chain(variables_of(&self.entry.head)).for_each(|variable| uses[variable.0] += 1);
        loop {
            let is_bound = |variable: &VariableId| bound.contains(variable);
            let filter = |&premise: &usize| match &self.entry.premises[premise] {
                Premise::Guard(guard) => {
                    variables_of(&guard.arguments).all(|v| is_bound(&v)).then_some(Step::Guard(premise))
                }
                Premise::Literal(literal) => {
                    let is_unused =
                        |variable: &VariableId| !literal.atom.negated && !literal.is_window() && uses[variable.0] == 1;
                    variables[premise].iter().all(|v| is_bound(v) || is_unused(v)).then_some(Step::Test(premise))
                }
                Premise::Range(_) => None,
            };
            let binder = || {
                let score = |&premise: &usize| {
                    let (known, unknown): (Vec<&VariableId>, Vec<_>) =
                        variables[premise].iter().partition(|v| is_bound(v));
                    let read = self.positive(premise)?;
                    let is_window = matches!(read.store, Store::History(_));
                    Some((Reverse(known.len()), is_window, read.span.is_none(), unknown.len(), premise))
                };
                left.iter().filter_map(score).min().map(|(.., premise)| (premise, Step::Each(premise)))
            };
            let range = || {
                left.iter().filter(|_| self.open.is_empty()).find_map(|&premise| match self.entry.premises[premise] {
                    Premise::Range(variable) if !is_bound(&variable) => Some((premise, Step::Range(variable))),
                    _ => None,
                })
            };
            let next =
                left.iter().find_map(|premise| Some((*premise, filter(premise)?))).or_else(binder).or_else(range);
            let Some((premise, step)) = next else { break };
            left.retain(|&other| other != premise);
            steps.push(step);
            if !matches!(step, Step::Test(_)) {
                bound.extend(&variables[premise]);
            }
        }
        let (steps, projections) = self.project(steps, &variables);
        let needed = left.iter().chain(&self.open).flat_map(|&premise| variables[premise].iter().copied());
        let results =
            needed.chain(variables_of(&self.entry.head)).filter(|variable| bound.contains(variable)).collect();
        Order { driver, steps, shape: Shape::Loops { sifted: 0, is_distinct: false }, needed: projections, results }
    }

    /// Stops a path through many atoms from being followed once for each way of getting to where it is.
    fn project(&self, steps: Vec<Step>, variables: &[Variables]) -> (Vec<Step>, Vec<Variables>) {
        let of_step = |step: &Step| match *step {
            Step::Each(premise) | Step::Test(premise) | Step::Guard(premise) => variables[premise].clone(),
            Step::Range(variable) => Variables::from([variable]),
            Step::Once(_) => Variables::new(),
        };
        let mut last_use = vec![0; self.entry.variables.len()];
        for (position, step) in steps.iter().enumerate() {
            of_step(step).iter().for_each(|variable| last_use[variable.0] = position);
        }
        // What a search resumes with is a result too.
        let is_result =
            |variable: &VariableId| !self.open.is_empty() || self.entry.head.contains(&Argument::Variable(*variable));
        let mut loops_left = steps.iter().filter(|step| matches!(step, Step::Each(_))).count();
        let (mut projected, mut projections, mut bound) = (Vec::new(), Vec::new(), Variables::new());
        for (position, step) in steps.into_iter().enumerate() {
            if let Step::Each(_) = step {
                let needed: Variables =
                    bound.iter().copied().filter(|v| last_use[v.0] >= position || is_result(v)).collect();
                if needed.len() < bound.len() && loops_left >= 2 && needed.len() <= MAX_COLUMNS {
                    projected.push(Step::Once(projections.len()));
                    projections.push(needed.clone());
                    bound = needed;
                }
                loops_left -= 1;
            }
            if !matches!(step, Step::Test(_)) {
                bound.extend(of_step(&step));
            }
            projected.push(step);
        }
        (projected, projections)
    }
}
