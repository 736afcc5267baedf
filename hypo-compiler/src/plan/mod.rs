//! Every decision about the generated code: what is stored and for how long, and when and how each entry is matched.
//!
//! Each tick has two phases. First each kept relation is worked out at the one time that has just been decided: an
//! instant by plain joins, and a state by following what has changed. Then each entry of a query is joined at the time
//! for which it could first be complete; derivations that must wait longer are left pending, and a search looks at
//! them again when something they wait for happens.

pub mod aggregate;
pub mod causes;
mod costs;
pub mod delta;
mod demand;
pub mod edits;
mod entries;
mod entry;
mod filters;
mod fold;
pub mod following;
mod format_1;
pub mod join;
mod layout;
mod partition;
mod parts;
mod persistence;
pub mod pins;
mod planner;
mod ready;
mod schedule;
pub mod search;
mod shortcut;
pub mod slopes;
pub mod steadiness;
mod stores;
pub mod tasks;
mod timing;
mod trigger;
pub mod wording;

use std::collections::{BTreeMap, BTreeSet};

pub use self::demand::Demand;
use self::entries::Entries;
pub use self::entry::{EntryId, EntryPlan, Evaluation, Form, Join, Owner, Part, Ready, Trigger};
pub use self::filters::Filter;
pub use self::partition::{Obstacle, Partition};
use self::planner::Planner;
pub use self::ready::Then;
pub use self::schedule::{Schedule, Source, schedule};
pub use self::stores::{
    Aggregate, AggregateId, Content, HistoryId, LastingId, Layout, Origin, Projection, Read, Retention, StateId, Store,
    Stores, Table, TableId, all_columns,
};
use self::tasks::{Tasks, Work};
pub use self::timing::{Anchor, Judged, Span, Timing};
use crate::diagnostic::Diagnostic;
use crate::program::{EVER, Program, RelationKind};
use crate::stratify::Dependencies;
use crate::unfold::{Definition, Entry, KeptId, Target, Unfolded};

pub struct Plan<'a> {
    pub program: &'a Program,
    /// For each query.
    pub queries: Vec<Target>,
    pub kept: Vec<Definition>,
    /// For each query that is an alert, the state whose runs are its episodes.
    pub episodes: BTreeMap<usize, StateId>,
    pub schedule: Schedule,
    pub stores: Stores,
    pub entries: Entries,
    pub tasks: Tasks,
    pub demand: Demand,
    pub partition: Partition,
    /// The latches that nothing reads once their views are folded. They have no entries, and their stores stay empty.
    pub folded_away: BTreeSet<KeptId>,
    /// The kept states that a saved engine of format 1 has no rows of.
    pub unsaved_in_format_1: BTreeSet<KeptId>,
}

/// For how long an answer that has been given could be derived again.
#[derive(Clone, Copy)]
pub enum Recurrence {
    /// All the answers of one time are found together.
    Never,
    /// Until this many ticks after its time.
    Within(i64),
    Always,
}

pub fn plan<'a>(
    program: &'a Program,
    dependencies: &Dependencies,
    mut unfolded: Unfolded,
) -> Result<Plan<'a>, Vec<Diagnostic>> {
    let schedule = schedule(program, dependencies, &unfolded.kept)?;
    let kept = || unfolded.kept.iter().enumerate().map(|(position, definition)| (KeptId(position), definition));
    let form = |(kept, definition)| {
        if shortcut::suits_kept(&schedule, kept, definition) { Form::Shortcut } else { Form::Unfolded }
    };
    let forms: Vec<_> = kept().map(form).collect();
    let running =
        kept().map(|(kept, it)| if forms[kept.0] == Form::Shortcut { &it.shortcut[..] } else { &it.entries[..] });
    let kinds: Vec<_> = kept().map(|(_, definition)| program[definition.target.relation].kind).collect();
    let persistence = persistence::classify(&schedule, &kinds, &running.collect::<Vec<_>>(), &unfolded.episodes);
    let demand = Demand::of(program, &schedule, &persistence, &unfolded);
    let folded_away = fold::fold_latches(program, &schedule, &demand, &forms, &mut unfolded);
    let kept = || unfolded.kept.iter().enumerate().map(|(position, definition)| (KeptId(position), definition));
    let partition = Partition::of(program);

    let mut planner = Planner {
        program,
        schedule: &schedule,
        persistence: &persistence,
        demand: &demand,
        partition: &partition,
        stores: Stores::default(),
        entries: Entries::default(),
    };
    kept().for_each(|(kept, definition)| planner.add_store(kept, definition));
    let mut errors: Vec<_> = unfolded
        .queries
        .iter()
        .enumerate()
        .flat_map(|(index, query)| match unfolded.episodes.get(&index) {
            Some(&kept) => planner.add_alert(index, query, kept, &folded_away),
            None => planner.add_query(index, query),
        })
        .collect();
    let needed = kept().filter(|(kept, _)| !folded_away.contains(kept));
    errors.extend(needed.flat_map(|(kept, definition)| planner.add_kept(kept, definition, forms[kept.0])));
    if !errors.is_empty() {
        return Err(errors);
    }
    planner.add_projections();
    planner.add_deltas();
    planner.retain_standing_rows();

    let Planner { mut stores, mut entries, .. } = planner;
    let state_of = |(&index, &kept): (&usize, &KeptId)| match stores.of_kept(kept) {
        Store::State(state) => (index, state),
        _ => unreachable!("an alert's relation is a state"),
    };
    let episodes = unfolded.episodes.iter().map(state_of).collect();
    layout::choose(&schedule, &episodes, &mut stores, &mut entries);
    Ok(Plan {
        program,
        tasks: Tasks::plan(&schedule, &episodes, &stores, &entries),
        unsaved_in_format_1: format_1::unsaved(&schedule, &unfolded),
        queries: unfolded.queries.into_iter().map(|query| query.target).collect(),
        kept: unfolded.kept,
        episodes,
        schedule,
        stores,
        entries,
        demand,
        partition,
        folded_away,
    })
}

impl Plan<'_> {
    /// An owner's entries as unfolding gave them, as far as they are planned.
    pub fn entries_of(&self, owner: Owner) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        self.entries.of(owner, Form::Unfolded)
    }

    /// The entries of an alert that start warnings.
    pub fn warning_entries(&self, alert: usize) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        let owner = Owner::Query(alert);
        self.entries_of(owner)
            .chain(self.entries.of(owner, Form::Precursor))
            .filter(|(_, entry)| !entry.pins.is_empty())
    }

    /// For each entry of an alert, an event that it needs and that is known a tick before the alert is decided; if all
    /// have one. Where none of those has come, an episode's end is certain along with its beginning.
    pub fn early_events(&self, alert: usize) -> Option<Vec<(&EntryPlan, &Read)>> {
        let source = Some(self.stores[self.episodes[&alert]].source).filter(|it| it.delay > 0 && it.stall == 0)?;
        let is_early = |read: &&Read| read.is_event() && read.span.is_some_and(|span| span.decided() < source.delay);
        let entries = self.entries_of(Owner::Query(alert));
        entries.map(|(_, entry)| Some((entry, entry.reads.iter().flatten().find(is_early)?))).collect()
    }

    pub fn is_timed(&self, target: &Target) -> bool {
        self.program[target.relation].kind == RelationKind::Timed
    }

    /// What some entries define; for a part, what its timeless entry does.
    pub fn target(&self, owner: Owner) -> Option<&Target> {
        match owner {
            Owner::Query(query) => Some(&self.queries[query]),
            Owner::Kept(kept) => Some(&self.kept[kept.0].target),
            Owner::Part(rows) => {
                let (_, whole) =
                    self.entries.iter().find(|(_, entry)| entry.parts.iter().any(|part| part.rows == rows))?;
                self.target(whole.owner)
            }
        }
    }

    /// Whether a window or a warning reads a store, and so may wait for its keys.
    pub fn is_windowed(&self, store: Store) -> bool {
        self.tasks.windowed.contains(&store)
    }

    fn timings(&self) -> impl Iterator<Item = Timing> {
        self.entries.iter().filter_map(|(_, entry)| entry.timing)
    }

    /// The last tick at which an entry catches up on earlier times.
    pub fn stall(&self) -> i64 {
        self.timings().map(|timing| timing.stall()).fold(0, i64::max)
    }

    /// The tick from which the rules treat all ticks alike.
    pub fn settled(&self) -> i64 {
        let entries =
            self.timings().map(|timing| timing.until.unwrap_or(0).max(timing.from) + timing.closes.lag.max(0));
        entries.fold(self.stall(), i64::max) + 1
    }

    /// How far behind the clock a rule can read, fixed times aside.
    pub fn reach(&self) -> i64 {
        let tables = self.stores.tables.iter().map(|table| table.retention.keep);
        let histories = self.stores.histories.iter().map(|history| history.retention.keep);
        let states = self.stores.states.iter().map(|state| state.retention.keep);
        let lives = self.timings().map(|timing| timing.closes.lag - timing.opens.min(0));
        let aggregates = self.stores.aggregates.iter().map(|aggregate| aggregate.retention.keep);
        // Nothing leaves a range with no start, so it is no reason to wait.
        let all = tables.chain(histories).chain(states).chain(aggregates).chain(lives);
        all.filter(|&ticks| ticks < EVER / 2).fold(0, i64::max) + 1
    }

    /// How many ticks after its time an answer of a timed query or part is decided.
    pub fn delay(&self, owner: Owner) -> i64 {
        self.entries_of(owner).filter_map(|(_, entry)| Some(entry.timing?.closes.lag)).fold(0, i64::max)
    }

    /// For a query or a part.
    pub fn recurrence(&self, owner: Owner) -> Recurrence {
        let timings: Option<Vec<_>> = self.entries_of(owner).map(|(_, entry)| entry.timing).collect();
        let Some(timings) = timings else { return Recurrence::Always };
        if matches!(owner, Owner::Query(query) if self.episodes.contains_key(&query)) {
            return Recurrence::Never;
        }
        let tasks = self.tasks.all.iter().filter(|task| matches!(task.work, Work::Answers(own, _) if own == owner));
        let tasks: Vec<_> = tasks.collect();
        let is_at_once = tasks.len() <= 1
            && tasks.iter().all(|task| task.pending.is_none())
            && timings.iter().all(|timing| timing.ready == timing.closes && timing.stall() == 0);
        if is_at_once { Recurrence::Never } else { Recurrence::Within(self.delay(owner)) }
    }

    /// For how many ticks, its own included, a fact can matter to a query.
    pub fn window(&self, query: usize) -> i64 {
        let mut waiting = self.with_parts(Owner::Query(query));
        let mut reached = BTreeSet::new();
        let mut window = 1;
        while let Some((entry, lag)) = waiting.pop() {
            for literal in entry.literals() {
                let span = Span::of(&self.schedule, literal).filter(|span| !span.is_fixed);
                window = span.zip(lag).map_or(window, |(span, lag)| window.max(lag - span.first + 1));
                if let Some(kept) = literal.kept.filter(|&kept| reached.insert(kept)) {
                    waiting.extend(self.kept_entries(kept));
                }
            }
        }
        window
    }

    /// An owner's entries and their parts, each with the last lag at which its facts matter if it is timed.
    fn with_parts(&self, owner: Owner) -> Vec<(&Entry, Option<i64>)> {
        let wholes = self.entries_of(owner).map(|(_, whole)| whole);
        let all = wholes.flat_map(|whole| whole.parts.iter().map(|part| &self.entries[part.entry]).chain([whole]));
        all.map(|entry| (&entry.entry, entry.timing.map(|timing| timing.closes.lag))).collect()
    }

    /// Likewise for a kept relation, whose unfolded entries may not be planned.
    fn kept_entries(&self, kept: KeptId) -> Vec<(&Entry, Option<i64>)> {
        let lag = match self.stores.of_kept(kept) {
            Store::Lasting(_) => return self.with_parts(Owner::Kept(kept)),
            // Such a relation is nothing but its windows, so their facts matter for as long as its rows do.
            Store::State(state) if self.unsaved_in_format_1.contains(&kept) => self.stores[state].retention.keep,
            store => self.stores.source(store).delay,
        };
        self.kept[kept.0].entries.iter().map(|entry| (entry, Some(lag))).collect()
    }
}
