//! How each table is stored and each join is looped over, once all that read them are known.

use super::join::{Order, Shape, Step};
use super::{EntryPlan, Origin, Plan, Read, Store, Stores};
use crate::program::{Argument, Type};
use crate::unfold::{Variables, variables_of};

/// A bitset takes its full size at every tick kept, so one that is kept for longer is a hash table.
const MAX_BITSET_TICKS: i64 = 16;

/// Past this many ticks, indexes that no join reads would be most of a table's memory.
const MAX_INDEXED_TICKS: i64 = 2;

/// After this many tests few rows are left, and the rest are tested one by one.
const MAX_SIFTED: usize = 4;

/// How the rows of one tick are stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// A hash table.
    Hashed,
    /// A list: joins only scan it.
    Scanned,
    /// One bit for each member of a domain.
    Bitset,
}

pub fn choose(plan: &mut Plan<'_>) {
    let mut probed = vec![false; plan.stores.tables.len()];
    for entry in &plan.entries {
        for order in entry.join.iter().flat_map(|join| join.orders.iter().chain(&join.rounds)) {
            for (premise, read) in entry.reads.iter().enumerate() {
                if let Some(Store::Table(table)) = read.as_ref().map(|read| read.store) {
                    probed[table.0] |= order.driver != Some(premise);
                }
            }
        }
    }
    let groups = || plan.strata.iter().flat_map(|stratum| &stratum.groups).filter(|group| group.is_recursive);
    for (table, is_probed) in std::iter::zip(&mut plan.stores.tables, probed) {
        // Semi-naive rounds need the rows in their order of arrival.
        let is_recursive =
            matches!(table.origin, Origin::Derived(kept) if groups().any(|group| group.members.contains(&kept)));
        table.layout = match table.columns[..] {
            _ if matches!(table.origin, Origin::OnDemand(_)) => Layout::Hashed,
            [Type::Domain(_)] if table.is_timed && table.keep <= MAX_BITSET_TICKS && !is_recursive => Layout::Bitset,
            _ if matches!(table.origin, Origin::Input(_)) && !is_probed && table.keep > MAX_INDEXED_TICKS => {
                Layout::Scanned
            }
            _ => Layout::Hashed,
        };
    }
    for entry in &mut plan.entries {
        let Some(mut join) = entry.join.take() else { continue };
        for order in join.orders.iter_mut().chain(&mut join.rounds) {
            order.shape = shape(&plan.stores, entry, order, join.leaves_pending);
        }
        // Counting a bitset's members costs more than joining it.
        if matches!(join.orders[0].shape, Shape::Blocks) {
            join.orders.truncate(1);
        }
        entry.join = Some(join);
    }
}

fn shape(stores: &Stores, entry: &EntryPlan, order: &Order, leaves_pending: bool) -> Shape {
    let head = &entry.entry.head;
    let is_bitset_of_head =
        |premise| stores.is_bitset(entry.read(premise).store) && entry.read(premise).arguments == *head;
    if let ([Argument::Variable(variable)], [Type::Domain(_)], [first, rest @ ..]) =
        (&head[..], &entry.columns[..], &order.steps[..])
        && !leaves_pending
        && (matches!(*first, Step::Each(premise) if is_bitset_of_head(premise))
            || matches!(first, Step::Range(own) if own == variable))
        && rest.iter().all(|step| matches!(*step, Step::Test(premise) if is_bitset_of_head(premise)))
    {
        return Shape::Blocks;
    }
    let loops: Vec<Variables> = order
        .steps
        .iter()
        .filter_map(|step| match *step {
            Step::Each(premise) => Some(variables_of(&entry.read(premise).arguments).collect()),
            Step::Range(variable) => Some(Variables::from([variable])),
            Step::Test(_) | Step::Guard(_) | Step::Once(_) => None,
        })
        .collect();
    let in_head: Variables = variables_of(head).collect();
    let is_list = |read: &Read| matches!(read.store, Store::Table(_)) && !stores.is_bitset(read.store);
    let is_keyed = |read: &Read| {
        read.arguments.iter().any(|argument| match argument {
            Argument::Variable(variable) => loops[0].contains(variable),
            _ => false,
        })
    };
    let can_sift = |step: &&Step| matches!(**step, Step::Test(premise) if is_keyed(entry.read(premise)) && !stores.is_bitset(entry.read(premise).store) && stores.on_demand(entry.read(premise).store).is_none());
    let scans = |read: &Read| is_list(read) && variables_of(&read.arguments).count() == read.arguments.len();
    let sifted = match order.driver {
        Some(driver) if scans(entry.read(driver)) => {
            order.steps[1..].iter().take_while(can_sift).count().min(MAX_SIFTED)
        }
        _ => 0,
    };
    Shape::Loops { sifted, is_distinct: loops.iter().all(|variables| variables.is_subset(&in_head)) }
}
