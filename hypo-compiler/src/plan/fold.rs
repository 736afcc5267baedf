//! Doing without a held value that is only ever tested.
//!
//! ```text
//! Last(h, v) @ t     <- Cpu(h, v) @ t;
//! Last(h, v) @ t + 1 <- Last(h, v) @ t, !Cpu(h, _) @ t + 1;
//! High(h) @ t        <- Last(h, v) @ t, if v > 50;
//! ```
//!
//! One entry of `High` is `Last(h, v) @ t - 1, !Cpu(h, _) @ t, if v > 50`. Its first and last premises are just what
//! `High(h) @ t - 1` means, so they can be *folded* into that. `High` is then a latch of its own, and if nothing else
//! reads `Last`, no value need be kept for any host.

use std::collections::{BTreeMap, BTreeSet};

use super::demand::Demand;
use super::entry::Form;
use super::schedule::Schedule;
use crate::program::{Atom, Program, When};
use crate::unfold::{Definition, Entry, KeptId, Literal, Premise, Unfolded, Variables, variables_of};

/// A kept relation that is only a view of a latch, with entries that do not read that.
struct Fold {
    view: KeptId,
    latch: KeptId,
    entries: Vec<Entry>,
}

/// Replaces the shortcuts of the views of each latch that can be done without, and gives those latches.
pub fn fold_latches(
    program: &Program,
    schedule: &Schedule,
    demand: &Demand,
    forms: &[Form],
    unfolded: &mut Unfolded,
) -> BTreeSet<KeptId> {
    let views = (0..unfolded.kept.len()).map(KeptId);
    let views = views.filter(|view| forms[view.0] == Form::Shortcut && !demand.asked.contains(view));
    let mut folds = BTreeMap::<KeptId, Vec<Fold>>::new();
    for fold in views.filter_map(|view| fold(program, schedule, &unfolded.kept, view)) {
        folds.entry(fold.latch).or_default().push(fold);
    }
    folds.retain(|&latch, folds| {
        let may_read = |kept: KeptId| kept == latch || folds.iter().any(|fold| fold.view == kept);
        let others = unfolded.kept.iter().enumerate().filter(|(kept, _)| !may_read(KeptId(*kept)));
        let others = others.map(|(_, definition)| definition).chain(&unfolded.queries);
        !unfolded.episodes.values().any(|&alert| alert == latch)
            && !others.flat_map(|other| other.entries.iter().chain(&other.shortcut)).any(|entry| reads(entry, latch))
    });
    let latches = folds.keys().copied().collect();
    folds.into_values().flatten().for_each(|fold| unfolded.kept[fold.view.0].shortcut = fold.entries);
    latches
}

fn reads(entry: &Entry, kept: KeptId) -> bool {
    entry.literals().any(|literal| literal.kept == Some(kept))
}

fn fold(program: &Program, schedule: &Schedule, kept: &[Definition], view: KeptId) -> Option<Fold> {
    let definition = &kept[view.0];
    let [meaning] = &definition.shortcut[..] else { return None };
    let latch = only_atom(meaning, 0).filter(|_| meaning.literals().count() == 1)?.kept?;
    let is_alone = |kept| {
        let stratum = &schedule.strata[schedule.stratum_of(kept)];
        stratum.groups.len() == 1 && !stratum.groups[0].is_recursive
    };
    let is_plain = meaning.clocks[0].from == 0 && !meaning.can_fail(program);
    if !(is_plain && latch != view && is_alone(latch) && is_alone(view) && is_latch(&kept[latch.0], latch)) {
        return None;
    }
    let position = only_reader(&definition.entries, latch)?;
    let keeping = &definition.entries[position];
    let held = only_atom(keeping, -1).filter(|held| held.kept == Some(latch))?;
    let resets = keeping.literals().filter(|literal| literal.atom.negated);
    let head: Variables = variables_of(&keeping.head).collect();
    let is_by_head = |reset: &Literal| variables_of(&reset.atom.arguments).all(|variable| head.contains(&variable));
    let resets: Vec<_> = resets.cloned().collect();
    if !resets.iter().all(is_by_head) {
        return None;
    }
    let target = &definition.target;
    let atom = Atom { relation: target.relation, arguments: target.widen(&keeping.head), ..held.atom.clone() };
    let literals = [Literal::new(atom, Some(view))].into_iter().chain(resets);
    let mut entries = definition.entries.clone();
    entries[position].premises = literals.map(Premise::Literal).collect();
    Some(Fold { view, latch, entries })
}

/// An entry's one positive literal, if it is a plain atom at this offset and no variable ranges over a type.
fn only_atom(entry: &Entry, offset: i64) -> Option<&Literal> {
    let positive: Vec<_> = entry.literals().filter(|literal| !literal.atom.negated).collect();
    let [atom] = positive[..] else { return None };
    let ranges = entry.premises.iter().any(|premise| matches!(premise, Premise::Range(_)));
    (!ranges && matches!(atom.atom.when, When::At(time) if time.clock.is_some() && time.offset == offset))
        .then_some(atom)
}

/// The position of the one entry that reads a relation, if just one literal does.
fn only_reader(entries: &[Entry], kept: KeptId) -> Option<usize> {
    let readers = entries.iter().flat_map(Entry::literals).filter(|literal| literal.kept == Some(kept));
    entries.iter().position(|entry| reads(entry, kept)).filter(|_| readers.count() == 1)
}

/// Whether a relation reads itself only to keep every row from one tick to the next, unless something resets it.
fn is_latch(definition: &Definition, kept: KeptId) -> bool {
    only_reader(&definition.entries, kept).map(|position| &definition.entries[position]).is_some_and(|keeping| {
        let is_own_row =
            |held: &Literal| held.kept == Some(kept) && definition.target.row(&held.atom.arguments) == keeping.head;
        only_atom(keeping, -1).is_some_and(is_own_row)
            && variables_of(&keeping.head).collect::<Variables>().len() == keeping.head.len()
            && keeping.guards().next().is_none()
    })
}
