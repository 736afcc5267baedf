//! What generated code implements. Users meet these traits only as bounds.

pub mod convert;
mod error;
pub(crate) mod wording;

use std::fmt::Debug;
use std::hash::Hash;

pub use self::error::{BadValue, PartitionError, Reason, Refused, RefusedBatch, TimeError, UnknownMember};
use crate::follow::{Following, Source};
use crate::schema::{self, Schema};
use crate::store::{Domain, Handle, Row, Store};
use crate::tick::{Answers, Context, Endings};
use crate::values::{Home, Literal, Symbol, Value};

/// What is done for each query of a program.
pub trait QueryVisitor<P> {
    /// Does it for one.
    fn visit<Q: Query<Program = P>>(&mut self);
}

/// A compiled set of rules with its state. Only [`hypo_program!`](crate::hypo_program) implements it.
pub trait Program: Clone + 'static {
    /// The program's `Atom` enum, of which evidence and hypotheses are made.
    type Atom: Clone + Debug + Eq + Hash;

    #[doc(hidden)]
    const SCHEMA: &'static Schema;

    /// All its inputs, open for a batch of facts.
    #[doc(hidden)]
    type Inlets<'a>
    where
        Self: 'a;

    /// What each store holds, in the order of [`Self::stores`].
    #[doc(hidden)]
    const STORE_NAMES: &'static [&'static str];

    /// The last tick at which a rule catches up on earlier times. Nothing is forgotten until then.
    #[doc(hidden)]
    const STALL: i64;

    /// From this tick on, the rules treat all ticks alike.
    #[doc(hidden)]
    const SETTLED: i64;

    /// No rule reads a tick that is further than this behind the clock, but for fixed times.
    #[doc(hidden)]
    const REACH: i64;

    #[doc(hidden)]
    fn new() -> Self;

    #[doc(hidden)]
    fn context(&self) -> &Context;

    #[doc(hidden)]
    fn context_mut(&mut self) -> &mut Context;

    #[doc(hidden)]
    fn home(answer: &Self::Atom) -> Home;

    /// For at least so many records.
    #[doc(hidden)]
    fn inlets(&mut self, records: usize) -> Self::Inlets<'_>;

    /// Fixes the domains, and evaluates the rules over static relations.
    #[doc(hidden)]
    fn start(&mut self);

    /// Does the work of one tick, and says whether there was any.
    #[doc(hidden)]
    fn close(&mut self, now: i64) -> bool;

    /// The next tick that has work though no fact comes.
    #[doc(hidden)]
    fn due(&self) -> Option<i64>;

    #[doc(hidden)]
    fn stores(&self, visit: &mut dyn FnMut(&dyn Store));

    /// Sweeps every store.
    #[doc(hidden)]
    fn sweep(&mut self);

    /// Works out the evidence for the answers of this move, and keeps it.
    #[doc(hidden)]
    fn hold_evidence(&mut self);

    /// Gives the query, time, atom and evidence of each answer of this move.
    #[doc(hidden)]
    fn news(&self, visit: &mut Fresh<'_, Self::Atom>);

    /// Visits its queries in order.
    #[doc(hidden)]
    fn each_query(visitor: &mut impl QueryVisitor<Self>);

    #[doc(hidden)]
    fn describe(&self, atom: &Self::Atom) -> schema::Atom;
}

/// A program that can take facts as [`Value`]s. A `relation` is a position in [`Schema::relations`].
#[diagnostic::on_unimplemented(message = "to run these rules as a command, their field types must implement `FromStr`")]
pub trait Readable: Program {
    /// Adds members to a domain.
    fn add_members(&mut self, relation: usize, names: &[Symbol]);

    /// Adds a fact of an input or a static relation.
    fn add_values(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue>;

    /// The hash of the key of an input's fact, if it has one. It refuses just what [`Self::add_values`] would.
    fn key_hash(&self, relation: usize, values: &[Value]) -> Result<Option<u64>, BadValue>;
}

/// See [`Program::news`].
pub type Fresh<'a, A> = dyn FnMut(usize, i64, A, Vec<Literal<A>>) + 'a;

/// A fact that a program takes from outside: the struct of an `input` or a `static`.
pub trait Fact: Sized {
    /// The program that declares it.
    type Program: Program;

    /// What adding one gives: nothing, or a `Result` if it has a field of a domain's type.
    type Outcome;

    /// What adding many gives: nothing, or a `Result` with every fact refused.
    type BatchOutcome;

    /// Adds it, or says why not.
    #[doc(hidden)]
    fn add(self, program: &mut Self::Program) -> Result<(), Refused<Self>>;

    /// Adds many, and gives those refused.
    #[doc(hidden)]
    fn add_all(facts: impl Iterator<Item = Self>, program: &mut Self::Program) -> Vec<Refused<Self>>;

    #[doc(hidden)]
    fn outcome(result: Result<(), Refused<Self>>) -> Self::Outcome;

    #[doc(hidden)]
    fn batch_outcome(refused: Vec<Refused<Self>>) -> Self::BatchOutcome;
}

/// The struct of an `input` relation.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an `input` of these rules",
    note = "facts of a `static` relation go to `Engine::builder()`"
)]
pub trait Input: Fact {
    /// The field that it is split by.
    #[doc(hidden)]
    const KEY: Option<&'static str>;

    #[doc(hidden)]
    fn key_hash(&self) -> Option<u64>;

    /// Adds it to a batch if `keep`.
    #[doc(hidden)]
    fn offer(self, keep: bool, inlets: &mut <Self::Program as Program>::Inlets<'_>) -> Result<(), Refused<Self>>;
}

/// The struct of a `static` relation.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a `static` relation of these rules",
    note = "facts of an `input` go to the engine, once it is built"
)]
pub trait Static: Fact {}

/// The handle type of a `domain`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a `domain` of these rules")]
pub trait Member: Handle {
    /// The program that declares it.
    type Program: Program;

    #[doc(hidden)]
    fn domain(program: &Self::Program) -> &Domain<Self>;

    #[doc(hidden)]
    fn domain_mut(program: &mut Self::Program) -> &mut Domain<Self>;
}

/// The atoms of a query's program.
pub(crate) type AtomOf<Q> = <<Q as Query>::Program as Program>::Atom;

/// What is known of one of a query's answers.
pub(crate) type HeadOf<Q> = <<Q as Query>::Row as Row>::Pattern;

/// A query, for code that many queries share.
pub(crate) type SourceOf<'a, Q> = dyn Source<<Q as Query>::Row, <Q as Query>::Lead, AtomOf<Q>> + 'a;

/// The struct of a `query`: one answer.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a `query` of these rules")]
pub trait Query: Sized + 'static {
    /// The program that declares it.
    type Program: Program;

    /// An answer's time: `u64`, or `()` if the query is timeless.
    type Time: Copy + 'static;

    /// The same struct with a [`Term`](crate::Term) for each field, from the program's `possible` module.
    type Partial;

    #[doc(hidden)]
    type Row: Row + 'static;

    /// See [`Pins`](crate::follow::Pins). A query has none.
    #[doc(hidden)]
    type Lead: Clone + Eq + Hash + 'static;

    /// A position in [`Schema::queries`].
    #[doc(hidden)]
    const INDEX: usize;

    /// A hash of its relation's rules, and of all that they depend on.
    #[doc(hidden)]
    const MEANING: u64;

    #[doc(hidden)]
    fn answers(program: &Self::Program) -> &Answers<Self::Row, AtomOf<Self>>;

    #[doc(hidden)]
    fn from_row(row: &Self::Row) -> Self;

    #[doc(hidden)]
    fn atom(program: &Self::Program, row: &Self::Row) -> AtomOf<Self>;

    #[doc(hidden)]
    fn partial(head: &HeadOf<Self>, names: &[&'static str]) -> Self::Partial;

    #[doc(hidden)]
    fn source(program: &Self::Program) -> impl Source<Self::Row, Self::Lead, AtomOf<Self>>;

    #[doc(hidden)]
    fn following(program: &Self::Program) -> &Following<Self::Row, Self::Lead, AtomOf<Self>>;

    #[doc(hidden)]
    fn following_mut(program: &mut Self::Program) -> &mut Following<Self::Row, Self::Lead, AtomOf<Self>>;

    /// If it is an alert.
    #[doc(hidden)]
    fn endings(_program: &Self::Program) -> Option<&Endings<Self::Row, AtomOf<Self>>> {
        None
    }

    #[doc(hidden)]
    fn time(time: i64) -> Self::Time;

    /// The evidence for an answer that `tick`, one of the last move, confirmed.
    #[doc(hidden)]
    fn witness(program: &Self::Program, tick: i64, time: i64, row: &Self::Row) -> Vec<Literal<AtomOf<Self>>>;
}

/// The struct of an `alert`: a query that reports each episode once as it begins, and once as it ends.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an `alert` of these rules",
    note = "a `query` has no episodes"
)]
pub trait Alert: Query<Time = u64> {}

/// A program with a `tick` item, whose engine can take and give wall-clock times.
#[diagnostic::on_unimplemented(
    message = "these rules do not say how long a tick is",
    note = "add an item such as `tick 1ms;`"
)]
pub trait Clocked: Program {
    #[doc(hidden)]
    const TICK: std::time::Duration;
}
