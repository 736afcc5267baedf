//! Where joins put rows while they borrow the stores. These are empty between ticks, and keep their memory.

use super::{Peak, Present, Row, Size, Store, Table, is_oversized};

/// The rows of a state that may change at the time that is being worked out. A row may be there more than once.
#[derive(Clone)]
pub struct Candidates<R> {
    /// Those that have a derivation.
    pub proved: Vec<R>,
    /// Those that have lost one, and may have no other.
    pub suspects: Vec<R>,
    /// For recursion within a tick: those that the last round changed.
    pub wave: Vec<R>,
    /// Likewise: those that have been ended, until it is seen whether they can be derived without one another.
    pub ended: Vec<R>,
    distinct: Table<R>,
    peak: Peak,
}

impl<R> Default for Candidates<R> {
    fn default() -> Self {
        Self {
            proved: Vec::new(),
            suspects: Vec::new(),
            wave: Vec::new(),
            ended: Vec::new(),
            distinct: Table::default(),
            peak: Peak::default(),
        }
    }
}

impl<R: Row> Candidates<R> {
    /// Drops a lone suspect that has also been proved, as when one event both resets and sets a latch. It saves the
    /// row from ending only to begin again.
    #[inline]
    pub fn acquit_proved(&mut self) {
        if matches!((&self.suspects[..], &self.proved[..]), ([suspect], [proved]) if suspect.same(proved)) {
            self.suspects.clear();
        }
    }

    /// Drops repeated suspects, so that a row which loses many derivations at once is checked once.
    #[inline]
    pub fn drop_repeats(&mut self) {
        if self.suspects.len() > 1 {
            for row in self.suspects.drain(..) {
                self.distinct.insert(row);
            }
            self.distinct.move_to(&mut self.suspects);
        }
    }

    /// Takes the proved rows out, and passes them to `begin`.
    #[inline]
    pub fn take_proved(&mut self, begin: impl FnOnce(&[R])) {
        self.peak.note(self.proved.len());
        begin(&self.proved);
        self.proved.clear();
    }

    /// Likewise, for an aggregate, which takes each row for its own.
    #[inline]
    pub fn drain_proved(&mut self, record: impl FnMut(R)) {
        self.peak.note(self.proved.len());
        self.proved.drain(..).for_each(record);
    }

    /// Hands over the suspects, and then drops them.
    #[inline]
    pub fn take_suspects(&mut self, end: impl FnOnce(&[R])) {
        self.peak.note(self.suspects.len());
        end(&self.suspects);
        self.suspects.clear();
    }

    /// Makes the next wave of the suspects that `end` says were holding.
    pub fn wave_of_ends(&mut self, mut end: impl FnMut(&R) -> bool) {
        self.peak.note(self.suspects.len());
        self.wave.clear();
        self.wave.extend(self.suspects.drain(..).filter(|row| end(row)));
        self.ended.extend_from_slice(&self.wave);
    }

    /// Makes the next wave of the proved rows that `begin` says were not holding.
    pub fn wave_of_beginnings(&mut self, mut begin: impl FnMut(&R) -> bool) {
        self.peak.note(self.proved.len());
        self.wave.clear();
        self.wave.extend(self.proved.drain(..).filter(|row| begin(row)));
    }
}

impl<R: Row> Store for Candidates<R> {
    fn sweep(&mut self, _: Present) {
        let peak = self.peak.roll();
        self.distinct.fit(peak);
        for rows in [&mut self.proved, &mut self.suspects, &mut self.wave, &mut self.ended] {
            if is_oversized(rows.capacity(), peak) {
                rows.shrink_to_fit();
            }
        }
    }

    fn size(&self) -> Size {
        Size::default()
    }
}
