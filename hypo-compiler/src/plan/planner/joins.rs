//! Chooses the joins of an entry that has its stores and its timing.

use super::Planner;
use crate::plan::aggregate::{Gathering, Reach, Supply};
use crate::plan::delta;
use crate::plan::entry::{EntryPlan, Evaluation, Join, Owner, Trigger};
use crate::plan::filters::settled_at_push;
use crate::plan::join::{Joiner, Step};
use crate::plan::stores::{AggregateId, Read, StateId, Store};
use crate::plan::trigger::{self, Edge};

impl Planner<'_> {
    pub(super) fn gathering(&self, aggregate: AggregateId, planned: &EntryPlan) -> Gathering {
        let is_timed = |read: &Option<Read>| read.as_ref().is_some_and(|read| read.span.is_some());
        let source = planned.reads.iter().position(is_timed).expect("an aggregate has a timed atom");
        let supply = match self.stores[aggregate].reach {
            _ if planned.read(source).is_event() => Supply::Events,
            Reach::Standing => Supply::Edges,
            Reach::Sliding | Reach::Ever => Supply::EveryTick,
        };
        Gathering { aggregate, source, supply, order: self.joiner(planned).order_keeping_repeats(source) }
    }

    /// Plans the joins of every state, once all its entries are there.
    pub fn add_deltas(&mut self) {
        for state in (0..self.stores.states.len()).map(StateId) {
            let rule = |(_, entry)| delta::Rule {
                joiner: self.joiner(entry),
                timing: entry.timed(),
                recursive: self.recursive_premises(entry),
                standing: self.standing_premises(entry),
            };
            let rules: Vec<_> = self.entries.of_state(state).map(rule).collect();
            let is_recursive = self.stores[state].kept().is_some_and(|kept| self.schedule.group_of(kept).is_recursive);
            let deltas = delta::plan(self.program, state, &rules, is_recursive);
            let ids: Vec<_> = self.entries.of_state(state).map(|(id, _)| id).collect();
            for (id, delta) in std::iter::zip(ids, deltas) {
                let entry = &mut self.entries[id];
                entry.evaluation = Evaluation::Followed(state, Box::new(delta));
                entry
                    .reads
                    .iter()
                    .flatten()
                    .for_each(|read| self.stores.retain_previous(read, entry.timed().ready.lag));
            }
        }
    }

    /// Over the premises that are decided when the entry is ready.
    fn joiner<'e>(&self, planned: &'e EntryPlan) -> Joiner<'e> {
        let EntryPlan { entry, reads, .. } = planned;
        let is_open = |premise: &usize| {
            let span = reads[*premise].as_ref().and_then(|read| read.span);
            span.is_some_and(|span| !planned.timed().is_decided_when_ready(span))
        };
        let filters = settled_at_push(self.program, entry);
        let (open, premises) = (0..reads.len()).filter(|premise| !filters.contains(premise)).partition(is_open);
        Joiner { entry, reads, premises, open }
    }

    pub(super) fn join(&self, planned: &EntryPlan) -> Join {
        let joiner = self.joiner(planned);
        let driver = trigger::event(planned);
        let (windows, atoms): (Vec<_>, Vec<_>) =
            self.recursive_premises(planned).into_iter().partition(|&premise| planned.read(premise).is_window);
        let rounds = atoms.into_iter().filter(|_| windows.is_empty()).map(|atom| joiner.order(vec![Step::Each(atom)]));
        Join {
            trigger: driver.map_or(Trigger::FixedTime, Trigger::Event),
            orders: joiner.orders(driver),
            rounds: rounds.collect(),
            has_short_way: false,
            is_rerun: !windows.is_empty(),
            then: joiner.then(),
        }
    }

    pub(super) fn join_from_edge(&mut self, planned: &EntryPlan, edge: &Edge) -> Join {
        self.stores.retain_previous(planned.read(edge.positive), planned.timed().closes.lag);
        let mut joiner = self.joiner(planned);
        joiner.premises.retain(|&premise| premise != edge.negated);
        let orders = vec![joiner.order(vec![Step::Changed(edge.positive)])];
        Join {
            trigger: edge.trigger,
            orders,
            has_short_way: false,
            rounds: Vec::new(),
            is_rerun: false,
            then: joiner.then(),
        }
    }

    fn standing_premises(&self, planned: &EntryPlan) -> Vec<usize> {
        let is_standing =
            |read: &Read| matches!(read.store, Store::Aggregate(id) if self.stores[id].reach == Reach::Standing);
        (0..planned.reads.len()).filter(|&premise| planned.reads[premise].as_ref().is_some_and(is_standing)).collect()
    }

    /// Those that read rows which are being worked out together with the entry's own head.
    fn recursive_premises(&self, planned: &EntryPlan) -> Vec<usize> {
        let Owner::Kept(head) = planned.owner else { return Vec::new() };
        let group = self.schedule.group_of(head);
        let is_recursive = |read: &Read| {
            let is_same_tick =
                read.span.is_none_or(|span| !span.is_fixed && span.decided() == planned.timed().ready.lag);
            group.is_recursive
                && is_same_tick
                && self.stores.kept_in(read.store).is_some_and(|body| group.members.contains(&body))
        };
        (0..planned.reads.len()).filter(|&premise| planned.reads[premise].as_ref().is_some_and(is_recursive)).collect()
    }
}
