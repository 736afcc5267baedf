//! Telling other tasks what has changed.

use proc_macro2::TokenStream;
use quote::quote;

use crate::emit::{Emitter, names};
use crate::plan::Store;
use crate::plan::delta::Log;
use crate::plan::tasks::{Task, Wake};

impl Emitter<'_> {
    /// Wakes the tasks that watch a log, to which something has just been added.
    pub(super) fn wake(&self, store: Store, log: Log) -> TokenStream {
        let wake = |Wake { task, after }| {
            let task = task.0;
            if after == 0 {
                quote!(self.schedule.mark(#task);)
            } else {
                quote!(self.schedule.wake_by(#task, now + #after);)
            }
        };
        self.plan.tasks.wakes(store, log).map(wake).collect()
    }

    /// Runs `signal` if anything has waited for the keys of a window's store, and marks the tasks that may have.
    pub(super) fn signal(&self, store: Store, signal: &TokenStream) -> TokenStream {
        let name = names::store(store);
        let tasks = self.plan.tasks.waiting_for(store).map(|task| task.0);
        quote!(if self.facts.#name.watched().is_any() { #signal #(self.schedule.mark(#tasks);)* })
    }

    /// Marks every task that reads what a task writes.
    pub(super) fn mark_readers(&self, task: &Task) -> TokenStream {
        let stores = &self.plan.stores;
        let mut written = task.written(stores, &self.plan.entries);
        let histories = stores.histories().filter(|(_, history)| written.contains(&Store::Table(history.table)));
        written.extend(histories.map(|(id, _)| Store::History(id)).collect::<Vec<_>>());
        let logs = written.into_iter().flat_map(|store| [Log::Rows, Log::Begins, Log::Ends].map(|log| (store, log)));
        let readers = logs.flat_map(|(store, log)| self.plan.tasks.wakes(store, log)).map(|wake| wake.task.0);
        quote!(#(self.schedule.mark(#readers);)*)
    }
}
