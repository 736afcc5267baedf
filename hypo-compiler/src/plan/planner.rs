//! Puts the plan together, entry by entry.

use std::collections::BTreeSet;

use super::filters::settled_at_push;
use super::join::Joiner;
use super::schedule::{self, Schedule};
use super::search::Searcher;
use super::{
    EntryId, EntryPlan, Join, Key, Origin, Owner, Part, Partition, Plan, Read, Span, Store, Stores, Timing, demand,
    layout, parts,
};
use crate::diagnostic::Diagnostic;
use crate::program::{Program, RelationKind, Type};
use crate::stratify::Dependencies;
use crate::unfold::{Definition, Entry, KeptId, Literal, Premise, Target, Unfolded, variables_of};

pub fn plan<'a>(
    program: &'a Program,
    dependencies: &Dependencies,
    unfolded: Unfolded,
) -> Result<Plan<'a>, Vec<Diagnostic>> {
    let schedule = schedule::schedule(program, dependencies, &unfolded.kept)?;
    let on_demand = demand::on_demand(&schedule, &unfolded);
    let asked = demand::asked(program, &schedule, &unfolded, &on_demand);
    let mut planner = Planner { program, schedule, stores: Stores::default(), entries: Vec::new() };
    for (index, Definition { target, .. }) in unfolded.kept.iter().enumerate() {
        let store = if program[target.relation].kind == RelationKind::Lasting {
            Store::Lasting(planner.stores.add_lasting(target.row(&program[target.relation].columns)))
        } else {
            let source = planner.schedule.sources[index];
            let origin = if on_demand.contains(&KeptId(index)) { Origin::OnDemand } else { Origin::Derived };
            Store::Table(planner.stores.table(program, origin(KeptId(index)), target.clone(), source))
        };
        planner.stores.kept.push(store);
    }
    let (mut errors, partition) = (Vec::new(), Partition::of(program));
    let key = |target: &Target, entry: &Entry| {
        let column = partition.key(target.relation)?;
        let argument = target.widen(&entry.head).swap_remove(column);
        Some(Key { argument, ty: program[target.relation].columns[column] })
    };
    let queries = unfolded.queries.iter().enumerate().map(|(index, definition)| (Owner::Query(index), definition));
    let kept = unfolded.kept.iter().enumerate().map(|(index, definition)| (Owner::Kept(KeptId(index)), definition));
    let mut definitions: Vec<_> = queries.chain(kept).collect();
    // How long the facts behind those matter depends on all that ask about them.
    definitions.sort_by_key(|(owner, _)| matches!(owner, Owner::Kept(kept) if on_demand.contains(kept)));
    for (owner, Definition { target, entries }) in definitions {
        let relation = &program[target.relation];
        let is_searched =
            !matches!(owner, Owner::Kept(kept) if !asked.contains(&kept)) || relation.kind == RelationKind::Lasting;
        for entry in entries {
            let role = Role { owner, kind: relation.kind, is_searched, key: key(target, entry) };
            errors.extend(planner.add(entry.clone(), role, target.row(&relation.columns)).err());
        }
    }
    let mut cut_short = BTreeSet::new();
    for (index, (query, shortcut)) in std::iter::zip(&unfolded.queries, &unfolded.shortcuts).enumerate() {
        let relation = &program[query.target.relation];
        if relation.kind == RelationKind::Timed && planner.is_as_prompt(shortcut, &query.entries, &on_demand) {
            cut_short.insert(index);
            for entry in shortcut {
                let (owner, key) = (Owner::Shortcut(index), key(&query.target, entry));
                let role = Role { owner, kind: relation.kind, is_searched: false, key };
                errors.extend(planner.add(entry.clone(), role, query.target.row(&relation.columns)).err());
            }
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    let targets = |definitions: Vec<Definition>| definitions.into_iter().map(|definition| definition.target).collect();
    let Planner { schedule, stores, entries, .. } = planner;
    let (queries, kept) = (targets(unfolded.queries), targets(unfolded.kept));
    let mut plan =
        Plan { program, queries, kept, strata: schedule.strata, stores, entries, asked, cut_short, partition };
    layout::choose(&mut plan);
    Ok(plan)
}

/// What an entry is for.
struct Role {
    owner: Owner,
    kind: RelationKind,
    is_searched: bool,
    key: Option<Key>,
}

struct Planner<'a> {
    program: &'a Program,
    schedule: Schedule,
    stores: Stores,
    entries: Vec<EntryPlan>,
}

impl Planner<'_> {
    /// Whether a shortcut confirms each answer at the tick that the query's own entries would: all are plain joins
    /// over stored rows, decided at one lag.
    fn is_as_prompt(&self, shortcut: &[Entry], own: &[Entry], on_demand: &BTreeSet<KeptId>) -> bool {
        let is_plain = |literal: &Literal| {
            !literal.is_window()
                && literal.kept.is_none_or(|kept| !on_demand.contains(&kept))
                && Span::of(&self.schedule, literal).is_none_or(|span| !span.is_fixed && span.source.stall == 0)
        };
        let lag = |entry: &Entry| {
            let timing = Timing::prompt(&self.schedule, entry);
            (entry.literals().all(is_plain) && timing.until.is_none() && timing.ready == timing.closes)
                .then_some(timing.ready)
        };
        shortcut
            .first()
            .and_then(lag)
            .is_some_and(|first| shortcut.iter().chain(own).all(|entry| lag(entry) == Some(first)))
    }

    fn add(&mut self, entry: Entry, mut role: Role, columns: Vec<Type>) -> Result<EntryId, Diagnostic> {
        // A search finds out whether a failure is all that stands in an instance's way.
        role.is_searched |= entry.can_fail(self.program);
        let on_demand = match role.owner {
            Owner::Kept(kept) => self.stores.on_demand(self.stores.kept[kept.0]).map(|(_, table)| table.keep),
            _ => None,
        };
        let timing = match (role.kind, role.owner) {
            (RelationKind::Timed, Owner::Kept(kept)) => {
                let timing = Timing::kept(&entry, self.schedule.sources[kept.0]);
                Some(on_demand.map_or(timing, |closes| Timing { closes, ..timing }))
            }
            (RelationKind::Timed, _) => Some(Timing::prompt(&self.schedule, &entry)),
            (RelationKind::Background, Owner::Kept(_)) => Some(Timing::default()),
            _ => None,
        };
        let parts = if timing.is_none() { self.add_parts(&entry, role.key.as_ref())? } else { Vec::new() };
        let spans: Vec<_> = entry.premises.iter().map(|premise| Span::of(&self.schedule, premise.literal()?)).collect();
        let driver = timing.filter(|_| on_demand.is_none()).and_then(|_| driver(&entry, &spans));
        let late_lead = timing
            .zip(driver)
            .and_then(|(timing, driver)| self.late_lead(&entry, driver, spans[driver]?, timing.ready));
        let reads: Vec<_> = (0..spans.len())
            .map(|index| {
                let literal = entry.premises[index].literal()?;
                // The literals of a part are read where the part's own entry reads them.
                let of_part = parts.iter().find(|part| spans[index].is_some() && part.premises.contains(&index));
                if let Some(part) = of_part {
                    let position = part.premises.iter().position(|&premise| premise == index)?;
                    return self.entries[part.entry.0].reads[position].clone();
                }
                if driver == Some(index) && late_lead.is_some() && !role.is_searched {
                    return late_lead.clone();
                }
                let leads_at =
                    timing.filter(|_| driver == Some(index) && late_lead.is_none()).map(|timing| timing.ready);
                let read = self.stores.read(self.program, &entry, literal, spans[index], leads_at);
                self.stores.retain(
                    &read,
                    timing.map_or(0, |timing| timing.closes),
                    !matches!(role.owner, Owner::Kept(_) | Owner::Shortcut(_)),
                );
                Some(read)
            })
            .collect();
        let filters = settled_at_push(self.program, &entry);
        let mut join = timing.map(|timing| self.join(&entry, role.owner, &reads, &filters, timing, driver));
        if let (Some(join), Some(read)) = (&mut join, late_lead) {
            join.source = Some(read.store);
        }
        let all_evidence = matches!(role.owner, Owner::Query(query) if self.program.queries[query].all_evidence);
        let searcher = Searcher { entry: &entry, reads: &reads, filters: &filters, parts: &parts, all_evidence };
        let search = role.is_searched.then(|| searcher.search());
        self.entries.push(EntryPlan {
            entry,
            owner: role.owner,
            columns,
            reads,
            join,
            search,
            parts,
            key: role.key,
            unreported: Vec::new(),
        });
        Ok(EntryId(self.entries.len() - 1))
    }

    /// For a driving window that is decided before its join runs: a history of its own, recorded just in time.
    /// Otherwise its keys would be visited at each tick between.
    fn late_lead(&mut self, entry: &Entry, driver: usize, mut span: Span, ready: i64) -> Option<Read> {
        let literal = entry.premises[driver].literal().filter(|literal| literal.is_window())?;
        if span.decided() >= ready || span.source.stall > 0 {
            return None;
        }
        span.source.delay = ready - span.last;
        let read = self.stores.read(self.program, entry, literal, Some(span), Some(ready));
        self.stores.retain(&read, ready, false);
        Some(read)
    }

    fn add_parts(&mut self, whole: &Entry, key: Option<&Key>) -> Result<Vec<Part>, Diagnostic> {
        let splits = parts::split(self.program, whole)?;
        let add = |parts::Split { entry, premises, protected }| {
            let columns: Vec<_> = variables_of(&entry.head).map(|variable| whole.variables[variable.0].ty).collect();
            let rows = self.stores.add_lasting(columns.clone());
            let role =
                Role { owner: Owner::Part(rows), kind: RelationKind::Timed, is_searched: true, key: key.cloned() };
            let entry = self.add(entry, role, columns)?;
            self.entries[entry.0].unreported = protected;
            Ok(Part { entry, rows, premises })
        };
        splits.into_iter().map(add).collect()
    }

    fn join(
        &self,
        entry: &Entry,
        owner: Owner,
        reads: &[Option<Read>],
        filters: &[usize],
        timing: Timing,
        driver: Option<usize>,
    ) -> Join {
        let may_be_open = |premise: &usize| {
            reads[*premise].as_ref().and_then(|read| read.span).is_some_and(|span| !timing.is_decided_when_ready(span))
        };
        let unfiltered = (0..reads.len()).filter(|premise| !filters.contains(premise));
        let (open, premises): (Vec<_>, _) =
            unfiltered.partition(|premise| may_be_open(premise) && driver != Some(*premise));
        let leaves_pending = !open.is_empty();
        let joiner = Joiner { entry, reads, premises, open };
        let recursive = (0..reads.len()).filter(|&premise| self.is_recursive(owner, &entry.premises[premise]));
        let (windows, atoms): (Vec<_>, Vec<_>) =
            recursive.partition(|&premise| matches!(reads[premise], Some(Read { store: Store::History(_), .. })));
        Join {
            timing,
            driver,
            source: driver.and_then(|driver| Some(reads[driver].as_ref()?.store)),
            orders: joiner.orders(driver),
            rounds: atoms.into_iter().filter(|_| windows.is_empty()).map(|atom| joiner.order(Some(atom))).collect(),
            is_rerun: !windows.is_empty(),
            leaves_pending,
            open_driver: driver.filter(may_be_open),
        }
    }

    /// Whether a premise reads rows that are being worked out together with its own head.
    fn is_recursive(&self, owner: Owner, premise: &Premise) -> bool {
        let (Owner::Kept(head), Some(literal)) = (owner, premise.literal()) else { return false };
        let Some(body) = literal.kept else { return false };
        let span = Span::of(&self.schedule, literal);
        let mut groups = self.schedule.strata.iter().flat_map(|stratum| &stratum.groups);
        span.is_none_or(|span| !span.is_fixed && span.decided() == self.schedule.sources[head.0].delay)
            && groups.any(|group| group.is_recursive && group.members.contains(&head) && group.members.contains(&body))
    }
}

/// The positive literal that a join starts from: the atom decided last, so that a tick without new facts has no work;
/// an input if there is a choice. With no atom it is the window that starts last, since each tick visits every key
/// seen from its start on.
fn driver(entry: &Entry, spans: &[Option<Span>]) -> Option<usize> {
    let rank = |index: usize| {
        let literal = entry.premises[index].literal().filter(|literal| !literal.atom.negated)?;
        let span = spans[index].filter(|span| !span.is_fixed)?;
        let size = if literal.is_window() { entry.premises[index].variables().len() } else { 0 };
        Some((
            (!literal.is_window(), size, span.first + span.source.delay, span.decided(), literal.kept.is_none()),
            index,
        ))
    };
    (0..spans.len()).filter_map(rank).max().map(|(_, index)| index)
}
