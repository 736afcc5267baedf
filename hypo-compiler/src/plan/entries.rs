//! All the entries of a plan, and the ways of finding one.

use std::collections::BTreeMap;

use super::entry::{EntryId, EntryPlan, Evaluation, Form, Owner};
use super::stores::StateId;

#[derive(Default)]
pub struct Entries {
    all: Vec<EntryPlan>,
    by_owner: BTreeMap<Owner, Vec<EntryId>>,
    by_state: BTreeMap<StateId, Vec<EntryId>>,
}

impl std::ops::Index<EntryId> for Entries {
    type Output = EntryPlan;

    fn index(&self, id: EntryId) -> &EntryPlan {
        &self.all[id.0]
    }
}

impl std::ops::IndexMut<EntryId> for Entries {
    fn index_mut(&mut self, id: EntryId) -> &mut EntryPlan {
        &mut self.all[id.0]
    }
}

impl Entries {
    pub fn add(&mut self, entry: EntryPlan) -> EntryId {
        let id = EntryId(self.all.len());
        self.by_owner.entry(entry.owner).or_default().push(id);
        if let Evaluation::Followed(state, _) = entry.evaluation {
            self.by_state.entry(state).or_default().push(id);
        }
        self.all.push(entry);
        id
    }

    pub fn iter(&self) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        self.all.iter().enumerate().map(|(position, entry)| (EntryId(position), entry))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut EntryPlan> {
        self.all.iter_mut()
    }

    fn listed<'a>(&'a self, ids: Option<&'a Vec<EntryId>>) -> impl Iterator<Item = (EntryId, &'a EntryPlan)> {
        ids.into_iter().flatten().map(|&id| (id, &self[id]))
    }

    /// Those of an owner that have one form.
    pub fn of(&self, owner: Owner, form: Form) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        self.listed(self.by_owner.get(&owner)).filter(move |(_, entry)| entry.form == form)
    }

    /// Those by which an owner's rows are found as the stream goes on.
    pub fn running(&self, owner: Owner) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        let all = self.listed(self.by_owner.get(&owner));
        all.filter(|(_, entry)| entry.form != Form::Auxiliary && !matches!(entry.evaluation, Evaluation::Searched))
    }

    /// Those that fill a state.
    pub fn of_state(&self, state: StateId) -> impl Iterator<Item = (EntryId, &EntryPlan)> {
        self.listed(self.by_state.get(&state))
    }
}
