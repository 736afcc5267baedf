//! Which of a program's tasks have work, now and later.
//!
//! A task closes one input, works out one stratum, or confirms some answers. Each reads only from tasks with lower
//! numbers, so running those that are marked in order of number does a whole tick, and the others cost nothing.

/// In place of a tick, for a task that waits for none. It keeps the tree's comparisons free of branches.
const NEVER: i64 = i64::MAX;

/// The marks and timers of `NODES / 2` tasks, a power of two, which fit in `WORDS` words.
#[derive(Clone)]
pub struct Schedule<const WORDS: usize, const NODES: usize> {
    /// A bit for each task that has work at the open tick.
    marked: [u64; WORDS],
    /// A binary tree from position 1 on. Each leaf is when a task next has work, and each other node is the earlier of
    /// its children.
    timers: [i64; NODES],
}

impl<const WORDS: usize, const NODES: usize> Schedule<WORDS, NODES> {
    /// Each task is marked, so that its first run sets its timer.
    pub fn new(tasks: usize) -> Self {
        let mut schedule = Self { marked: [0; WORDS], timers: [NEVER; NODES] };
        schedule.mark_all(tasks);
        schedule
    }

    /// Gives each of so many tasks work at the open tick.
    #[cold]
    pub fn mark_all(&mut self, tasks: usize) {
        (0..tasks).for_each(|task| self.mark(task));
    }

    /// Gives a task work at the open tick.
    #[inline(always)]
    pub fn mark(&mut self, task: usize) {
        self.marked[task / 64] |= 1 << (task % 64);
    }

    /// Gives a task work at a later tick, or sooner.
    #[inline(always)]
    pub fn wake_by(&mut self, task: usize, tick: i64) {
        let mut node = NODES / 2 + task;
        while node > 0 && tick < self.timers[node] {
            self.timers[node] = tick;
            node /= 2;
        }
    }

    /// Says when a task that has just run next has work, unless it is given some.
    #[inline(always)]
    pub fn set(&mut self, task: usize, tick: Option<i64>) {
        let (mut node, mut earliest) = (NODES / 2 + task, tick.unwrap_or(NEVER));
        self.timers[node] = earliest;
        while node > 1 {
            earliest = earliest.min(self.timers[node ^ 1]);
            node /= 2;
            self.timers[node] = earliest;
        }
    }

    /// The first tick for which a timer is set.
    #[inline]
    pub fn due(&self) -> Option<i64> {
        Some(self.timers[1]).filter(|&tick| tick != NEVER)
    }

    /// Whether any task is marked, or its time has come.
    #[inline(always)]
    pub fn has_work(&self, now: i64) -> bool {
        self.timers[1] <= now || self.marked.iter().any(|&word| word != 0)
    }

    /// Marks a task if its time has come. The task must then [`Self::set`] its timer anew.
    #[inline(always)]
    pub fn ring(&mut self, task: usize, now: i64) {
        self.marked[task / 64] |= u64::from(self.timers[NODES / 2 + task] <= now) << (task % 64);
    }

    /// [`Self::ring`] for every task.
    #[inline]
    pub fn ring_all(&mut self, now: i64) {
        if self.timers[1] <= now {
            self.mark_due_under(1, now);
        }
    }

    fn mark_due_under(&mut self, node: usize, now: i64) {
        match node.checked_sub(NODES / 2) {
            _ if self.timers[node] > now => {}
            Some(task) => self.mark(task),
            None => (2 * node..2 * node + 2).for_each(|child| self.mark_due_under(child, now)),
        }
    }

    /// Takes the mark off a task, and says whether it had one.
    #[inline(always)]
    pub fn take(&mut self, task: usize) -> bool {
        let (word, bit) = (&mut self.marked[task / 64], 1 << (task % 64));
        let is_marked = *word & bit != 0;
        if is_marked {
            *word ^= bit;
        }
        is_marked
    }

    /// Takes the mark off the first task that has one.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        let (index, word) = self.marked.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(64 * index + bit)
    }
}

/// How a state is worked out at one time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// From its rows at the time before, and what has changed.
    Changes,
    /// From nothing, since it has just been restored without rows.
    Scratch,
}

impl Basis {
    /// Whether all a state's rows are to be derived, and not just those that may have changed.
    #[inline]
    pub fn is_whole(self, context: &super::Context) -> bool {
        self == Self::Scratch || context.is_after_edit()
    }
}

#[cfg(test)]
mod tests {
    use super::Schedule;

    #[test]
    fn tasks_run_in_order_at_their_earliest_ticks() {
        let mut schedule = Schedule::<2, 256>::new(0);
        schedule.set(100, Some(5));
        schedule.wake_by(3, 9);
        schedule.wake_by(3, 5);
        schedule.wake_by(3, 7);
        schedule.set(70, Some(6));
        assert!(!schedule.has_work(4) && schedule.has_work(5) && schedule.due() == Some(5));
        schedule.mark(64);
        schedule.ring_all(5);
        assert_eq!(std::iter::from_fn(|| schedule.pop()).collect::<Vec<_>>(), [3, 64, 100]);
        [3, 100].into_iter().for_each(|task| schedule.set(task, None));
        assert_eq!(schedule.due(), Some(6));
        let rung_at = |now| {
            schedule.ring(70, now);
            [schedule.take(70), schedule.take(70)]
        };
        assert_eq!([5, 6].map(rung_at), [[false, false], [true, false]]);
    }
}
