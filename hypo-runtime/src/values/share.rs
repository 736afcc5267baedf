//! One worker's part of a stream.

/// Which of how many workers an engine is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Share {
    /// Less than `workers`.
    pub worker: usize,
    /// At least one.
    pub workers: usize,
}

/// Whose an answer is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// That of the key with this hash.
    Key(u64),
    /// Its key is not known yet, so every worker finds it.
    Unknown,
    /// Its query reads only shared relations, so every worker finds it.
    Shared,
}

impl Share {
    /// The whole stream.
    pub const WHOLE: Self = Self { worker: 0, workers: 1 };

    /// The worker of the key with this hash.
    #[inline]
    pub fn worker_of(hash: u64, workers: usize) -> usize {
        ((u128::from(hash) * workers as u128) >> 64) as usize
    }

    /// Whether the key with this hash is this worker's.
    #[inline]
    pub fn owns(self, hash: u64) -> bool {
        Self::worker_of(hash, self.workers) == self.worker
    }

    /// Whether this is the one worker that gives an answer. What it derives for another's keys may be wrong.
    #[inline]
    pub(crate) fn gives(self, home: impl FnOnce() -> Home) -> bool {
        self.workers == 1
            || match home() {
                Home::Key(hash) => self.owns(hash),
                Home::Unknown | Home::Shared => self.worker == 0,
            }
    }
}
