//! The state of one search for derivations.

use std::any::Any;
use std::collections::HashMap;
use std::ops::ControlFlow;
use std::rc::Rc;

use foldhash::fast::RandomState;

use super::verdict::{Verdict, Wait};
use super::{Rewind, Window};
use crate::guard::Cause;
use crate::store::{Row, Signal, Table};

/// Whether a search goes on.
pub type Flow = ControlFlow<()>;

/// The search goes on.
pub const GO: Flow = ControlFlow::Continue(());

/// What is called with each derivation found.
pub type Visit<'a, F> = &'a mut dyn FnMut(&F, &mut Walk) -> Flow;

/// Undecided negations are followed this deep, to bound the stack. A deeper question is put off, and answered first.
const MAX_DEPTH: u32 = 64;

/// Below this depth no question can come up often enough to be worth remembering.
const REMEMBER_FROM_DEPTH: u32 = 2;

/// A derivation in the making: `V` is the entry's struct of variables, and it has `N` premises.
#[derive(Clone)]
pub struct Frame<V, const N: usize> {
    /// The answer's time.
    pub t: i64,
    /// The values bound so far.
    pub v: V,
    /// What is known of each premise passed so far.
    pub verdicts: [Verdict; N],
}

impl<V, const N: usize> Frame<V, N> {
    /// Before the first step.
    #[inline]
    pub fn new(t: i64, v: V, walk: &Walk) -> Self {
        // An inquest shows a derivation that it has not gone through to the end.
        Self { t, v, verdicts: [if walk.is_inquest() { Verdict::UNBOUND } else { Verdict::True }; N] }
    }

    /// Ends a step at a premise that is false. Only an inquest gets to see such a derivation.
    #[inline]
    pub fn refute(&mut self, premise: usize, walk: &mut Walk, visit: Visit<'_, Self>) -> Flow {
        if !walk.is_inquest() {
            return GO;
        }
        self.verdicts[premise] = Verdict::False;
        visit(self, walk)
    }

    /// Records a verdict, and says whether the search goes on past it.
    #[inline]
    pub fn mark(&mut self, premise: usize, verdict: Verdict, walk: &Walk) -> bool {
        self.verdicts[premise] = verdict;
        match verdict {
            Verdict::True => true,
            Verdict::False => false,
            Verdict::Open(_) => !walk.complete_only || (walk.seeks_failures() && verdict.is_unbound()),
            Verdict::Failed(_) => walk.seeks_failures(),
        }
    }

    /// The first guard that has failed, by its position among the premises.
    pub fn failure(&self) -> Option<(usize, Cause)> {
        let cause = |(premise, verdict): (usize, &Verdict)| match verdict {
            Verdict::Failed(cause) => Some((premise, *cause)),
            _ => None,
        };
        self.verdicts.iter().enumerate().find_map(cause)
    }

    /// Whether nothing is open but what lacks a failed guard's result. The `positive` literals bind their own values.
    pub fn is_otherwise_certain(&self, positive: &[usize]) -> bool {
        let is_settled = |(premise, verdict): (usize, &Verdict)| {
            !verdict.is_open() || (verdict.is_unbound() && !positive.contains(&premise))
        };
        self.verdicts.iter().enumerate().all(is_settled)
    }
}

/// Binds a variable, or compares if it is bound already.
#[inline]
pub fn bind<T: Clone + Eq>(variable: &mut Option<T>, value: &T) -> bool {
    match variable {
        Some(bound) => bound == value,
        None => {
            *variable = Some(value.clone());
            true
        }
    }
}

/// How far the literals on one time variable of a timeless rule have come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Progress {
    /// They may hold at some time to come.
    #[default]
    Unstarted,
    /// They are under way with the variable at this time.
    At(i64),
    /// They have held.
    Done,
}

/// What could change any of some derivations.
#[derive(Clone)]
pub struct Wakes {
    pub(crate) until: i64,
    pub(crate) signals: Vec<Signal>,
}

impl Default for Wakes {
    fn default() -> Self {
        Self { until: i64::MAX, signals: Vec::new() }
    }
}

impl Wakes {
    pub(crate) fn clear(&mut self) {
        self.until = i64::MAX;
        self.signals.clear();
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.until = self.until.min(other.until);
        self.signals.extend(&other.signals);
    }

    /// Lists each signal once.
    pub(crate) fn tidy(&mut self) {
        if self.signals.len() > 1 {
            self.signals.sort_unstable();
            self.signals.dedup();
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.until == i64::MAX && self.signals.is_empty()
    }
}

/// Buffers that outlive a walk, so that a steady stream allocates nothing.
#[derive(Clone, Default)]
pub(crate) struct Scratch {
    /// What each [`Wait`] points into.
    signals: Vec<Signal>,
    /// What the open derivations so far wait for. Nested questions stack their signals on top.
    pub(super) gathered: Wakes,
}

/// Verdicts on one relation at one time.
struct Remembered<P> {
    patterns: Table<P>,
    verdicts: Vec<Verdict>,
}

/// Answers a question that was put off, given the program's facts.
type PutOff = Rc<dyn Fn(&dyn Any, &mut Walk)>;

/// A question about an atom of a kept relation, at a time that is not decided yet. `F` is the program's facts.
pub struct Question<'a, F, P> {
    /// Tells the relation from others.
    pub relation: usize,
    /// The atom's time.
    pub time: i64,
    /// Its values.
    pub pattern: &'a P,
    /// Passes each derivation of an atom at a time to [`Walk::gather`].
    pub search: fn(&F, i64, &P, &mut Walk) -> Flow,
}

/// What an open window or aggregate asks to be woken for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Attention {
    /// What may decide it.
    Verdicts,
    /// Also each row that comes.
    Rows,
    /// Also each tick that a lasting state adds to its count.
    Ticks,
}

/// One search for derivations.
pub struct Walk {
    /// The last closed tick.
    pub now: i64,
    /// Whether a derivation with a hypothesis is of no interest.
    pub complete_only: bool,
    pub(super) attention: Attention,
    /// Whether it must find derivations in the same order in every run.
    is_shown: bool,
    /// Whether it looks for the premise that rules a derivation out.
    is_inquest: bool,
    /// The aggregates that it takes as they were, each by its premise.
    rewinds: Vec<(usize, Rewind)>,
    /// Whether it goes on past a failed guard, to see if anything else rules the derivation out.
    passes_failures: bool,
    pub(crate) scratch: Scratch,
    depth: u32,
    remembered: HashMap<(usize, i64), Box<dyn Any>, RandomState>,
    /// While there is one, verdicts mean nothing, and the search only unwinds.
    put_off: Option<PutOff>,
}

impl Walk {
    fn new(now: i64, scratch: Scratch) -> Self {
        Self {
            now,
            complete_only: false,
            attention: Attention::Verdicts,
            is_shown: false,
            is_inquest: false,
            rewinds: Vec::new(),
            passes_failures: false,
            scratch,
            depth: 0,
            remembered: HashMap::default(),
            put_off: None,
        }
    }

    /// A search that looks at pending derivations again.
    pub(super) fn reviewing(now: i64, scratch: Scratch) -> Self {
        Self { passes_failures: true, ..Self::new(now, scratch) }
    }

    /// A search for derivations that would be complete but for a failed guard.
    pub fn for_failures(now: i64) -> Self {
        Self { passes_failures: true, ..Self::complete(now) }
    }

    /// To a question about a negated atom, a failed guard is simply false.
    fn seeks_failures(&self) -> bool {
        self.passes_failures && self.depth == 0
    }

    /// A search for derivations that have no hypothesis.
    pub fn complete(now: i64) -> Self {
        Self { complete_only: true, is_shown: true, ..Self::new(now, Scratch::default()) }
    }

    /// A search for all derivations, to show them.
    pub(crate) fn listing(now: i64) -> Self {
        Self { attention: Attention::Ticks, is_shown: true, ..Self::new(now, Scratch::default()) }
    }

    /// A search for all derivations, to learn what has changed.
    pub(crate) fn following(now: i64, attention: Attention, scratch: Scratch) -> Self {
        // A warning is found again by the values of its derivation, so it must take the same rows as that search will.
        Self { attention, is_shown: attention == Attention::Rows, ..Self::new(now, scratch) }
    }

    /// A search that also visits each derivation that a premise rules out, as far as it had come.
    pub(crate) fn inquest(now: i64) -> Self {
        Self { is_inquest: true, ..Self::listing(now) }
    }

    /// Whether it is one, and is not answering a question about a negated atom.
    #[inline]
    pub fn is_inquest(&self) -> bool {
        self.is_inquest && self.depth == 0
    }

    /// The same search, as if some aggregates' ranges had not moved on.
    pub(crate) fn rewound(self, rewinds: Vec<(usize, Rewind)>) -> Self {
        Self { rewinds, ..self }
    }

    /// The range of the aggregate at a premise, as this search takes it.
    #[inline]
    pub fn range(&self, premise: usize, range: Window) -> Window {
        let own = self.rewinds.iter().filter(|(own, _)| *own == premise && self.depth == 0);
        own.fold(range, |range, (_, rewind)| rewind.apply(range, self.now))
    }

    /// Whether the derivations found may be shown.
    #[inline]
    pub fn is_shown(&self) -> bool {
        self.depth == 0 && self.is_shown
    }

    /// Whether two selections have given the same row. Those that are shown have no repeats, but may be copies.
    #[inline]
    pub fn is_same_row<R: Row>(&self, one: &R, other: &R) -> bool {
        std::ptr::eq(one, other) || (self.is_shown() && one.same(other))
    }

    /// Readies it for an unrelated derivation.
    #[inline]
    pub(crate) fn restart(&mut self) {
        self.scratch.signals.clear();
        self.scratch.gathered.clear();
    }

    /// Open until a tick closes or a signal comes.
    #[inline]
    pub(super) fn wait(&mut self, until: i64, signal: Signal) -> Verdict {
        self.scratch.signals.push(signal);
        Verdict::Open(Wait { until, first_signal: self.scratch.signals.len() as u32 - 1, signals: 1 })
    }

    /// Open until either of two open verdicts may change.
    pub(super) fn either(&mut self, one: Verdict, other: Verdict) -> Verdict {
        let (Verdict::Open(one), Verdict::Open(other)) = (one, other) else { return one };
        let signals = &mut self.scratch.signals;
        let first_signal = signals.len();
        for wait in [one, other] {
            signals.extend_from_within(wait.first_signal as usize..(wait.first_signal + wait.signals) as usize);
        }
        let until = one.until.min(other.until);
        Verdict::Open(Wait { until, first_signal: first_signal as u32, signals: one.signals + other.signals })
    }

    /// Whether a literal that is dear to judge can be passed over for now, since a derivation that is only being
    /// reviewed has to wait for others anyway.
    pub fn can_pass_over(&self, others: &[Verdict]) -> bool {
        self.seeks_failures() && others.iter().any(|verdict| verdict.is_open() && !verdict.is_unbound())
    }

    /// Adds what a derivation waits for to `wakes`, and says whether it is complete.
    fn collect(signals: &[Signal], verdicts: &[Verdict], wakes: &mut Wakes) -> bool {
        let mut complete = true;
        for verdict in verdicts {
            if let Verdict::Open(wait) = verdict {
                complete = false;
                wakes.until = wakes.until.min(wait.until);
                wakes.signals.extend(&signals[wait.first_signal as usize..][..wait.signals as usize]);
            }
        }
        complete
    }

    /// Adds what could change some verdicts to `wakes`.
    pub(crate) fn add_wakes(&self, verdicts: &[Verdict], wakes: &mut Wakes) {
        Self::collect(&self.scratch.signals, verdicts, wakes);
    }

    /// Takes note of a derivation, and breaks if it is complete.
    pub fn gather(&mut self, verdicts: &[Verdict]) -> Flow {
        if Self::collect(&self.scratch.signals, verdicts, &mut self.scratch.gathered) { Flow::Break(()) } else { GO }
    }

    /// The verdict on an atom of a kept relation at a time that is not decided yet.
    pub fn ask<F: 'static, P: Row + 'static>(&mut self, facts: &F, question: Question<'_, F, P>) -> Verdict {
        let Question { time, pattern, search, .. } = question;
        let search = |walk: &mut Self| search(facts, time, pattern, walk);
        match self.depth {
            0 => self.ask_outermost(facts, &search),
            _ if self.put_off.is_some() => Verdict::False,
            1..REMEMBER_FROM_DEPTH => self.summarise(&search),
            _ => self.ask_remembering(question, &search),
        }
    }

    fn ask_outermost(&mut self, facts: &dyn Any, search: &dyn Fn(&mut Self) -> Flow) -> Verdict {
        loop {
            let verdict = self.summarise(search);
            let mut waiting = Vec::from_iter(self.put_off.take());
            if waiting.is_empty() {
                self.remembered.clear();
                return verdict;
            }
            self.depth = REMEMBER_FROM_DEPTH;
            while let Some(deepest) = waiting.last().cloned() {
                deepest(facts, self);
                match self.put_off.take() {
                    Some(deeper) => waiting.push(deeper),
                    None => drop(waiting.pop()),
                }
            }
            self.depth = 0;
        }
    }

    fn ask_remembering<F: 'static, P: Row + 'static>(
        &mut self,
        Question { relation, time, pattern, search: derive }: Question<'_, F, P>,
        search: &dyn Fn(&mut Self) -> Flow,
    ) -> Verdict {
        if let Some(known) = self.remembered.get(&(relation, time)).and_then(|any| any.downcast_ref::<Remembered<P>>())
            && let Some(position) = known.patterns.position(pattern)
        {
            return known.verdicts[position];
        }
        if self.depth == MAX_DEPTH {
            let pattern = pattern.clone();
            self.put_off = Some(Rc::new(move |facts, walk| {
                let facts = facts.downcast_ref().expect("one walk reads one program");
                walk.ask(facts, Question { relation, time, pattern: &pattern, search: derive });
            }));
            return Verdict::False;
        }
        let verdict = self.summarise(search);
        let nothing = || Box::new(Remembered::<P> { patterns: Table::default(), verdicts: Vec::new() }) as Box<dyn Any>;
        if self.put_off.is_none()
            && let Some(known) =
                self.remembered.entry((relation, time)).or_insert_with(nothing).downcast_mut::<Remembered<P>>()
            && known.patterns.insert(pattern.clone())
        {
            known.verdicts.push(verdict);
        }
        verdict
    }

    fn summarise(&mut self, search: &dyn Fn(&mut Self) -> Flow) -> Verdict {
        let outer_until = std::mem::replace(&mut self.scratch.gathered.until, i64::MAX);
        let outer_signals = self.scratch.gathered.signals.len();
        let complete_only = std::mem::replace(&mut self.complete_only, false);
        self.depth += 1;
        let proved = search(self).is_break();
        self.depth -= 1;
        self.complete_only = complete_only;
        let Scratch { signals, gathered } = &mut self.scratch;
        let until = std::mem::replace(&mut gathered.until, outer_until);
        let first_signal = signals.len();
        gathered.signals[outer_signals..].sort_unstable();
        signals.extend(gathered.signals[outer_signals..].chunk_by(Signal::eq).map(|equal| equal[0]));
        gathered.signals.truncate(outer_signals);
        // Every open derivation has a deadline, so without one there is none.
        if proved || until == i64::MAX {
            return Verdict::of(proved);
        }
        Verdict::Open(Wait { until, first_signal: first_signal as u32, signals: (signals.len() - first_signal) as u32 })
    }
}
