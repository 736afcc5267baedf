//! The ticks at which one key held.

use std::collections::VecDeque;

/// Consecutive ticks.
#[derive(Clone, Copy)]
pub(super) struct Run {
    first: i64,
    last: i64,
    /// How many ticks earlier runs had, dropped ones included. It makes counting a binary search.
    before: i64,
}

impl Run {
    fn through(self, tick: i64) -> i64 {
        self.before + (tick.min(self.last) - self.first + 1).max(0)
    }
}

/// The ticks of a key that held more than once, oldest first. Never empty while in use.
#[derive(Clone, Default)]
pub(super) struct Runs(VecDeque<Run>);

impl Runs {
    /// The union of some runs, which come in order of their first ticks.
    #[cfg(feature = "serde")]
    pub(super) fn of(runs: &[std::ops::RangeInclusive<i64>]) -> Self {
        let mut merged = VecDeque::<Run>::new();
        for run in runs {
            match merged.back_mut() {
                Some(last) if *run.start() <= last.last + 1 => last.last = last.last.max(*run.end()),
                last => {
                    let before = last.map_or(0, |last| last.through(i64::MAX));
                    merged.push_back(Run { first: *run.start(), last: *run.end(), before });
                }
            }
        }
        Self(merged)
    }

    pub(super) fn restart(&mut self, tick: i64) {
        self.0.clear();
        self.0.push_back(Run { first: tick, last: tick, before: 0 });
    }

    pub(super) fn last(&self) -> i64 {
        self.0[self.0.len() - 1].last
    }

    fn total(&self) -> i64 {
        self.0[self.0.len() - 1].through(i64::MAX)
    }

    /// Adds a later tick, and drops runs that end before `oldest` or hold none of the `latest` ticks.
    pub(super) fn push(&mut self, tick: i64, oldest: i64, latest: i64) {
        let before = self.total();
        match self.0.back_mut() {
            Some(run) if run.last + 1 == tick => run.last = tick,
            _ => self.0.push_back(Run { first: tick, last: tick, before }),
        }
        while self.0.len() > 1 && (self.0[0].last < oldest || before + 1 - self.0[1].before >= latest) {
            self.0.pop_front();
        }
    }

    pub(super) fn shift(&mut self, ticks: i64) {
        for run in &mut self.0 {
            run.first += ticks;
            run.last += ticks;
        }
    }

    fn through(&self, tick: i64) -> i64 {
        self.0[self.0.partition_point(|run| run.first <= tick).saturating_sub(1)].through(tick)
    }
}

/// The ticks at which one key held.
#[derive(Clone, Copy)]
pub(super) enum Ticks<'a> {
    Never,
    Once(i64),
    Often(&'a Runs),
}

impl<'a> Ticks<'a> {
    /// How many lie in `first..=last`.
    #[inline]
    pub(super) fn count(self, first: i64, last: i64) -> i64 {
        match self {
            Self::Never => 0,
            Self::Once(tick) => i64::from((first <= tick) & (tick <= last)),
            Self::Often(runs) => (runs.through(last) - runs.through(first - 1)).max(0),
        }
    }

    /// The latest for `n` = 1, the one before for 2, and so on.
    pub(super) fn nth_latest(self, n: i64) -> Option<i64> {
        match self {
            Self::Once(tick) if n == 1 => Some(tick),
            Self::Never | Self::Once(_) => None,
            Self::Often(runs) => {
                let before = runs.total() - n;
                let run = runs.0[runs.0.partition_point(|run| run.before <= before).checked_sub(1)?];
                Some(run.first + before - run.before)
            }
        }
    }

    /// The runs within `first..=last`, latest first.
    pub(super) fn runs(self, first: i64, last: i64) -> impl Iterator<Item = std::ops::RangeInclusive<i64>> + 'a {
        let (once, often) = match self {
            Self::Never => (None, None),
            Self::Once(tick) => (Some(Run { first: tick, last: tick, before: 0 }), None),
            Self::Often(runs) => (None, Some(runs.0.range(..runs.0.partition_point(|run| run.first <= last)))),
        };
        once.into_iter()
            .chain(often.into_iter().flatten().rev().copied())
            .map(move |run| run.first.max(first)..=run.last.min(last))
            .take_while(|ticks| !ticks.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_and_ranks_agree_with_a_list() {
        let ticks = [2, 3, 4, 7, 9, 10, 15];
        let mut runs = Runs::default();
        runs.restart(ticks[0]);
        ticks[1..].iter().for_each(|&tick| runs.push(tick, 0, i64::MAX));
        let often = Ticks::Often(&runs);
        for first in 0..17 {
            for last in first..17 {
                let within: Vec<_> = ticks.iter().copied().rev().filter(|tick| (first..=last).contains(tick)).collect();
                assert_eq!(often.count(first, last), within.len() as i64);
                assert_eq!(often.runs(first, last).flat_map(Iterator::rev).collect::<Vec<_>>(), within);
            }
        }
        for n in 1..10 {
            assert_eq!(often.nth_latest(n), ticks.iter().copied().rev().nth(n as usize - 1));
        }
    }

    #[test]
    fn only_the_latest_ticks_are_kept() {
        let mut runs = Runs::default();
        runs.restart(0);
        (1..100).for_each(|i| runs.push(2 * i, 0, 3));
        assert_eq!(Ticks::Often(&runs).count(0, 1000), 3);
    }
}
