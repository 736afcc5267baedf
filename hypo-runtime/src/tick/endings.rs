//! The episodes of an alert that have just ended.

use std::cell::RefCell;

use super::context::{Context, Move};
use crate::store::{Present, Size, Store, is_oversized};
use crate::values::Why;

/// The end of one episode.
#[derive(Clone)]
pub struct Ending<R> {
    /// The answer's values.
    pub row: R,
    /// The first time at which it held.
    pub since: i64,
    /// The first time after that at which it does not.
    pub time: i64,
    /// The tick that showed this.
    pub tick: i64,
}

/// The endings of one move in time.
#[derive(Clone)]
pub struct Endings<R, A> {
    news: Vec<Ending<R>>,
    news_of: Move,
    /// What ended the first of them, if the facts behind that may be gone.
    pub(crate) held: RefCell<Vec<Option<Why<A>>>>,
}

impl<R, A> Default for Endings<R, A> {
    fn default() -> Self {
        Self { news: Vec::new(), news_of: Move::default(), held: RefCell::default() }
    }
}

impl<R, A> Endings<R, A> {
    /// Adds one to those of the present move.
    #[inline]
    pub fn push(&mut self, ending: Ending<R>, context: &Context) {
        self.drop_old_news(context);
        self.news.push(ending);
        context.note_news();
    }

    /// Drops those of earlier moves.
    #[inline]
    pub fn drop_old_news(&mut self, context: &Context) {
        if self.news_of != context.this_move() {
            self.news_of = context.this_move();
            self.news.clear();
            self.held.get_mut().clear();
        }
    }

    /// Those of the present move in time, or the last.
    #[inline]
    pub fn news(&self, context: &Context) -> &[Ending<R>] {
        if self.news_of == context.this_move() { &self.news } else { &[] }
    }

    /// Adds one of the last move before the engine was saved.
    #[cfg(feature = "serde")]
    pub(crate) fn restore(&mut self, ending: Ending<R>) {
        self.news.push(ending);
        self.held.get_mut().push(None);
    }
}

impl<R, A> Store for Endings<R, A> {
    fn sweep(&mut self, _: Present) {
        if is_oversized(self.news.capacity(), self.news.len()) {
            self.news.shrink_to_fit();
            self.held.get_mut().shrink_to_fit();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.news.len())
    }
}
