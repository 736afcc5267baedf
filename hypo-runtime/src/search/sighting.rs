//! A derivation as the code that serves every entry meets it.

use super::{Flow, LeadUp, Makeup, Prospect, Show, Verdict, Walk};
use crate::store::Row;
use crate::values::Why;

/// What is called with each derivation of a query that a search finds.
pub type Sight<'a, R, A> = &'a mut dyn FnMut(&Sighting<'_, R, A>, &mut Walk) -> Flow;

type Search<'a, R, A> = &'a dyn Fn(i64, &mut Walk, Sight<'_, R, A>) -> Flow;

/// A derivation that a search has just found. All that is dear about it is worked out only on request.
pub struct Sighting<'a, R: Row, A> {
    /// What it knows of its answer.
    pub head: R::Pattern,
    /// One for each premise.
    pub verdicts: &'a [Verdict],
    /// Spells it out.
    pub show: Show<'a, A>,
    /// Searches again from its variables, at a time and with a walk of the caller's choice.
    pub again: Search<'a, R, A>,
    /// If it is an alert's, weighs it.
    pub assess: &'a dyn Fn(&mut Prospect),
    /// Its entry's.
    pub makeup: &'static Makeup,
    /// For a premise that the makeup names: its atom, or what has come to its aggregate once a tick has closed.
    pub brought: &'a dyn Fn(usize, i64) -> Option<Why<A>>,
    /// If it can be a warning.
    pub ahead: Option<Ahead<'a, R, A>>,
}

/// What the facts so far say of the times to come, for an alert's derivation.
pub struct Ahead<'a, R: Row, A> {
    /// Tells of its windows and aggregates.
    pub lead_up: &'a dyn Fn(&mut LeadUp),
    /// Whether a silence after this tick would change no state that it counts on, and fire no other entry sooner.
    pub is_steady: &'a dyn Fn(i64) -> bool,
    /// If a turn of an aggregate may bring it about sooner: as [`Sighting::again`], but with the results unknown.
    pub anew: Option<Search<'a, R, A>>,
}
