//! Whether and how an alert warns.

use crate::plan::pins::{Pin, PinKind};
use crate::plan::{EntryPlan, Form, Owner, Plan, Store};
use crate::program::EVER;
use crate::unfold::Literal;

use super::labels::premises;

fn describe(plan: &Plan<'_>, entry: &EntryPlan, Pin { premise, kind }: Pin) -> String {
    let (read, literal) = (entry.read(premise), &premises(plan, entry)[premise]);
    let is_state = matches!(read.store, Store::State(_));
    let how = match kind {
        PinKind::Event => format!("once {literal} has come"),
        PinKind::Earliest if read.negated => format!("of when a silence would make {literal} true"),
        PinKind::Earliest if is_state => format!("of when {literal} will hold, if that goes on"),
        PinKind::Earliest => format!("of when the rows so far will make {literal} hold"),
        PinKind::Latest => format!("while rows count toward {literal}, until the oldest is too old"),
    };
    match entry.form {
        Form::Precursor => format!("  warns {how}, by way of {}\n", premises(plan, entry).join(", ")),
        _ => format!("  warns {how}\n"),
    }
}

fn why_silent(plan: &Plan<'_>, alert: usize) -> &'static str {
    let entries = || plan.entries_of(Owner::Query(alert)).map(|(_, entry)| entry);
    let is_aggregate = |literal: &Literal| literal.atom.is_aggregate;
    let reads = || entries().flat_map(|entry| entry.reads.iter().flatten());
    let lasts =
        reads().any(|read| matches!(read.store, Store::State(_)) || read.span.is_some_and(|it| it.length() == EVER));
    if entries().any(|entry| entry.entry.literals().any(is_aggregate)) {
        "no aggregate moves toward a bound before a deadline; only a count, distinct, max or unsigned sum above a bound, \
         or a min below one, does that, over a range with a start"
    } else if lasts {
        "it rests on lasting state, which has no deadline"
    } else {
        "it is decided as soon as it has evidence"
    }
}

/// A line for each way in which an alert warns, or one that says why it never does.
pub(super) fn warnings(plan: &Plan<'_>, alert: usize) -> String {
    let entries = plan.warning_entries(alert).map(|(_, entry)| entry);
    let lines: String = entries.flat_map(|entry| entry.pins.iter().map(|&pin| describe(plan, entry, pin))).collect();
    if lines.is_empty() { format!("  gives no warning: {}\n", why_silent(plan, alert)) } else { lines }
}
