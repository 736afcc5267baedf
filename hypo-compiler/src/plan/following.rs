//! Which queries and alerts can be followed with no search.

use std::collections::BTreeMap;

use super::aggregate::{can_hold_early, comparisons};
use super::entry::{EntryId, EntryPlan, Owner};
use super::filters::settled_at_push;
use super::stores::{Read, Store};
use super::timing::Anchor;
use super::{Plan, Source};
use crate::unfold::{Premise, Variables, variables_of};

/// A query each of whose answers has one derivation, which its anchor starts and each later literal only tests.
pub struct Staged<'a> {
    pub id: EntryId,
    pub entry: &'a EntryPlan,
    pub anchor: usize,
    /// The other literals, by the lag that decides them. The first is the anchor's.
    pub stages: BTreeMap<i64, Vec<usize>>,
}

impl Plan<'_> {
    pub fn staged(&self, query: usize) -> Option<Staged<'_>> {
        let [(id, entry)] = self.entries_of(Owner::Query(query)).collect::<Vec<_>>()[..] else { return None };
        let timing = entry.timing.filter(|timing| timing.until.is_none() && timing.stall() == 0)?;
        let Some(Anchor::Atom(anchor)) = timing.anchor else { return None };
        let is_plain = !self.episodes.contains_key(&query) && !self.program.queries[query].all_evidence;
        let head: Variables = variables_of(&entry.entry.head).collect();
        let mentions: Vec<_> =
            entry.entry.literals().flat_map(|literal| variables_of(&literal.atom.arguments)).collect();
        let joins_only_on_head =
            mentions.iter().all(|one| head.contains(one) || mentions.iter().filter(|other| *other == one).count() == 1);
        let gives_answer = head.is_subset(&variables_of(&entry.read(anchor).arguments).collect());
        if !(is_plain && joins_only_on_head && gives_answer && entry.clashes().is_none()) {
            return None;
        }
        let filters = settled_at_push(self.program, &entry.entry);
        let mut stages = BTreeMap::from([(timing.opens, Vec::new())]);
        for (position, premise) in entry.entry.premises.iter().enumerate() {
            if matches!(premise, Premise::Guard(_)) && filters.contains(&position) {
                continue;
            }
            let read = entry.reads[position].as_ref().filter(|read| matches!(read.store, Store::Table(_)))?;
            let lag = match read.span {
                None => timing.opens,
                Some(span) if !span.is_fixed && span.source == Source::default() && span.last >= timing.opens => {
                    span.last
                }
                Some(_) => return None,
            };
            stages.entry(lag).or_default().extend((position != anchor).then_some(position));
        }
        (stages.len() > 1).then_some(Staged { id, entry, anchor, stages })
    }

    /// An alert's aggregate, if it is nothing but that above a bound: with the answer for its group, and a range that
    /// ends at the answer's time.
    pub fn counted(&self, alert: usize) -> Option<&Read> {
        let [(_, entry)] = self.entries_of(Owner::Query(alert)).collect::<Vec<_>>()[..] else { return None };
        let ([pin], [literal]) = (&entry.pins[..], &entry.entry.literals().collect::<Vec<_>>()[..]) else {
            return None;
        };
        let (read, head) = (entry.read(pin.premise), &entry.entry.head);
        let bounds = comparisons(self.program, &entry.entry, literal).filter(|all| can_hold_early(all))?;
        let is_prompt = read.span.is_some_and(|span| span.last == 0 && span.source == Source::default());
        let is_by_group = read.arguments == *head && variables_of(head).collect::<Variables>().len() == head.len();
        let is_all = bounds.len() + 1 == entry.entry.premises.len() && self.warning_entries(alert).count() == 1;
        (is_prompt && is_by_group && is_all && entry.timed().from == 0).then_some(read)
    }
}
