//! Carrying a saved state over to rules that have been edited.
//!
//! A saved engine has a hash of each relation's definition, and of all that it depends on. A relation whose hash is the
//! same keeps its rows, unless the new plan wants some that were not saved. An aggregate keeps its rows if it gathers
//! what a saved one did, whatever has become of its rule. The other relations are [worked out again](super::restart),
//! and their queries [take over](crate::tick::Answers::take_over) what the old rules had said.

use std::collections::BTreeSet;

use super::RestoreError;
use super::carryover::{Carryover, Wait};
use super::format::{Cell, Definitions, Said, State};
use super::holding::Holding;
use super::loader::Loader;
use super::outline::{Definition, Entry, Needs, Outline};
use super::restart::{Edit, Restart, Restarter, Store};
use super::stock::{self, Lent, Stock};
use crate::schema::{RelationKind, Schema};
use crate::tick::{Aftermath, NEVER, Remains, Seam};

type Names = BTreeSet<&'static str>;

/// What the rules in force say of themselves.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) schema: &'static Schema,
    pub(super) outline: &'static Outline,
    pub(super) holdings: &'static [Holding],
}

impl Rules {
    pub(super) fn to_save(self) -> Definitions {
        let by_name = |hash: fn(&Definition) -> &str| {
            self.outline.definitions.iter().map(|it| (it.name.to_owned(), hash(it).to_owned())).collect()
        };
        let tick = self.schema.tick.map(|tick| tick.as_nanos().to_string());
        Definitions { tick, hashes: by_name(|it| it.hash), meanings: by_name(|it| it.meaning) }
    }

    fn names(self) -> impl Iterator<Item = &'static str> {
        self.outline.definitions.iter().map(|it| it.name)
    }

    fn is_input(self, name: &str) -> bool {
        self.schema.relations.iter().any(|it| it.name == name && it.kind == RelationKind::Input)
    }

    /// Leaves a state with what these rules can use of it.
    pub(super) fn carry_over(self, state: &mut State) -> Result<Edit, RestoreError> {
        let refuse = |why: &str| Err(RestoreError::NoCarryover(why.to_owned()));
        let (Some(saved), Some(_)) = (&state.definitions, &state.holdings) else {
            return refuse("an earlier release saved it; first restore and save it under the old rules with this one");
        };
        if saved.tick != self.to_save().tick {
            return refuse("the length of a tick has changed");
        } else if state.worker.is_some() {
            return refuse("it is one of several workers, and edited rules may split the stream otherwise");
        }
        let is_unchanged = |it: &&Definition| {
            saved.hashes.get(it.name).is_some_and(|hash| hash == it.hash)
                || saved.meanings.get(it.name).is_some_and(|meaning| meaning == it.meaning)
        };
        let unchanged: Names = self.outline.definitions.iter().filter(is_unchanged).map(|it| it.name).collect();
        let removed = saved.hashes.keys().filter(|name| self.names().all(|own| own != *name)).cloned().collect();
        let empty = self.starting_empty(&unchanged, state);
        let is_given =
            |relation: &&crate::schema::Relation| relation.kind != RelationKind::Input && !relation.is_written;
        if let Some(lost) = self.schema.relations.iter().filter(is_given).find(|relation| empty.contains(relation.name))
        {
            return refuse(&format!(
                "it lacks the facts of `{}` as these rules need them, and those come only at start-up",
                lost.name
            ));
        }
        let mut carryover = Carryover { removed, ..Carryover::default() };
        for name in self.names() {
            match (unchanged.contains(name), empty.contains(name)) {
                (false, _) => carryover.new.push(name.to_owned()),
                (true, true) => carryover.replanned.push(name.to_owned()),
                (true, false) => carryover.kept.push(name.to_owned()),
            }
        }
        let seams = self.hand_over(state, &empty, &mut carryover);
        let restart = self.restart(state, &empty, &seams);
        carryover.rebuilt =
            self.names().filter(|it| empty.contains(it) && restart.informed.contains(it)).map(str::to_owned).collect();
        let wait = |(relation, &first): (&&str, &i64)| Wait {
            relation: (*relation).to_owned(),
            until: (first < NEVER).then_some(first as u64),
        };
        // After a deadline is lengthened, the old rules have answered for the times that the new ones would miss.
        let is_answered = |relation: &str, first: i64| {
            std::iter::zip(self.schema.queries, &seams)
                .any(|(query, seam)| query.name == relation && *seam >= Some(first))
        };
        carryover.waiting = restart.waits.iter().filter(|(it, first)| !is_answered(it, **first)).map(wait).collect();

        let is_kept = |name: &String| carryover.kept.contains(name);
        state.domains.retain(|it| is_kept(&it.name));
        state.facts.retain(|it| is_kept(&it.relation));
        state.runs.retain(|it| is_kept(&it.relation));
        state.news.retain(|it| is_kept(&it.relation));
        state.ended.retain(|it| is_kept(&it.relation));
        state.proved.retain(|it| {
            it.rows.iter().flat_map(|(_, evidence)| evidence).all(|fact| unchanged.contains(&*fact.relation))
        });
        Ok(Edit { carryover, restart })
    }

    /// What the saved state has for each store, with the saved aggregate that fills each of these rules'.
    fn stores(self, state: &State, empty: &Names) -> (Vec<Store>, Vec<Option<Lent>>) {
        let unfilled =
            |relation| if self.is_input(relation) { Stock::unkept(state, relation) } else { Stock::default() };
        let mut stores = Vec::new();
        for holding in self.holdings {
            let relation = &*holding.relation;
            let stock = Stock::of_holding(state, holding).filter(|_| !empty.contains(relation));
            let (is_fresh, delay) = (stock.is_none(), holding.delay);
            stores.push(Store { stock: stock.unwrap_or_else(|| unfilled(relation)), delay, is_fresh, of_edges: false });
        }
        let mut loans = Vec::new();
        for aggregate in self.outline.aggregates {
            let is_same = aggregate.sources.iter().all(|source| !empty.contains(source));
            let (stock, lent) = Stock::of_aggregate(state, aggregate).filter(|_| is_same).unzip();
            let stock = stock.unwrap_or_else(|| unfilled(aggregate.sources[0]));
            stores.push(Store {
                stock,
                delay: aggregate.delay,
                is_fresh: lent.is_none(),
                of_edges: aggregate.of_edges,
            });
            loans.push(lent);
        }
        (stores, loans)
    }

    /// The relations that have changed, those that lack rows which they need, and all that read any of those.
    fn starting_empty(self, unchanged: &Names, state: &State) -> Names {
        let changed: Names = self.names().filter(|name| !unchanged.contains(name)).collect();
        let (stores, _) = self.stores(state, &changed);
        let mut doomed: Vec<_> = changed.into_iter().collect();
        for (lacking, _) in std::iter::zip(self.holdings, &stores).filter(|(_, store)| store.is_fresh) {
            // An input's other stores are none the worse.
            let own = Some(&*lacking.relation).filter(|relation| !self.is_input(relation));
            doomed.extend(lacking.readers.iter().copied().chain(own));
        }
        let aggregates = std::iter::zip(self.outline.aggregates, &stores[self.holdings.len()..]);
        doomed.extend(aggregates.filter(|(_, store)| store.is_fresh).map(|(aggregate, _)| aggregate.owner));
        let misses_rows = |entry: &&Entry| {
            let next = (state.now() - entry.lag).max(entry.from);
            !entry.is_precursor && entry.reads.iter().any(|read| read.exact_from(&stores[read.store].stock.gaps) > next)
        };
        doomed.extend(self.outline.entries().filter(misses_rows).map(|entry| entry.owner));
        // An entry that still waits for an earlier edit may have no counterpart in this plan.
        let entries: BTreeSet<_> = self.outline.entries().map(Entry::name).collect();
        let waiting =
            state.aftermath.openings.iter().filter(|(name, tick)| **tick > state.now() && !entries.contains(*name));
        doomed.extend(waiting.filter_map(|(name, _)| self.names().find(|own| name.split('/').next() == Some(own))));
        let mut empty = BTreeSet::new();
        while let Some(name) = doomed.pop() {
            if empty.insert(name) {
                doomed.extend(self.outline.definitions.iter().filter(|it| it.name == name).flat_map(|it| it.readers));
            }
        }
        empty
    }

    /// Gives each query what was said of it, and the carryover the rest. For each query that the edit has touched, this
    /// gives the first time that it answers for.
    fn hand_over(self, state: &mut State, empty: &Names, carryover: &mut Carryover) -> Vec<Option<i64>> {
        let is_alert = |name: &str| self.schema.queries.iter().any(|query| query.name == name && query.is_alert);
        let is_guessed = state.said.is_none();
        let may_be_alert = |name: &str| is_alert(name) || carryover.removed.iter().any(|removed| removed == name);
        let mut old = state.said.take().unwrap_or_else(|| super::said::guess(state, &may_be_alert));
        let (open, mut all, mut seams) = (state.now() + 1, Vec::new(), Vec::new());
        for (query, asked) in std::iter::zip(self.schema.queries, self.outline.queries) {
            let is_same = |said: &Said| {
                said.relation == query.name && said.signature.as_ref().is_none_or(|own| own == asked.signature)
            };
            let found = old.iter().position(is_same).map(|position| old.remove(position));
            let is_touched = empty.contains(query.name) || (found.is_none() && !is_guessed);
            if found.is_none() && !is_guessed {
                state.answered.retain(|answers| answers.relation != query.name);
            }
            let mut said = found.unwrap_or_else(|| Said::nothing(query, asked, open));
            let is_touched = is_touched || said.seam.is_some_and(|seam| seam.is_pending || seam.tick == open);
            if is_touched {
                said.seam = Some(Seam { tick: open, time: said.undecided.clamp(0, open), is_pending: query.is_alert });
            }
            seams.push(said.seam.filter(|_| is_touched).map(|seam| seam.time));
            all.push(said);
        }
        old.iter_mut().for_each(|said| said.orphan(&|_| false, carryover));
        state.said = Some(all);
        seams
    }

    /// Plans how what starts empty catches up, and notes in the state what stays unknown.
    fn restart(self, state: &mut State, empty: &Names, seams: &[Option<i64>]) -> Restart {
        let (mut stores, loans) = self.stores(state, empty);
        stock::lend(state, std::iter::zip(self.outline.aggregates, loans).filter_map(|(it, lent)| Some((it, lent?))));
        let (outline, now) = (self.outline, state.now());
        let asked = Restarter { outline, stores: &mut stores, seams, now }.asked();
        self.pad(state, &mut stores, &asked);
        let mut restart = Restarter { outline, stores: &mut stores, seams, now }.plan(&asked);

        let mut aftermath = Aftermath::default();
        for entry in outline.entries() {
            let earlier = state.aftermath.openings.get(&entry.name()).filter(|_| !empty.contains(entry.owner));
            let earlier = earlier.map(|&tick| entry.first_time(tick));
            let Some(first) = restart.firsts.get(&entry.number).copied().max(earlier) else { continue };
            restart.firsts.insert(entry.number, first);
            if first > entry.from {
                let tick = aftermath.openings.entry(entry.name()).or_default();
                *tick = (first + entry.lag).max(*tick);
            }
        }
        let claims = outline.aggregates.iter().map(|aggregate| aggregate.claim.to_owned());
        for (name, store) in std::iter::zip(self.holdings.iter().map(Holding::name).chain(claims), &stores) {
            let gaps = Some(store.stock.all_gaps()).filter(|gaps| !gaps.is_empty());
            gaps.into_iter().for_each(|gaps| aftermath.gaps.entry(name.clone()).or_default().extend(gaps));
        }
        state.aftermath = aftermath;
        restart
    }

    /// Tells a loader the first times of the entries that edits have held back, and gives the ticks that decide those.
    pub(super) fn hold_back<A: Clone>(self, loader: &mut Loader<A>, aftermath: &Aftermath) -> Vec<i64> {
        let mut openings = Vec::new();
        for entry in self.outline.entries() {
            let first = match &loader.edit {
                Some(edit) => edit.restart.firsts.get(&entry.number).copied(),
                None => aftermath.openings.get(&entry.name()).map(|&tick| entry.first_time(tick)),
            };
            loader.firsts.extend(first.map(|first| (entry.number, first)));
            openings.extend(first.filter(|&first| first < NEVER).map(|first| first + entry.lag));
        }
        for (query, asked) in std::iter::zip(self.schema.queries, self.outline.queries) {
            openings.extend(loader.seam_of(query.name).map(|seam| seam.time + asked.delay));
        }
        openings
    }

    /// A window keeps only each key's latest ticks. So when a deadline is shortened, a later `Ship` may hide one that
    /// came in time. If the rules ask only that there be none, such a key is taken to have had one, and the orders
    /// that have none at all need not be given up.
    fn pad(self, state: &mut State, stores: &mut [Store], asked: &[i64]) {
        let relation_of = |store: usize| self.holdings.get(store).map(|holding| &*holding.relation);
        for (store, holding) in self.holdings.iter().enumerate() {
            let reads = self.outline.entries().flat_map(|entry| entry.reads);
            let mut reads = reads.filter(|read| relation_of(read.store) == relation_of(store));
            if asked[store] < state.now() - holding.keep
                && self.is_input(&holding.relation)
                && reads.all(|read| read.needs == Needs::Absence && read.count == 1)
            {
                for gap in &mut stores[store].stock.gaps {
                    if let Remains::Latest(ticks) = gap.remains {
                        stock::pad(state, &holding.relation, ticks, asked[store]);
                        gap.remains = Remains::Padded(ticks);
                    }
                }
            }
        }
    }
}

impl Edit {
    /// Drops what has been said of rows that the edited rules cannot express, such as those of a variant that is gone.
    pub(super) fn sift(&mut self, state: &mut State, fits: &dyn Fn(&str, &[Cell]) -> bool) {
        for answers in &mut state.answered {
            answers.rows.retain(|row| fits(&answers.relation, row));
        }
        for said in state.said.iter_mut().flatten() {
            let relation = said.relation.clone();
            said.orphan(&|row| fits(&relation, row), &mut self.carryover);
        }
    }
}
