//! Union-find over the places that have a type: columns and variables.

use crate::program::Type;

/// A place that has a type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(usize);

/// What is known of a slot's type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Open,
    Known(Type),
    /// An error hid it.
    Lost,
}

/// The types of two slots that were to be one.
pub(super) struct Mismatch {
    pub wanted: Type,
    pub found: Type,
}

#[derive(Default)]
pub(super) struct Slots {
    /// For each slot, one nearer the root of its set; for a root, itself.
    parents: Vec<usize>,
    /// For a root, how many slots its set has. The smaller set goes under the larger, so that paths stay short.
    sizes: Vec<usize>,
    /// Up to date for the root of each set.
    states: Vec<State>,
}

impl Slots {
    pub fn add(&mut self, state: State) -> Slot {
        self.states.push(state);
        self.sizes.push(1);
        self.parents.push(self.parents.len());
        Slot(self.parents.len() - 1)
    }

    /// The same slot for all that were unified.
    pub fn root(&self, slot: Slot) -> Slot {
        let mut root = slot.0;
        while self.parents[root] != root {
            root = self.parents[root];
        }
        Slot(root)
    }

    pub fn state(&self, slot: Slot) -> State {
        self.states[self.root(slot).0]
    }

    pub fn known(&self, slot: Slot) -> Option<Type> {
        match self.state(slot) {
            State::Known(ty) => Some(ty),
            State::Open | State::Lost => None,
        }
    }

    /// Gives `state` to a slot that is still open, and says whether it was.
    pub fn settle(&mut self, slot: Slot, state: State) -> bool {
        let root = self.root(slot).0;
        let is_open = self.states[root] == State::Open;
        if is_open {
            self.states[root] = state;
        }
        is_open
    }

    pub fn unify(&mut self, wanted: Slot, found: Slot) -> Result<(), Mismatch> {
        let state = match (self.state(wanted), self.state(found)) {
            (State::Known(wanted), State::Known(found)) if wanted != found => return Err(Mismatch { wanted, found }),
            (known @ State::Known(_), _) | (_, known @ State::Known(_)) => known,
            (State::Open, State::Open) => State::Open,
            _ => State::Lost,
        };
        let mut roots = [self.root(wanted).0, self.root(found).0];
        roots.sort_by_key(|&root| self.sizes[root]);
        let [smaller, root] = roots;
        if smaller != root {
            self.parents[smaller] = root;
            self.sizes[root] += self.sizes[smaller];
        }
        self.states[root] = state;
        Ok(())
    }
}
