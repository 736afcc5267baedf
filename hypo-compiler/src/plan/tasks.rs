//! The work of a tick, cut into tasks that run only when something they read has changed.
//!
//! Each task *watches* some logs, each at a fixed lag. So whoever adds to a log knows which tasks to wake and when,
//! and a task that has run finds its next tick by looking at the head of each queue.

use std::collections::{BTreeMap, BTreeSet};

use super::aggregate::Supply;
use super::delta::{Cue, Log};
use super::entries::Entries;
use super::entry::{EntryId, EntryPlan, Evaluation, Form, Owner, Trigger};
use super::ready::Then;
use super::schedule::{Group, Schedule};
use super::stores::{AggregateId, HistoryId, Origin, StateId, Store, Stores, TableId};
use super::timing::{Moment, Span};
use crate::program::RelationId;
use crate::unfold::KeptId;

/// A position in [`Tasks::all`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub usize);

/// Some stores that are worked out together.
pub enum Stage {
    Instant(KeptId),
    /// On a cycle within a tick.
    RecursiveInstants(Vec<KeptId>),
    State(StateId),
    /// Likewise.
    RecursiveStates(Vec<StateId>),
    Aggregate(AggregateId),
}

/// What a task does.
pub enum Work {
    /// Closes the open tick of an input.
    Input(RelationId, Vec<TableId>),
    /// Works out kept relations at the times that have just been decided.
    Stratum(Vec<Stage>),
    /// Confirms the answers of some entries of a query or a part that are ready at the same moment.
    Answers(Owner, Vec<EntryId>),
    /// Reports the edges of a state as the episodes of the alert at this position among the queries.
    Episodes(usize, StateId),
    /// Joins what the parts of timeless rules have just proved.
    Timeless,
}

/// A task has work `lag` ticks after the time of each item in a log, and for `lingers` ticks more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Watch {
    pub store: Store,
    pub log: Log,
    pub lag: i64,
    pub lingers: i64,
}

/// What else gives a task work though no fact comes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Timer {
    /// One tick, at which an entry starts or stops applying.
    Once(i64),
    /// Each tick while a state has rows.
    WhileHolding(StateId),
    /// The crossings of a counting window: a premise of an entry.
    Crossings(EntryId, usize),
}

pub struct Task {
    pub work: Work,
    /// The tick before which it does nothing, and at which it catches up; or else the stream's first.
    pub stall: i64,
    pub watches: BTreeSet<Watch>,
    pub timers: BTreeSet<Timer>,
    /// The entry whose pending derivations it reviews.
    pub pending: Option<EntryId>,
    /// Whether it can ever have work at a tick at which nothing marks it.
    pub is_timed: bool,
}

/// Tells a task of an addition to a log.
#[derive(Clone, Copy)]
pub struct Wake {
    pub task: TaskId,
    /// How many ticks later it has work.
    pub after: i64,
}

#[derive(Default)]
pub struct Tasks {
    /// Each after those it reads from.
    pub all: Vec<Task>,
    /// The strata over static relations, which are worked out at start-up.
    pub background: Vec<Stage>,
    wakes: BTreeMap<(Store, Log), BTreeMap<TaskId, i64>>,
    /// For each store, the tasks with pending derivations that may wait for its keys.
    waiting: BTreeMap<Store, BTreeSet<TaskId>>,
    /// The histories in which a pending derivation may wait for a key to stop holding.
    pub lapsing: BTreeSet<HistoryId>,
    /// The stores that windows and warnings read.
    pub windowed: BTreeSet<Store>,
    /// The stores whose beginnings are read.
    with_beginnings: BTreeSet<Store>,
    /// The histories whose edges are.
    with_edges: BTreeSet<HistoryId>,
}

impl Tasks {
    pub fn plan(schedule: &Schedule, episodes: &BTreeMap<usize, StateId>, stores: &Stores, entries: &Entries) -> Self {
        let mut tasks = Self::default();
        tasks.add_inputs(stores);
        tasks.add_strata(schedule, stores);
        tasks.add_answers(entries);
        episodes
            .iter()
            .for_each(|(&alert, &state)| tasks.add(Work::Episodes(alert, state), stores[state].source.stall));
        if entries.iter().any(|(_, entry)| entry.timing.is_none()) {
            tasks.add(Work::Timeless, 0);
        }
        for id in (0..tasks.all.len()).map(TaskId) {
            tasks.note_pending(id, stores, entries);
        }
        for id in (0..tasks.all.len()).map(TaskId) {
            tasks.note_watches(id, stores, entries);
        }
        tasks.windowed = entries.iter().flat_map(|(_, entry)| entry.watched_stores()).collect();
        // A state signals that a key holds by its beginning.
        tasks.with_beginnings.extend(tasks.windowed.iter().filter(|store| matches!(store, Store::State(_))));
        tasks
    }

    pub fn iter(&self) -> impl Iterator<Item = (TaskId, &Task)> {
        self.all.iter().enumerate().map(|(position, task)| (TaskId(position), task))
    }

    /// The tasks to wake when a log grows.
    pub fn wakes(&self, store: Store, log: Log) -> impl Iterator<Item = Wake> {
        self.wakes.get(&(store, log)).into_iter().flatten().map(|(&task, &after)| Wake { task, after })
    }

    /// The tasks to mark when a store gives a signal.
    pub fn waiting_for(&self, store: Store) -> impl Iterator<Item = TaskId> {
        self.waiting.get(&store).into_iter().flatten().copied()
    }

    pub fn reads_beginnings(&self, store: Store) -> bool {
        self.with_beginnings.contains(&store)
    }

    pub fn reads_edges(&self, history: HistoryId) -> bool {
        self.with_edges.contains(&history)
    }

    fn add(&mut self, work: Work, stall: i64) {
        self.all.push(Task {
            work,
            stall,
            watches: BTreeSet::new(),
            timers: BTreeSet::new(),
            pending: None,
            is_timed: false,
        });
    }

    fn add_inputs(&mut self, stores: &Stores) {
        let mut inputs = BTreeMap::<_, Vec<_>>::new();
        for (id, table) in stores.tables().filter(|(_, table)| matches!(table.origin, Origin::Input(_))) {
            inputs.entry(table.target.relation).or_default().push(id);
        }
        inputs.into_iter().for_each(|(relation, tables)| self.add(Work::Input(relation, tables), 0));
    }

    fn add_strata(&mut self, schedule: &Schedule, stores: &Stores) {
        for stratum in &schedule.strata {
            let stages = stratum.groups.iter().flat_map(|group| stages(stores, group));
            match stores.of_kept(stratum.groups[0].members[0]) {
                Store::Lasting(_) => {}
                Store::Table(table) if !stores[table].is_timed => self.background.extend(stages),
                _ => self.add(Work::Stratum(stages.collect()), stratum.stall),
            }
        }
    }

    fn add_answers(&mut self, entries: &Entries) {
        // Restoring replays an entry with pending derivations, so it is a task of its own.
        let mut together = BTreeMap::<(Owner, Moment, Option<EntryId>), Vec<EntryId>>::new();
        for (id, entry) in entries.iter() {
            if !matches!(entry.owner, Owner::Kept(_))
                && matches!(entry.evaluation, Evaluation::Joined(_) | Evaluation::Ready(_))
            {
                together
                    .entry((entry.owner, entry.timed().ready, entry.has_pending().then_some(id)))
                    .or_default()
                    .push(id);
            }
        }
        for ((owner, ready, pending), ids) in together {
            self.add(Work::Answers(owner, ids), ready.stall);
            self.all.last_mut().into_iter().for_each(|task| task.pending = pending);
        }
    }

    /// Notes each window that a task's pending derivations may wait for, through the relations that they ask about too.
    fn note_pending(&mut self, id: TaskId, stores: &Stores, entries: &Entries) {
        let mut searched: Vec<&EntryPlan> = self.all[id.0].pending.iter().map(|&entry| &entries[entry]).collect();
        let mut asked = BTreeSet::new();
        while let Some(entry) = searched.pop() {
            for read in entry.reads.iter().flatten() {
                if let Some(span) = read.span.filter(|_| read.is_window) {
                    self.waiting.entry(read.store).or_default().insert(id);
                    if let Store::History(history) = read.store
                        && span.count == span.length()
                    {
                        self.lapsing.insert(history);
                    }
                }
                if let Some(kept) = stores.kept_in(read.store).filter(|&kept| read.negated && asked.insert(kept)) {
                    let inner = entries.of(Owner::Kept(kept), Form::Unfolded).map(|(_, inner)| inner);
                    searched.extend(inner.filter(|inner| inner.search.is_some()));
                }
            }
        }
    }

    fn note_watches(&mut self, id: TaskId, stores: &Stores, entries: &Entries) {
        let task = &mut self.all[id.0];
        let mut watcher = Watcher { task, entries };
        let written = watcher.task.written(stores, entries);
        watcher.watch_work(stores, &written);
        for &history in &self.lapsing {
            let store = Store::Table(stores[history].table);
            if written.contains(&store) {
                watcher.watch(store, Log::Rows, stores.source(store).delay + 1);
            }
        }
        task.is_timed = task.stall > 0 || task.pending.is_some() || !task.timers.is_empty();
        for &Watch { store, log, lag, lingers } in &task.watches {
            let mut after = lag - stores.source(store).delay;
            if let Store::History(history) = store {
                self.with_edges.insert(history);
                // An event's end is logged with the event.
                after += i64::from(log == Log::Ends);
            }
            self.with_beginnings.extend((log == Log::Begins).then_some(store));
            task.is_timed |= after > 0 || lingers > 0;
            let writes = |store| written.contains(&store);
            if !writes(store)
                && !matches!(store, Store::History(history) if writes(Store::Table(stores[history].table)))
            {
                let soonest = self.wakes.entry((store, log)).or_default().entry(id).or_insert(after);
                *soonest = after.min(*soonest);
            }
        }
        if let Work::Answers(Owner::Part(_), _) = task.work {
            self.with_beginnings.extend(written);
        }
    }
}

/// A group, and then the projections of its states.
fn stages(stores: &Stores, group: &Group) -> Vec<Stage> {
    if let Store::Aggregate(aggregate) = stores.of_kept(group.members[0]) {
        return vec![Stage::Aggregate(aggregate)];
    }
    let of_group = stores.states().filter(|(_, state)| state.kept().is_some_and(|kept| group.members.contains(&kept)));
    let states: Vec<_> = of_group.map(|(id, _)| id).collect();
    match (states.is_empty(), group.is_recursive) {
        (true, true) => vec![Stage::RecursiveInstants(group.members.clone())],
        (true, false) => vec![Stage::Instant(group.members[0])],
        (false, true) => vec![Stage::RecursiveStates(states)],
        (false, false) => states.into_iter().map(Stage::State).collect(),
    }
}

impl Stage {
    fn written(&self, stores: &Stores) -> Vec<Store> {
        match self {
            Self::Instant(kept) => vec![stores.of_kept(*kept)],
            Self::RecursiveInstants(group) => group.iter().map(|&kept| stores.of_kept(kept)).collect(),
            Self::Aggregate(aggregate) => vec![Store::Aggregate(*aggregate)],
            Self::State(state) => vec![Store::State(*state)],
            Self::RecursiveStates(states) => states.iter().copied().map(Store::State).collect(),
        }
    }
}

impl Task {
    /// The tables and states that it fills.
    pub fn written(&self, stores: &Stores, entries: &Entries) -> Vec<Store> {
        let ready = |&id: &EntryId| match &entries[id].evaluation {
            Evaluation::Ready(ready) => Some(Store::State(ready.state)),
            _ => None,
        };
        match &self.work {
            Work::Input(_, tables) => tables.iter().copied().map(Store::Table).collect(),
            Work::Stratum(stages) => stages.iter().flat_map(|stage| stage.written(stores)).collect(),
            Work::Answers(_, ids) => ids.iter().filter_map(ready).collect(),
            Work::Episodes(..) | Work::Timeless => Vec::new(),
        }
    }
}

/// Gathers what gives one task work.
struct Watcher<'a> {
    task: &'a mut Task,
    entries: &'a Entries,
}

impl Watcher<'_> {
    fn watch(&mut self, store: Store, log: Log, lag: i64) {
        self.task.watches.insert(Watch { store, log, lag, lingers: 0 });
    }

    fn watch_edges(&mut self, store: Store, lag: i64) {
        [Log::Begins, Log::Ends].into_iter().for_each(|log| self.watch(store, log, lag));
    }

    /// Every task runs at the stream's first tick in any case.
    fn once(&mut self, tick: i64) {
        self.task.timers.extend((tick > 0).then_some(Timer::Once(tick)));
    }

    fn watch_work(&mut self, stores: &Stores, written: &[Store]) {
        let mut ids = if let Work::Answers(_, ids) = &self.task.work { ids.clone() } else { Vec::new() };
        if let Work::Episodes(_, state) = self.task.work {
            self.watch_edges(Store::State(state), stores[state].source.delay);
        }
        for &store in written {
            match (store, stores.kept_in(store)) {
                (Store::State(state), _) => ids.extend(self.entries.of_state(state).map(|(id, _)| id)),
                (_, Some(kept)) => ids.extend(self.entries.running(Owner::Kept(kept)).map(|(id, _)| id)),
                (_, None) => {}
            }
        }
        ids.into_iter().for_each(|id| self.watch_entry(id));
    }

    fn watch_entry(&mut self, id: EntryId) {
        let entry = &self.entries[id];
        let timing = entry.timed();
        let lag = timing.ready.lag;
        match &entry.evaluation {
            Evaluation::Searched => {}
            Evaluation::Gathered(gathering) => match (entry.read(gathering.source).store, gathering.supply) {
                (store, Supply::Edges) => self.watch_edges(store, lag),
                (Store::State(state), _) => {
                    self.watch(Store::State(state), Log::Begins, lag);
                    self.task.timers.insert(Timer::WhileHolding(state));
                }
                (store, _) => self.watch(store, Log::Rows, lag),
            },
            Evaluation::Joined(join) => match join.trigger {
                Trigger::Event(premise) => {
                    let read = entry.read(premise);
                    read.span.into_iter().for_each(|span| self.watch(read.store, Log::Rows, lag - span.last));
                }
                Trigger::Edge { premise, log, offset } => self.watch(entry.read(premise).store, log, lag - offset),
                Trigger::FixedTime => self.once(timing.from + lag),
            },
            Evaluation::Followed(_, delta) => {
                delta.whole.iter().for_each(|_| self.once(timing.from + lag));
                delta.expires.into_iter().for_each(|time| self.once(time + lag));
                delta.reactions().for_each(|reaction| self.watch_cue(id, reaction.premise, reaction.cue));
            }
            Evaluation::Ready(ready) => {
                // What a part has proved once, it has for good.
                if ready.then == Then::Pending || !matches!(entry.owner, Owner::Part(_)) {
                    self.task.timers.insert(Timer::WhileHolding(ready.state));
                }
                for read in ready.late_windows.iter().map(|&premise| entry.read(premise)) {
                    let watch = |span: Span| Watch {
                        store: read.store,
                        log: Log::Begins,
                        lag: span.source.delay,
                        lingers: span.count - 1,
                    };
                    self.task.watches.extend(read.span.map(watch));
                }
            }
        }
    }

    fn watch_cue(&mut self, id: EntryId, premise: usize, cue: Cue) {
        let entry = &self.entries[id];
        let read = entry.read(premise);
        let lag = entry.timed().ready.lag;
        match cue {
            Cue::Logged { log, offset } => self.watch(read.store, log, lag - offset),
            Cue::Crossing => {
                for offset in read.span.iter().flat_map(|span| [span.first, span.last]) {
                    self.watch_edges(read.store, lag - offset);
                }
                self.task.timers.insert(Timer::Crossings(id, premise));
            }
        }
    }
}
