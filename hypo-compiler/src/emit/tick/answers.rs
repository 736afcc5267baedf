//! Confirming the answers of a query or a part, as soon as they are certain.

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::{Emitter, names};
use crate::plan::tasks::{TaskId, Work};
use crate::plan::{EntryId, EntryPlan, Evaluation, Owner, Ready, StateId, Store, Then};
use crate::program::Argument;
use crate::unfold::variables_of;

impl Emitter<'_> {
    /// The method that moves on the states of ready derivations of some entries.
    pub(super) fn ready_states(&self, task: TaskId, entries: &[EntryId]) -> TokenStream {
        let state = |&id: &EntryId| match &self.plan.entries[id].evaluation {
            Evaluation::Ready(ready) => Some(self.state_stage(ready.state)),
            _ => None,
        };
        let states = entries.iter().filter_map(state);
        let name = names::of_task(task, "states");
        quote! {
            #[inline]
            fn #name(&mut self, now: i64, basis: rt::Basis) { let present = self.facts.context.present(); #(#states)* }
        }
    }

    pub(super) fn confirm(&self, task: TaskId, owner: Owner, entries: &[EntryId]) -> TokenStream {
        let answers = names::owner(owner);
        let states = names::of_task(task, "states");
        let t = names::plus(quote!(now), -self.plan.entries[entries[0]].timed().ready.lag);
        let finds = entries.iter().map(|&id| {
            let entry = &self.plan.entries[id];
            let join = names::of_entry(id, "join");
            let pending = names::of_entry(id, "pending");
            match &entry.evaluation {
                Evaluation::Ready(ready) => self.take_ready(id, entry, ready),
                _ if entry.has_pending() => quote!(self.facts.#join(t, &mut self.#pending);),
                _ => quote!(self.facts.#join(t, &mut self.#answers.found);),
            }
        });
        let tell = self.tell_timeless(owner);
        quote! {
            self.#states(now, basis);
            let t = #t;
            #(#finds)*
            if self.#answers.deliver(t, &self.facts.context) { #tell }
        }
    }

    /// Reports the runs of an alert's state that have just begun or ended.
    pub(super) fn report_episodes(&self, alert: usize, state: StateId) -> TokenStream {
        let answers = names::owner(Owner::Query(alert));
        let endings = names::endings(alert);
        let t = self.time_of(Store::State(state));
        let state = names::state(state);
        let end = |since, time| quote!(self.#endings.push(rt::Ending { row: row.clone(), since: self.#answers.since(row, #since), time: #time, tick: context.now() }, context););
        let (ended, ended_at_once) = (end(quote!(since), quote!(t)), end(quote!(t), quote!(t + 1)));
        let lacks = names::of_owner(Owner::Query(alert), "lacks_event");
        let (is_unsaid, early) = match self.plan.early_events(alert) {
            None => (quote!(true), None),
            Some(_) => (
                quote!(since < t - 1 || !self.facts.#lacks(t, row)),
                Some(
                    quote!(for row in self.facts.#state.begun(t) { if self.facts.#lacks(t + 1, row) { #ended_at_once } }),
                ),
            ),
        };
        quote! {
            let t = #t;
            let context = &self.facts.context;
            match self.#answers.takes_over_at() {
                Some(seam) if t < seam => return,
                Some(_) => {
                    let holding = self.facts.#state.at(t).iter().map(|row| row.clone()).collect();
                    self.#answers.take_over(holding, &mut self.#endings, context);
                }
                None => {
                    self.facts.#state.begun(t).for_each(|row| self.#answers.found.repeat(row.clone()));
                    self.#answers.deliver(t, context);
                    for (row, since) in self.facts.#state.ended_since(t) { if #is_unsaid { #ended } }
                }
            }
            #early
        }
    }

    /// For an alert whose episodes can end as they are confirmed: the method of `Facts` that says whether an answer has
    /// none of the events that it would need at time `t`.
    pub(super) fn lacks_event(&self, alert: usize) -> Option<TokenStream> {
        let events = self.plan.early_events(alert)?.into_iter().map(|(entry, read)| {
            let rows = read.span.map(|span| names::rows_at(read, &names::tick(span, span.last)));
            let pattern = self.pattern_of_answer(entry, read);
            quote!(#rows.holds(&#pattern))
        });
        let (name, row) =
            (names::of_owner(Owner::Query(alert), "lacks_event"), self.row_type(&self.query_columns(alert)));
        Some(quote!(fn #name(&self, t: i64, answer: &#row) -> bool { true #(&& !#events)* }))
    }

    /// Marks the task that takes a part's news.
    fn tell_timeless(&self, owner: Owner) -> Option<TokenStream> {
        let (task, _) = self.plan.tasks.iter().find(|(_, task)| matches!(task.work, Work::Timeless))?;
        let task = task.0;
        matches!(owner, Owner::Part(_)).then(|| quote!(self.schedule.mark(#task);))
    }

    /// An entry's struct of variables, with those among `arguments` taken from the columns of the local `row`.
    fn variables_from_row(&self, id: EntryId, arguments: &[Argument]) -> TokenStream {
        let entry = &self.plan.entries[id].entry;
        let name = names::variables(id);
        let fields = variables_of(arguments).collect::<crate::unfold::Variables>().into_iter().map(|variable| {
            let field = names::variable(entry, variable);
            let column = arguments.iter().position(|own| *own == Argument::Variable(variable)).map(names::column);
            quote!(#field: Some(row.#column.clone()))
        });
        quote!(#name { #(#fields,)* ..Default::default() })
    }

    /// Takes the derivations that are ready for time `t`, and those for earlier times that a window has just completed.
    fn take_ready(&self, id: EntryId, entry: &EntryPlan, ready: &Ready) -> TokenStream {
        let state = names::state(ready.state);
        let answers = names::owner(entry.owner);
        let pending = names::of_entry(id, "pending");
        let blame = self.blame(entry);
        let take = match (ready.then, entry.owner) {
            (Then::Pending, _) => {
                let variables = self.variables_from_row(id, &self.plan.entries[ready.outline].entry.head);
                quote!(for row in self.facts.#state.at(t).iter() { if !cap.allows(self.#pending.start(t, #variables)) { #blame; break; } })
            }
            (Then::Confirmed, owner) => {
                let rows = if let Owner::Part(_) = owner { quote!(begun(t)) } else { quote!(at(t).iter()) };
                let row =
                    names::tuple((0..entry.columns.len()).map(names::column).map(|column| quote!(row.#column.clone())));
                quote! {
                    let mut batch = self.#answers.found.batch(rt::Repeats::Impossible);
                    for row in self.facts.#state.#rows { batch.offer(true, || #row); }
                }
            }
        };
        let completions = ready.late_windows.iter().map(|&premise| self.completions(id, entry, premise));
        quote! {
            let cap = &self.facts.context.cap;
            if self.facts.#state.next_from(t) == Some(t) { #take }
            #(#completions)*
        }
    }

    /// Starts a derivation for each time before `t` whose window has just reached its count.
    fn completions(&self, id: EntryId, entry: &EntryPlan, premise: usize) -> Option<TokenStream> {
        let read = entry.read(premise);
        let span = read.span?;
        let store = names::store(read.store);
        let pending = names::of_entry(id, "pending");
        let variables = self.variables_from_row(id, &read.arguments);
        let (length, count, first) = (span.length(), span.count, span.first);
        let latest = names::plus(quote!(now), -span.source.delay);
        let earliest = self.earliest_open(id, entry);
        let blame = self.blame(entry);
        Some(quote! {
            'keys: for (row, firsts) in self.facts.#store.completions(#latest, #length, #count) {
                for t in (firsts.start() - #first).max(#earliest)..(firsts.end() - #first + 1).min(t) {
                    if !cap.allows(self.#pending.start(t, #variables)) { #blame; break 'keys; }
                }
            }
        })
    }

    /// The first time whose facts are still there at the tick that is being closed, in a method of `Rules`.
    fn earliest_open(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        let timing = entry.timed();
        let (from, stall, closes) = (names::first_time(id), timing.stall(), timing.closes.lag);
        quote! {
            match self.facts.context.now() {
                now if now <= #stall || self.facts.context.follows_edit(now) => self.facts.#from,
                now => i64::max(now - #closes, self.facts.#from),
            }
        }
    }

    /// The method that looks at an entry's pending derivations that are new or may have changed.
    pub(super) fn review(&self, id: EntryId) -> TokenStream {
        let entry = &self.plan.entries[id];
        let [review, pending, resume, head, report_failure] =
            ["review", "pending", "resume", "head", "report_failure"].map(|what| names::of_entry(id, what));
        let answers = names::owner(entry.owner);
        let blame = self.blame(entry);
        let tell = self.tell_timeless(entry.owner);
        let unless_failed =
            entry.entry.can_fail(self.program).then(|| quote!(if self.facts.#report_failure(b, w) { return GO; }));
        quote! {
            fn #review(&mut self, now: i64, basis: rt::Basis) {
                let cap = &self.facts.context.cap;
                self.#pending.review(now, &self.signals, &mut |t, v, w| {
                    let _ = self.facts.#resume(t, v.clone(), w, &mut |b, w| {
                        #unless_failed
                        if w.gather(&b.verdicts).is_continue() { return GO; }
                        let head = self.facts.#head(b);
                        if basis == rt::Basis::Scratch {
                            // An earlier release may have been waiting to confirm it. It is news for the next tick.
                            if !self.#answers.is_confirmed(t, &head) { let _ = w.gather(&[Verdict::until(now + 1)]); }
                        } else if let Some(row) = rt::Row::complete(head) {
                            #tell
                            if !cap.allows(self.#answers.insert(t, row, &self.facts.context)) { #blame; return Flow::Break(()); }
                        }
                        GO
                    });
                });
            }
        }
    }
}
