//! How an entry of a state follows the changes in what it reads.
//!
//! A derivation that holds at `t` and not at `t - 1` has a literal that *rose*, or turned true, and one that ends has a
//! literal that *fell*. Stores log where that can happen, so each literal has a *cue*: a log, read at a fixed offset.
//!
//! - From a rise, the rest is joined at `t`. Each row found is *proved*, and begins.
//! - From a fall, the rest is joined at `t - 1`. Each row found is a *suspect*. It is checked at `t` against all the
//!   entries of its state, and ends unless one proves it.
//!
//! A cue may name too many rows, and a row may be found twice: neither does harm. That is why rows are checked again
//! instead of counting their derivations, which needs exact cues, and counts that a restore would have to rebuild.

use super::join::{Joiner, Order, Step};
use super::stores::{Read, StateId, Store};
use super::timing::{Span, Timing};
use crate::program::{EVER, Program};
use crate::unfold::{Entry, Premise, Variables, variables_of};

/// One of the logs that a store keeps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Log {
    /// The rows of each tick, of an instant; or the groups of an aggregate that have records there.
    Rows,
    /// The first tick of each run, of a state or a window's keys.
    Begins,
    /// The tick after each run.
    Ends,
}

/// Where to look for the rows whose verdict may have changed at `t`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cue {
    /// In a log, at `t + offset`.
    Logged { log: Log, offset: i64 },
    /// Among the keys at either end of a counting window, and those with a timer.
    Crossing,
}

/// Which way a literal's verdict changes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    Rise,
    Fall,
}

/// An aggregate can change either way where a row enters its range or leaves it.
fn cues_of_aggregate(span: Span) -> impl Iterator<Item = Cue> {
    let leaves = (span.length() < EVER).then_some(span.first - 1);
    [span.last].into_iter().chain(leaves).map(|offset| Cue::Logged { log: Log::Rows, offset })
}

fn cue(read: &Read, span: Span, direction: Direction) -> Cue {
    let atom_rises = (direction == Direction::Rise) != read.negated;
    let logged = |log, offset| Cue::Logged { log, offset };
    match (read.store, atom_rises) {
        (Store::Table(_), true) => logged(Log::Rows, span.last),
        (Store::Table(_), false) => logged(Log::Rows, span.last - 1),
        (_, true) if span.count == 1 => logged(Log::Begins, span.last),
        (_, false) if span.count == 1 => logged(Log::Ends, span.first),
        (_, true) if span.count == span.length() => logged(Log::Begins, span.first),
        (_, false) if span.count == span.length() => logged(Log::Ends, span.last),
        _ => Cue::Crossing,
    }
}

/// A join from the rows that a cue names.
pub struct Reaction {
    pub premise: usize,
    pub cue: Cue,
    pub order: Order,
}

/// A join from the rows that the last round of a recursion has changed.
pub struct Round {
    /// The state that has those rows.
    pub from: StateId,
    pub order: Order,
}

/// The joins of one entry of a state.
#[derive(Default)]
pub struct Delta {
    /// For the first time at which the entry applies, when nothing has to change for it to hold.
    pub whole: Option<Order>,
    /// The first time at which it no longer applies, when every row is a suspect.
    pub expires: Option<i64>,
    pub rises: Vec<Reaction>,
    /// Joined at `t - 1`.
    pub falls: Vec<Reaction>,
    /// The falls of a latch, joined at `t`.
    pub resets: Vec<Reaction>,
    /// Proves suspects, unless the rises do that anyway.
    pub check: Option<Order>,
    /// For recursion within a tick.
    pub rounds: Vec<Round>,
    /// Whether each row of the state is one group of an aggregate, and nothing else can change it. Then a group that
    /// a rise does not prove has ended, with no need of a check. Rises and falls have the same cues, in order.
    pub is_one_row_a_group: bool,
}

impl Delta {
    pub fn reactions(&self) -> impl Iterator<Item = &Reaction> {
        self.rises.iter().chain(&self.falls).chain(&self.resets)
    }

    /// The premises that need timers, each once.
    pub fn crossings(&self) -> std::collections::BTreeSet<usize> {
        self.reactions().filter(|reaction| reaction.cue == Cue::Crossing).map(|reaction| reaction.premise).collect()
    }
}

/// One entry of a state, before its joins are planned.
pub struct Rule<'a> {
    pub joiner: Joiner<'a>,
    pub timing: Timing,
    /// The premises that read rows which are worked out together with the head.
    pub recursive: Vec<usize>,
    /// Those that are aggregates over a state at one tick.
    pub standing: Vec<usize>,
}

/// The joins of each entry of one state.
pub fn plan(program: &Program, state: StateId, rules: &[Rule<'_>], is_recursive: bool) -> Vec<Delta> {
    let inertia = |rule: &Rule<'_>| rule.inertia(program, state).filter(|_| !is_recursive);
    let earliest = rules.iter().map(|rule| rule.timing.from).min().unwrap_or(0);
    let latch = rules.iter().position(|rule| inertia(rule).is_some_and(|own| rule.is_latch(own, earliest)));
    let plan = |(position, rule): (usize, &Rule<'_>)| match (inertia(rule), latch) {
        (Some(own), _) if latch == Some(position) => Delta { resets: rule.resets(own), ..Delta::default() },
        // A row of a latch ends only by a reset, so it does not matter when other derivations end.
        (own, Some(_)) => Delta { falls: Vec::new(), expires: None, ..rule.delta(program, own) },
        (own, None) => {
            let is_one_row_a_group = rules.len() == 1 && !is_recursive && rule.is_one_row_a_group();
            Delta { is_one_row_a_group, ..rule.delta(program, own) }
        }
    };
    rules.iter().enumerate().map(plan).collect()
}

impl Rule<'_> {
    fn entry(&self) -> &Entry {
        self.joiner.entry
    }

    /// The literals that move with the head's time.
    fn moving(&self) -> impl Iterator<Item = (usize, &Read, Span)> {
        let reads = self.joiner.reads.iter().enumerate();
        reads.filter_map(|(premise, read)| Some((premise, read.as_ref()?, read.as_ref()?.relative_span()?)))
    }

    /// The premise that is the head itself a tick earlier. Such an entry keeps rows holding, and never begins one.
    fn inertia(&self, program: &Program, state: StateId) -> Option<usize> {
        let is_own = |(_, read, span): &(usize, &Read, Span)| {
            read.store == Store::State(state)
                && !read.negated
                && span.first == -1
                && span.last == -1
                && read.arguments == self.entry().head
        };
        // Only a rise reports a guard's failure.
        self.moving().find(is_own).map(|(premise, ..)| premise).filter(|_| !self.entry().can_fail(program))
    }

    /// Whether it keeps every row of its state holding, from the earliest on, until an event resets that.
    fn is_latch(&self, own: usize, earliest: i64) -> bool {
        let head: Variables = variables_of(&self.entry().head).collect();
        let is_reset = |premise: usize| {
            self.joiner.reads[premise].as_ref().is_some_and(|read| {
                read.negated
                    && matches!(read.store, Store::Table(_))
                    && read.relative_span().is_some()
                    && variables_of(&read.arguments).all(|variable| head.contains(&variable))
            })
        };
        head.len() == self.entry().head.len()
            && self.timing.from <= earliest + 1
            && self.timing.until.is_none()
            && (0..self.entry().premises.len()).all(|premise| premise == own || is_reset(premise))
    }

    fn covers_head(&self, read: &Read) -> bool {
        variables_of(&self.entry().head).all(|variable| variables_of(&read.arguments).any(|own| own == variable))
    }

    fn is_one_row_a_group(&self) -> bool {
        let [(_, read, _)] = self.moving().collect::<Vec<_>>()[..] else { return false };
        let [group, head] = [&read.arguments, &self.entry().head].map(|it| variables_of(it).collect::<Variables>());
        matches!(read.store, Store::Aggregate(_)) && group == head && self.timing.until.is_none()
    }

    /// A join over just some of the premises.
    fn order_of(&self, premises: Vec<usize>, first: Vec<Step>) -> Order {
        Joiner { premises, open: Vec::new(), ..self.joiner }.order(first)
    }

    fn resets(&self, own: usize) -> Vec<Reaction> {
        let reset = |(premise, read, span): (usize, &Read, Span)| {
            let rest = if self.covers_head(read) { vec![premise] } else { vec![premise, own] };
            Reaction {
                premise,
                cue: cue(read, span, Direction::Fall),
                order: self.order_of(rest, vec![Step::Changed(premise)]),
            }
        };
        self.moving().filter(|(premise, ..)| *premise != own).map(reset).collect()
    }

    fn delta(&self, program: &Program, inertia: Option<usize>) -> Delta {
        let round = |&premise: &usize| {
            let read = self.joiner.reads[premise].as_ref()?;
            let Store::State(from) = read.store else { return None };
            let first = [Step::Changed(premise)].into_iter().chain(read.is_window.then_some(Step::Test(premise)));
            Some(Round { from, order: self.joiner.order(first.collect()) })
        };
        let mut delta = Delta { rounds: self.recursive.iter().filter_map(round).collect(), ..Delta::default() };
        // Each derivation then has an event of its own tick, so all of them begin with that and end after it.
        if let Some(event) =
            self.moving().filter(|(_, read, _)| read.is_event()).max_by_key(|(.., span)| span.decided())
        {
            delta.rises.push(self.rise(event));
            delta.falls.push(self.fall(program, event));
            return delta;
        }
        // What a recursion does to its own tick is followed in rounds.
        let is_outside = |reaction: &Reaction| {
            let own_tick =
                self.joiner.reads[reaction.premise].as_ref().and_then(|read| read.span).map(|span| span.last);
            !self.recursive.contains(&reaction.premise)
                || !matches!(reaction.cue, Cue::Logged { offset, .. } if Some(offset) == own_tick)
        };
        let others = || self.moving().filter(|(premise, ..)| Some(*premise) != inertia);
        let of_aggregate = |(premise, read, span): (usize, &Read, Span), direction: Direction| {
            let reaction = move |cue| {
                let first = vec![Step::Changed(premise)];
                let is_suspect_anyway = direction == Direction::Fall && self.covers_head(read);
                let order = if is_suspect_anyway { self.order_of(Vec::new(), first) } else { self.joiner.order(first) };
                Reaction { premise, cue, order }
            };
            // The edges of a state at one tick say themselves when a row leaves.
            cues_of_aggregate(span).take(if self.standing.contains(&premise) { 1 } else { 2 }).map(reaction).collect()
        };
        let reactions = |direction: Direction| -> Vec<Reaction> {
            let of_literal = |literal: (usize, &Read, Span)| match (literal.1.store, direction) {
                (Store::Aggregate(_), _) => of_aggregate(literal, direction),
                (_, Direction::Rise) => vec![self.rise(literal)],
                (_, Direction::Fall) => vec![self.fall(program, literal)],
            };
            others().flat_map(of_literal).filter(is_outside).collect()
        };
        delta.falls = reactions(Direction::Fall);
        delta.expires = self.timing.until.map(|until| until + 1);
        delta.check = Some(self.joiner.order(vec![Step::Suspects]));
        if inertia.is_none() {
            delta.rises = reactions(Direction::Rise);
            delta.whole = Some(self.joiner.order(Vec::new()));
        }
        delta
    }

    /// The first steps from a cue: they drop the rows whose literal has not changed, unless that is known or as cheap.
    fn first_steps(&self, (premise, read, span): (usize, &Read, Span), direction: Direction) -> Vec<Step> {
        let is_exact = !read.negated && !read.is_window;
        let holds = is_exact || (!read.negated && span.count == 1 && direction == Direction::Rise);
        let is_worth_comparing = !is_exact
            && !self.covers_head(read)
            && !matches!(read.store, Store::Table(_))
            && !self.recursive.contains(&premise);
        let tests = [(!holds).then_some(Step::Test(premise)), is_worth_comparing.then_some(Step::Differs(premise))];
        [Step::Changed(premise)].into_iter().chain(tests.into_iter().flatten()).collect()
    }

    fn rise(&self, literal @ (premise, read, span): (usize, &Read, Span)) -> Reaction {
        let order = self.joiner.order(self.first_steps(literal, Direction::Rise));
        Reaction { premise, cue: cue(read, span, Direction::Rise), order }
    }

    fn fall(&self, program: &Program, literal @ (premise, read, span): (usize, &Read, Span)) -> Reaction {
        let order = if self.covers_head(read) {
            // The row is a suspect whatever the rest said, so only tests that cost nothing are made.
            let is_free = |&other: &usize| match &self.entry().premises[other] {
                Premise::Guard(guard) => {
                    let expression = &program[guard.expression];
                    guard.target.is_none() && !expression.can_fail && !expression.may_panic
                }
                _ => other == premise,
            };
            self.order_of(self.joiner.premises.iter().copied().filter(is_free).collect(), vec![Step::Changed(premise)])
        } else {
            self.joiner.order(self.first_steps(literal, Direction::Fall))
        };
        Reaction { premise, cue: cue(read, span, Direction::Fall), order }
    }
}
