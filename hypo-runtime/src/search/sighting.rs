//! A derivation as the code that serves every entry meets it.

use super::{Flow, Prospect, Show, Verdict, Walk};
use crate::store::Row;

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
}
