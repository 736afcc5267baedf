//! The order of a join over decided facts: the fast path.

use std::cmp::Reverse;

use super::ready::Then;
use super::stores::Read;
use crate::program::{Argument, MAX_COLUMNS, VariableId};
use crate::unfold::{Entry, Literal, Premise, Variables, variables_of};

/// A join is written out at most this many times, to start from whichever atom has the fewest rows.
const MAX_ORDERS: usize = 3;

/// One step of a join. A number is the position of a premise.
#[derive(Clone, Copy)]
pub enum Step {
    /// Loops over the rows that may have changed a literal's verdict. Only ever the first step.
    Changed(usize),
    /// Loops over rows of the head that are to be checked. Only ever the first step.
    Suspects,
    /// Goes on if a literal's verdict at the other of the two times compared is false.
    Differs(usize),
    /// Loops over the rows that match a positive literal.
    Each(usize),
    /// Goes on if some row matches a literal or, if it is negated, none does.
    Test(usize),
    /// Works out an aggregate for a group that is known, and binds its result.
    Fold(usize),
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
        repeats: Repeats,
    },
    /// Likewise, but its first three steps form a cycle, and are made on a chunk of the first one's rows at a time.
    Triangle(Repeats),
    /// Word operations on bitsets over the head's one variable.
    Blocks,
}

/// Whether two results of a join can be equal.
#[derive(Clone, Copy)]
pub enum Repeats {
    Impossible,
    Possible,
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

impl Order {
    /// Whether each row of its first step gives one result at most.
    pub fn is_one_loop(&self) -> bool {
        !self.steps.iter().skip(1).any(|step| matches!(step, Step::Each(_) | Step::Range(_)))
    }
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

    /// The variables of its group, if a premise is an aggregate.
    fn group(&self, premise: usize) -> Option<Variables> {
        self.entry.premises[premise].literal()?.group()
    }

    fn is_like_let(&self, premise: usize) -> bool {
        self.entry.premises[premise].literal().is_some_and(Literal::is_like_let)
    }

    fn variables(&self, premise: usize) -> Variables {
        self.entry.premises[premise].variables().into_iter().collect()
    }

    /// What becomes of the derivations that it finds.
    pub fn then(&self) -> Then {
        if self.open.is_empty() { Then::Confirmed } else { Then::Pending }
    }

    /// The first order starts from `driver`; the others from events over the same variables.
    pub fn orders(&self, driver: Option<usize>) -> Vec<Order> {
        let event = |premise: usize| self.reads[premise].as_ref().filter(|read| read.is_event());
        let is_rival = |&other: &usize| {
            let Some((driver, own)) = driver.and_then(|driver| Some((driver, event(driver)?))) else { return false };
            // Two ticks of one relation are seldom far apart in size.
            event(other).is_some_and(|read| read.store != own.store)
                && !self.variables(driver).is_empty()
                && self.variables(other) == self.variables(driver)
        };
        let rivals = self.premises.iter().copied().filter(is_rival).map(Some);
        let drivers = std::iter::once(driver).chain(rivals).take(MAX_ORDERS);
        drivers.map(|driver| self.order(driver.map(Step::Each).into_iter().collect())).collect()
    }

    fn variables_of_step(&self, step: Step) -> Variables {
        match step {
            Step::Each(premise) | Step::Changed(premise) => {
                self.group(premise).unwrap_or_else(|| self.variables(premise))
            }
            Step::Fold(premise) => self.variables(premise),
            Step::Test(premise) | Step::Differs(premise) | Step::Guard(premise) => self.variables(premise),
            Step::Suspects => variables_of(&self.entry.head).collect(),
            Step::Range(variable) => Variables::from([variable]),
            Step::Once(_) => Variables::new(),
        }
    }

    /// Goes on from some first steps. Greedy: first whatever only filters, then the literal with the most variables
    /// already bound.
    pub fn order(&self, steps: Vec<Step>) -> Order {
        self.order_with(steps, |steps| self.project(steps))
    }

    /// Likewise from the rows of one literal, each of which must give its own results.
    pub fn order_keeping_repeats(&self, source: usize) -> Order {
        self.order_with(vec![Step::Changed(source)], |steps| (steps, Vec::new()))
    }

    fn order_with(&self, mut steps: Vec<Step>, project: impl Fn(Vec<Step>) -> (Vec<Step>, Vec<Variables>)) -> Order {
        let driver = if let Some(&Step::Each(premise)) = steps.first() { Some(premise) } else { None };
        let mut progress = Progress::new(self);
        steps.iter().for_each(|&step| progress.take(step));
        while let Some(step) = progress.next() {
            progress.take(step);
            steps.push(step);
        }
        let Progress { left, bound, .. } = progress;
        let (steps, projections) = project(steps);
        let needed = left.iter().chain(&self.open).flat_map(|&premise| self.variables(premise));
        let results =
            needed.chain(variables_of(&self.entry.head)).filter(|variable| bound.contains(variable)).collect();
        let shape = Shape::Loops { sifted: 0, repeats: Repeats::Possible };
        Order { driver, steps, shape, needed: projections, results }
    }

    /// Stops a path through many atoms from being followed once for each way of getting to where it is.
    fn project(&self, steps: Vec<Step>) -> (Vec<Step>, Vec<Variables>) {
        let of_step = |step: &Step| self.variables_of_step(*step);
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

/// An order in the making.
struct Progress<'a> {
    joiner: &'a Joiner<'a>,
    /// For each premise.
    variables: Vec<Variables>,
    /// For each variable: how many premises, and the head, have it.
    uses: Vec<usize>,
    /// The premises still to place.
    left: Vec<usize>,
    bound: Variables,
    /// The bound variables that no positive literal has yet had. A guard must not see such a value: it came from a row
    /// that only may matter, and the user's code could panic on it.
    unvouched: Variables,
}

impl<'a> Progress<'a> {
    fn new(joiner: &'a Joiner<'a>) -> Self {
        let Joiner { entry, reads, premises, open } = joiner;
        let variables: Vec<Variables> = (0..entry.premises.len()).map(|premise| joiner.variables(premise)).collect();
        let mut uses = vec![0; entry.variables.len()];
        let mentions = premises.iter().chain(open).flat_map(|&premise| variables[premise].iter().copied());
        mentions.chain(variables_of(&entry.head)).for_each(|variable| uses[variable.0] += 1);
        let mut left = premises.clone();
        // A positive atom usually rules out more rows than a negated one.
        left.sort_by_key(|&premise| reads[premise].as_ref().is_some_and(|read| read.negated));
        Self { joiner, variables, uses, left, bound: Variables::new(), unvouched: Variables::new() }
    }

    fn take(&mut self, step: Step) {
        let variables = self.joiner.variables_of_step(step);
        let (premise, vouches) = match step {
            // These give only groups that may have rows.
            Step::Changed(premise) | Step::Each(premise) if self.joiner.group(premise).is_some() => {
                let new = variables.difference(&self.bound).filter(|&&variable| !self.joiner.entry.ranges(variable));
                self.unvouched.extend(new);
                return self.bound.extend(variables);
            }
            Step::Fold(premise) if self.joiner.is_like_let(premise) => {
                let group = self.joiner.group(premise).unwrap_or_default();
                self.unvouched.retain(|variable| group.contains(variable) || !variables.contains(variable));
                (Some(premise), false)
            }
            Step::Fold(premise) => (Some(premise), true),
            Step::Changed(premise) => (Some(premise), self.joiner.positive(premise).is_some()),
            Step::Each(premise) | Step::Guard(premise) => (Some(premise), true),
            Step::Test(premise) => (Some(premise), self.joiner.positive(premise).is_some()),
            Step::Suspects | Step::Differs(_) | Step::Range(_) | Step::Once(_) => (None, false),
        };
        self.left.retain(|&other| Some(other) != premise);
        if vouches {
            self.unvouched.retain(|variable| !variables.contains(variable));
        } else if matches!(step, Step::Changed(_) | Step::Suspects) {
            self.unvouched.extend(variables.iter().filter(|&&variable| !self.joiner.entry.ranges(variable)));
        }
        if !matches!(step, Step::Test(_)) {
            self.bound.extend(variables);
        }
    }

    fn next(&self) -> Option<Step> {
        let filter = self.left.iter().find_map(|&premise| self.filter(premise));
        filter.or_else(|| self.binder()).or_else(|| self.range())
    }

    fn filter(&self, premise: usize) -> Option<Step> {
        match &self.joiner.entry.premises[premise] {
            Premise::Guard(guard) => {
                let is_safe =
                    |variable: VariableId| self.bound.contains(&variable) && !self.unvouched.contains(&variable);
                variables_of(&guard.arguments).all(is_safe).then_some(Step::Guard(premise))
            }
            Premise::Literal(literal) if let Some(group) = literal.group() => {
                group.is_subset(&self.bound).then_some(Step::Fold(premise))
            }
            Premise::Literal(literal) => {
                let is_plain_positive = !literal.atom.negated && !literal.is_window();
                let is_settled = |variable: &VariableId| {
                    self.bound.contains(variable) || (is_plain_positive && self.uses[variable.0] == 1)
                };
                self.variables[premise].iter().all(is_settled).then_some(Step::Test(premise))
            }
            Premise::Range(_) => None,
        }
    }

    fn binder(&self) -> Option<Step> {
        let score = |&premise: &usize| {
            let read = self.joiner.positive(premise).filter(|_| !self.joiner.is_like_let(premise))?;
            let known = self.variables[premise].intersection(&self.bound).count();
            let unknown = self.variables[premise].len() - known;
            Some((Reverse(known), read.is_window, !read.is_event(), read.span.is_none(), unknown, premise))
        };
        self.left.iter().filter_map(score).min().map(|(.., premise)| Step::Each(premise))
    }

    /// With an open literal, a search ranges over a type only once that falls due.
    fn range(&self) -> Option<Step> {
        let unbound = |&premise: &usize| match self.joiner.entry.premises[premise] {
            Premise::Range(variable) if !self.bound.contains(&variable) => Some(Step::Range(variable)),
            _ => None,
        };
        self.left.iter().filter(|_| self.joiner.open.is_empty()).find_map(unbound)
    }
}
