//! Taking the followers of an engine through time.

use crate::engine::clock::Clock;
use crate::follow::{Follower, Scope};
use crate::program::{Program, Query};
use crate::store::earlier;

/// What a follower is told of.
#[derive(Clone, Copy)]
enum Event {
    Closed {
        now: i64,
        is_still: bool,
    },
    SkippedTo(i64),
    /// The facts behind its log are about to be forgotten.
    Forgetting,
}

/// What a follower wants of the clock.
#[derive(Clone, Copy, Default)]
struct Wish {
    due: Option<i64>,
    hears_of_skips: bool,
}

/// A query that is followed. Only such a query has the code for that compiled.
#[derive(Clone)]
struct Followed<P> {
    query: usize,
    tell: fn(&mut P, Event) -> Wish,
}

fn tell<Q: Query>(program: &mut Q::Program, event: Event) -> Wish {
    let Some(mut follower) = Q::following_mut(program).0.take() else { return Wish::default() };
    match event {
        Event::Closed { now, is_still } => follower.closed(&Q::source(program), now, is_still),
        Event::SkippedTo(now) if follower.is_at_rest() => follower.skipped_to(&Q::source(program), now),
        Event::SkippedTo(_) => {}
        Event::Forgetting => follower.hold(&Q::source(program)),
    }
    let wish = Wish { due: follower.due(), hears_of_skips: follower.is_at_rest() };
    Q::following_mut(program).0 = Some(follower);
    wish
}

/// The queries of a program that are followed. Their followers are in the program, where their types are known.
#[derive(Clone)]
pub(crate) struct Followers<P> {
    each: Vec<Followed<P>>,
    wish: Wish,
}

impl<P> Default for Followers<P> {
    fn default() -> Self {
        Self { each: Vec::new(), wish: Wish::default() }
    }
}

impl<P: Program> Followers<P> {
    /// Follows a query from the closed tick `now` on, unless it is followed.
    pub(crate) fn add<Q: Query<Program = P>>(&mut self, program: &mut P, scope: Scope, now: i64) {
        if Q::following(program).0.is_none() {
            let follower = Follower::caught_up(&Q::source(program), scope, now);
            Q::following_mut(program).0 = Some(Box::new(follower));
        }
        if !self.queries().any(|query| query == Q::INDEX) {
            self.each.push(Followed { query: Q::INDEX, tell: tell::<Q> });
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.each.is_empty()
    }

    /// Each by its position in the schema.
    pub(crate) fn queries(&self) -> impl Iterator<Item = usize> {
        self.each.iter().map(|followed| followed.query)
    }

    #[inline]
    fn tell(&mut self, program: &mut P, event: Event) {
        self.wish = self.each.iter().fold(Wish::default(), |all, followed| {
            let Wish { due, hears_of_skips } = (followed.tell)(program, event);
            Wish { due: earlier(all.due, due), hears_of_skips: all.hears_of_skips | hears_of_skips }
        });
    }

    /// Logs the changes of the tick that has just closed.
    #[inline]
    pub(crate) fn closed(&mut self, program: &mut P, clock: &Clock) {
        let now = clock.open - 1;
        self.tell(program, Event::Closed { now, is_still: now - clock.worked.max(P::SETTLED) > P::REACH });
    }

    /// After a tick has closed: the next that they must see, though the program has no work there.
    #[inline]
    pub(crate) fn due(&self) -> Option<i64> {
        self.wish.due
    }

    #[inline]
    pub(crate) fn skipped_to(&mut self, program: &mut P, now: i64) {
        if self.wish.hears_of_skips {
            self.tell(program, Event::SkippedTo(now));
        }
    }

    /// Spells out the changes of this move so far.
    pub(crate) fn hold(&mut self, program: &mut P) {
        self.tell(program, Event::Forgetting);
    }
}
