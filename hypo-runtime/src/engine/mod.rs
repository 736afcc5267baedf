//! The engine: facts in, time on, answers out.

mod builder;
mod changes;
pub(crate) mod clock;
mod confirmed;
mod ended;
pub(crate) mod following;
mod intake;
mod listing;
mod observers;
pub(crate) mod partition;
mod possible;
mod reorder;
mod wall_clock;
mod withdrawn;

use std::fmt;

pub use self::builder::Builder;
pub use self::changes::Change;
use self::changes::Changes;
use self::clock::Clock;
pub use self::clock::MAX_TICK;
pub use self::confirmed::Confirmed;
pub use self::ended::Ended;
use self::following::Followers;
pub use self::intake::Intake;
pub use self::listing::PossibleAnswers;
use self::observers::{KeepEvidence, TellFollowers};
pub use self::partition::{Partition, Route};
pub use self::possible::Possible;
pub use self::reorder::Reorder;
pub use self::withdrawn::Withdrawn;
use crate::follow::Scope;
use crate::guard::GuardFailure;
use crate::program::{Alert, Input, Member, Program, Query, Reason, Refused, TimeError, UnknownMember};
use crate::values::{Hypothesis, Literal, Share, Symbol};

/// A running set of rules. Each program's module has it as `Engine`.
///
/// Facts go to the *open* tick. Closing it, with [`step`](Self::step) or [`advance_to`](Self::advance_to), says that
/// its facts are complete, and brings the answers up to date. A clone is independent: to ask "what if", push imagined
/// facts into one.
#[derive(Clone)]
pub struct Engine<P> {
    pub(crate) program: P,
    pub(crate) clock: Clock,
    pub(crate) followers: Followers<P>,
}

impl<P: Program> Engine<P> {
    /// The plan of every query, as text.
    pub const EXPLANATION: &'static str = P::SCHEMA.explanation;

    /// The temporal dependency graph of the rules, in Graphviz's language.
    pub const GRAPH: &'static str = P::SCHEMA.graph;

    /// An engine with tick 0 open, and only the static facts and domain members that the program itself gives.
    #[must_use]
    pub fn new() -> Self {
        Self::builder().build()
    }

    /// For giving static facts and domain members first.
    #[must_use]
    pub fn builder() -> Builder<P> {
        Builder { program: P::new(), followed: Vec::new() }
    }

    /// With tick `open` open, and nothing followed.
    pub(crate) fn at(program: P, open: i64) -> Self {
        Self { program, clock: Clock::at(open), followers: Followers::default() }
    }

    /// As [`Builder::follow`], from the open tick on. What is possible already is no change.
    pub fn follow<Q: Query<Program = P>>(&mut self) {
        self.followers.add::<Q>(&mut self.program, Scope::default(), self.clock.open - 1);
    }

    /// The tick that facts go to. All earlier ones have closed.
    pub fn open_tick(&self) -> u64 {
        self.clock.open as u64
    }

    /// Adds a fact to the open tick.
    ///
    /// This gives nothing, unless the fact has a field of a domain's type. Then it gives a
    /// `Result<(), Refused<F>>`, since the handle may come from an engine with other members.
    #[inline]
    pub fn push<F: Input<Program = P>>(&mut self, fact: F) -> F::Outcome {
        F::outcome(fact.add(&mut self.program))
    }

    /// Adds many facts to the open tick: the fastest way in.
    ///
    /// Where [`push`](Self::push) gives a `Result`, this gives a `Result<(), RefusedBatch<F>>`.
    #[inline]
    pub fn extend<F: Input<Program = P>>(&mut self, facts: impl IntoIterator<Item = F>) -> F::BatchOutcome {
        F::batch_outcome(F::add_all(facts.into_iter(), &mut self.program))
    }

    /// Adds a fact that carries its own tick. It never moves time.
    ///
    /// # Errors
    /// Hands the fact back if `tick` is not the open tick, if its key is [another worker's](Builder::build_worker), or
    /// for the reason that [`push`](Self::push) would.
    pub fn push_at<F: Input<Program = P>>(&mut self, tick: u64, fact: F) -> Result<(), Refused<F>> {
        let open = self.open_tick();
        let reason = match (self.check(tick), self.other_worker(&fact)) {
            (Err(error), _) => Reason::Time(error),
            _ if tick != open => Reason::Time(TimeError::NotOpenYet { tick, open }),
            (_, Some(worker)) => Reason::OtherWorker(worker),
            (_, None) => return fact.add(&mut self.program),
        };
        Err(Refused { fact, reason })
    }

    /// [`push_at`](Self::push_at) for a batch, as `hypo-timely` needs it. Gives the facts refused.
    #[doc(hidden)]
    pub fn extend_at<F: Input<Program = P>>(&mut self, tick: u64, facts: Vec<F>) -> Vec<Refused<F>> {
        if tick == self.open_tick() && facts.iter().all(|fact| self.other_worker(fact).is_none()) {
            return F::add_all(facts.into_iter(), &mut self.program);
        }
        facts.into_iter().filter_map(|fact| self.push_at(tick, fact).err()).collect()
    }

    #[inline]
    fn other_worker(&self, fact: &impl Input) -> Option<usize> {
        let Share { worker, workers } = Some(self.program.context().share).filter(|share| share.workers > 1)?;
        Some(Share::worker_of(fact.key_hash()?, workers)).filter(|&owner| owner != worker)
    }

    #[inline]
    fn check(&self, tick: u64) -> Result<(), TimeError> {
        let open = self.open_tick();
        match tick {
            _ if tick < open => Err(TimeError::Closed { tick, open }),
            _ if tick > MAX_TICK => Err(TimeError::Overflow { tick }),
            _ => Ok(()),
        }
    }

    /// Drops what the last move in time delivered.
    #[inline]
    fn begin_move(&mut self) {
        let context = self.program.context_mut();
        context.drop_news();
        if !context.failures.is_empty() {
            context.failures = Vec::new();
        }
    }

    /// Closes the open tick, and opens the next.
    pub fn step(&mut self) {
        self.begin_move();
        self.advance(self.clock.open + 1);
    }

    #[inline]
    fn advance(&mut self, tick: i64) {
        if self.followers.is_empty() {
            let _ = self.clock.advance(&mut self.program, tick, &mut KeepEvidence::default());
        } else {
            self.advance_followed(tick);
        }
    }

    #[inline(never)]
    fn advance_followed(&mut self, tick: i64) {
        let mut observer = TellFollowers { followers: &mut self.followers, evidence: KeepEvidence::default() };
        let _ = self.clock.advance(&mut self.program, tick, &mut observer);
    }

    /// Closes every tick before `tick`. Idle ticks cost nothing.
    ///
    /// Ticks count from 0, so subtract the stream's start from a Unix time. A rule that holds during a silence has an
    /// answer at each of its ticks, and the engine holds them all until the next move.
    ///
    /// [`confirmed`](Self::confirmed) then gives the answers of all those ticks, and none if `tick` was open already.
    ///
    /// # Errors
    /// If `tick` has closed, or is above [`MAX_TICK`].
    #[inline]
    pub fn advance_to(&mut self, tick: u64) -> Result<(), TimeError> {
        self.check(tick)?;
        self.begin_move();
        self.advance(tick as i64);
        Ok(())
    }

    /// The answers to a query that the last move in time confirmed. No answer is ever given by two moves.
    ///
    /// For an alert, these are the episodes that have begun, each with its first time.
    #[inline]
    pub fn confirmed<Q: Query<Program = P>>(&self) -> impl Iterator<Item = Confirmed<'_, Q>> {
        let program = &self.program;
        let news = Q::answers(program).news(program.context()).iter().enumerate();
        let own = news.filter(|(_, news)| program.context().share.gives(|| P::home(&Q::atom(program, &news.row))));
        own.map(|(position, news)| Confirmed::new(program, news, position))
    }

    /// The episodes of an alert that the last move in time showed to be over. Each was confirmed by this move or before.
    #[inline]
    pub fn ended<Q: Alert<Program = P>>(&self) -> impl Iterator<Item = Ended<'_, Q>> {
        let program = &self.program;
        let news = Q::endings(program).into_iter().flat_map(|endings| endings.news(program.context())).enumerate();
        let own = news.filter(|(_, it)| program.context().share.gives(|| P::home(&Q::atom(program, &it.row))));
        own.map(|(position, ending)| Ended::new(program, ending, position))
    }

    /// All that the last move in time brought for a query, in order of tick: what a command prints under
    /// `--emit changes`. Within a tick, confirmed answers come first and then ended episodes.
    ///
    /// Read them before you save: a restored engine goes on following, but of its last move it has only those two kinds.
    ///
    /// # Panics
    /// If the query is not [followed](Builder::follow).
    #[inline]
    #[track_caller]
    pub fn changes<Q: Query<Program = P>>(&self) -> impl Iterator<Item = Change<'_, Q>> {
        let Some(changes) = Changes::new(&self.program) else {
            let name = P::SCHEMA.queries[Q::INDEX].name;
            panic!("`{name}` is not followed: call `follow::<{name}>()` on the builder or the engine first");
        };
        changes
    }

    /// The instances of rules that did not apply in the last move in time, because a guard overflowed or divided an
    /// integer by zero. The engine goes on without them. Those of rules over static relations come with tick 0.
    pub fn failures(&self) -> &[GuardFailure] {
        &self.program.context().failures
    }

    /// What may still become an answer to a query, after the last closed tick: each derivation that has evidence.
    ///
    /// For an alert, these are its warnings: at most one for each answer. The query need not be followed.
    pub fn possible<Q: Query<Program = P>>(&self) -> PossibleAnswers<'_, Q> {
        PossibleAnswers::new(&self.program, self.clock.open - 1, Scope::default())
    }

    /// A piece of evidence as text, with members by their names: `Temp("wt25", High) @ 0`.
    pub fn show_literal(&self, literal: &Literal<P::Atom>) -> String {
        literal.map(|atom| self.program.describe(atom)).to_string()
    }

    /// Likewise, something that a possible answer waits for.
    pub fn show_hypothesis(&self, hypothesis: &Hypothesis<P::Atom>) -> String {
        hypothesis.map(|atom| self.program.describe(atom)).to_string()
    }

    /// The handle of a domain's member.
    ///
    /// # Errors
    /// If no member has this name.
    pub fn member<M: Member<Program = P>>(&self, name: &str) -> Result<M, UnknownMember> {
        let name = Symbol::from(name);
        M::domain(&self.program).find(&name).ok_or(UnknownMember { domain: M::DOMAIN, name })
    }

    /// Every member of a domain.
    pub fn members<M: Member<Program = P>>(&self) -> impl ExactSizeIterator<Item = M> {
        M::domain(&self.program).members()
    }

    /// Where a member is in [`members`](Self::members), for indexing your own arrays; or `None` for a handle from an
    /// engine with other members.
    #[inline]
    pub fn position<M: Member<Program = P>>(&self, member: M) -> Option<usize> {
        M::domain(&self.program).position(member)
    }

    /// The name of a domain's member, or `None` for a handle from an engine with other members.
    pub fn name<M: Member<Program = P>>(&self, member: M) -> Option<&str> {
        M::domain(&self.program).name(member)
    }
}

impl<P: Program> Default for Engine<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Program> fmt::Debug for Engine<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("rules", &P::SCHEMA.name)
            .field("open_tick", &self.clock.open)
            .finish_non_exhaustive()
    }
}
