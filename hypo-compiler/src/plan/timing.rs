//! When, relative to its answer's time, an entry's derivations start, can complete, and end.
//!
//! Take `Late(o) @ t <- Order(o) @ t, Paid(o) @ any t..=t + 9`. A derivation has evidence once `Order` has come, so it
//! *opens* at lag 0. It is *ready*, or could be complete, at lag 0 too. It *closes* at lag 9, with the window's last
//! tick. `Order` is its *anchor*: no time without one needs looking at.

use super::schedule::{Schedule, Source};
use crate::program::{Argument, VariableId, When};
use crate::unfold::{Entry, Literal, bind_lets, bound_by_literals, variables_of};

/// When a window over a relation with a delay is judged.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judged {
    /// By the ticks that are decided.
    ByDecidedTicks,
    /// Also by searching at the others, once its last tick has come. An aggregate is judged by its rows so far.
    Early,
}

/// The ticks of a literal: from the head's time or, if `is_fixed`, from the start of the stream.
#[derive(Clone, Copy)]
pub struct Span {
    pub first: i64,
    pub last: i64,
    /// At how many of them the atom must hold.
    pub count: i64,
    pub is_fixed: bool,
    pub source: Source,
    pub judged: Judged,
}

impl Span {
    pub fn of(schedule: &Schedule, literal: &Literal) -> Option<Self> {
        let last = literal.last()?;
        let (length, count) =
            if let When::Window { length, count, .. } = literal.atom.when { (length, count) } else { (1, 1) };
        Some(Self {
            first: last.offset - length + 1,
            last: last.offset,
            count,
            is_fixed: last.clock.is_none(),
            source: schedule.source(literal),
            judged: Judged::ByDecidedTicks,
        })
    }

    pub fn length(self) -> i64 {
        self.last - self.first + 1
    }

    /// When it is decided at the latest, its stall aside.
    pub fn decided(self) -> i64 {
        self.last + self.source.delay
    }
}

/// A tick for each time `t`: the later of `t + lag` and `stall`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub lag: i64,
    /// The tick that a literal at a fixed time waits for, or else the stream's first.
    pub stall: i64,
}

/// Without which no derivation of an entry has evidence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Anchor {
    /// A fact of the positive atom at this position.
    Atom(usize),
    /// A fact in one of its positive windows.
    Windows,
}

/// Lags are ticks after the answer's time.
#[derive(Clone, Copy, Default)]
pub struct Timing {
    /// The least time at which the entry applies.
    pub from: i64,
    /// The greatest, if there is one.
    pub until: Option<i64>,
    /// The lag at which a derivation can first have evidence.
    pub opens: i64,
    /// When one can first be complete. Times that have waited for a stall are then caught up on.
    pub ready: Moment,
    /// When all are decided.
    pub closes: Moment,
    pub anchor: Option<Anchor>,
}

/// A literal that has ticks.
struct Timed<'a> {
    premise: usize,
    literal: &'a Literal,
    span: Span,
}

impl Timed<'_> {
    fn is_negated(&self) -> bool {
        self.literal.atom.negated
    }

    fn is_plain(&self) -> bool {
        !self.literal.is_window()
    }

    /// When it can first be true, its stall aside.
    fn earliest_true(&self) -> i64 {
        let Span { first, last, count, source, judged, .. } = self.span;
        let by_decided_ticks = last - count + 1 + source.delay;
        match judged {
            Judged::Early if self.literal.atom.is_aggregate => first + source.delay,
            Judged::ByDecidedTicks if self.literal.atom.is_aggregate => last + source.delay,
            _ if !self.is_negated() => first + count - 1 + source.delay,
            _ if self.is_plain() => last,
            Judged::ByDecidedTicks => by_decided_ticks,
            Judged::Early => by_decided_ticks.min(last),
        }
    }

    /// When it can first give evidence, its stall aside.
    fn earliest_evidence(&self) -> i64 {
        if self.is_negated() { self.earliest_true() } else { self.span.first + self.span.source.delay }
    }

    /// Whether it moves with the head's time, and waits for nothing else.
    fn is_steady(&self) -> bool {
        !self.span.is_fixed && self.span.source.stall == 0
    }
}

/// The steps by which [`Timing::prompt`] is worked out.
struct Prompt<'a> {
    entry: &'a Entry,
    literals: Vec<Timed<'a>>,
    from: i64,
    until: Option<i64>,
}

impl Prompt<'_> {
    /// One of a literal's ticks as a lag. A fixed tick is one only where the entry has just one time.
    fn lag(&self, literal: &Timed<'_>, tick: i64) -> Option<i64> {
        match self.until {
            Some(time) => Some(tick - time),
            None => (!literal.span.is_fixed).then_some(tick),
        }
    }

    /// A stall matters only if the entry's first time is due before it.
    fn moment(&self, lag: i64, stalls: impl Iterator<Item = i64>) -> Moment {
        Moment { lag, stall: stalls.filter(|&stall| stall > self.from + lag).fold(0, i64::max) }
    }

    fn ready(&self) -> Moment {
        let lag_of = |literal: &Timed<'_>| self.lag(literal, literal.earliest_true());
        let latest = self.literals.iter().filter_map(lag_of).max().unwrap_or(0);
        // Only a plain literal starts a derivation before its answer's time.
        let starts_early = self.literals.iter().any(|literal| literal.is_plain() && lag_of(literal).is_some());
        let fixed = self.literals.iter().filter(|literal| literal.span.is_fixed).map(Timed::earliest_true);
        let positive = self.literals.iter().filter(|literal| !literal.is_negated());
        let stalls = fixed.chain(positive.map(|literal| literal.span.source.stall));
        self.moment(if starts_early { latest } else { latest.max(0) }, stalls)
    }

    fn closes(&self, ready: Moment) -> Moment {
        let lags = self.literals.iter().filter_map(|literal| self.lag(literal, literal.span.decided()));
        let fixed = self.literals.iter().filter(|literal| literal.span.is_fixed).map(|literal| literal.span.decided());
        let stalls = fixed.chain(self.literals.iter().map(|literal| literal.span.source.stall));
        self.moment(lags.max().unwrap_or(0).max(ready.lag), stalls)
    }

    fn evidence_lag(&self, literal: &Timed<'_>) -> i64 {
        let lag = self.lag(literal, literal.earliest_evidence()).unwrap_or(0);
        if literal.is_plain() { lag } else { lag.max(0) }
    }

    fn opens(&self) -> i64 {
        let can_come_first = |literal: &&Timed<'_>| !literal.is_negated() || self.can_be_ground_first(literal.literal);
        self.literals.iter().filter(can_come_first).map(|literal| self.evidence_lag(literal)).min().unwrap_or(0)
    }

    fn anchor(&self, opens: i64) -> Option<Anchor> {
        let is_anchor = |literal: &&Timed<'_>| {
            literal.is_plain() && !literal.is_negated() && literal.is_steady() && self.evidence_lag(literal) == opens
        };
        let atom = self.literals.iter().find(is_anchor).map(|literal| Anchor::Atom(literal.premise));
        atom.or_else(|| self.needs_window().then_some(Anchor::Windows))
    }

    /// Whether each literal is a positive window, or has a variable that only such a window binds.
    fn needs_window(&self) -> bool {
        let timeless =
            self.entry.premises.iter().filter(|premise| premise.literal().is_some_and(|it| it.last().is_none()));
        let from_start = bound_by_literals(timeless);
        let is_target = |id| self.entry.guards().any(|(_, guard)| guard.target == Some(Argument::Variable(id)));
        let is_from_window =
            |id: VariableId| !self.entry.variables[id.0].ty.is_finite() && !from_start.contains(&id) && !is_target(id);
        let waits_for_window = |literal: &Timed<'_>| match literal.is_negated() {
            true => variables_of(&literal.literal.atom.arguments).any(is_from_window),
            false => !literal.is_plain() && literal.is_steady(),
        };
        !self.literals.is_empty() && self.literals.iter().all(waits_for_window)
    }

    /// Whether a negated literal's variables can all have values before any positive atom at a relative time is decided.
    fn can_be_ground_first(&self, negated: &Literal) -> bool {
        let entry = self.entry;
        let is_relative_atom =
            |literal: &Literal| !literal.is_window() && literal.last().is_some_and(|last| last.clock.is_some());
        let mut early =
            bound_by_literals(entry.premises.iter().filter(|premise| !premise.literal().is_some_and(is_relative_atom)));
        early.extend((0..entry.variables.len()).map(VariableId).filter(|id| entry.variables[id.0].ty.is_finite()));
        bind_lets(&entry.premises, &mut early);
        variables_of(&negated.atom.arguments).all(|variable| early.contains(&variable))
    }
}

impl Timing {
    /// For an entry of a kept relation, which is worked out once, when all of it is decided.
    pub fn kept(entry: &Entry, source: Source) -> Self {
        let clock = &entry.clocks[0];
        let decided = Moment { lag: source.delay, stall: source.stall };
        let from = clock.only.unwrap_or(clock.from);
        Self { from, until: clock.only, opens: decided.lag, ready: decided, closes: decided, anchor: None }
    }

    /// For an entry whose answers are confirmed as soon as they can be. `spans` has one for each premise with ticks.
    pub fn prompt(entry: &Entry, spans: &[Option<Span>]) -> Self {
        let clock = &entry.clocks[0];
        let timed = |premise: usize| {
            Some(Timed { premise, literal: entry.premises[premise].literal()?, span: spans[premise]? })
        };
        let literals = (0..spans.len()).filter_map(timed).collect();
        let prompt = Prompt { entry, literals, from: clock.only.unwrap_or(clock.from), until: clock.only };
        let ready = prompt.ready();
        let opens = prompt.opens();
        Self {
            from: prompt.from,
            until: prompt.until,
            opens,
            ready,
            closes: prompt.closes(ready),
            anchor: prompt.anchor(opens),
        }
    }

    /// The tick before which some derivations may be open, whatever their time.
    pub fn stall(&self) -> i64 {
        self.ready.stall.max(self.closes.stall)
    }

    /// The first tick at which the entry is ready for any time.
    pub fn first_ready(&self) -> i64 {
        self.ready.stall.max(self.from + self.ready.lag)
    }

    /// Whether a literal is always decided by the time the entry is ready.
    pub fn is_decided_when_ready(&self, span: Span) -> bool {
        span.source.stall <= self.first_ready()
            && span.decided() <= if span.is_fixed { self.first_ready() } else { self.ready.lag }
    }
}
