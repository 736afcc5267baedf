//! The work of one tick: a method of `Rules` for each task, and the loop that runs those that are marked.
//!
//! The code for a task's work has the tick in `now`, and says in `basis` whether its states go on from the tick before.

mod answers;
mod gathering;
mod instants;
mod states;
mod wakes;

use proc_macro2::TokenStream;
use quote::quote;

use super::{Emitter, names};
use crate::plan::Owner;
use crate::plan::delta::Log;
use crate::plan::tasks::{Stage, Task, TaskId, Timer, Watch, Work};

/// Up to this many tasks are one function, which tests the mark of each in turn. That saves a jump through a table and
/// a call for each that runs. Among more, most would be tested in vain.
const MOST_TASKS_IN_LINE: usize = 12;

impl Emitter<'_> {
    pub(super) fn tasks(&self) -> TokenStream {
        let tasks = self.plan.tasks.iter().map(|(id, task)| self.task(id, task));
        let recorders = self.recorders();
        let lacks = self.plan.episodes.keys().filter_map(|&alert| self.lacks_event(alert));
        quote!(#recorders impl Facts { #(#lacks)* } impl Rules { #(#tasks)* })
    }

    fn stage(&self, stage: &Stage) -> TokenStream {
        let work = match stage {
            Stage::Instant(kept) => self.instant(*kept),
            Stage::RecursiveInstants(group) => self.recursive_instants(group),
            Stage::Aggregate(aggregate) => self.gather(*aggregate),
            Stage::State(state) => self.state_stage(*state),
            Stage::RecursiveStates(states) => self.recursive_states(states),
        };
        quote!({ #work })
    }

    fn task(&self, id: TaskId, task: &Task) -> TokenStream {
        let work = match &task.work {
            Work::Input(_, tables) => self.close_input(tables),
            Work::Stratum(stages) => stages.iter().map(|stage| self.stage(stage)).collect(),
            Work::Answers(owner, entries) => self.confirm(id, *owner, entries),
            Work::Episodes(alert, state) => self.report_episodes(*alert, *state),
            Work::Timeless => quote!(self.confirm_timeless(now);),
        };
        let [run, work_name, next, replay] = ["run", "work", "next", "replay"].map(|what| names::of_task(id, what));
        let number = id.0;
        let stall = task.stall;
        let running = if stall == 0 {
            quote!(self.#work_name(now, rt::Basis::Changes);)
        } else {
            // Those that it woke at earlier ticks have yet to run.
            let readers = self.mark_readers(task);
            quote! {
                if now < #stall { return self.schedule.set(#number, Some(#stall)); }
                self.#replay(if now == #stall { 0 } else { now }, now, rt::Basis::Changes);
                #readers
            }
        };
        let running = self.catching_up(task, &replay, running);
        let review = task.pending.map(|entry| names::of_entry(entry, "review"));
        let review = review.map(|review| quote!(self.#review(now, rt::Basis::Changes);));
        let due = task.pending.map(|entry| names::of_entry(entry, "pending"));
        let due =
            due.map_or(quote!(self.#next(now)), |pending| quote!(rt::earlier(self.#next(now), self.#pending.due())));
        let set_timer = task.is_timed.then(|| quote!(self.schedule.set(#number, #due);));
        let next_ticks =
            task.watches.iter().map(watch_due).chain(task.timers.iter().map(|timer| self.timer_due(*timer)));
        let helpers = task.pending.map(|entry| self.review(entry));
        let states =
            if let Work::Answers(_, entries) = &task.work { Some(self.ready_states(id, entries)) } else { None };
        let inline = if self.has_tasks_in_line() { quote!(#[inline]) } else { quote!(#[inline(never)]) };
        quote! {
            #inline
            fn #run(&mut self, now: i64) { #running #review #set_timer }

            #[inline]
            fn #work_name(&mut self, now: i64, basis: rt::Basis) { let present = self.facts.context.present(); #work }

            /// The first tick after `now` at which it has work, from what has been logged so far.
            #[inline]
            fn #next(&self, now: i64) -> Option<i64> {
                let mut next = None;
                #(next = rt::earlier(next, #next_ticks);)*
                next
            }

            /// Works at tick `first`, and at each that has work through `last`.
            fn #replay(&mut self, first: i64, last: i64, mut basis: rt::Basis) {
                let mut tick = Some(first);
                while let Some(now) = tick.filter(|&now| now <= last) {
                    self.#work_name(now, ::core::mem::replace(&mut basis, rt::Basis::Changes));
                    tick = rt::earlier(self.#next(now), self.facts.context.opening_after(now));
                }
            }

            #helpers #states
        }
    }

    /// At the first tick after an edit, a query that it touched answers for the times that the old rules left undecided.
    /// At any other, the task does its `usual` work.
    fn catching_up(&self, task: &Task, replay: &proc_macro2::Ident, usual: TokenStream) -> TokenStream {
        let (owner, lag) = match task.work {
            Work::Answers(owner @ Owner::Query(_), ref ids) => (owner, self.plan.entries[ids[0]].timed().ready.lag),
            Work::Episodes(alert, state) => (Owner::Query(alert), self.plan.stores[state].source.delay),
            _ => return usual,
        };
        let (answers, stall) = (names::owner(owner), task.stall);
        quote! {
            match self.#answers.catches_up_from(now, #lag) {
                Some(first) if now > #stall => { ::core::hint::cold_path(); self.#replay(first, now, rt::Basis::Scratch) }
                _ => { #usual }
            }
        }
    }

    fn timer_due(&self, timer: Timer) -> TokenStream {
        match timer {
            Timer::Once(tick) => quote!((now < #tick).then_some(#tick)),
            Timer::WhileHolding(state) => {
                let name = names::state(state);
                let time = names::plus(quote!(now), -self.plan.stores[state].source.delay);
                quote!(self.facts.#name.next_from(#time + 1).map(|_| now + 1))
            }
            Timer::Crossings(id, premise) => {
                let entry = &self.plan.entries[id];
                let name = names::crossings(id, premise);
                let last = entry.read(premise).span.map_or(0, |span| span.last);
                let tick = names::plus(quote!(last), entry.timed().ready.lag - last);
                quote!(self.facts.#name.next().map(|last| #tick))
            }
        }
    }

    fn has_tasks_in_line(&self) -> bool {
        self.plan.tasks.all.len() <= MOST_TASKS_IN_LINE
    }

    /// Runs the tasks that have work at tick `now`. None marks itself or an earlier one.
    fn dispatch(&self) -> TokenStream {
        let numbers = self.plan.tasks.iter().map(|(id, _)| id.0);
        let runs = self.plan.tasks.iter().map(|(id, _)| names::of_task(id, "run"));
        if self.has_tasks_in_line() {
            let timed = self.plan.tasks.iter().filter(|(_, task)| task.is_timed).map(|(id, _)| id.0);
            return quote! {
                #(self.schedule.ring(#timed, now);)*
                #(if self.schedule.take(#numbers) { self.#runs(now); })*
                debug_assert!(self.schedule.pop().is_none());
            };
        }
        quote! {
            self.schedule.ring_all(now);
            while let Some(task) = self.schedule.pop() {
                match task { #(#numbers => self.#runs(now),)* _ => {} }
            }
        }
    }

    pub(super) fn tick_methods(&self) -> TokenStream {
        let background = self.plan.tasks.background.iter().map(|stage| self.stage(stage));
        let dispatch = self.dispatch();
        let workspaces = self.size_workspaces();
        let stall = self.plan.stall();
        let settled = self.plan.settled();
        let reach = self.plan.reach();
        let tasks = self.plan.tasks.all.len();
        quote! {
            const STALL: i64 = #stall;
            const SETTLED: i64 = #settled;
            const REACH: i64 = #reach;

            fn start(&mut self) {
                self.facts.seal_given();
                #workspaces
                let now = 0;
                let present = rt::Present::default();
                #(#background)*
            }

            #[inline(never)]
            fn close(&mut self, now: i64) -> bool {
                self.signals.clear();
                if self.facts.context.reaches_opening(now) { self.schedule.mark_all(#tasks); }
                if !self.schedule.has_work(now) { return false; }
                #dispatch
                true
            }

            #[inline]
            fn due(&self) -> Option<i64> { rt::earlier(self.schedule.due(), self.facts.context.next_opening()) }
        }
    }
}

fn watch_due(watch: &Watch) -> TokenStream {
    let store = names::store(watch.store);
    let next = match watch.log {
        Log::Rows => quote!(next_from),
        Log::Begins => quote!(next_begin),
        Log::Ends => quote!(next_end),
    };
    let unseen = names::plus(quote!(now), 1 - watch.lag - watch.lingers);
    let tick = names::plus(quote!(time), watch.lag);
    let tick = if watch.lingers > 0 { quote!(i64::max(#tick, now + 1)) } else { tick };
    quote!(self.facts.#store.#next(#unseen).map(|time| #tick))
}
