//! Chances for an embedded engine.

use std::fmt;
use std::marker::PhantomData;

use super::Chance;
use super::estimator::Estimator;
use super::warning::{Subject, Warning};
use crate::engine::{Change, Possible};
use crate::program::{Program, Query};
use crate::schema::Atom;

/// Learns from a query's changes how likely each of its warnings is to come true by its deadline.
///
/// It needs no training and no tuning, and follows a stream that drifts. Its memory is that of the warnings whose deadlines
/// have not passed, and a bounded amount besides. With the `serde` feature it can be saved beside its engine.
/// It learns afresh if the query's rules have been edited since.
///
/// ```
/// hypo_runtime::hypo_program! {
///     mod shop;
///     input Order(id: u64);
///     input Ship(id: u64);
///     Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t..=t + 3;
///     query Late(id);
/// }
/// use hypo_runtime::Chances;
/// use shop::{Engine, Late, Order, Ship};
///
/// let mut engine = Engine::new();
/// engine.follow::<Late>();
/// let (mut chances, mut last) = (Chances::<Late>::new(), None);
/// for id in 1..400 {
///     engine.push(Order { id });
///     if id % 4 != 0 {
///         engine.push(Ship { id: id - 1 });
///     }
///     engine.step();
///     for change in engine.changes::<Late>() {
///         last = chances.observe(&change).or(last);
///     }
/// }
/// let chance = last.and_then(|chance| chance.probability()).unwrap();
/// assert!((chance - 0.25).abs() < 0.01);
/// ```
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(bound = ""))]
pub struct Chances<Q> {
    estimator: Estimator,
    #[cfg_attr(feature = "serde", serde(skip))]
    query: PhantomData<fn() -> Q>,
}

impl<Q: Query> Chances<Q> {
    /// With nothing learnt.
    #[must_use]
    pub fn new() -> Self {
        Self { estimator: Estimator::default(), query: PhantomData }
    }

    /// Takes the next change, and gives its chance if it is a possible answer. It must be given them all, in order.
    pub fn observe(&mut self, change: &Change<'_, Q>) -> Option<Chance> {
        let estimator = &mut self.estimator;
        estimator.learn_under(Q::MEANING);
        match change {
            Change::Possible(it) => {
                return Some(with_warning(it, |warning| estimator.observe(warning, it.tick()).chance));
            }
            Change::Confirmed(it) => {
                with_subject::<Q, _>(it.described(), |answer| estimator.confirm(answer, it.tick()))
            }
            Change::Withdrawn(it) => {
                with_subject::<Q, _>(it.described(), |answer| estimator.withdraw(answer, it.tick()))
            }
            Change::Ended(_) => {}
        }
        None
    }

    /// The chance of an answer that [`Engine::possible`](crate::Engine::possible) lists. It moves as time runs out,
    /// though that is no change.
    pub fn of(&self, possible: &Possible<'_, Q>) -> Chance {
        if self.estimator.is_outdated(Q::MEANING) {
            return Self::new().of(possible);
        }
        with_warning(possible, |warning| self.estimator.forecast(warning, possible.tick()).chance)
    }
}

fn with_subject<Q: Query, T>((atom, time): (Atom, i64), then: impl FnOnce(&Subject<'_>) -> T) -> T {
    let query = &Q::Program::SCHEMA.queries[Q::INDEX];
    then(&Subject { query, time: query.timed.then_some(time as u64), arguments: &query.labelled(atom) })
}

fn with_warning<Q: Query, T>(possible: &Possible<'_, Q>, then: impl FnOnce(&Warning<'_>) -> T) -> T {
    let claim = possible.described_claim();
    let (evidence, hypotheses, aggregates) = (&claim.evidence[..], &claim.hypotheses[..], &claim.aggregates[..]);
    let by = possible.by();
    with_subject::<Q, _>(possible.described(), |&subject| {
        then(&Warning { subject, evidence, hypotheses, aggregates, by }.until_decided())
    })
}

impl<Q: Query> Default for Chances<Q> {
    fn default() -> Self {
        Self::new()
    }
}

impl<Q> Clone for Chances<Q> {
    fn clone(&self) -> Self {
        Self { estimator: self.estimator.clone(), query: PhantomData }
    }
}

impl<Q> fmt::Debug for Chances<Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chances").finish_non_exhaustive()
    }
}
