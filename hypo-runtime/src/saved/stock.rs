//! What a saved state has for each store of edited rules.

use super::format::{self, State};
use super::gaps;
use super::holding::{Form, Holding};
use super::outline::Gathered;
use crate::tick::{Gap, NEVER, Remains};
use crate::values::Function;

/// The past of one store.
#[derive(Clone, Default)]
pub(super) struct Stock {
    /// Whether the saved state fills it, or some of what it is worked out from.
    pub(super) is_filled: bool,
    /// What the old plan did not keep.
    pub(super) gaps: Vec<Gap>,
    /// What earlier edits had lost.
    pub(super) older_gaps: Vec<Gap>,
}

impl Stock {
    pub(super) fn all_gaps(&self) -> Vec<Gap> {
        let mut all = self.older_gaps.clone();
        self.gaps.iter().for_each(|&gap| gaps::add(&mut all, gap));
        all
    }

    pub(super) fn is_unborn(&self) -> bool {
        self.gaps.iter().chain(&self.older_gaps).any(|gap| gap.remains == Remains::Unborn)
    }

    fn filled(state: &State, name: &str, found: impl IntoIterator<Item = Gap>) -> Self {
        let older_gaps = state.aftermath.gaps.get(name).into_iter().flatten();
        let older_gaps = older_gaps.map(|&gap| Gap { through: gap.through.clamp(0, NEVER), ..gap }).collect();
        let mut stock = Self { is_filled: true, gaps: Vec::new(), older_gaps };
        found.into_iter().for_each(|gap| gaps::add(&mut stock.gaps, gap));
        stock
    }

    /// For the facts of an input that were not kept. Some may have come at the open tick, unless the input is new.
    pub(super) fn unkept(state: &State, input: &str) -> Self {
        let (now, is_new) = (state.now(), state.definitions.as_ref().is_none_or(|it| !it.hashes.contains_key(input)));
        let (through, remains) = if is_new { (now, Remains::Unborn) } else { (now + 1, Remains::Scraps) };
        let mut stock = Self::default();
        gaps::add(&mut stock.gaps, Gap { through, remains });
        stock
    }

    /// For a store of an unchanged relation, from the saved holding that has most of it, if any has its form.
    pub(super) fn of_holding(state: &State, needed: &Holding) -> Option<Self> {
        let has_fixed = |saved: &Holding| needed.fixed.iter().all(|ticks| saved.fixed.contains(ticks));
        // Runs at fixed times are all that such a store has.
        let is_of_use = |saved: &&Holding| {
            saved.has_form_of(needed)
                && (saved.form == Form::Facts
                    || saved.fixed.is_empty()
                    || (!needed.fixed.is_empty() && has_fixed(saved)))
        };
        let candidates = state.holdings.iter().flatten().filter(is_of_use);
        let saved =
            candidates.max_by_key(|saved| (saved.includes(needed), saved.keep, saved.latest().unwrap_or(i64::MAX)))?;
        let remains = if has_fixed(saved) { Remains::FixedTimes } else { Remains::Scraps };
        let forgotten =
            Gap { through: state.now().saturating_sub(saved.keep).saturating_sub(1).min(state.now()), remains };
        let thinned =
            saved.latest().map(|ticks| Gap { through: state.now() - needed.delay, remains: Remains::Latest(ticks) });
        Some(Self::filled(state, &saved.name(), [forgotten].into_iter().chain(thinned)))
    }

    /// For an aggregate whose sources are unchanged, with its rows as they are to be restored. They come from any saved
    /// aggregate that gathered the same, whatever it made of them.
    pub(super) fn of_aggregate(state: &State, needed: &Gathered) -> Option<(Self, Lent)> {
        let is_itself = |saved: &format::Aggregate| saved.claim == needed.claim && saved.of_edges == needed.of_edges;
        let sums_alike = |saved: &format::Aggregate| {
            needed.summary.is_some() && (is_itself(saved) || saved.summary.as_deref() == needed.summary)
        };
        let is_of_use = |(_, saved): &(usize, &format::Aggregate)| {
            let gathers_alike = saved.rows.as_deref() == Some(needed.rows) && saved.of_edges == needed.of_edges;
            (is_itself(saved) || gathers_alike) && (!needed.of_edges || sums_alike(saved))
        };
        let candidates = state.aggregates.iter().enumerate().filter(is_of_use);
        let (position, saved) =
            candidates.max_by_key(|(_, saved)| (sums_alike(saved), saved.keep, is_itself(saved)))?;
        let through = saved.keep.map_or(-1, |keep| state.now().saturating_sub(keep).saturating_sub(1).min(state.now()));
        let has_sums = sums_alike(saved);
        let gap = Gap { through, remains: if has_sums { Remains::Sums } else { Remains::Scraps } };
        Some((Self::filled(state, &saved.claim, [gap]), Lent { position, has_sums, through }))
    }
}

/// The saved aggregate that fills one of the edited rules.
#[derive(Clone, Copy)]
pub(super) struct Lent {
    position: usize,
    /// Whether what it has summed up is of use too.
    has_sums: bool,
    /// Up to this time, it has only the record that it spared of each group.
    through: i64,
}

/// Whether the one old record that an aggregate spares may be older than others that it has dropped. If a `last` borrowed
/// the 95 that a `max` has spared, it would miss the 10 that came after.
fn spares_out_of_turn(saved: &format::Aggregate) -> bool {
    let is = |function: &Function| saved.summary.as_ref().is_some_and(|it| it.starts_with(&function.to_string()));
    [Function::Min, Function::Max, Function::First].iter().any(is)
}

/// Leaves a state with just the aggregates that are lent, each under the claim of its borrower.
pub(super) fn lend<'a>(state: &mut State, loans: impl Iterator<Item = (&'a Gathered, Lent)>) {
    let (aggregates, uncounted) = (std::mem::take(&mut state.aggregates), std::mem::take(&mut state.uncounted));
    for (needed, Lent { position, has_sums, through }) in loans {
        let saved = &aggregates[position];
        let mut own = format::Aggregate { claim: needed.claim.to_owned(), keep: Some(i64::MAX), ..saved.clone() };
        if !has_sums {
            own.groups.iter_mut().for_each(|group| group.summed_up = None);
            if spares_out_of_turn(saved) {
                own.groups.iter_mut().for_each(|group| group.records.retain(|record| record.time > through));
            }
        }
        state.aggregates.push(own);
        let waiting = uncounted.iter().filter(|facts| facts.relation == saved.claim);
        state
            .uncounted
            .extend(waiting.map(|facts| format::Facts { relation: needed.claim.to_owned(), ..facts.clone() }));
    }
}

/// Makes each key of a relation that has `latest` ticks hold from `first` on, through the oldest of them.
pub(super) fn pad(state: &mut State, relation: &str, latest: i64, first: i64) {
    for (_, runs) in state.runs.iter_mut().filter(|runs| runs.relation == relation).flat_map(|runs| &mut runs.rows) {
        let ticks = runs.iter().map(|[first, last]| last.saturating_sub(*first).saturating_add(1));
        if ticks.fold(0, i64::saturating_add) >= latest
            && let Some([oldest, _]) = runs.first_mut()
        {
            *oldest = first.max(0).min(*oldest);
        }
    }
}
