//! Following an alert: one warning for each answer that is not in an episode.
//!
//! A lead rests on the first time that it [pins](crate::search::Window::latest_time) at which it has a derivation, and
//! *offers* each of those to its answer. The best offer is the answer's warning. A lead is pursued again only when its
//! own key changes, or something that its derivations wait for happens, so the work follows the rows and not the ticks.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;
use std::num::NonZeroU64;

use super::changelog::{Record, Shift};
use super::offer::{Offer, Rank, Scales};
use super::room::{Room, is_within_cap};
use super::{Leads, Pins, Source};
use crate::search::{
    Agenda, Attention, Derivation, Evidence, Flow, GO, LeadUp, Prospect, Scratch, Ticket, Wakes, Walk,
};
use crate::store::{Columns, Row, SlotId, Slots};

#[derive(Clone, Copy)]
struct Alarm {
    ticket: Ticket,
    /// Its tick, if it waits for nothing else.
    only_at: Option<i64>,
}

/// How far a lead has come.
#[derive(Clone, Default)]
struct Pursuit {
    /// It has no derivation at any time before this, and never will.
    floor: i64,
    serial: u64,
    alarm: Option<Alarm>,
    /// The answer of each of its offers.
    answers: Vec<SlotId>,
    is_due: bool,
}

impl Pursuit {
    #[inline]
    fn wait(&mut self, id: SlotId, wakes: &mut Wakes, waiting: &mut Agenda<SlotId>) {
        let only_at = wakes.signals.is_empty().then_some(wakes.until);
        if only_at.is_none() || self.alarm.is_none_or(|alarm| alarm.only_at != only_at) {
            self.alarm.into_iter().for_each(|alarm| waiting.cancel(alarm.ticket));
            wakes.tidy();
            self.alarm = Some(Alarm { ticket: waiting.park(id, wakes), only_at });
        }
    }
}

#[derive(Clone)]
struct Warning<L> {
    /// Those that no longer stand are dropped once they come to the top, or are many.
    offers: BinaryHeap<Reverse<Offer>>,
    standing: usize,
    /// What was last said of it, unless that has been withdrawn or has come true.
    said: Option<(Offer, L)>,
    is_touched: bool,
}

impl<L> Default for Warning<L> {
    fn default() -> Self {
        Self { offers: BinaryHeap::new(), standing: 0, said: None, is_touched: false }
    }
}

/// The answers that have offers.
#[derive(Clone)]
struct Board<R: Row, L> {
    warnings: Slots<R::Pattern, Warning<L>>,
    touched: Vec<SlotId>,
    /// The known columns of each answer so far.
    shapes: Vec<Columns>,
}

impl<R: Row, L> Board<R, L> {
    #[inline]
    fn touch(&mut self, id: SlotId) {
        if !std::mem::replace(&mut self.warnings[id].is_touched, true) {
            self.touched.push(id);
        }
    }

    #[inline]
    fn offer(&mut self, hash: u64, head: &R::Pattern, offer: Offer) -> SlotId {
        let id = self.warnings.find(hash, |other| other.same(head)).unwrap_or_else(|| {
            self.shapes.extend(Some(R::known(head)).filter(|shape| !self.shapes.contains(shape)));
            self.warnings.insert(hash, head.clone())
        });
        let Warning { offers, standing, .. } = &mut self.warnings[id];
        // Most answers have one offer, and an empty heap would make room for four.
        offers.reserve_exact(usize::from(offers.is_empty()));
        offers.push(Reverse(offer));
        *standing += 1;
        self.touch(id);
        id
    }

    #[inline]
    fn retract(&mut self, id: SlotId) {
        let warning = &mut self.warnings[id];
        warning.standing -= 1;
        if warning.standing == 0 {
            warning.offers.clear();
        }
        self.touch(id);
    }
}

#[derive(Clone)]
pub(super) struct Warnings<R: Row, L, A> {
    leads: Slots<L, Pursuit>,
    board: Board<R, L>,
    waiting: Agenda<SlotId>,
    serial: u64,
    due: Vec<SlotId>,
    woken: Vec<SlotId>,
    prospect: Prospect,
    lead_up: LeadUp,
    derivation: Derivation<A>,
    scratch: Scratch,
}

impl<R: Row, L: Clone + Eq + Hash, A: Clone + Eq> Warnings<R, L, A> {
    pub(super) fn caught_up(source: &dyn Source<R, L, A>, pins: &dyn Pins<R, L, A>, now: i64) -> Self {
        let mut warnings = Self {
            leads: Slots::default(),
            board: Board { warnings: Slots::default(), touched: Vec::new(), shapes: Vec::new() },
            waiting: Agenda::default(),
            serial: 0,
            due: Vec::new(),
            woken: Vec::new(),
            prospect: Prospect::default(),
            lead_up: LeadUp::default(),
            derivation: Derivation::spelling(Evidence::Negations),
            scratch: Scratch::default(),
        };
        warnings.take_leads(source, pins, Leads::From(pins.decision().horizon(now) + 1));
        warnings.pursue_due(source, pins, now);
        warnings.settle(source, pins, now, &mut Vec::new());
        warnings
    }

    #[inline]
    pub(super) fn due(&self) -> Option<i64> {
        self.waiting.due()
    }

    pub(super) fn closed(
        &mut self,
        source: &dyn Source<R, L, A>,
        pins: &dyn Pins<R, L, A>,
        now: i64,
        records: &mut Vec<Record<R, L>>,
    ) -> Room {
        self.take_leads(source, pins, Leads::ChangedAt(now));
        self.waiting.wake(now, source.signals(), &mut self.woken);
        while let Some(id) = self.woken.pop() {
            self.leads[id].alarm = None;
            self.make_due(id);
        }
        self.pursue_due(source, pins, now);
        self.touch_episodes(source, pins, now);
        self.settle(source, pins, now, records);
        let warnings = &self.board.warnings;
        Room { used: self.leads.len() + warnings.len(), held: self.leads.capacity() + warnings.capacity() }
    }

    #[inline]
    fn make_due(&mut self, id: SlotId) {
        if !std::mem::replace(&mut self.leads[id].is_due, true) {
            self.due.push(id);
        }
    }

    fn take_leads(&mut self, source: &dyn Source<R, L, A>, pins: &dyn Pins<R, L, A>, wanted: Leads) {
        let seed = &source.context().seed;
        pins.leads(wanted, &mut |lead| {
            let hash = seed.of(&(&lead,));
            let id = self.leads.find(hash, |other| *other == lead).unwrap_or_else(|| self.leads.insert(hash, lead));
            self.make_due(id);
        });
    }

    #[inline]
    fn pursue_due(&mut self, source: &dyn Source<R, L, A>, pins: &dyn Pins<R, L, A>, now: i64) {
        if self.due.is_empty() {
            return;
        }
        let mut walk = Walk::following(now, Attention::Rows, std::mem::take(&mut self.scratch));
        for position in 0..self.due.len() {
            self.pursue(source, pins, self.due[position], &mut walk);
        }
        self.due.clear();
        self.scratch = walk.scratch;
    }

    /// Replaces a lead's offers, or drops it if it pins no time that has a derivation.
    fn pursue(&mut self, source: &dyn Source<R, L, A>, pins: &dyn Pins<R, L, A>, id: SlotId, walk: &mut Walk) {
        let Self { leads, board, waiting, serial, prospect, lead_up, derivation, .. } = self;
        let count = leads.len();
        let (lead, pursuit) = leads.entry_mut(id);
        let (context, decision, pin, now) = (source.context(), pins.decision(), pins.pin(lead), walk.now);
        *serial += 1;
        (pursuit.serial, pursuit.is_due) = (*serial, false);
        pursuit.answers.drain(..).for_each(|answer| board.retract(answer));
        pursuit.floor = pursuit.floor.max(decision.horizon(now) + 1);
        while let Some(time) = pins.next_time(lead, pursuit.floor, now) {
            walk.restart();
            prospect.wakes.clear();
            let _ = pins.pursue(lead, time, walk, &mut |sighting, walk| {
                if pin.may_clash && (sighting.show)(walk, derivation).is_some() {
                    if derivation.is_contradictory {
                        return GO;
                    }
                    prospect.wakes.until = prospect.wakes.until.min(derivation.wakes.until);
                }
                let mut scales = Scales { decision, pin, prospect, lead: id, serial: *serial };
                if let Some(mut offer) = scales.offer(sighting, time, walk).filter(|_| source.follows(&sighting.head)) {
                    if let Rank::Silent { .. } = offer.rank {
                        offer = scales.sooner(sighting, time, walk, lead_up).unwrap_or(offer);
                    }
                    pursuit.answers.reserve_exact(usize::from(pursuit.answers.is_empty()));
                    pursuit.answers.push(board.offer(context.seed.of(&sighting.head), &sighting.head, offer));
                }
                if is_within_cap(context, count.max(board.warnings.len()), pin.rule) { GO } else { Flow::Break(()) }
            });
            if !prospect.wakes.is_empty() {
                pursuit.floor = time;
                return pursuit.wait(id, &mut prospect.wakes, waiting);
            }
            pursuit.floor = time + 1;
        }
        if pursuit.floor > decision.horizon(now) + 1 {
            // Its floor is worth keeping, or each new row would try all the same times again.
            prospect.wakes.clear();
            prospect.wakes.until = decision.decides(pursuit.floor - 1);
            return pursuit.wait(id, &mut prospect.wakes, waiting);
        }
        pursuit.alarm.take().into_iter().for_each(|alarm| waiting.cancel(alarm.ticket));
        pursuit.floor = 0;
        leads.remove(id);
    }

    /// Touches the answers whose episodes have just begun or ended.
    #[inline]
    fn touch_episodes(&mut self, source: &dyn Source<R, L, A>, pins: &dyn Pins<R, L, A>, now: i64) {
        let (board, decision) = (&mut self.board, pins.decision());
        if now == decision.stall {
            // Many times are decided at once.
            return board.warnings.ids().collect::<Vec<_>>().into_iter().for_each(|id| board.touch(id));
        }
        pins.edges(decision.horizon(now), &mut |answer| {
            for shape in 0..board.shapes.len() {
                let head = R::masked(&answer.pattern(), board.shapes[shape]);
                let found = board.warnings.find(source.context().seed.of(&head), |other| other.same(&head));
                found.into_iter().for_each(|id| board.touch(id));
            }
        });
    }

    /// Works out the warning of each answer that has been touched.
    fn settle(
        &mut self,
        source: &dyn Source<R, L, A>,
        pins: &dyn Pins<R, L, A>,
        now: i64,
        records: &mut Vec<Record<R, L>>,
    ) {
        let Board { warnings, touched, .. } = &mut self.board;
        for id in touched.drain(..) {
            let (head, warning) = warnings.entry_mut(id);
            warning.is_touched = false;
            let stands = |offer: &Offer| self.leads[offer.lead].serial == offer.serial;
            if warning.offers.len() > 2 * warning.standing + 8 {
                warning.offers.retain(|offer| stands(&offer.0));
            }
            while warning.offers.peek().is_some_and(|offer| !stands(&offer.0)) {
                warning.offers.pop();
            }
            let best = warning.offers.peek().map(|offer| offer.0);
            let said = warning.said.take();
            // One key's episode says nothing of the keys to come.
            if source.awaits_key(head) || !pins.holds(head, pins.decision().horizon(now)) {
                warning.said = best.map(|offer| (offer, self.leads.key(offer.lead).clone()));
                let essence = |(offer, _): &(Offer, L)| (offer.mark, offer.time, offer.deadline, offer.is_certain);
                match (&warning.said, &said) {
                    (Some(new), old) if old.as_ref().map(essence) != Some(essence(new)) => {
                        records.push(possible(now, head, new));
                    }
                    (None, Some(old)) => records.push(Record { shift: Shift::Withdrawn, ..possible(now, head, old) }),
                    _ => {}
                }
            }
            if best.is_none() {
                warnings.remove(id);
            }
        }
    }

    pub(super) fn each_open(&self, now: i64, visit: &mut dyn FnMut(Record<R, L>)) {
        let warnings = &self.board.warnings;
        warnings
            .ids()
            .filter_map(|id| Some(possible(now, warnings.key(id), warnings[id].said.as_ref()?)))
            .for_each(visit);
    }
}

#[inline]
fn possible<R: Row, L: Clone>(tick: i64, head: &R::Pattern, (offer, lead): &(Offer, L)) -> Record<R, L> {
    let shift = match offer.rank {
        Rank::Silent { .. } => Shift::Impending,
        Rank::Lacking { .. } if offer.is_floating => Shift::PossibleBy,
        Rank::Lacking { .. } => Shift::Possible,
    };
    let deadline = NonZeroU64::new(offer.deadline as u64);
    Record {
        tick,
        shift,
        time: offer.time,
        head: head.clone(),
        entry: 0,
        lead: Some(lead.clone()),
        mark: offer.mark,
        deadline,
    }
}
