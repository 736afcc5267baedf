//! Finding the keys of a [`Spans`] by some of their columns.

use std::cell::{Cell, OnceCell};
use std::num::NonZeroU32;

use super::{Slot, Spans};
use crate::store::SMALL;
use crate::store::chains::Chains;
use crate::store::row::{Columns, Row, Seed};
use crate::store::runs::Run;

/// The position of a slot, in a form for which `Option` costs nothing.
#[derive(Clone, Copy)]
struct SlotId(NonZeroU32);

impl SlotId {
    #[inline]
    fn new(position: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(position as u32))
    }

    #[inline]
    fn position(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// The slots that agree in the indexed columns, as two lists. So looking for rows that hold now never passes those that
/// ended long ago.
#[derive(Clone, Copy, Default)]
struct Group {
    going_on: Option<SlotId>,
    /// Those that ended last come first.
    ended: Option<SlotId>,
}

/// A slot's place in one of its group's lists.
#[derive(Clone, Copy, Default)]
struct Link {
    group: u32,
    previous: Option<SlotId>,
    next: Option<SlotId>,
}

/// The groups on some columns.
#[derive(Clone)]
pub(super) struct Index {
    columns: Columns,
    groups: Vec<Group>,
    vacant: Vec<u32>,
    chains: Chains,
    /// One for each slot.
    links: Vec<Link>,
    /// How many more changes it is kept up through without being read. By then, building it anew would have cost less.
    patience: Cell<usize>,
    seed: Seed,
    others: Indexes,
}

/// Each is built when first asked for, and kept up while it is in use. A list of cells lets a reader add one while another
/// reader holds one.
#[derive(Clone, Default)]
pub(super) struct Indexes(OnceCell<Box<Index>>);

impl Indexes {
    #[inline]
    pub(super) fn each_mut(&mut self, mut change: impl FnMut(&mut Index)) {
        let mut rest = self;
        while let Some(index) = rest.0.get_mut() {
            change(index);
            index.patience.set(index.patience.get().saturating_sub(1));
            rest = &mut index.others;
        }
    }

    /// Drops those that were needed only once, as for an entry's first time or for some evidence.
    pub(super) fn drop_unused(&mut self) {
        let Some(index) = self.0.get_mut() else { return };
        index.others.drop_unused();
        if index.patience.get() == 0 {
            *self = std::mem::take(&mut index.others);
        }
    }
}

impl Index {
    #[inline]
    fn find<K>(&self, hash: u64, is_it: impl Fn(&K) -> bool, slots: &[Slot<K>]) -> Option<usize> {
        let has_key = |group: &Group| group.going_on.or(group.ended).is_some_and(|id| is_it(&slots[id.position()].key));
        self.chains.reader().find(&self.groups, hash, has_key)
    }

    pub(super) fn insert<K: Row>(&mut self, position: usize, slots: &[Slot<K>]) {
        let Slot { key, run } = &slots[position];
        let hash = self.seed.of_row(key, self.columns);
        let group = self.find(hash, |other| other.agrees(key, self.columns), slots);
        let group = group.unwrap_or_else(|| self.add_group(hash, slots));
        if self.links.len() <= position {
            self.links.reserve_exact(slots.len() / 4 + 16);
            self.links.resize(self.links.capacity().max(slots.len()), Link::default());
        }
        self.links[position].group = group as u32;
        self.link(position, *run);
    }

    fn add_group<K: Row>(&mut self, hash: u64, slots: &[Slot<K>]) -> usize {
        let group = self.vacant.pop().map_or(self.groups.len(), |group| group as usize);
        if group == self.groups.len() {
            if group == self.chains.room() {
                self.chains.reserve(group + 1);
                let members = self.groups.iter().filter_map(|group| group.going_on.or(group.ended));
                self.chains.link(members.map(|id| self.seed.of_row(&slots[id.position()].key, self.columns)));
            }
            self.groups.push(Group::default());
        }
        self.chains.link_at(group, hash);
        group
    }

    /// Puts a slot at the head of the list for its run.
    #[inline]
    fn link(&mut self, position: usize, run: Run) {
        let link = &mut self.links[position];
        let group = &mut self.groups[link.group as usize];
        let head = if run.goes_on() { &mut group.going_on } else { &mut group.ended };
        let next = head.replace(SlotId::new(position));
        (link.previous, link.next) = (None, next);
        if let Some(next) = next {
            self.links[next.position()].previous = *head;
        }
    }

    #[inline]
    fn unlink(&mut self, position: usize) {
        let Link { group, previous, next } = self.links[position];
        if let Some(next) = next {
            self.links[next.position()].previous = previous;
        }
        let group = &mut self.groups[group as usize];
        match previous {
            Some(previous) => self.links[previous.position()].next = next,
            None if group.going_on.is_some_and(|head| head.position() == position) => group.going_on = next,
            None => group.ended = next,
        }
    }

    /// For a slot that has a new run, which ends no earlier than that of any other slot.
    pub(super) fn move_up(&mut self, position: usize, run: Run) {
        self.unlink(position);
        self.link(position, run);
    }

    pub(super) fn remove(&mut self, position: usize, key: &impl Row) {
        self.unlink(position);
        let group = self.links[position].group;
        if let Group { going_on: None, ended: None } = self.groups[group as usize] {
            self.chains.unlink_at(group as usize, self.seed.of_row(key, self.columns));
            self.vacant.push(group);
        }
    }
}

impl<K: Row> Spans<K> {
    #[inline]
    fn index(&self, columns: Columns) -> &Index {
        let mut rest = &self.indexes;
        loop {
            let index = rest.0.get_or_init(|| self.build_index(columns));
            if index.columns == columns {
                index.patience.set(8 * self.slots.len() + SMALL);
                return index;
            }
            rest = &index.others;
        }
    }

    #[cold]
    fn build_index(&self, columns: Columns) -> Box<Index> {
        let mut index = Index {
            columns,
            groups: Vec::new(),
            vacant: Vec::new(),
            chains: Chains::default(),
            links: Vec::new(),
            patience: Cell::new(0),
            seed: self.seed.clone(),
            others: Indexes::default(),
        };
        let mut positions = self.occupied();
        positions.sort_by_key(|&position| self.slots[position].run.last);
        positions.into_iter().for_each(|position| index.insert(position, &self.slots));
        Box::new(index)
    }

    /// The slots of one group that hold at `tick` or later.
    #[inline]
    pub(super) fn positions(
        &self,
        columns: Columns,
        hash: u64,
        is_it: impl Fn(&K) -> bool,
        tick: i64,
    ) -> impl Iterator<Item = usize> {
        let index = self.index(columns);
        let group = index.find(hash, is_it, &self.slots).map_or_else(Group::default, |group| index.groups[group]);
        let Group { going_on: mut next, mut ended } = group;
        std::iter::from_fn(move || {
            let position = next.or_else(|| ended.take())?.position();
            next = index.links[position].next;
            (self.slots[position].run.last >= tick).then_some(position)
        })
    }
}
