//! Whether a derivation is worth a warning, and how it compares with the others of its answer.

use std::cmp::Reverse;

use super::{Pin, PinKind};
use crate::search::{Decision, Flow, GO, LeadUp, Mark, Prospect, Sighting, Turns, Walk};
use crate::store::{Row, SlotId};

/// A search at this tick sees the stream as an endless silence would leave it.
const AFTER_ALL_TICKS: i64 = i64::MAX - (1 << 61);

/// Whether a derivation with the same values would hold at a time, if no more facts came.
#[inline]
pub(super) fn holds_in_silence<R: Row, A>(sighting: &Sighting<'_, R, A>, time: i64) -> bool {
    (sighting.again)(time, &mut Walk::complete(AFTER_ALL_TICKS), &mut |_, _| Flow::Break(())).is_break()
}

/// How good an offer is: the least is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// A silence would confirm it.
    Silent {
        time: i64,
    },
    Lacking {
        facts: u64,
        rows: Reverse<u64>,
        deadline: Reverse<i64>,
    },
}

/// The pin that found a derivation. Two may find the same one, and give it other words or another cause, so this chooses
/// between them and the order of arrival does not.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Finder {
    later: Reverse<usize>,
    kind: PinKind,
    premise: usize,
}

/// A derivation, as its answer knows it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Offer {
    pub(super) rank: Rank,
    /// It breaks ties in the same way in every run.
    pub(super) mark: Mark,
    pub(super) time: i64,
    pub(super) deadline: i64,
    pub(super) is_floating: bool,
    /// Whether it waits only for the alert's delay.
    pub(super) is_certain: bool,
    pub(super) finder: Finder,
    pub(super) lead: SlotId,
    /// It stands while its lead has this one.
    pub(super) serial: u64,
}

/// Weighs the derivations of one lead, and adds what could change that to the prospect's wakes.
pub(super) struct Scales<'a> {
    /// The alert's.
    pub(super) decision: Decision,
    pub(super) pin: &'a Pin,
    pub(super) prospect: &'a mut Prospect,
    pub(super) lead: SlotId,
    pub(super) serial: u64,
}

impl Scales<'_> {
    #[inline]
    fn wake_by(&mut self, time: i64) {
        self.prospect.wakes.until = self.prospect.wakes.until.min(self.decision.decides(time));
    }

    /// A derivation's offer, unless it is worth no warning.
    #[inline]
    pub(super) fn offer<R: Row, A>(&mut self, sighting: &Sighting<'_, R, A>, time: i64, walk: &Walk) -> Option<Offer> {
        self.wake_by(time);
        let (pin, prospect) = (self.pin, &mut *self.prospect);
        prospect.start(walk.now, pin.premise);
        (sighting.assess)(prospect);
        for (premise, &verdict) in sighting.verdicts.iter().enumerate() {
            // The lead is pursued whenever its own key changes.
            walk.add_wakes(&[if premise == pin.premise { verdict.deaf() } else { verdict }], &mut prospect.wakes);
        }
        if prospect.is_set_back {
            return None;
        } else if prospect.lack == 0 && prospect.is_doubtful() {
            prospect.lack = u64::from(!holds_in_silence(sighting, time));
        }
        // What the step has brought about lasts, so this time is no deadline for the rest.
        let is_step_done = !pin.step.is_empty() && pin.step.iter().all(|&at| !sighting.verdicts[at].is_open());
        if prospect.lack > 0 && (pin.kind == PinKind::Earliest || is_step_done) {
            return None;
        }
        let deadline = prospect.deadline((pin.slides && !prospect.is_tied) || !pin.later.is_empty());
        let deadline = deadline.filter(|&tick| tick > walk.now).unwrap_or(self.decision.decides(time));
        let rank = match prospect.lack {
            0 => Rank::Silent { time },
            facts => Rank::Lacking { facts, rows: Reverse(prospect.rows), deadline: Reverse(deadline) },
        };
        let is_floating = !prospect.is_tied && pin.time_variable.is_some();
        let is_certain = !sighting.verdicts.iter().any(|verdict| verdict.is_open());
        Some(Offer {
            rank,
            mark: prospect.mark,
            time,
            deadline,
            is_floating,
            is_certain,
            finder: Finder { later: Reverse(pin.later.len()), kind: pin.kind, premise: pin.premise },
            lead: self.lead,
            serial: self.serial,
        })
    }

    /// For one that a silence would confirm: its offer at the first turn before its time where that is so too.
    #[inline]
    pub(super) fn sooner<R: Row, A>(
        &mut self,
        sighting: &Sighting<'_, R, A>,
        time: i64,
        walk: &mut Walk,
        lead_up: &mut LeadUp,
    ) -> Option<Offer> {
        let ahead = sighting.ahead.as_ref()?;
        let anew = ahead.anew?;
        lead_up.start(walk.now, self.decision.horizon(walk.now) + 1, time);
        (ahead.lead_up)(lead_up);
        match lead_up.finish() {
            Turns::TooMany { first } => {
                self.wake_by(first);
                None
            }
            Turns::All(turns) => turns.iter().filter(|&&turn| turn >= self.pin.from).find_map(|&turn| {
                let mut found = None;
                let _ = anew(turn, walk, &mut |other, walk| {
                    let offer = other.head.same(&sighting.head).then(|| self.offer(other, turn, walk)).flatten();
                    found = offer.filter(|offer| matches!(offer.rank, Rank::Silent { .. }));
                    if found.is_some() { Flow::Break(()) } else { GO }
                });
                found
            }),
        }
    }
}
