//! Rules with their relations, variables and times resolved, and their types still to be found.

use super::checker::ItemId;
use super::guard::Code;
use super::scope::Scope;
use crate::program::{RelationId, When};
use crate::syntax::tree;

pub(super) struct Draft<'a> {
    pub item: ItemId,
    pub head: DraftAtom<'a>,
    pub body: Vec<DraftPremise<'a>>,
    pub scope: Scope<'a>,
}

pub(super) enum DraftPremise<'a> {
    Literal(DraftAtom<'a>),
    /// With its code, unless that had an error.
    Guard(&'a tree::Guard, Option<Box<Code>>),
}

pub(super) struct DraftAtom<'a> {
    pub written: &'a tree::Atom,
    /// `None` after an error.
    pub relation: Option<RelationId>,
    pub when: When,
}

impl<'a> Draft<'a> {
    pub fn literals(&self) -> impl Iterator<Item = &DraftAtom<'a>> {
        self.body.iter().filter_map(|premise| match premise {
            DraftPremise::Literal(atom) => Some(atom),
            DraftPremise::Guard(..) => None,
        })
    }

    pub fn atoms(&self) -> impl Iterator<Item = &DraftAtom<'a>> {
        [&self.head].into_iter().chain(self.literals())
    }

    pub fn guards(&self) -> impl Iterator<Item = (&'a tree::Guard, Option<&Code>)> {
        self.body.iter().filter_map(|premise| match premise {
            DraftPremise::Literal(_) => None,
            DraftPremise::Guard(guard, code) => Some((*guard, code.as_deref())),
        })
    }
}
