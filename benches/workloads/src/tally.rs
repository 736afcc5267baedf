//! The count and checksum of a run's answers.

use super::streams::mix;

/// Stands for a set of answers, whatever their order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Digest {
    /// How many there are.
    pub count: u64,
    /// The sum of their hashes.
    pub checksum: u64,
}

/// Gathers the answers of a run.
pub struct Tally {
    digest: Digest,
    /// Answers from this time on are left out: an engine may confirm them early, but need not.
    undecided_from: usize,
}

impl Tally {
    /// For a stream of `ticks` ticks and a query with this delay.
    pub fn new(ticks: usize, delay: usize) -> Self {
        Self { digest: Digest::default(), undecided_from: ticks.saturating_sub(delay) }
    }

    /// Leaves no answer out.
    pub fn of_all() -> Self {
        Self::new(usize::MAX, 0)
    }

    /// Adds an answer, with its keys in their sparse spelling.
    #[inline]
    pub fn add(&mut self, keys: impl IntoIterator<Item = u64>, time: usize) {
        if time < self.undecided_from {
            let hash = keys.into_iter().fold(time as u64, |hash, key| mix(hash.wrapping_add(key)));
            self.digest.count += 1;
            self.digest.checksum = self.digest.checksum.wrapping_add(hash);
        }
    }

    /// The answers so far.
    pub fn digest(&self) -> Digest {
        self.digest
    }
}
