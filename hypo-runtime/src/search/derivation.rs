//! A derivation, spelt out as evidence and hypotheses.

use std::num::NonZeroU64;

use super::contradiction::{Covers, Demands};
use super::window::Pattern;
use super::{Claim, Decision, Flow, GO, Verdict, Wakes, Walk, Window};
use crate::store::{Aggregate, Quota, Recent, Row, Summary};
use crate::values::{Guard, Hypothesis, Literal, OpenAggregate, Term, Value, When, Why};

/// How much of its evidence a derivation spells out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// Only the negated literals, which its hypotheses may contradict.
    Negations,
    /// All, with a literal for each tick that counts toward a window.
    ByTick,
    /// Likewise, and it is woken when that may change. A window or an aggregate that holds already waits for nothing,
    /// but shows its latest facts.
    Followed,
    /// All, with a literal for each run of such ticks.
    ByRun,
}

/// The tick that decides all the hypotheses so far.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Deadline {
    At(i64),
    /// One of them may come true at any time.
    Never,
}

/// A derivation, spelt out. `A` is the program's `Atom` enum. One value serves many in turn, and keeps its buffers.
#[derive(Clone)]
pub struct Derivation<A> {
    pub(crate) claim: Claim<A>,
    pub(crate) wakes: Wakes,
    /// Whether its answer's time has come, or a plain literal is evidence.
    pub(crate) started: bool,
    /// Whether its hypotheses cannot all come true.
    pub(crate) is_contradictory: bool,
    /// The time variable to state its open plain atoms and negations in, if its time is only the latest of many.
    pub(crate) time_variable: Option<&'static str>,
    spelt: Evidence,
    has_unspelt_evidence: bool,
    deadline: Deadline,
    time: i64,
    /// The last closed tick.
    now: i64,
    /// What the premise that is false says of that.
    refutation: Option<Why<A>>,
    spare_values: Vec<Vec<(&'static str, Value)>>,
}

fn add<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

fn fact<A>(atom: A, tick: i64) -> Literal<A> {
    Literal { atom, negated: false, when: When::At { variable: None, tick } }
}

impl<A> Derivation<A> {
    pub(crate) fn spelling(spelt: Evidence) -> Self {
        Self {
            claim: Claim::default(),
            wakes: Wakes::default(),
            started: false,
            is_contradictory: false,
            time_variable: None,
            spelt,
            has_unspelt_evidence: false,
            deadline: Deadline::At(0),
            time: 0,
            now: 0,
            refutation: None,
            spare_values: Vec::new(),
        }
    }

    /// The evidence of the derivation that `show` spells out, if it does.
    pub fn evidence_of(show: impl FnOnce(&mut Self) -> Option<()>) -> Option<Vec<Literal<A>>> {
        let mut derivation = Self::spelling(Evidence::ByTick);
        show(&mut derivation).map(|()| derivation.claim.evidence)
    }

    /// The tick that decides it, if one does.
    pub(crate) fn deadline(&self) -> Option<NonZeroU64> {
        match self.deadline {
            Deadline::At(tick) if tick > self.now => NonZeroU64::new(tick as u64),
            _ => None,
        }
    }

    /// Whether it is a possible answer to show.
    pub(crate) fn is_listed(&self, unsupported: bool) -> bool {
        self.started
            && !self.is_contradictory
            && !self.claim.hypotheses.is_empty()
            && (unsupported || self.has_unspelt_evidence || !self.claim.evidence.is_empty())
    }

    /// After an inquest: what its false literal says, if it has one. A missing one comes with all the open guards.
    pub(crate) fn take_refutation(&mut self) -> Option<Why<A>> {
        let mut why = self.refutation.take()?;
        if let Why::Deadline { missing, .. } = &mut why {
            let Claim { hypotheses, aggregates, .. } = &mut self.claim;
            let is_aggregate = |guard: &Guard| aggregates.iter().any(|aggregate| aggregate.text == guard.text);
            missing.extend(hypotheses.drain(..).filter(|it| matches!(it, Hypothesis::Guard(it) if !is_aggregate(it))));
        }
        Some(why)
    }
}

impl<A: Clone + Eq> Derivation<A> {
    /// Starts on another derivation.
    #[inline(never)]
    pub fn start(&mut self, time: i64, verdicts: &[Verdict], walk: &Walk) {
        for hypothesis in self.claim.hypotheses.drain(..) {
            if let Hypothesis::Guard(Guard { mut given, .. }) = hypothesis
                && given.capacity() > 0
            {
                given.clear();
                self.spare_values.push(given);
            }
        }
        self.claim.evidence.clear();
        self.claim.aggregates.clear();
        self.wakes.clear();
        walk.add_wakes(verdicts, &mut self.wakes);
        (self.time, self.now, self.deadline) = (time, walk.now, Deadline::At(0));
        (self.started, self.is_contradictory, self.has_unspelt_evidence) = (time <= walk.now, false, false);
        self.refutation = None;
    }

    fn add_evidence(&mut self, literal: Literal<A>) {
        if literal.negated || self.spelt != Evidence::Negations {
            add(&mut self.claim.evidence, literal);
        } else {
            self.has_unspelt_evidence = true;
        }
    }

    fn wait_for(&mut self, literal: Literal<A>, deadline: Deadline) {
        self.deadline = self.deadline.max(deadline);
        add(&mut self.claim.hypotheses, Hypothesis::Literal(literal));
    }

    fn miss(&mut self, literal: Literal<A>, tick: i64) {
        self.refutation = Some(Why::Deadline { tick: tick.max(0) as u64, missing: vec![Hypothesis::Literal(literal)] });
    }

    /// Adds an atom at one tick, negated or not.
    #[inline(never)]
    pub fn plain(&mut self, verdict: Verdict, atom: A, negated: bool, tick: i64, source: Decision) {
        let when = When::At { variable: None, tick };
        match verdict {
            Verdict::Open(_) => {
                let relative = |variable| When::At { variable: Some(variable), tick: tick - self.time };
                let when = self.time_variable.map_or(when, relative);
                self.wait_for(Literal { atom, negated, when }, Deadline::At(source.decides(tick)));
            }
            Verdict::False if negated => self.refutation = Some(Why::Came(fact(atom, tick))),
            Verdict::False => self.miss(fact(atom, tick), tick),
            Verdict::True | Verdict::Failed(_) => {
                self.started = true;
                self.add_evidence(Literal { atom, negated, when });
            }
        }
    }

    /// Adds an atom whose time variable is not known yet.
    pub fn unstarted_plain(&mut self, atom: A, negated: bool, variable: &'static str, offset: i64) {
        let when = When::At { variable: Some(variable), tick: offset };
        self.wait_for(Literal { atom, negated, when }, Deadline::Never);
    }

    /// Adds a timeless atom that is still open.
    pub fn timeless(&mut self, atom: A) {
        self.wait_for(Literal { atom, negated: false, when: When::Timeless }, Deadline::Never);
    }

    /// Adds a negated timeless atom that is still open. It waits only for its values.
    pub fn negated_timeless(&mut self, atom: A) {
        self.wait_for(Literal { atom, negated: true, when: When::Timeless }, Deadline::At(0));
    }

    /// Adds the evidence for something that holds for good.
    pub fn lasting(&mut self, evidence: &[Literal<A>]) {
        evidence.iter().for_each(|literal| self.add_evidence(literal.clone()));
    }

    /// Adds a guard that is still open.
    #[inline(never)]
    pub fn guard(&mut self, text: &'static str, variables: &[(&'static str, Option<Value>)]) {
        self.add_guard(text, variables.iter());
    }

    fn add_guard<'a>(
        &mut self,
        text: &'static str,
        variables: impl Iterator<Item = &'a (&'static str, Option<Value>)>,
    ) {
        let mut values = variables.filter_map(|(name, value)| Some((*name, value.clone()?))).peekable();
        let mut given = values.peek().and_then(|_| self.spare_values.pop()).unwrap_or_default();
        given.extend(values);
        add(&mut self.claim.hypotheses, Hypothesis::Guard(Guard { text, given }));
    }

    /// Adds a window whose time variable is not known yet.
    pub fn unstarted_window(&mut self, atom: A, negated: bool, window: Window, variable: &'static str) {
        self.wait_for(Literal { atom, negated, when: window.when(Some(variable), Some(0)) }, Deadline::Never);
    }

    /// Adds a window, and the facts that count toward it. `fact_at` fills in the atom's wildcards for one tick.
    #[inline(never)]
    pub fn window<S: Recent>(
        &mut self,
        verdict: Verdict,
        (atom, negated): (A, bool),
        window: Window,
        (store, key): (&S, &Pattern<S>),
        fact_at: &dyn Fn(i64) -> Option<A>,
    ) {
        let ticks = store.ticks_of_pattern(key);
        let decided = window.decided(self.now);
        let seen = ticks.count(window.quota.first, decided);
        let literal = |when| Literal { atom: atom.clone(), negated, when };
        let fact_at = |tick| fact(fact_at(tick).unwrap_or_else(|| atom.clone()), tick);
        let from_start = Window { quota: Quota { first: window.quota.first.max(0), ..window.quota }, ..window };
        match verdict {
            Verdict::Open(_) => {
                let variable = self.time_variable.filter(|_| negated);
                let stated = if variable.is_some() { window.shifted(-self.time) } else { window };
                self.wait_for(literal(stated.when(variable, Some(seen))), Deadline::At(window.deadline()));
            }
            // It was judged early, by a time that its store does not have yet.
            Verdict::False if negated && seen < window.quota.count => {
                self.refutation = Some(Why::Came(Literal { negated: false, ..literal(from_start.when(None, None)) }));
            }
            Verdict::False if negated => {
                self.refutation = ticks.nth_latest(decided, 1).map(|tick| Why::Came(fact_at(tick)));
            }
            Verdict::False if window.is_all() && ticks.run_at(decided).is_none() => {
                self.miss(fact(atom.clone(), decided), decided);
            }
            Verdict::False => self.miss(literal(from_start.when(None, None)), decided),
            _ if negated => self.add_evidence(literal(window.when(None, None))),
            _ => {}
        }
        if negated || seen == 0 {
            return;
        } else if self.spelt == Evidence::Negations {
            return self.has_unspelt_evidence = true;
        } else if let Some(part) = window.held_part(seen).filter(|_| seen > 1) {
            return self.add_evidence(literal(part.when(None, None)));
        }
        if self.spelt == Evidence::Followed && !verdict.is_open() && decided < window.quota.last {
            self.wakes.signals.push(store.watched().holding::<S::Key>(key));
            if ticks.goes_on() {
                self.wakes.until = self.wakes.until.min(window.source.decides(decided + 1));
            }
        }
        let mut counted = Vec::new();
        let mut wanted = window.quota.count;
        for run in ticks.runs(window.quota.first, decided) {
            let (from, to) = ((*run.start()).max(run.end() - wanted + 1), *run.end());
            if self.spelt == Evidence::ByRun && from < to {
                let count = (to - from + 1) as u64;
                counted.push(literal(When::Window { variable: None, from, to, count, seen: None }));
            } else {
                counted.extend((from..=to).rev().map(fact_at));
            }
            wanted -= to - from + 1;
            if wanted == 0 {
                break;
            }
        }
        self.add_distinct(counted.into_iter().rev());
    }

    /// Adds evidence that is compared only with the literals from before. Equal records of an aggregate each count.
    fn add_distinct(&mut self, literals: impl Iterator<Item = Literal<A>>) {
        let before = self.claim.evidence.len();
        for literal in literals {
            if !self.claim.evidence[..before].contains(&literal) {
                self.claim.evidence.push(literal);
            }
        }
    }

    /// Adds an aggregate that is still open. `variables` are those of its group.
    #[inline(never)]
    pub fn open_aggregate(
        &mut self,
        open: OpenAggregate<A>,
        range: Window,
        variables: &[(&'static str, Option<Value>)],
    ) {
        self.add_guard(open.text, variables.iter().chain([&("so far", open.so_far.clone())]));
        self.deadline = self.deadline.max(Deadline::At(range.deadline()));
        self.claim.aggregates.push(open);
    }

    /// Adds the latest rows of an aggregate. If there are none though it is decided, `absent` is the atom to deny.
    #[inline(never)]
    pub fn aggregated(&mut self, rows: &mut dyn Iterator<Item = (i64, A)>, range: Window, absent: Option<A>) {
        let mut rows = rows.map(|(tick, atom)| fact(atom, tick)).peekable();
        if rows.peek().is_none() {
            let Quota { first: from, last: to, .. } = range.quota;
            let window = When::Window { variable: None, from, to, count: 1, seen: None };
            let when = if from == to { When::At { variable: None, tick: to } } else { window };
            absent.into_iter().for_each(|atom| self.add_evidence(Literal { atom, negated: true, when }));
        } else if self.spelt == Evidence::Negations {
            self.has_unspelt_evidence = true;
        } else {
            self.add_distinct(rows);
        }
    }

    /// For an aggregate that holds already: if all evidence is followed, a further row changes that.
    #[inline]
    pub fn follow_rows<K: Row, S: Summary>(&mut self, store: &Aggregate<K, S>, group: &K::Pattern, range: Window) {
        if self.spelt == Evidence::Followed && self.now < range.deadline() {
            self.wakes.signals.push(store.watched().holding::<K>(group));
        }
    }

    /// Leaves out all mention of ticks before the stream began, once all premises are added.
    pub fn cut_to_stream(&mut self) {
        let cut = |literal: &mut Literal<A>| match &mut literal.when {
            When::Window { variable: None, from, to, .. } => {
                *from = (*from).max(0);
                *to >= 0
            }
            When::At { variable: None, tick } => *tick >= 0,
            _ => true,
        };
        self.claim.evidence.retain_mut(cut);
        for hypothesis in &mut self.claim.hypotheses {
            if let Hypothesis::Literal(literal) = hypothesis {
                cut(literal);
            }
        }
    }

    /// Looks for a fact that it both waits for and rules out, once all premises are added. `delay` is the greatest of
    /// the relations that could have one.
    #[inline(never)]
    pub fn find_contradiction(&mut self, delay: i64, covers: Covers<'_, A>) {
        let demands = Demands { claim: &self.claim, delay, covers };
        self.is_contradictory = demands.clash(self.now);
        // Time alone can use up a window's room, so it must be looked at again at the first tick where that is so.
        let mut possible = self.now;
        let mut impossible = self.wakes.until;
        if !self.is_contradictory && impossible < i64::MAX && demands.clash(impossible) {
            while possible + 1 < impossible {
                let middle = possible.midpoint(impossible);
                *(if demands.clash(middle) { &mut impossible } else { &mut possible }) = middle;
            }
            self.wakes.until = impossible;
        }
    }
}

/// Spells out the derivation at hand, unless another stands for it.
pub type Show<'a, A> = &'a dyn Fn(&Walk, &mut Derivation<A>) -> Option<()>;

/// What is called with each derivation of a confirmed answer.
pub type Found<'a, A> = &'a mut dyn FnMut(Show<'_, A>, &Walk) -> Flow;

/// The evidence for an `answer` at `time` that tick `now` confirmed. `search` looks for its derivations.
pub fn witness<A: Eq>(
    now: i64,
    time: i64,
    answer: Option<A>,
    is_alert: bool,
    search: &dyn Fn(&mut Walk, Found<'_, A>) -> Flow,
) -> Vec<Literal<A>> {
    let mut derivation = Derivation::spelling(if is_alert { Evidence::ByRun } else { Evidence::ByTick });
    let itself = answer.map(|answer| fact(answer, time));
    let mut evidence = Vec::new();
    let _ = search(&mut Walk::complete(now), &mut |show, walk| {
        if show(walk, &mut derivation).is_none() {
            return GO;
        }
        evidence = std::mem::take(&mut derivation.claim.evidence);
        if itself.as_ref().is_some_and(|itself| evidence.contains(itself)) { GO } else { Flow::Break(()) }
    });
    evidence
}

impl<T: Clone> Term<T> {
    /// A variable of a derivation, bound or not. An empty name is a wildcard.
    #[doc(hidden)]
    #[inline]
    pub fn of(value: &Option<T>, name: &'static str) -> Self {
        match value {
            Some(value) => Self::Known(value.clone()),
            None if name.is_empty() => Self::Wildcard,
            None => Self::Variable(name),
        }
    }
}
