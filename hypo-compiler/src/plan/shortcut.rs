//! When a relation may be worked out from its shortcut.
//!
//! Unfolding unrolls a latch once before it reads it, so `Alarm <- On, Probe` becomes two entries that repeat the
//! latch's own work. Possible answers are listed from those. But a *shortcut*, which reads `On` as it is kept, gives
//! the same answers for less.

use super::schedule::Schedule;
use super::timing::{Moment, Span, Timing};
use crate::unfold::{Definition, Entry, KeptId, Literal};

fn literals(entries: &[Entry]) -> impl Iterator<Item = &Literal> {
    entries.iter().flat_map(Entry::literals)
}

/// Whether there is one, and it reads only what the unfolded entries keep anyway, with no fixed time involved. So a
/// saved engine has what it needs, whichever of the two was used.
fn is_usable(schedule: &Schedule, definition: &Definition) -> bool {
    let is_steady = |literal| Span::of(schedule, literal).is_none_or(|span| !span.is_fixed && span.source.stall == 0);
    let first = |literal: &Literal| Span::of(schedule, literal).map(|span| span.first);
    let is_retained = |literal: &Literal| {
        literal.kept.is_none()
            || literals(&definition.entries).any(|own| own.kept == literal.kept && first(own) <= first(literal))
    };
    let all = || definition.entries.iter().chain(&definition.shortcut);
    !definition.shortcut.is_empty()
        && all().all(|entry| entry.clocks.first().is_some_and(|clock| clock.only.is_none()))
        && all().flat_map(Entry::literals).all(is_steady)
        && literals(&definition.shortcut).all(is_retained)
}

/// Whether a query's shortcut confirms each answer at the tick that its own entries would: all are decided at one lag.
pub fn suits_query(schedule: &Schedule, query: &Definition, spans: impl Fn(&Entry) -> Vec<Option<Span>>) -> bool {
    let decided = |entry: &Entry| -> Option<Moment> {
        let timing = Timing::prompt(entry, &spans(entry));
        (timing.ready == timing.closes).then_some(timing.ready)
    };
    is_usable(schedule, query)
        && decided(&query.shortcut[0])
            .is_some_and(|first| query.shortcut.iter().chain(&query.entries).all(|entry| decided(entry) == Some(first)))
}

/// Whether all that a kept relation's shortcut reads is worked out in time.
pub fn suits_kept(schedule: &Schedule, kept: KeptId, definition: &Definition) -> bool {
    let delay = schedule.sources[kept.0].delay;
    let is_in_time = |literal: &Literal| {
        let Some(span) = Span::of(schedule, literal) else { return true };
        let is_as_before =
            || literals(&definition.entries).any(|own| own.kept == literal.kept && own.atom.when == literal.atom.when);
        let is_earlier = literal.kept.is_none_or(|read| schedule.stratum_of(read) < schedule.stratum_of(kept));
        span.decided() < delay || (span.decided() == delay && (is_earlier || is_as_before()))
    };
    is_usable(schedule, definition) && literals(&definition.shortcut).all(is_in_time)
}
