//! What an entry's join starts from.

use super::delta::Log;
use super::entry::{EntryPlan, Trigger};
use super::stores::{Read, Store};
use crate::program::Argument;

/// The event that is decided last, so that a tick without new facts has no work; an input if there is a choice.
pub fn event(planned: &EntryPlan) -> Option<usize> {
    let rank = |(premise, read): (usize, &Option<Read>)| {
        let span = read.as_ref().filter(|read| read.is_event())?.span?;
        Some((span.decided(), planned.entry.premises[premise].literal()?.kept.is_none(), premise))
    };
    planned.reads.iter().enumerate().filter_map(rank).max().map(|(.., premise)| premise)
}

/// Two literals that say together that a row of a state has just begun or ended, as `On(x) @ t, !On(x) @ t - 1` do.
pub struct Edge {
    pub trigger: Trigger,
    pub positive: usize,
    pub negated: usize,
}

pub fn edge(planned: &EntryPlan) -> Option<Edge> {
    let atom_of_state = |(premise, read): (usize, &Option<Read>)| {
        let read = read.as_ref().filter(|read| matches!(read.store, Store::State(_)) && !read.is_window)?;
        let span = read.relative_span().filter(|&span| planned.timed().is_decided_when_ready(span))?;
        (!read.arguments.contains(&Argument::Wildcard)).then_some((premise, span.last))
    };
    let atoms: Vec<_> = planned.reads.iter().enumerate().filter_map(atom_of_state).collect();
    let mut pairs = atoms.iter().flat_map(|&one| atoms.iter().map(move |&other| (one, other)));
    pairs.find_map(|((positive, holds_at), (negated, lacks_at))| {
        let log = match holds_at - lacks_at {
            1 => Log::Begins,
            -1 => Log::Ends,
            _ => return None,
        };
        let [one, other] = [positive, negated].map(|premise| planned.read(premise));
        let is_edge = !one.negated && other.negated && one.store == other.store && one.arguments == other.arguments;
        let trigger = Trigger::Edge { premise: positive, log, offset: holds_at.max(lacks_at) };
        is_edge.then_some(Edge { trigger, positive, negated })
    })
}
