//! The members of a domain, and their handles.

use super::names::Names;
use super::{Handle, Members, Membership};
use crate::store::key;
use crate::values::Share;

/// The members of a domain, numbered consecutively.
#[derive(Clone)]
pub struct Domain<H> {
    names: Names,
    /// The first member's number. It is drawn from the names first given, so that engines built alike share handles,
    /// and a handle from an engine that was first given others is almost surely out of range.
    first: Option<u32>,
    all: Members<H>,
    /// This worker's members, unless it is the only one.
    own: Option<Members<H>>,
    /// Where each member that the program names is. Moving its rules about must not renumber a saved engine's members.
    named: Vec<usize>,
}

impl<H: Handle> Domain<H> {
    /// A domain with the members that the program names.
    pub fn new(named: &[&str]) -> Self {
        let mut domain = Self {
            names: Names::default(),
            first: None,
            all: Members::default(),
            own: None,
            named: (0..named.len()).collect(),
        };
        for &name in named {
            domain.names.insert(name);
        }
        domain
    }

    /// Adds members. Earlier handles stay good.
    pub fn add(&mut self, names: impl IntoIterator<Item: AsRef<str>>) {
        for name in names {
            self.names.insert(name.as_ref());
        }
        if self.first.is_none() {
            // Routes depend on it.
            let hash = self.names.iter().fold(0, |hash, name| key::fold(hash, name.as_bytes()));
            self.first = Some((hash >> 33) as u32);
        }
    }

    /// Takes the members of a saved engine, numbered as they were. False if those that the program names are not all
    /// among them, or a number would overflow.
    pub fn restore(&mut self, first: u32, members: &[String]) -> bool {
        let named = std::mem::take(&mut self.names);
        self.first = Some(first);
        self.add(members);
        self.named = named.iter().filter_map(|name| self.names.position(name)).collect();
        self.named.len() == named.len()
            && u32::try_from(members.len()).is_ok_and(|len| first.checked_add(len).is_some())
    }

    /// One of the members that the program names.
    #[inline]
    pub fn named(&self, index: usize) -> H {
        self.at(self.named[index])
    }

    /// Ends start-up.
    pub fn seal(&mut self, share: Share) {
        self.all = Members::all(self.first.unwrap_or(0), self.names.len());
        self.own = (share.workers > 1).then(|| {
            let mut own = self.none();
            self.members().filter(|&member| share.owns(key::member(member))).for_each(|member| own.insert((member,)));
            own
        });
    }

    /// The members that are this worker's keys, once sealed.
    pub fn own(&self) -> &Members<H> {
        self.own.as_ref().unwrap_or(&self.all)
    }

    /// The set of every member, once sealed.
    pub fn all(&self) -> &Members<H> {
        &self.all
    }

    /// An empty set of members.
    pub fn none(&self) -> Members<H> {
        Members::none(self.first.unwrap_or(0), self.names.len())
    }

    /// For telling its members from other handles.
    #[inline]
    pub fn membership(&self) -> Membership {
        Membership { first: self.first.unwrap_or(0), len: self.names.len() as u32 }
    }

    /// The member at a position.
    #[inline]
    pub fn at(&self, position: usize) -> H {
        H::from_number(self.first.unwrap_or(0) + position as u32)
    }

    /// Where a member is in [`Self::members`].
    #[inline]
    pub fn position(&self, member: H) -> Option<usize> {
        Some(member.number().wrapping_sub(self.first.unwrap_or(0)) as usize)
            .filter(|&position| position < self.names.len())
    }

    /// Every member, in the order given.
    pub fn members(&self) -> impl ExactSizeIterator<Item = H> {
        (0..self.names.len()).map(|position| self.at(position))
    }

    /// The member with this name.
    pub fn find(&self, name: &str) -> Option<H> {
        self.names.position(name).map(|position| self.at(position))
    }

    /// A member's name.
    pub fn name(&self, member: H) -> Option<&str> {
        Some(self.names.at(self.position(member)?))
    }
}
