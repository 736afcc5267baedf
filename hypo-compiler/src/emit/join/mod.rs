//! The fast path: an entry as nested loops over decided facts.

mod changes;
mod events;
mod triangle;
mod writer;

use proc_macro2::TokenStream;

use super::Emitter;
use crate::plan::{EntryId, EntryPlan, Evaluation};

impl Emitter<'_> {
    /// The methods of `Facts` by which an entry's rows are found as the stream goes on.
    pub(super) fn joins(&self, id: EntryId, entry: &EntryPlan) -> TokenStream {
        match &entry.evaluation {
            Evaluation::Joined(join) => self.event_joins(id, join),
            Evaluation::Followed(state, delta) => self.change_joins(id, *state, delta),
            Evaluation::Gathered(gathering) => self.gathering_joins(id, gathering),
            Evaluation::Searched | Evaluation::Ready(_) => TokenStream::new(),
        }
    }
}
