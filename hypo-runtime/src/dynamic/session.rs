//! The life of an engine, as the runner drives it.

use std::ops::ControlFlow;

use super::{BadValue, Line, Schema, Share};
use crate::guard::GuardFailure;
use crate::saved::{Carryover, RestoreError, SaveError};
use crate::values::{Symbol, Value};

/// An engine that a command can run: one whose own Rust field types, if it has any, are `FromStr`.
pub trait Runnable {
    /// Its relations and queries.
    const SCHEMA: &'static Schema;

    /// An engine that has not started.
    fn setup() -> Box<dyn Shareable>;
}

/// An engine before its first tick. A `relation` is a position in [`Schema::relations`].
pub trait Setup {
    /// Adds members to a domain.
    fn add_members(&mut self, relation: usize, names: &[Symbol]);

    /// Adds a static fact, with one value for each field.
    fn add_fact(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue>;

    /// Sets how many rows the engine may hold. Past that it [halts](Session::halt).
    fn set_cap(&mut self, rows: usize);

    /// Starts the stream, with tick 0 open.
    fn start(self: Box<Self>, view: View) -> Box<dyn Session>;

    /// Instead, goes on from what [`Session::save`] gave. It reports just what the saved session would have.
    fn restore(self: Box<Self>, saved: &[u8], view: View) -> Result<Box<dyn Session>, RestoreError>;

    /// Likewise, though other rules may have saved it.
    fn restore_edited(
        self: Box<Self>,
        _saved: &[u8],
        _view: View,
    ) -> Result<(Box<dyn Session>, Carryover), RestoreError> {
        Err(RestoreError::NoCarryover("that needs one worker".to_owned()))
    }
}

/// An engine that can be one of several workers.
pub trait Shareable: Setup {
    /// Makes it answer for one worker's keys.
    fn set_share(&mut self, share: Share);

    /// The hash of the key of an input's fact, if it has one. It refuses just what [`Session::push`] would.
    fn key_hash(&self, relation: usize, values: &[Value]) -> Result<Option<u64>, BadValue>;

    /// Takes the members that a saved worker had, so as to find the same keys.
    fn restore_members(&mut self, saved: &[u8]) -> Result<(), RestoreError>;

    /// A hash of its rules.
    fn fingerprint(&self) -> &'static str;
}

/// Takes the next lines, in order. They are of one tick, and all of that if the view [says so](View::is_by_tick).
pub type Report<'a> = dyn FnMut(&mut Vec<Line>) -> ControlFlow<()> + 'a;

/// A running engine.
pub trait Session {
    /// Adds a fact of an input to the open tick, with one value for each field.
    fn push(&mut self, relation: usize, values: &[Value]) -> Result<(), BadValue>;

    /// The tick that facts go to.
    fn open_tick(&self) -> u64;

    /// Closes every tick before `tick`, which is at most 2^62, and reports the lines of each that has any.
    /// It stops early after a whole tick, if `report` breaks or a guard has failed; or without reporting a tick at
    /// which it halts.
    fn advance_to(&mut self, tick: u64, report: &mut Report<'_>) -> ControlFlow<()>;

    /// The guards that have failed since the last call.
    fn take_failures(&mut self) -> Vec<GuardFailure>;

    /// Why it cannot go on, if it cannot. It then does nothing, and what it says of its state is not to be trusted.
    fn halt(&self) -> Option<Halt>;

    /// How many answers are possible, with evidence, after the last closed tick.
    fn open_answers(&self) -> usize;

    /// The lines that `--emit state` had for the possible answers at the last closed tick. It must have just been restored.
    fn possible(&self) -> Vec<Line> {
        Vec::new()
    }

    /// The engine's whole state, the open tick's facts included.
    fn save(&mut self) -> Result<String, SaveError>;

    /// Whether it can be saved. Several workers cannot while they are ahead of what has been reported.
    fn is_in_step(&self) -> bool {
        true
    }
}

/// Why a [`Session`] has cut some work short.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// This entry or relation has passed the cap on rows.
    PassedCap(&'static str),
    /// The user's code has panicked.
    Panicked {
        /// The tick that was being filled or closed.
        tick: u64,
        /// The guard and its rule, as text, if it was in one.
        guard: Option<&'static str>,
        /// What the panic said.
        message: String,
    },
}

/// Which lines a [`Session`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct View {
    /// Which statuses, and how often.
    pub emit: Emit,
    /// Whether derivations with no evidence are listed.
    pub unsupported: bool,
    /// Whether a derivation is hidden when another for the same answer waits for strictly less.
    pub minimal: bool,
    /// Whether every answer that leaves the list unconfirmed gets a line, withdrawn or narrowed.
    pub endings: bool,
    /// Whether the lines of a tick are reported together, which is slower.
    pub is_by_tick: bool,
    /// Whether it gives up following a query that has far more changes in silences than at ticks with facts, as one over
    /// a lasting state has when ticks are fine.
    pub is_thrifty: bool,
}

impl View {
    /// With none of the options.
    pub const fn plain(emit: Emit) -> Self {
        Self { emit, unsupported: false, minimal: false, endings: false, is_by_tick: false, is_thrifty: false }
    }
}

/// How much is said of possible answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    /// Nothing.
    Answers,
    /// Those that are new, changed or withdrawn.
    Changes,
    /// All of them, at each tick.
    State,
}
