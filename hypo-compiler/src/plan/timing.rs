//! When, relative to its answer's time, an entry's derivations start, can complete, and end.

use super::schedule::{Schedule, Source};
use crate::program::{Argument, VariableId, When};
use crate::unfold::{Entry, Literal, Premise, bind_lets, bound_by_literals, variables_of};

/// The ticks of a literal: from the head's time or, if `is_fixed`, from the start of the stream.
#[derive(Clone, Copy)]
pub struct Span {
    pub first: i64,
    pub last: i64,
    /// At how many of them the atom must hold.
    pub count: i64,
    pub is_fixed: bool,
    pub source: Source,
}

impl Span {
    pub fn of(schedule: &Schedule, literal: &Literal) -> Option<Self> {
        let last = literal.last()?;
        let (length, count) =
            if let When::Window { length, count, .. } = literal.atom.when { (length, count) } else { (1, 1) };
        let source = schedule.source(literal);
        Some(Self { first: last.offset - length + 1, last: last.offset, count, is_fixed: last.clock.is_none(), source })
    }

    /// When it is decided at the latest, its stall aside.
    pub fn decided(self) -> i64 {
        self.last + self.source.delay
    }

    /// When it can first be true, its stall aside.
    fn earliest_true(self, literal: &Literal) -> i64 {
        match (literal.atom.negated, literal.is_window()) {
            (true, false) => self.last,
            (true, true) => self.last - self.count + 1 + self.source.delay,
            (false, _) => self.first + self.count - 1 + self.source.delay,
        }
    }
}

/// Lags are ticks after the answer's time.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    /// The least time at which the entry applies.
    pub from: i64,
    /// The greatest, for a head at a fixed time.
    pub until: Option<i64>,
    /// The lag at which a derivation can first have evidence.
    pub opens: i64,
    /// The lag at which its join runs.
    pub ready: i64,
    /// The tick before which its join cannot run, whatever the time; then it catches up.
    pub ready_stall: i64,
    /// The lag at which every derivation is decided.
    pub closes: i64,
    /// The tick before which some may not be, whatever the time.
    pub closes_stall: i64,
    /// The premise without whose facts no derivation has evidence.
    pub anchor: Option<usize>,
    /// Whether no derivation has evidence until one of its positive windows has a fact.
    pub needs_window: bool,
}

fn timed<'a>(schedule: &Schedule, entry: &'a Entry) -> Vec<(usize, &'a Literal, Span)> {
    let literals = entry.premises.iter().enumerate().filter_map(|(index, premise)| Some((index, premise.literal()?)));
    literals.filter_map(|(index, literal)| Some((index, literal, Span::of(schedule, literal)?))).collect()
}

impl Timing {
    fn applying(entry: &Entry) -> Self {
        let clock = &entry.clocks[0];
        Self { from: clock.only.unwrap_or(clock.from), until: clock.only, ..Self::default() }
    }

    /// For an entry of a kept relation, which is worked out once, when all of it is decided.
    pub fn kept(entry: &Entry, Source { delay, stall }: Source) -> Self {
        Self {
            opens: delay,
            ready: delay,
            ready_stall: stall,
            closes: delay,
            closes_stall: stall,
            ..Self::applying(entry)
        }
    }

    /// For an entry whose answers are confirmed as soon as they can be.
    pub fn prompt(schedule: &Schedule, entry: &Entry) -> Self {
        let mut timing = Self::applying(entry);
        let literals = timed(schedule, entry);
        // With only one time, a fixed tick is a lag like any other.
        let lag = |span: Span, tick: i64| match timing.until {
            Some(time) => Some(tick - time),
            None => (!span.is_fixed).then_some(tick),
        };
        let (mut ready, mut closes, mut opens, mut anchor) = (None, None, Vec::new(), None);
        let (mut ready_stall, mut closes_stall) = (0, 0);
        let mut starts_early = false;
        for &(index, literal, span) in &literals {
            let (is_plain, negated) = (!literal.is_window(), literal.atom.negated);
            let earliest = span.earliest_true(literal);
            ready = ready.max(lag(span, earliest));
            closes = closes.max(lag(span, span.decided()));
            let fixed = |tick| if span.is_fixed { tick } else { 0 };
            ready_stall = ready_stall.max(fixed(earliest)).max(if negated { 0 } else { span.source.stall });
            closes_stall = closes_stall.max(fixed(span.decided())).max(span.source.stall);
            starts_early |= is_plain && lag(span, earliest).is_some();
            let evidence = lag(span, if negated { earliest } else { span.first + span.source.delay }).unwrap_or(0);
            if !negated || can_be_ground_first(entry, literal) {
                opens.push(if is_plain { evidence } else { evidence.max(0) });
            }
            if is_plain && !negated && !span.is_fixed && span.source.stall == 0 {
                anchor = Some(anchor.map_or((evidence, index), |other: (i64, usize)| other.min((evidence, index))));
            }
        }
        timing.ready = ready.map_or(0, |ready| if starts_early { ready } else { ready.max(0) });
        timing.closes = closes.unwrap_or(0).max(timing.ready);
        timing.opens = opens.into_iter().min().unwrap_or(0);
        timing.anchor = anchor.filter(|&(lag, _)| lag == timing.opens).map(|(_, index)| index);
        let early = bound_by_literals(
            entry.premises.iter().filter(|premise| premise.literal().is_some_and(|literal| literal.last().is_none())),
        );
        let is_target = |id| {
            entry
                .premises
                .iter()
                .any(|premise| matches!(premise, Premise::Guard(guard) if guard.target == Some(Argument::Variable(id))))
        };
        let is_from_window =
            |id: VariableId| !entry.variables[id.0].ty.is_finite() && !early.contains(&id) && !is_target(id);
        timing.needs_window = !literals.is_empty()
            && literals.iter().all(|(_, literal, span)| {
                if literal.atom.negated {
                    variables_of(&literal.atom.arguments).any(is_from_window)
                } else {
                    literal.is_window() && !span.is_fixed && span.source.stall == 0
                }
            });
        timing.ready_stall = if ready_stall > timing.from + timing.ready { ready_stall } else { 0 };
        timing.closes_stall = if closes_stall > timing.from + timing.closes { closes_stall } else { 0 };
        timing
    }

    /// Whether a literal is always decided by the time the join runs.
    pub fn is_decided_when_ready(&self, span: Span) -> bool {
        let first_run = self.ready_stall.max(self.from + self.ready);
        span.source.stall <= first_run && span.decided() <= if span.is_fixed { first_run } else { self.ready }
    }
}

/// Whether a negated literal's variables can all have values before any positive atom at a relative time is decided.
fn can_be_ground_first(entry: &Entry, negated: &Literal) -> bool {
    let is_relative_atom =
        |literal: &Literal| !literal.is_window() && literal.last().is_some_and(|last| last.clock.is_some());
    let mut early =
        bound_by_literals(entry.premises.iter().filter(|premise| !premise.literal().is_some_and(is_relative_atom)));
    early.extend((0..entry.variables.len()).map(VariableId).filter(|id| entry.variables[id.0].ty.is_finite()));
    bind_lets(&entry.premises, &mut early);
    variables_of(&negated.atom.arguments).all(|variable| early.contains(&variable))
}
