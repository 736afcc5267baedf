//! A hash table whose entries stay where they are.

use super::chains::Chains;

#[derive(Clone)]
struct Slot<K, V> {
    hash: u64,
    key: K,
    value: V,
    is_occupied: bool,
}

/// A position in a [`Slots`]. It is good until its key is removed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SlotId(u32);

/// Values by key. A removed key leaves its value to the next that comes, so that the buffers in it are used again.
#[derive(Clone)]
pub(crate) struct Slots<K, V> {
    slots: Vec<Slot<K, V>>,
    vacant: Vec<SlotId>,
    chains: Chains,
}

impl<K, V> Default for Slots<K, V> {
    fn default() -> Self {
        Self { slots: Vec::new(), vacant: Vec::new(), chains: Chains::default() }
    }
}

impl<K, V: Default> Slots<K, V> {
    /// How many keys it has.
    pub(crate) fn len(&self) -> usize {
        self.slots.len() - self.vacant.len()
    }

    /// The most that it has had.
    pub(crate) fn capacity(&self) -> usize {
        self.slots.len()
    }

    #[inline]
    pub(crate) fn find(&self, hash: u64, is_it: impl Fn(&K) -> bool) -> Option<SlotId> {
        let position = self.chains.reader().find(&self.slots, hash, |slot| slot.hash == hash && is_it(&slot.key))?;
        Some(SlotId(position as u32))
    }

    /// Adds a key that it does not have.
    #[inline]
    pub(crate) fn insert(&mut self, hash: u64, key: K) -> SlotId {
        let id = self.vacant.pop().unwrap_or(SlotId(self.slots.len() as u32));
        if let Some(slot) = self.slots.get_mut(id.0 as usize) {
            (slot.hash, slot.key, slot.is_occupied) = (hash, key, true);
        } else {
            if self.slots.len() == self.chains.room() {
                self.chains.reserve(self.slots.len() + 1);
                self.chains.link(self.slots.iter().map(|slot| slot.hash));
            }
            self.slots.push(Slot { hash, key, value: V::default(), is_occupied: true });
        }
        self.chains.link_at(id.0 as usize, hash);
        id
    }

    /// The caller has left the value fit for another key.
    #[inline]
    pub(crate) fn remove(&mut self, id: SlotId) {
        let slot = &mut self.slots[id.0 as usize];
        slot.is_occupied = false;
        self.chains.unlink_at(id.0 as usize, slot.hash);
        self.vacant.push(id);
    }

    #[inline]
    pub(crate) fn key(&self, id: SlotId) -> &K {
        &self.slots[id.0 as usize].key
    }

    #[inline]
    pub(crate) fn entry_mut(&mut self, id: SlotId) -> (&K, &mut V) {
        let slot = &mut self.slots[id.0 as usize];
        (&slot.key, &mut slot.value)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = SlotId> {
        (0..).zip(&self.slots).filter(|(_, slot)| slot.is_occupied).map(|(position, _)| SlotId(position))
    }
}

impl<K, V> std::ops::Index<SlotId> for Slots<K, V> {
    type Output = V;

    #[inline]
    fn index(&self, id: SlotId) -> &V {
        &self.slots[id.0 as usize].value
    }
}

impl<K, V> std::ops::IndexMut<SlotId> for Slots<K, V> {
    #[inline]
    fn index_mut(&mut self, id: SlotId) -> &mut V {
        &mut self.slots[id.0 as usize].value
    }
}
