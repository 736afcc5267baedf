//! All that a move in time has brought for one query.

use std::fmt;

use super::possible::{Logged, Possible};
use super::{Confirmed, Ended, Withdrawn};
use crate::follow::{Follower, Record, Shift, Source, spelling};
use crate::program::{AtomOf, Program, Query};
use crate::tick::{Ending, News};

/// One thing that has happened to a query's answers. It borrows the engine, and works out evidence only on request.
#[non_exhaustive]
pub enum Change<'a, Q: Query> {
    /// An answer holds. For an alert, an episode has begun.
    Confirmed(Confirmed<'a, Q>),
    /// An alert's episode is over.
    Ended(Ended<'a, Q>),
    /// A derivation is new, or what it waits for has changed. An alert's warning replaces the last for its answer.
    Possible(Possible<'a, Q>),
    /// An answer that was possible no longer is.
    Withdrawn(Withdrawn<'a, Q>),
}

impl<Q: Query> Change<'_, Q> {
    /// The tick whose closing brought it.
    #[inline]
    pub fn tick(&self) -> u64 {
        match self {
            Self::Confirmed(confirmed) => confirmed.tick(),
            Self::Ended(ended) => ended.tick(),
            Self::Possible(possible) => possible.tick(),
            Self::Withdrawn(withdrawn) => withdrawn.tick(),
        }
    }
}

impl<Q: Query + fmt::Debug> fmt::Debug for Change<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Confirmed(confirmed) => confirmed.fmt(f),
            Self::Ended(ended) => ended.fmt(f),
            Self::Possible(possible) => possible.fmt(f),
            Self::Withdrawn(withdrawn) => withdrawn.fmt(f),
        }
    }
}

/// As what it holds displays.
impl<Q: Query> fmt::Display for Change<'_, Q> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Confirmed(confirmed) => confirmed.fmt(f),
            Self::Ended(ended) => ended.fmt(f),
            Self::Possible(possible) => possible.fmt(f),
            Self::Withdrawn(withdrawn) => withdrawn.fmt(f),
        }
    }
}

/// A list that is in order of tick, with how much of it has been read.
struct Unread<'a, T> {
    all: &'a [T],
    read: usize,
}

impl<'a, T> Unread<'a, T> {
    #[inline]
    fn of(all: &'a [T]) -> Self {
        Self { all, read: 0 }
    }

    #[inline]
    fn peek(&self) -> Option<&'a T> {
        self.all.get(self.read)
    }

    /// The next item with its position, if it is wanted now.
    #[inline]
    fn next_if(&mut self, is_next: impl FnOnce(&T) -> bool) -> Option<(usize, &'a T)> {
        let item = self.peek().filter(|item| is_next(item))?;
        self.read += 1;
        Some((self.read - 1, item))
    }
}

/// Merges a query's three lists by tick.
pub(super) struct Changes<'a, Q: Query> {
    program: &'a Q::Program,
    follower: &'a Follower<Q::Row, Q::Lead, AtomOf<Q>>,
    news: Unread<'a, News<Q::Row>>,
    endings: Unread<'a, Ending<Q::Row>>,
    records: Unread<'a, Record<Q::Row, Q::Lead>>,
}

impl<'a, Q: Query> Changes<'a, Q> {
    /// Unless the query is not followed.
    #[inline]
    pub(super) fn new(program: &'a Q::Program) -> Option<Self> {
        let (follower, context) = (Q::following(program).0.as_deref()?, program.context());
        Some(Self {
            program,
            follower,
            news: Unread::of(Q::answers(program).news(context)),
            endings: Unread::of(Q::endings(program).map_or(&[], |endings| endings.news(context))),
            records: Unread::of(follower.log.records(context)),
        })
    }
}

impl<'a, Q: Query> Iterator for Changes<'a, Q> {
    type Item = Change<'a, Q>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (program, source) = (self.program, Q::source(self.program));
        let share = program.context().share;
        let gives = |row| share.gives(|| Q::Program::home(&Q::atom(program, row)));
        loop {
            let logged_at = self.records.peek().map_or(i64::MAX, |record| record.tick);
            let ended_at = self.endings.peek().map_or(i64::MAX, |ending| ending.tick);
            if let Some((position, news)) = self.news.next_if(|news| news.tick <= logged_at.min(ended_at)) {
                if gives(&news.row) {
                    return Some(Change::Confirmed(Confirmed::new(program, news, position)));
                }
            } else if let Some((position, ending)) = self.endings.next_if(|ending| ending.tick <= logged_at) {
                if gives(&ending.row) {
                    return Some(Change::Ended(Ended::new(program, ending, position)));
                }
            } else {
                let (position, record) = self.records.next_if(|_| true)?;
                if record.shift != Shift::Narrowed && share.gives(|| source.home(&record.head)) {
                    let answer = Q::partial(&record.head, spelling::names(&source, record));
                    let logged = Logged { record, held: self.follower.log.held(position) };
                    return Some(match record.shift {
                        Shift::Withdrawn | Shift::Retired => Change::Withdrawn(Withdrawn { answer, logged, program }),
                        _ => Change::Possible(Possible::logged(program, answer, logged)),
                    });
                }
            }
        }
    }
}
