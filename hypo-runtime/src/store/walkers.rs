//! Walking many chains together, a link at a time.
//!
//! Whether a chain goes on is a coin toss to the processor, so no loop here branches on it: each always writes, and
//! advances its output only if it keeps the item. Cache misses then overlap too.

use super::chains::{Cursor, Reader};

/// How many rows are worked on at a time: as many as a byte can number, so that no index needs checking.
pub const CHUNK: usize = 256;

/// Every row of a chunk.
pub(super) static POSITIONS: [u8; CHUNK] = {
    let mut positions = [0; CHUNK];
    let mut position = 0;
    while position < CHUNK {
        positions[position] = position as u8;
        position += 1;
    }
    positions
};

/// The rows of a chunk that may yet find something on their chains.
pub(super) struct Walkers {
    walking: [u8; CHUNK],
    count: usize,
    /// For each row of the chunk.
    cursors: [Cursor; CHUNK],
}

impl Default for Walkers {
    #[inline]
    fn default() -> Self {
        Self { walking: [0; CHUNK], count: 0, cursors: [Cursor::END; CHUNK] }
    }
}

impl Walkers {
    /// Puts some rows at the starts of the chains for their hashes.
    #[inline(always)]
    pub(super) fn start(&mut self, chains: Reader<'_>, rows: &[u8], hashes: &[u64; CHUNK]) {
        self.count = 0;
        if !chains.has_buckets() {
            return;
        }
        let mut count = 0;
        for &row in rows {
            let cursor = chains.start(hashes[usize::from(row)]);
            self.cursors[usize::from(row)] = cursor;
            self.walking[count % CHUNK] = row;
            count += usize::from(cursor.may_find());
        }
        self.count = count;
    }

    /// Takes each a link further. `is_done` is given the row and the position that it passes.
    #[inline(always)]
    pub(super) fn step(&mut self, chains: Reader<'_>, mut is_done: impl FnMut(u8, usize) -> bool) {
        let mut count = 0;
        for walker in 0..self.count {
            let row = self.walking[walker % CHUNK];
            let cursor = &mut self.cursors[usize::from(row)];
            let is_done = is_done(row, chains.step(cursor));
            self.walking[count % CHUNK] = row;
            count += usize::from(!is_done & cursor.may_find());
        }
        self.count = count;
    }

    #[inline]
    pub(super) fn walking(&self) -> &[u8] {
        &self.walking[..self.count]
    }

    #[inline]
    pub(super) fn cursor(&self, row: u8) -> Cursor {
        self.cursors[usize::from(row)]
    }
}
