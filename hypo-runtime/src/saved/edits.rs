//! Carrying a saved state over to rules that have been edited.
//!
//! A saved engine has a hash of each relation's definition, and of all that it depends on. A relation whose hash is the
//! same keeps its rows, unless the new plan wants them in a form that was not saved. Any other starts empty, and so does
//! whatever was worked out from its rows. At the next tick every state is derived whole, so that a new one takes up
//! what the kept ones hold.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::RestoreError;
use super::format::{Definitions, State};
use super::holding::Holding;
use crate::schema::{RelationKind, Schema};

/// One of a program's relations.
pub struct Definition {
    /// As written.
    pub name: &'static str,
    /// The same for as long as the relation means the same.
    pub hash: &'static str,
    /// The relations whose entries read any of its stores.
    pub readers: &'static [&'static str],
}

/// What became of each relation when a saved engine was [restored under edited rules](crate::Engine::restore_edited).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Carryover {
    /// Those that go on as if nothing had happened.
    pub kept: Vec<String>,
    /// Those that start empty, since they are new, or they or something that they depend on has changed.
    pub new: Vec<String>,
    /// Those that start empty though they are unchanged, since the new plan needs rows that the old one did not keep.
    pub replanned: Vec<String>,
    /// Those that the rules no longer have.
    pub removed: Vec<String>,
}

impl fmt::Display for Carryover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lists = [
            ("kept", &self.kept),
            ("new or changed, so starting empty", &self.new),
            ("unchanged but stored in another way, so starting empty", &self.replanned),
            ("removed", &self.removed),
        ];
        let filled = lists.iter().filter(|(_, names)| !names.is_empty());
        f.write_str(&filled.map(|(what, names)| format!("{what}: {}", names.join(", "))).collect::<Vec<_>>().join("; "))
    }
}

/// What the rules in force say of themselves.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub(super) schema: &'static Schema,
    pub(super) definitions: &'static [Definition],
    pub(super) holdings: &'static [Holding],
}

impl Rules {
    pub(super) fn to_save(self) -> Definitions {
        let hashes: BTreeMap<_, _> =
            self.definitions.iter().map(|it| (it.name.to_owned(), it.hash.to_owned())).collect();
        Definitions { tick: self.schema.tick.map(|tick| tick.as_nanos().to_string()), hashes }
    }

    /// Takes out of a state all that belongs to relations which start empty or are gone.
    pub(super) fn carry_over(self, state: &mut State) -> Result<Carryover, RestoreError> {
        let refuse = |why: &str| Err(RestoreError::NoCarryover(why.to_owned()));
        let (Some(saved), Some(holdings)) = (&state.definitions, &state.holdings) else {
            return refuse("an earlier release saved it; first restore and save it under the old rules with this one");
        };
        if saved.tick != self.to_save().tick {
            return refuse("the length of a tick has changed");
        } else if state.worker.is_some() {
            return refuse("it is one of several workers, and edited rules may split the stream otherwise");
        }
        let is_unchanged = |it: &Definition| saved.hashes.get(it.name).is_some_and(|hash| hash == it.hash);
        let unchanged: BTreeSet<_> = self.definitions.iter().filter(|it| is_unchanged(it)).map(|it| it.name).collect();
        let empty = self.starting_empty(&unchanged, holdings);
        let is_given =
            |relation: &&crate::schema::Relation| relation.kind != RelationKind::Input && !relation.is_written;
        if let Some(lost) = self.schema.relations.iter().filter(is_given).find(|relation| empty.contains(relation.name))
        {
            return refuse(&format!(
                "it lacks the facts of `{}` as these rules need them, and those come only at start-up",
                lost.name
            ));
        }
        let mut carryover = Carryover::default();
        for name in self.definitions.iter().map(|it| it.name) {
            match (unchanged.contains(name), empty.contains(name)) {
                (false, _) => carryover.new.push(name.to_owned()),
                (true, true) => carryover.replanned.push(name.to_owned()),
                (true, false) => carryover.kept.push(name.to_owned()),
            }
        }
        carryover.removed =
            saved.hashes.keys().filter(|name| self.definitions.iter().all(|it| it.name != *name)).cloned().collect();

        let is_kept = |name: &String| carryover.kept.contains(name);
        state.domains.retain(|it| is_kept(&it.name));
        state.facts.retain(|it| is_kept(&it.relation));
        state.runs.retain(|it| is_kept(&it.relation));
        state.answered.retain(|it| is_kept(&it.relation));
        state.news.retain(|it| is_kept(&it.relation));
        state.ended.retain(|it| is_kept(&it.relation));
        state.proved.retain(|it| {
            it.rows.iter().flat_map(|(_, evidence)| evidence).all(|fact| unchanged.contains(&*fact.relation))
        });
        Ok(carryover)
    }

    fn starting_empty(self, unchanged: &BTreeSet<&str>, saved: &[Holding]) -> BTreeSet<&'static str> {
        let mut doomed: Vec<_> =
            self.definitions.iter().map(|it| it.name).filter(|name| !unchanged.contains(name)).collect();
        for lacking in self.holdings.iter().filter(|needed| !saved.iter().any(|saved| saved.has_form_of(needed))) {
            // An input's other stores are none the worse.
            let is_input =
                self.schema.relations.iter().any(|it| it.name == lacking.relation && it.kind == RelationKind::Input);
            doomed.extend(lacking.readers.iter().copied().chain((!is_input).then_some(&*lacking.relation)));
        }
        let mut empty = BTreeSet::new();
        while let Some(name) = doomed.pop() {
            if empty.insert(name) {
                doomed.extend(self.definitions.iter().filter(|it| it.name == name).flat_map(|it| it.readers));
            }
        }
        empty
    }
}
