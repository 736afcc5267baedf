//! A derivation, spelt out as evidence and hypotheses.

use super::contradiction::{Covers, Demands};
use super::{Flow, GO, Verdict, Wakes, Walk, Window};
use crate::store::{Quota, Recent, Row};
use crate::values::{Guard, Hypothesis, Literal, OpenAggregate, Outlook, Term, Value, When};

/// What is called with each derivation once it is spelt out.
pub type Found<'a, A> = &'a mut dyn FnMut(Derivation<A>) -> Flow;

/// A derivation, spelt out. `A` is the program's `Atom` enum.
pub struct Derivation<A> {
    /// `None` for one part of a timeless rule.
    pub(crate) answer: Option<A>,
    /// What is certain.
    pub evidence: Vec<Literal<A>>,
    pub(crate) hypotheses: Vec<Hypothesis<A>>,
    pub(crate) outlook: Option<Outlook<A>>,
    /// Whether its answer's time has come, or a plain literal is evidence.
    pub(crate) started: bool,
    /// Whether its hypotheses cannot all come true.
    is_contradictory: bool,
    pub(crate) wakes: Wakes,
    /// The last closed tick.
    now: i64,
}

fn add<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

impl<A: Clone + Eq> Derivation<A> {
    /// With no premises yet.
    #[inline(never)]
    pub fn new(answer: Option<A>, time: i64, verdicts: &[Verdict], walk: &Walk) -> Self {
        let started = time <= walk.now;
        let wakes = walk.wakes(verdicts);
        Self {
            answer,
            evidence: Vec::new(),
            hypotheses: Vec::new(),
            outlook: None,
            started,
            is_contradictory: false,
            wakes,
            now: walk.now,
        }
    }

    /// Adds an atom at one tick, negated or not.
    #[inline(never)]
    pub fn plain(&mut self, verdict: Verdict, atom: A, negated: bool, variable: Option<&'static str>, tick: i64) {
        let literal = Literal { atom, negated, when: When::At { variable, tick } };
        if verdict.is_open() {
            add(&mut self.hypotheses, Hypothesis::Literal(literal));
        } else {
            self.started |= variable.is_none();
            add(&mut self.evidence, literal);
        }
    }

    /// Adds a timeless atom that is still open.
    pub fn timeless(&mut self, atom: A) {
        add(&mut self.hypotheses, Hypothesis::Literal(Literal { atom, negated: false, when: When::Timeless }));
    }

    /// Adds a negated timeless atom that is still open.
    pub fn negated_timeless(&mut self, atom: A) {
        add(&mut self.hypotheses, Hypothesis::Literal(Literal { atom, negated: true, when: When::Timeless }));
    }

    /// Adds the evidence for something that holds for good.
    pub fn lasting(&mut self, evidence: &[Literal<A>]) {
        evidence.iter().for_each(|literal| add(&mut self.evidence, literal.clone()));
    }

    /// Adds a guard that is still open.
    #[inline(never)]
    pub fn guard(&mut self, text: &'static str, variables: &[(&'static str, Option<Value>)]) {
        let given = variables.iter().filter_map(|(name, value)| Some((*name, value.clone()?))).collect();
        add(&mut self.hypotheses, Hypothesis::Guard(Guard { text, given }));
    }

    /// Adds a window whose time variable is not known yet.
    pub fn unstarted_window(&mut self, atom: A, negated: bool, window: Window, variable: &'static str) {
        let when = window.when(Some(variable), Some(0));
        add(&mut self.hypotheses, Hypothesis::Literal(Literal { atom, negated, when }));
    }

    /// Adds a window, and the facts that count toward it. `fact_at` fills in the atom's wildcards for one tick.
    #[inline(never)]
    pub fn window<S: Recent>(
        &mut self,
        verdict: Verdict,
        (atom, negated): (A, bool),
        window: Window,
        (store, key): (&S, &<S::Key as Row>::Pattern),
        fact_at: &dyn Fn(i64) -> Option<A>,
    ) {
        let ticks = store.ticks_of_pattern(key);
        let decided = window.decided(self.now);
        let seen = ticks.count(window.quota.first, decided);
        let literal = |when| Literal { atom: atom.clone(), negated, when };
        if verdict.is_open() {
            add(&mut self.hypotheses, Hypothesis::Literal(literal(window.when(None, Some(seen)))));
        } else if negated {
            add(&mut self.evidence, literal(window.when(None, None)));
        }
        if negated || seen == 0 {
            return;
        }
        if let Some(part) = window.held_part(seen).filter(|_| seen > 1) {
            return add(&mut self.evidence, literal(part.when(None, None)));
        }
        // These differ from one another, so only the literals from before need comparing.
        let before = self.evidence.len();
        let latest = ticks.runs(window.quota.first, decided).flat_map(Iterator::rev);
        let counted: Vec<_> = latest.take(window.quota.count as usize).collect();
        for tick in counted.into_iter().rev() {
            let atom = fact_at(tick).unwrap_or_else(|| atom.clone());
            let fact = Literal { atom, negated, when: When::At { variable: None, tick } };
            if !self.evidence[..before].contains(&fact) {
                self.evidence.push(fact);
            }
        }
    }

    /// Adds an aggregate that is still open. `variables` are those of its group.
    #[inline(never)]
    pub fn open_aggregate(&mut self, aggregate: OpenAggregate<A>, variables: &[(&'static str, Option<Value>)]) {
        self.guard(aggregate.text, &[variables, &[("so far", aggregate.so_far.clone())]].concat());
        self.outlook.get_or_insert_with(|| Outlook { aggregates: Vec::new(), by: 0 }).aggregates.push(aggregate);
    }

    /// Notes the tick that decides a premise, once all aggregates are added.
    pub fn waits_until(&mut self, verdict: Verdict, tick: i64) {
        if let Some(outlook) = self.outlook.as_mut().filter(|_| verdict.is_open()) {
            outlook.by = outlook.by.max(tick.max(0) as u64);
        }
    }

    /// Adds the latest rows of an aggregate. If there are none though it is decided, `absent` says that of its range.
    #[inline(never)]
    pub fn aggregated(&mut self, rows: &mut dyn Iterator<Item = (i64, A)>, absent: Option<(A, Window)>) {
        let mut rows =
            rows.map(|(tick, atom)| Literal { atom, negated: false, when: When::At { variable: None, tick } });
        let before = self.evidence.len();
        let Some(first) = rows.next() else {
            let absence = |(atom, range): (A, Window)| {
                let Quota { first: from, last: to, .. } = range.quota;
                let at = When::At { variable: None, tick: to };
                let window = When::Window { variable: None, from, to, count: 1, seen: None };
                Literal { atom, negated: true, when: if from == to { at } else { window } }
            };
            return absent.map(absence).into_iter().for_each(|literal| add(&mut self.evidence, literal));
        };
        // Equal records each count, so only the literals from before are compared.
        for row in std::iter::once(first).chain(rows) {
            if !self.evidence[..before].contains(&row) {
                self.evidence.push(row);
            }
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
        self.evidence.retain_mut(cut);
        for hypothesis in &mut self.hypotheses {
            if let Hypothesis::Literal(literal) = hypothesis {
                cut(literal);
            }
        }
    }

    /// Looks for a fact that it both waits for and rules out, once all premises are added. `delay` is the greatest of
    /// the relations that could have one.
    #[inline(never)]
    pub fn find_contradiction(&mut self, delay: i64, covers: Covers<'_, A>) {
        let now = self.now;
        let open = || {
            self.hypotheses.iter().filter_map(|hypothesis| match hypothesis {
                Hypothesis::Literal(literal) => Some(literal),
                Hypothesis::Guard(_) => None,
            })
        };
        let needed = open().filter(|literal| !literal.negated).collect();
        let forbidden = open().chain(&self.evidence).filter(|literal| literal.negated).collect();
        let demands = Demands { needed, forbidden, delay, covers };
        self.is_contradictory = demands.clash(now);
        // Time alone can use up a window's room, so it must be looked at again at the first tick where that is so.
        let mut possible = now;
        let mut impossible = self.wakes.until;
        if !self.is_contradictory && impossible < i64::MAX && demands.clash(impossible) {
            while possible + 1 < impossible {
                let middle = possible.midpoint(impossible);
                *(if demands.clash(middle) { &mut impossible } else { &mut possible }) = middle;
            }
            self.wakes.until = impossible;
        }
    }

    /// Whether it is a possible answer to show.
    pub(crate) fn is_listed(&self, unsupported: bool) -> bool {
        self.started
            && !self.is_contradictory
            && !self.hypotheses.is_empty()
            && (unsupported || !self.evidence.is_empty())
    }
}

/// The evidence for an answer at `time` that tick `now` confirmed. `search` looks for its derivations.
pub fn witness<A: Eq>(now: i64, time: i64, search: &dyn Fn(&mut Walk, Found<'_, A>) -> Flow) -> Vec<Literal<A>> {
    let mut evidence = Vec::new();
    let _ = search(&mut Walk::complete(now), &mut |derivation| {
        let when = When::At { variable: None, tick: time };
        let is_itself = |fact: &Literal<A>| fact.when == when && Some(&fact.atom) == derivation.answer.as_ref();
        let is_circular = derivation.evidence.iter().any(is_itself);
        evidence = derivation.evidence;
        if is_circular { GO } else { Flow::Break(()) }
    });
    evidence
}

impl<T: Clone> Term<T> {
    /// A variable of a derivation, bound or not. An empty name is a wildcard.
    #[doc(hidden)]
    pub fn of(value: &Option<T>, name: &'static str) -> Self {
        match value {
            Some(value) => Self::Known(value.clone()),
            None if name.is_empty() => Self::Wildcard,
            None => Self::Variable(name),
        }
    }
}
