//! Which premises of an alert's entry start its warnings.
//!
//! The times that are not decided yet are too many to search. But one with a derivation worth a warning is always *pinned*
//! by some key of one premise: by an event, by the oldest row that still counts, or by the moment at which a silence
//! would make the premise true. Only a premise that can have evidence at such a time can pin it.

use std::collections::BTreeSet;

use super::EntryPlan;
use super::aggregate::{can_hold_early, comparisons, moves_toward_bound};
use super::persistence::{Persistence, is_event};
use super::slopes::{self, Slope};
use super::timing::Span;
use crate::program::{self, Argument, EVER, Function, Guard, Program, RelationId};
use crate::unfold::{Definition, Entry, KeptId, Literal, variables_of};

/// Which times a premise pins.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PinKind {
    /// The one at which an event fits a plain atom.
    Event,
    /// The first at which it holds, if no more facts come.
    Earliest,
    /// The last at which its rows count.
    Latest,
}

#[derive(Clone, Copy)]
pub struct Pin {
    pub premise: usize,
    pub kind: PinKind,
}

/// An entry of an alert.
pub struct Pinner<'a> {
    pub program: &'a Program,
    pub persistence: &'a [Persistence],
    pub alert: &'a Definition,
    /// The state whose runs are its episodes.
    pub kept: KeptId,
    /// That state's.
    pub delay: i64,
    pub entry: &'a Entry,
    /// For each premise that has ticks.
    pub spans: &'a [Option<Span>],
}

impl Pinner<'_> {
    fn timed(&self) -> impl Iterator<Item = (usize, &Literal, Span)> {
        (0..self.spans.len()).filter_map(|at| Some((at, self.entry.premises[at].literal()?, self.spans[at]?)))
    }

    /// Whether the entry only keeps an episode going.
    fn is_continuation(&self) -> bool {
        self.timed().any(|(_, literal, span)| {
            let is_own = literal.kept == Some(self.kept) && !literal.atom.negated && !span.is_fixed;
            is_own
                && (span.first, span.last) == (-1, -1)
                && self.alert.target.row(&literal.atom.arguments) == self.entry.head
        })
    }

    fn aggregates(&self) -> impl Iterator<Item = (&Literal, Span)> {
        self.timed().filter(|(_, literal, _)| literal.atom.is_aggregate).map(|(_, literal, span)| (literal, span))
    }

    /// Whether each row of an aggregate is first in a later range, where there must be few. The alert then waits for a
    /// count to fall, and a row is no sign of that.
    fn counts_against_first(&self, aggregate: &Literal, span: Span) -> bool {
        self.aggregates().any(|(other, later)| {
            let slopes = slopes::of_guards(self.program, self.entry, other);
            let must_fall = !slopes.is_empty() && slopes.values().all(|&slope| slope == Slope::Falling);
            must_fall && later.last > span.last && source(self.program, other) == source(self.program, aggregate)
        })
    }

    /// Whether an aggregate is over all keys at once, while the answer's key is that of one which moves toward no bound.
    fn is_about_no_key(&self, aggregate: &Literal) -> bool {
        let gives_key = |literal: &&Literal| {
            let own = literal.group().unwrap_or_else(|| variables_of(&literal.atom.arguments).collect());
            !literal.atom.negated && variables_of(&self.entry.head).any(|variable| own.contains(&variable))
        };
        let keyed: Vec<_> = self.timed().map(|(_, literal, _)| literal).filter(gives_key).collect();
        aggregate.group().is_some_and(|group| group.is_empty())
            && !keyed.is_empty()
            && keyed.iter().all(|it| it.atom.is_aggregate && !moves_toward_bound(self.program, self.entry, it))
    }

    /// Whether a pin has rows only once its [`Step`] is done, while the entry still waits for an event.
    fn ends_its_step(&self, pin: Pin, span: Span) -> bool {
        let step = step_of(self.program, self.entry, pin.premise).premises;
        // The last tick of a run is known a tick later.
        let known = span.decided() + i64::from(pin.kind == PinKind::Latest);
        let is_awaited = |(at, literal, span): (usize, &Literal, Span)| {
            !step.contains(&at) && is_event(self.persistence, literal) && span.decided() >= self.delay
        };
        span.length() == 1
            && !step.is_empty()
            && step.iter().filter_map(|&at| self.spans[at]).all(|other| other.decided() <= known)
            && self.timed().any(is_awaited)
    }

    /// Whether the rows of one of its [`pins`](Self::pins) are a sign that the alert is on its way.
    pub fn is_a_sign(&self, pin: Pin) -> bool {
        self.timed().filter(|(premise, ..)| *premise == pin.premise).all(|(_, literal, span)| {
            match literal.atom.is_aggregate {
                true => !self.counts_against_first(literal, span) && !self.is_about_no_key(literal),
                false => !self.ends_its_step(pin, span),
            }
        })
    }

    /// All that have a time to pin.
    pub fn pins(&self) -> Vec<Pin> {
        if self.entry.clocks[0].only.is_some() || self.is_continuation() {
            return Vec::new();
        }
        let first_event = self.timed().filter(|(_, literal, _)| is_event(self.persistence, literal));
        let first_event = first_event.min_by_key(|(_, _, span)| span.decided()).map(|(premise, ..)| premise);
        let is_alone = self.timed().count() == 1;
        let mut pins = Vec::new();
        for (premise, literal, span) in self.timed() {
            // By how many ticks the start and the end of the premise are known before the alert is decided.
            let [start_ahead, end_ahead] =
                [span.first, span.last].map(|offset| self.delay - offset - span.source.delay);
            if span.is_fixed || span.source.stall > 0 || span.length() == EVER || start_ahead <= 0 {
                continue;
            }
            let is_state = literal.kept.is_some_and(|kept| self.persistence[kept.0] == Persistence::State);
            // An `any` window by itself is true wherever its rows count.
            let can_lack = !is_alone || span.count > 1;
            let (earliest, latest) = match literal {
                _ if literal.atom.is_aggregate => {
                    let counts = span.length() > 1 && moves_toward_bound(self.program, self.entry, literal);
                    (counts && end_ahead > 0, counts)
                }
                _ if literal.atom.negated => (is_state || literal.is_window(), false),
                // A run that has ended counts only from a tick before that is known, and never toward `all` again.
                _ if is_state => {
                    let ahead = if span.count == span.length() { end_ahead } else { start_ahead };
                    (end_ahead > 0 || span.count > 1, can_lack && ahead > 1)
                }
                _ if literal.is_window() => (end_ahead > 0, can_lack),
                _ => {
                    pins.extend((first_event == Some(premise)).then_some(Pin { premise, kind: PinKind::Event }));
                    continue;
                }
            };
            // No silence brings an event, so once it has come it pins the time itself.
            pins.extend((earliest && first_event.is_none()).then_some(Pin { premise, kind: PinKind::Earliest }));
            pins.extend(latest.then_some(Pin { premise, kind: PinKind::Latest }));
        }
        pins
    }
}

/// Whether a derivation that lacks something at the latest time for its rows is open at every time before that too.
/// It is not if a window ends too long before the facts that are still to come.
pub fn can_float(entry: &Entry, spans: &[Option<Span>]) -> bool {
    let timed =
        || std::iter::zip(&entry.premises, spans).filter_map(|(premise, span)| Some((premise.literal()?, (*span)?)));
    let positive = |is_window: bool| {
        let literals = timed().filter(move |(literal, _)| !literal.atom.negated && literal.is_window() == is_window);
        literals.map(|(_, span)| span.last)
    };
    let first_atom = positive(false).min().or(positive(true).max()).unwrap_or(0);
    timed().all(|(_, span)| !span.is_fixed) && positive(true).all(|last| last >= first_atom - 1)
}

/// Whether it is open at some times before, which can be told from the rows of its windows.
pub fn can_slide(entry: &Entry, spans: &[Option<Span>]) -> bool {
    let timed =
        std::iter::zip(&entry.premises, spans).filter_map(|(premise, span)| Some((premise.literal()?, (*span)?)));
    let is_simple = |(literal, span): (&Literal, Span)| !span.is_fixed && !literal.atom.is_aggregate && span.count == 1;
    can_float(entry, spans) || timed.into_iter().all(is_simple)
}

/// The relation whose facts a literal is about.
fn source(program: &Program, literal: &Literal) -> RelationId {
    let gathering = program[literal.atom.relation].aggregation.map(|it| &program[it.gathering]);
    gathering.and_then(|rule| rule.literals().next()).unwrap_or(&literal.atom).relation
}

/// Whether an entry is waiting for an event that will be one more row of a `count`, as in
/// `Fail(ip) @ t, let n = count(Fail(ip) @ t - 60..=t)`. The count can then do with one fewer of those that have come.
pub fn counts_its_event(program: &Program, entry: &Entry, aggregate: &Literal) -> bool {
    let Some(aggregation) = program[aggregate.atom.relation].aggregation else { return false };
    let gathering = &program[aggregation.gathering];
    let [program::Premise::Literal(counted)] = &gathering.body[..] else { return false };
    let group = &gathering.head.arguments[..aggregate.atom.arguments.len() - 1];
    let fits = |(wanted, own): (&Argument, &Argument)| match (wanted, group.iter().position(|it| it == wanted)) {
        (Argument::Wildcard, _) => true,
        (Argument::Variable(_), Some(column)) => aggregate.atom.arguments[column] == *own,
        (Argument::Variable(_), None) => counted.arguments.iter().filter(|it| *it == wanted).count() == 1,
        (Argument::Constant(_), _) => wanted == own,
    };
    let is_row = |event: &Literal| {
        (event.atom.relation, event.last()) == (counted.relation, aggregate.last())
            && !event.atom.negated
            && !event.is_window()
            && std::iter::zip(&counted.arguments, &event.atom.arguments).all(fits)
    };
    aggregation.function == Function::Count && entry.literals().any(is_row)
}

/// The premises that bring about something that lasts, and those that can then take their time.
///
/// `Chain(h) @ t <- C(h) @ t, AB(h) @ any t - 5..=t - 1` warns by way of the rule for `AB`, placed at `t - 1`. That gives a
/// deadline to what `AB` lacks, but `C` need not come just a tick later.
#[derive(Default)]
pub struct Step {
    pub premises: Vec<usize>,
    pub later: BTreeSet<RelationId>,
}

/// The innermost that a premise is part of.
pub fn step_of(program: &Program, entry: &Entry, premise: usize) -> Step {
    let Some(step) = entry.premises[premise].literal().and_then(|it| it.steps.first()) else { return Step::default() };
    let is_in = |literal: &Literal| literal.steps.contains(step);
    let end = entry.literals().filter(|literal| is_in(literal)).filter_map(Literal::last).max();
    let needed = entry.literals().filter(|literal| !literal.atom.negated);
    let (later, others): (Vec<_>, Vec<_>) = needed.partition(|literal| !is_in(literal) && literal.last() >= end);
    let [later, others] = [later, others].map(|all| all.iter().map(|it| source(program, it)).collect::<BTreeSet<_>>());
    let premises = (0..entry.premises.len()).filter(|&at| entry.premises[at].literal().is_some_and(is_in));
    Step { premises: premises.collect(), later: &later - &others }
}

/// Whether a silence can make an entry true before any time that is pinned, as a row leaves or enters an aggregate.
pub fn can_come_sooner(program: &Program, planned: &EntryPlan) -> bool {
    let entry = &planned.entry;
    let only_gains = |literal| comparisons(program, entry, literal).is_some_and(|all| can_hold_early(&all));
    !planned.reads.iter().flatten().any(|read| read.is_event())
        && entry.literals().any(|literal| literal.atom.is_aggregate && !only_gains(literal))
}

/// A guard on aggregates that rows can set back. While it is false of the values so far, and none of its remedies is
/// open, nothing is on its way and there is no warning.
pub struct Condition {
    pub premise: usize,
    /// The aggregates whose rows may be a step toward it. An `avg` or a `last` that looks back takes no steps.
    pub remedies: Vec<usize>,
    /// The aggregate that it is false of once that has too many rows, if it depends on nothing else that moves.
    pub caps: Option<usize>,
}

pub fn conditions(program: &Program, entry: &Entry) -> Vec<Condition> {
    let literals = entry.premises.iter().enumerate().filter_map(|(at, premise)| Some((at, premise.literal()?)));
    let aggregates = literals.filter(|(_, literal)| literal.atom.is_aggregate);
    let aggregates: Vec<_> = aggregates.map(|(at, it)| (at, it, slopes::of_guards(program, entry, it))).collect();
    let condition = |(premise, guard): (usize, &Guard)| {
        let own = aggregates.iter().filter_map(|(at, literal, slopes)| Some((*at, *literal, *slopes.get(&premise)?)));
        let own: Vec<_> = own.collect();
        let is_remedy = |&&(_, literal, slope): &&(usize, &Literal, Slope)| match slopes::of_result(program, literal) {
            Slope::Unknown => literal.last().is_some_and(|last| last.offset > 0),
            _ => slope != Slope::Falling,
        };
        let remedies: Vec<_> = own.iter().filter(is_remedy).map(|(at, ..)| *at).collect();
        let caps = match own[..] {
            [(at, literal, Slope::Falling)] if slopes::of_variables(program, entry, literal).len() == 1 => Some(at),
            _ => None,
        };
        let is_tested = remedies.len() < own.len() && !program[guard.expression].may_panic;
        is_tested.then_some(Condition { premise, remedies, caps })
    };
    entry.guards().filter_map(condition).collect()
}
