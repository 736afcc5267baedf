//! How each store holds its rows and each join is looped over, once all that read them are known.

use std::collections::{BTreeMap, BTreeSet};

use super::entries::Entries;
use super::entry::{EntryPlan, Evaluation, Join};
use super::join::{Order, Repeats, Shape, Step};
use super::ready::Then;
use super::schedule::Schedule;
use super::stores::{Layout, Origin, Read, StateId, Store, Stores};
use crate::program::{Argument, Type};
use crate::unfold::{Premise, Variables, variables_of};

/// A bitset takes its full size at every tick kept, so one that is kept for longer is hashed.
const MAX_BITSET_TICKS: i64 = 16;

/// After this many tests few rows are left, and the rest are tested one by one.
const MAX_SIFTED: usize = 4;

pub fn choose(schedule: &Schedule, episodes: &BTreeMap<usize, StateId>, stores: &mut Stores, entries: &mut Entries) {
    // Rounds of recursion need rows in their order of arrival.
    let is_recursive =
        |stores: &Stores, store| stores.kept_in(store).is_some_and(|kept| schedule.group_of(kept).is_recursive);
    let probed = probed(entries);
    for id in stores.tables().map(|(id, _)| id).collect::<Vec<_>>() {
        let table = &stores[id];
        let is_brief = table.is_timed && table.retention.keep <= MAX_BITSET_TICKS && table.fixed_ticks.is_empty();
        stores[id].layout = match table.columns[..] {
            _ if matches!(table.layout, Layout::Counted(_)) => table.layout,
            [Type::Domain(_)] if is_brief && !is_recursive(stores, Store::Table(id)) => Layout::Bitset,
            _ if matches!(table.origin, Origin::Input(_)) && !probed.contains(&Store::Table(id)) => Layout::Scanned,
            _ => Layout::Hashed,
        };
    }
    let windowed: BTreeSet<_> = entries.iter().flat_map(|(_, entry)| entry.watched_stores()).collect();
    for id in stores.states().map(|(id, _)| id).collect::<Vec<_>>() {
        let state = &stores[id];
        if matches!(state.columns[..], [Type::Domain(_)])
            && state.retention.keep - state.source.delay <= MAX_BITSET_TICKS
            && state.projection().is_none()
            && !episodes.values().any(|&alert| alert == id)
            && !windowed.contains(&Store::State(id))
            && !is_recursive(stores, Store::State(id))
        {
            stores[id].layout = Layout::Bitset;
        }
    }
    // A state stays bits only if all that it reads does.
    while let Some(id) = misfit_bitset(stores, entries) {
        stores[id].layout = Layout::Hashed;
    }
    for entry in entries.iter_mut() {
        let mut evaluation = std::mem::replace(&mut entry.evaluation, Evaluation::Searched);
        if let Evaluation::Joined(join) = &mut evaluation {
            shape_join(stores, entry, join);
        }
        entry.evaluation = evaluation;
    }
}

/// The stores in which some join looks rows up.
fn probed(entries: &Entries) -> BTreeSet<Store> {
    let mut probed = BTreeSet::new();
    for (_, entry) in entries.iter() {
        let orders: Vec<&Order> = match &entry.evaluation {
            Evaluation::Joined(join) => join.orders.iter().chain(&join.rounds).collect(),
            Evaluation::Followed(_, delta) => {
                let reactions = delta.reactions().map(|reaction| &reaction.order);
                reactions
                    .chain(&delta.whole)
                    .chain(&delta.check)
                    .chain(delta.rounds.iter().map(|round| &round.order))
                    .collect()
            }
            Evaluation::Gathered(gathering) => vec![&gathering.order],
            Evaluation::Searched | Evaluation::Ready(_) => Vec::new(),
        };
        for order in orders {
            let looked_up = order.steps.iter().filter_map(|step| match *step {
                Step::Each(premise) | Step::Test(premise) if order.driver != Some(premise) => {
                    Some(entry.read(premise).store)
                }
                _ => None,
            });
            probed.extend(looked_up);
        }
    }
    probed
}

fn is_bitset_of_head(stores: &Stores, entry: &EntryPlan, premise: usize) -> bool {
    entry.reads[premise].as_ref().is_some_and(|read| stores.is_bitset(read.store) && read.arguments == entry.entry.head)
}

/// A state that is meant to be bits, but has an entry that is not just word operations.
fn misfit_bitset(stores: &Stores, entries: &Entries) -> Option<StateId> {
    let is_word_operations = |entry: &EntryPlan| {
        let [Argument::Variable(member)] = entry.entry.head[..] else { return false };
        let premises = entry.entry.premises.iter().enumerate();
        premises.into_iter().all(|(position, premise)| {
            matches!(premise, Premise::Range(own) if *own == member) || is_bitset_of_head(stores, entry, position)
        })
    };
    let mut bitsets = stores.states().filter(|(_, state)| state.layout == Layout::Bitset).map(|(id, _)| id);
    bitsets.find(|&id| !entries.of_state(id).all(|(_, entry)| is_word_operations(entry)))
}

fn shape_join(stores: &Stores, entry: &EntryPlan, join: &mut Join) {
    for order in join.orders.iter_mut().chain(&mut join.rounds) {
        order.shape = match join.then == Then::Confirmed && is_word_operations(stores, entry, order) {
            true => Shape::Blocks,
            false if is_triangle(stores, entry, order) => Shape::Triangle(repeats(stores, entry, order)),
            false => Shape::Loops { sifted: sifted(stores, entry, order), repeats: repeats(stores, entry, order) },
        };
    }
    // Counting a bitset's members costs more than joining it.
    if matches!(join.orders[0].shape, Shape::Blocks) {
        join.orders.truncate(1);
    }
    let is_sifted = |order: &Order| matches!(order.shape, Shape::Loops { sifted: 1.., .. } | Shape::Triangle(_));
    let is_list = |driver: usize| !stores.is_bitset(entry.read(driver).store);
    join.has_short_way = join.orders.iter().any(is_sifted) && join.orders[0].driver.is_some_and(is_list);
}

fn is_word_operations(stores: &Stores, entry: &EntryPlan, order: &Order) -> bool {
    let ([Argument::Variable(_)], [Step::Each(first), rest @ ..]) = (&entry.entry.head[..], &order.steps[..]) else {
        return false;
    };
    is_bitset_of_head(stores, entry, *first)
        && rest.iter().all(|step| matches!(*step, Step::Test(premise) if is_bitset_of_head(stores, entry, premise)))
}

fn repeats(stores: &Stores, entry: &EntryPlan, order: &Order) -> Repeats {
    let in_head: Variables = variables_of(&entry.entry.head).collect();
    let is_told_apart = |step: &Step| match *step {
        Step::Each(premise) | Step::Changed(premise) => {
            let read = entry.read(premise);
            let may_repeat = matches!(read.store, Store::Table(id) if stores[id].layout == Layout::Scanned);
            !may_repeat && variables_of(&read.arguments).all(|variable| in_head.contains(&variable))
        }
        Step::Range(variable) => in_head.contains(&variable),
        _ => true,
    };
    if order.steps.iter().all(is_told_apart) { Repeats::Impossible } else { Repeats::Possible }
}

/// Whether it starts with three tables, each of which shares some of its variables with one of the others and the rest with
/// the third. Only the driver may have further ones.
fn is_triangle(stores: &Stores, entry: &EntryPlan, order: &Order) -> bool {
    let [Step::Each(driver), Step::Each(near), Step::Test(far), ..] = order.steps[..] else { return false };
    let variables = |premise: usize| {
        let read = entry.read(premise);
        let variables: Variables = variables_of(&read.arguments).collect();
        let is_table = matches!(read.store, Store::Table(_)) && !stores.is_bitset(read.store);
        (is_table && !read.negated && variables.len() == read.arguments.len()).then_some(variables)
    };
    let [Some(driver), Some(near), Some(far)] = [driver, near, far].map(variables) else { return false };
    !driver.is_disjoint(&near) && !driver.is_disjoint(&far) && near.difference(&driver).eq(far.difference(&driver))
}

/// How many of the steps just after the driver are tests that can be made on a chunk of its rows at a time.
fn sifted(stores: &Stores, entry: &EntryPlan, order: &Order) -> usize {
    let Some(driver) = order.driver.map(|driver| entry.read(driver)) else { return 0 };
    let bound: Variables = variables_of(&driver.arguments).collect();
    let is_list = !stores.is_bitset(driver.store) && variables_of(&driver.arguments).count() == driver.arguments.len();
    let is_known = |argument: &Argument| match argument {
        Argument::Variable(variable) => bound.contains(variable),
        other => *other != Argument::Wildcard,
    };
    let can_sift = |read: &Read| {
        variables_of(&read.arguments).any(|variable| bound.contains(&variable))
            && !stores.is_bitset(read.store)
            && (matches!(read.store, Store::Table(_)) || read.arguments.iter().all(is_known))
    };
    let tests = order.steps[1..]
        .iter()
        .take_while(|step| matches!(**step, Step::Test(premise) if can_sift(entry.read(premise))));
    if is_list { tests.count().min(MAX_SIFTED) } else { 0 }
}
