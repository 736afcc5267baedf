//! A batch of facts of several inputs.

use std::fmt;

use super::Engine;
use crate::program::{Input, Program};

/// Takes the facts of a batch, in [`Engine::extend_mixed`].
pub struct Intake<'a, P: Program + 'a>(P::Inlets<'a>);

impl<P: Program> Intake<'_, P> {
    /// Adds a fact, as [`Engine::push`] does.
    #[inline(always)]
    pub fn push<F: Input<Program = P>>(&mut self, fact: F) -> F::Outcome {
        self.push_if(true, fact)
    }

    /// Adds a fact if the condition holds.
    ///
    /// It does not branch on the condition. So where the kinds of record come in no pattern and the facts are cheap to
    /// make, one call for each kind is faster than a `match`.
    #[inline(always)]
    pub fn push_if<F: Input<Program = P>>(&mut self, condition: bool, fact: F) -> F::Outcome {
        F::outcome(fact.offer(condition, &mut self.0))
    }
}

impl<P: Program> fmt::Debug for Intake<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Intake").finish_non_exhaustive()
    }
}

impl<P: Program> Engine<P> {
    /// Adds the facts of many records to the open tick, whichever inputs they are of. `add` is called with each record.
    ///
    /// ```
    /// hypo_runtime::hypo_program! {
    ///     mod shop;
    ///     input Order(id: u64);
    ///     input Paid(id: u64);
    ///     Unpaid(o) @ t <- Order(o) @ t, !Paid(o) @ t;
    ///     query Unpaid(id);
    /// }
    /// use shop::{Engine, Order, Paid, Unpaid};
    ///
    /// let mut engine = Engine::new();
    /// engine.extend_mixed([("order", 1), ("paid", 1), ("order", 2)], |(kind, id), intake| {
    ///     intake.push_if(kind == "order", Order { id });
    ///     intake.push_if(kind == "paid", Paid { id });
    /// });
    /// engine.step();
    /// assert!(engine.confirmed::<Unpaid>().map(|answer| answer.id).eq([2]));
    /// ```
    #[inline(never)]
    pub fn extend_mixed<T>(
        &mut self,
        records: impl IntoIterator<Item = T>,
        mut add: impl FnMut(T, &mut Intake<'_, P>),
    ) {
        let records = records.into_iter();
        let mut intake = Intake(self.program.inlets(records.size_hint().0));
        for record in records {
            add(record, &mut intake);
        }
    }
}
