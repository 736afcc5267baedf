//! Gives each entry its stores, its timing, and the way in which it is evaluated.

mod joins;

use std::collections::BTreeSet;

use super::aggregate::{self, Gathering, Reach, Supply};
use super::demand::{Demand, herald};
use super::entries::Entries;
use super::entry::{EntryId, EntryPlan, Evaluation, Form, Herald, Key, Owner, Part, Ready};
use super::filters::settled_at_push;
use super::partition::Partition;
use super::persistence::{Persistence, is_instant};
use super::pins::Pinner;
use super::ready::{self, Outline, Then};
use super::schedule::{Schedule, Source};
use super::search::Searcher;
use super::stores::{AggregateId, Content, Origin, Projection, Read, StateId, Store, Stores, number_variables};
use super::timing::{Judged, Moment, Span, Timing};
use super::{parts, shortcut, trigger};
use crate::diagnostic::Diagnostic;
use crate::program::{
    self, Aggregation, Argument, Atom, ClockId, EVER, Program, RelationKind, Time, Type, Variable, When,
};
use crate::unfold::{Clock, Definition, Entry, KeptId, Literal, Premise, Target, variables_of};

/// How an entry's rows are to be found.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// Only by a search.
    Search,
    /// By a join, once all that it reads is decided.
    Join,
    /// As changes to a state.
    Follow(StateId),
    /// As the rows of an aggregate.
    Gather(AggregateId),
    /// As soon as they can be.
    Confirm,
}

/// What an entry is for.
#[derive(Clone)]
struct Role {
    owner: Owner,
    form: Form,
    method: Method,
    /// The types of its head.
    columns: Vec<Type>,
    key: Option<Key>,
    /// See [`EntryPlan::unreported`].
    unreported: Vec<usize>,
}

pub struct Planner<'a> {
    pub program: &'a Program,
    pub schedule: &'a Schedule,
    pub persistence: &'a [Persistence],
    pub demand: &'a Demand,
    pub partition: &'a Partition,
    pub stores: Stores,
    pub entries: Entries,
}

impl Planner<'_> {
    pub fn add_store(&mut self, kept: KeptId, definition: &Definition) {
        let target = &definition.target;
        let relation = &self.program[target.relation];
        let columns = target.row(&relation.columns);
        let source = self.schedule.sources[kept.0];
        let store = match self.persistence[kept.0] {
            _ if let Some(aggregation) = relation.aggregation => {
                let reach = self.reach(aggregation, &definition.entries);
                let notes = aggregate::notes(self.program, aggregation, reach);
                Store::Aggregate(self.stores.add_aggregate(kept, aggregation, &columns, notes, reach, source))
            }
            _ if relation.kind == RelationKind::Lasting => Store::Lasting(self.stores.add_lasting(columns)),
            Persistence::State => Store::State(self.stores.add_state(Content::Relation(kept), columns, source)),
            Persistence::Instant => {
                Store::Table(self.stores.table(self.program, Origin::Derived(kept), target.clone(), source))
            }
        };
        self.stores.kept.push((store, target.clone()));
    }

    /// `gathering` has the entries that give the aggregate its rows.
    fn reach(&self, aggregation: Aggregation, gathering: &[Entry]) -> Reach {
        let written = self.program[aggregation.owner].body.get(aggregation.position);
        match written {
            Some(program::Premise::Literal(Atom { when: When::Window { length, .. }, .. })) => match *length {
                EVER => Reach::Ever,
                1 if !gathering.iter().all(|entry| is_instant(self.persistence, entry)) => Reach::Standing,
                _ => Reach::Sliding,
            },
            _ => unreachable!("an aggregate is a window"),
        }
    }

    /// Its entries only give evidence and warnings, until the tick at which its kept relation is decided.
    pub fn add_alert(
        &mut self,
        index: usize,
        alert: &Definition,
        kept: KeptId,
        unkept: &BTreeSet<KeptId>,
    ) -> Vec<Diagnostic> {
        let Source { delay, stall } = self.schedule.sources[kept.0];
        let is_readable =
            |entry: &&Entry| entry.literals().filter_map(|literal| literal.kept).all(|it| !unkept.contains(&it));
        let precursors = alert.precursors.iter().filter(is_readable).map(|entry| (entry, Form::Precursor));
        for (entry, form) in alert.entries.iter().map(|entry| (entry, Form::Unfolded)).chain(precursors) {
            let spans = &self.spans(entry, Judged::ByDecidedTicks);
            let pinner =
                Pinner { program: self.program, persistence: self.persistence, alert, kept, delay, entry, spans };
            let pins = pinner.pins();
            // One whose pins are no sign stays, since a saved engine may hold the rows of its stores.
            if form == Form::Precursor && pins.is_empty() {
                continue;
            }
            let pins = pins.into_iter().filter(|&pin| pinner.is_a_sign(pin)).collect();
            let role = self.role(Owner::Query(index), form, Method::Search, &alert.target, entry);
            let timing = Timing::prompt(entry, spans);
            let closes = Moment { lag: delay.max(timing.closes.lag), stall: stall.max(timing.closes.stall) };
            let id = self.add(entry.clone(), role, spans, Some(Timing { closes, ..timing }), Vec::new());
            self.entries[id].pins = pins;
            // What ended an episode is found from the time before.
            self.entries[id].reads.iter().flatten().for_each(|read| self.stores.retain_previous(read, closes.lag));
        }
        Vec::new()
    }

    fn role(&self, owner: Owner, form: Form, method: Method, target: &Target, entry: &Entry) -> Role {
        let columns = &self.program[target.relation].columns;
        let key = self.partition.key(target.relation);
        let key =
            key.map(|column| Key { argument: target.widen(&entry.head).swap_remove(column), ty: columns[column] });
        // The rows of an aggregate have no key if its result is the key.
        let key = key.filter(|key| key.argument != Argument::Wildcard);
        Role { owner, form, method, columns: target.row(columns), key, unreported: Vec::new() }
    }

    pub fn add_query(&mut self, index: usize, query: &Definition) -> Vec<Diagnostic> {
        let owner = Owner::Query(index);
        if self.program[query.target.relation].kind != RelationKind::Timed {
            return self.add_timeless(owner, query);
        }
        let is_cut_short = shortcut::suits_query(self.schedule, query, |entry| self.prompt_spans(entry));
        let method = if is_cut_short { Method::Search } else { Method::Confirm };
        for entry in &query.entries {
            self.add_prompt(entry.clone(), self.role(owner, Form::Unfolded, method, &query.target, entry));
        }
        for entry in query.shortcut.iter().filter(|_| is_cut_short) {
            self.add_prompt(entry.clone(), self.role(owner, Form::Shortcut, Method::Confirm, &query.target, entry));
        }
        Vec::new()
    }

    /// `form` is that of the entries by which it is worked out.
    pub fn add_kept(&mut self, kept: KeptId, definition: &Definition, form: Form) -> Vec<Diagnostic> {
        let owner = Owner::Kept(kept);
        let method = match self.stores.of_kept(kept) {
            Store::Lasting(_) => return self.add_timeless(owner, definition),
            Store::State(state) => Method::Follow(state),
            Store::Aggregate(aggregate) => return self.add_gathering(aggregate, definition),
            _ => Method::Join,
        };
        let is_timed = self.program[definition.target.relation].kind == RelationKind::Timed;
        let is_asked = self.demand.asked.contains(&kept);
        let mut add = |entries: &[Entry], form, method| {
            for entry in entries {
                let timing =
                    if is_timed { Timing::kept(entry, self.schedule.sources[kept.0]) } else { Timing::default() };
                let role = self.role(owner, form, method, &definition.target, entry);
                let spans =
                    self.spans(entry, if form == Form::Unfolded { Judged::Early } else { Judged::ByDecidedTicks });
                let id = self.add(entry.clone(), role, &spans, Some(timing), Vec::new());
                if form == Form::Unfolded && self.demand.heralded.contains(&kept) {
                    self.entries[id].herald = self.add_herald(id);
                }
            }
        };
        match form {
            Form::Shortcut if is_asked => {
                add(&definition.entries, Form::Unfolded, Method::Search);
                add(&definition.shortcut, form, method);
            }
            Form::Shortcut => add(&definition.shortcut, form, method),
            _ => add(&definition.entries, form, method),
        }
        Vec::new()
    }

    fn add_gathering(&mut self, aggregate: AggregateId, definition: &Definition) -> Vec<Diagnostic> {
        let owner = Owner::Kept(self.stores[aggregate].kept);
        for whole in &definition.entries {
            let role = self.role(owner, Form::Unfolded, Method::Gather(aggregate), &definition.target, whole);
            let role = Role { columns: self.stores[aggregate].row(), ..role };
            let source = whole.literals().find(|literal| literal.last().is_some()).expect("it has a timed atom");
            let notes = self.stores[aggregate].notes.iter().map(|note| &source.atom.arguments[note.column]);
            let head = whole.head[..role.columns.len() - notes.len()].iter().chain(notes).cloned().collect();
            let entry = Entry { head, ..whole.clone() };
            let timing = Timing::kept(&entry, self.stores[aggregate].source);
            let spans = self.spans(&entry, Judged::ByDecidedTicks);
            self.add(entry, role, &spans, Some(timing), Vec::new());
        }
        Vec::new()
    }

    /// Keeps the rows of each state that an aggregate shows as evidence for as long as the aggregate's own.
    pub fn retain_standing_rows(&mut self) {
        for (_, entry) in self.entries.iter() {
            if let Evaluation::Gathered(Gathering { aggregate, source, supply: Supply::Edges, .. }) = entry.evaluation {
                self.stores.retain(entry.read(source), self.stores[aggregate].retention.keep);
            }
        }
    }

    fn add_timeless(&mut self, owner: Owner, definition: &Definition) -> Vec<Diagnostic> {
        let add = |whole: &Entry| -> Result<(), Diagnostic> {
            let role = self.role(owner, Form::Unfolded, Method::Search, &definition.target, whole);
            let splits = parts::split(self.program, whole)?;
            let add_part = |parts::Split { entry, premises, protected }| {
                let columns: Vec<_> =
                    variables_of(&entry.head).map(|variable| whole.variables[variable.0].ty).collect();
                let rows = self.stores.add_lasting(columns.clone());
                let own = Role {
                    owner: Owner::Part(rows),
                    method: Method::Confirm,
                    columns,
                    unreported: protected,
                    ..role.clone()
                };
                Part { entry: self.add_prompt(entry, own), rows, premises }
            };
            let parts = splits.into_iter().map(add_part).collect();
            self.add(whole.clone(), role, &self.spans(whole, Judged::ByDecidedTicks), None, parts);
            Ok(())
        };
        definition.entries.iter().map(add).filter_map(Result::err).collect()
    }

    /// For each premise that has ticks. Windows are judged as given, where they can be.
    fn spans(&self, entry: &Entry, judged: Judged) -> Vec<Option<Span>> {
        let span = |premise: &Premise| {
            let literal = premise.literal()?;
            let span = Span::of(self.schedule, literal)?;
            let comparisons = aggregate::comparisons(self.program, entry, literal);
            let can_hold_early = comparisons.is_some_and(|all| aggregate::can_hold_early(&all));
            Some(if can_hold_early || self.demand.can_judge_early(literal) { Span { judged, ..span } } else { span })
        };
        entry.premises.iter().map(span).collect()
    }

    /// Judging early takes a search for each derivation, and without an event there is one at every tick.
    fn prompt_spans(&self, entry: &Entry) -> Vec<Option<Span>> {
        self.spans(entry, if is_instant(self.persistence, entry) { Judged::Early } else { Judged::ByDecidedTicks })
    }

    fn add_prompt(&mut self, entry: Entry, role: Role) -> EntryId {
        let spans = self.prompt_spans(&entry);
        let timing = Timing::prompt(&entry, &spans);
        self.add(entry, role, &spans, Some(timing), Vec::new())
    }

    fn add(
        &mut self,
        entry: Entry,
        role: Role,
        spans: &[Option<Span>],
        timing: Option<Timing>,
        parts: Vec<Part>,
    ) -> EntryId {
        let gathers = if let Method::Gather(aggregate) = role.method { Some(aggregate) } else { None };
        let reads = self.reads(&entry, spans, &parts, gathers);
        let Role { owner, form, columns, key, unreported, .. } = role.clone();
        let mut planned = EntryPlan {
            entry,
            owner,
            form,
            columns,
            reads,
            timing,
            evaluation: Evaluation::Searched,
            search: None,
            parts,
            pins: Vec::new(),
            herald: None,
            key,
            unreported,
        };
        if let Some(Timing { closes, .. }) = timing {
            for read in planned.reads.iter().flatten() {
                self.stores.retain(read, closes.lag);
                if planned.is_shown() {
                    self.stores.retain_evidence(read, closes.lag);
                }
            }
        }
        planned.evaluation = match role.method {
            Method::Search => Evaluation::Searched,
            Method::Gather(aggregate) => Evaluation::Gathered(self.gathering(aggregate, &planned)),
            // Its joins depend on the other entries of its state.
            Method::Follow(state) => Evaluation::Followed(state, Box::default()),
            Method::Confirm if !is_instant(self.persistence, &planned.entry) => match trigger::edge(&planned) {
                Some(edge) => Evaluation::Joined(self.join_from_edge(&planned, &edge)),
                None => Evaluation::Ready(self.add_ready(&planned, spans, role)),
            },
            Method::Join | Method::Confirm => Evaluation::Joined(self.join(&planned)),
        };
        if self.is_searched(&planned) {
            let EntryPlan { entry, reads, parts, .. } = &planned;
            let all_evidence = matches!(owner, Owner::Query(query) if self.program.queries[query].all_evidence);
            let filters = &settled_at_push(self.program, entry);
            let parts = parts.iter().map(|part| &part.premises[..]).collect();
            planned.search = Some(Searcher { entry, reads, filters, parts, all_evidence }.search());
        }
        self.entries.add(planned)
    }

    fn is_searched(&self, entry: &EntryPlan) -> bool {
        let is_asked = matches!(entry.owner, Owner::Kept(kept) if self.demand.asked.contains(&kept));
        // A search also finds out whether a failure is all that stands in an instance's way.
        entry.is_shown() || (is_asked && entry.form == Form::Unfolded) || entry.entry.can_fail(self.program)
    }

    fn reads(
        &mut self,
        entry: &Entry,
        spans: &[Option<Span>],
        parts: &[Part],
        gathers: Option<AggregateId>,
    ) -> Vec<Option<Read>> {
        let read = |(index, premise): (usize, &Premise)| {
            let literal = premise.literal()?;
            // The literals of a part are read where the part's own entry reads them.
            match parts.iter().find(|part| spans[index].is_some() && part.premises.contains(&index)) {
                Some(part) => {
                    self.entries[part.entry].reads[part.premises.iter().position(|&own| own == index)?].clone()
                }
                None => Some(self.stores.read(self.program, entry, literal, spans[index], gathers)),
            }
        };
        entry.premises.iter().enumerate().map(read).collect()
    }

    fn add_ready(&mut self, whole: &EntryPlan, spans: &[Option<Span>], role: Role) -> Ready {
        let timing = whole.timed();
        let Outline { entry, then, late_windows } = ready::outline(self.program, &whole.entry, spans, timing);
        let columns = match then {
            Then::Confirmed => role.columns.clone(),
            Then::Pending => variables_of(&entry.head).map(|variable| entry.variables[variable.0].ty).collect(),
        };
        for &premise in &late_windows {
            // One more than the count tells which windows a new tick completes.
            self.stores.retain_previous(whole.read(premise), timing.closes.lag);
        }
        let source = Source { delay: timing.ready.lag, stall: timing.ready.stall };
        let state = self.stores.add_state(Content::Ready, columns.clone(), source);
        let role = Role { form: Form::Auxiliary, method: Method::Follow(state), columns, ..role };
        let spans = self.spans(&entry, Judged::ByDecidedTicks);
        let outline = self.add(entry, role, &spans, Some(Timing { closes: timing.ready, ..timing }), Vec::new());
        Ready { state, outline, then, late_windows }
    }

    /// A history of the entry's herald, by the values that it gives the head.
    fn add_herald(&mut self, id: EntryId) -> Option<Herald> {
        let planned = &self.entries[id];
        let (head, read) =
            (&planned.entry.head, planned.read(herald(self.schedule, self.persistence, &planned.entry)?));
        let (Store::Table(table), Some(span)) = (read.store, read.span) else { return None };
        let in_head = |argument: &Argument| match argument {
            Argument::Variable(_) if !head.contains(argument) => Argument::Wildcard,
            other => other.clone(),
        };
        let (key, arguments) = number_variables(&read.arguments.iter().map(in_head).collect::<Vec<_>>());
        let head_columns: Vec<_> = key
            .iter()
            .filter_map(|&variable| head.iter().position(|own| *own == Argument::Variable(variable)))
            .collect();
        let columns = head_columns.iter().map(|&column| planned.columns[column]).collect();
        let keep = planned.timed().closes.lag - span.first;
        let history = self.stores.history(table, Projection { arguments, fixed: None }, columns);
        let retention = &mut self.stores[history].retention;
        retention.keep = retention.keep.max(keep);
        retention.latest = None;
        Some(Herald { history, head_columns, offset: span.last })
    }

    /// Adds the entry `key <- row` of each projection of a state.
    pub fn add_projections(&mut self) {
        for id in (0..self.stores.states.len()).map(StateId) {
            let state = &self.stores[id];
            let Content::Projection(kept, Projection { arguments, fixed }) = state.content.clone() else { continue };
            let target = &self.stores.kept[kept.0].1;
            let atom = Atom {
                relation: target.relation,
                arguments: target.widen(&arguments),
                when: When::At(Time { clock: Some(ClockId(0)), offset: 0 }),
                negated: false,
                is_aggregate: false,
                site: self.program[target.relation].name.site.clone(),
            };
            let columns = state.columns.clone();
            let entry = Entry {
                variables: columns.iter().map(|&ty| Variable { name: String::new(), ty }).collect(),
                head: super::stores::all_columns(columns.len()),
                clocks: vec![Clock { name: "t".to_owned(), from: 0, only: None }],
                premises: vec![Premise::Literal(Literal::new(atom, Some(kept)))],
            };
            let mut timing = Timing::kept(&entry, state.source);
            if let Some(ticks) = fixed {
                timing.from = *ticks.start().max(&0);
                timing.until = Some(*ticks.end());
            }
            let owner = Owner::Kept(kept);
            let role = Role {
                owner,
                form: Form::Auxiliary,
                method: Method::Follow(id),
                columns,
                key: None,
                unreported: Vec::new(),
            };
            let spans = self.spans(&entry, Judged::ByDecidedTicks);
            self.add(entry, role, &spans, Some(timing), Vec::new());
        }
    }
}
