//! The confirmed answers of a query.

use super::context::{Context, Move};
use super::handover::Handover;
use crate::store::chains::Chains;
use crate::store::{Peak, Present, Row, SMALL, Seed, Size, Store, Table, is_oversized};
use crate::values::Literal;

/// An answer of the last move in time.
#[derive(Clone)]
pub struct News<R> {
    /// Its values.
    pub row: R,
    /// When it holds; 0 if the query is timeless.
    pub time: i64,
    /// The tick that confirmed it.
    pub tick: i64,
}

/// For how long an answer that has been given could be derived again.
#[derive(Clone, Copy)]
pub enum Recurrence {
    /// All the answers of one time are found together.
    Never,
    /// Until this many ticks after its time.
    Within(i64),
    /// The query is timeless.
    Always,
}

/// The answers that have been given, and must not be again.
#[derive(Clone)]
struct Given<R> {
    answers: Vec<(i64, R)>,
    chains: Chains,
    /// At this many, those that cannot recur are dropped.
    limit: usize,
    seed: Seed,
}

impl<R: Row> Given<R> {
    #[inline]
    fn hash(&self, time: i64, row_hash: u64) -> u64 {
        row_hash ^ self.seed.of(&(time,))
    }

    /// Says whether it was new.
    fn insert(&mut self, time: i64, row: &R) -> bool {
        let hash = self.hash(time, self.seed.of(row));
        if self.chains.reader().find(&self.answers, hash, |other| other.0 == time && other.1.same(row)).is_some() {
            return false;
        }
        if self.answers.len() == self.chains.room() {
            self.chains.reserve(self.answers.len() + 1);
            self.link();
        }
        self.chains.link(std::iter::once(hash));
        self.answers.push((time, row.clone()));
        true
    }

    fn link(&mut self) {
        let mut chains = std::mem::take(&mut self.chains);
        chains.link(self.answers.iter().map(|(time, row)| self.hash(*time, self.seed.of(row))));
        self.chains = chains;
    }

    #[inline(never)]
    fn forget_before(&mut self, oldest: i64) {
        let mut chains = std::mem::take(&mut self.chains);
        chains.clear(self.answers.iter().map(|(time, row)| self.hash(*time, self.seed.of(row))));
        self.chains = chains;
        self.answers.retain(|(time, _)| *time >= oldest);
        self.link();
        self.limit = 2 * self.answers.len() + SMALL / 4;
    }
}

/// The confirmed answers of a query: those that are news, and those that could be derived again.
#[derive(Clone)]
pub struct Answers<R: Row, A> {
    /// What joins have just found, until it is [delivered](Self::deliver).
    pub found: Table<R>,
    /// They are news only during and after the move `news_of`. So a move need not visit each query to clear it.
    news: Vec<News<R>>,
    news_of: Move,
    /// For the first of the news, if the facts behind them may be gone.
    evidence: Vec<Vec<Literal<A>>>,
    recurrence: Recurrence,
    given: Given<R>,
    peak: Peak,
    /// If an edit of the rules has touched it.
    pub(crate) handover: Option<Box<Handover<R>>>,
}

impl<R: Row, A> Answers<R, A> {
    /// With none yet.
    #[inline(never)]
    pub fn new(recurrence: Recurrence) -> Self {
        Self {
            found: Table::default(),
            news: Vec::new(),
            news_of: Move::default(),
            evidence: Vec::new(),
            recurrence,
            given: Given { answers: Vec::new(), chains: Chains::default(), limit: 0, seed: Seed::default() },
            peak: Peak::default(),
            handover: None,
        }
    }

    /// Drops the news.
    #[inline]
    pub fn clear(&mut self) {
        self.peak.note(self.news.len());
        self.news.clear();
        if !self.evidence.is_empty() {
            self.evidence = Vec::new();
        }
    }

    /// Drops the news of earlier moves, as a sweep cannot know to.
    #[inline]
    pub fn drop_old_news(&mut self, context: &Context) {
        if self.news_of != context.this_move() {
            self.news_of = context.this_move();
            self.clear();
        }
    }

    fn trim_given(&mut self, context: &Context) {
        if let Recurrence::Within(delay) = self.recurrence
            && self.given.answers.len() > self.given.limit
        {
            self.given.forget_before(context.present().since - delay);
        }
    }

    /// Makes what has been found answers at one time. Says whether anything had been.
    #[inline(always)]
    pub fn deliver(&mut self, time: i64, context: &Context) -> bool {
        if self.found.is_empty() {
            return false;
        }
        self.drop_old_news(context);
        context.note_news();
        if let Recurrence::Never = self.recurrence
            && let Some(row) = self.found.take_only_row()
        {
            self.news.push(News { row, time, tick: context.now() });
        } else {
            self.deliver_any(time, context);
        }
        true
    }

    #[inline(never)]
    fn deliver_any(&mut self, time: i64, context: &Context) {
        self.trim_given(context);
        let tick = context.now();
        if let Recurrence::Never = self.recurrence {
            self.news.extend(self.found.drain().map(|row| News { row, time, tick }));
        } else {
            let new = self.found.drain().filter(|row| self.given.insert(time, row));
            self.news.extend(new.map(|row| News { row, time, tick }));
        }
    }

    /// Adds one answer of a query whose answers can recur, and says how many it remembers.
    pub fn insert(&mut self, time: i64, row: R, context: &Context) -> usize {
        self.drop_old_news(context);
        self.trim_given(context);
        if self.given.insert(time, &row) {
            self.news.push(News { row, time, tick: context.now() });
            context.note_news();
        }
        self.given.answers.len()
    }

    /// Whether the pattern is one answer, and that has been given.
    pub fn is_confirmed(&self, time: i64, pattern: &R::Pattern) -> bool {
        let given = &self.given;
        let is_it = |other: &(i64, R)| other.0 == time && other.1.fits(pattern);
        R::known(pattern) == R::COLUMNS
            && given
                .chains
                .reader()
                .find(&given.answers, given.hash(time, given.seed.of_pattern::<R>(pattern)), is_it)
                .is_some()
    }

    /// The answers of the present move in time, or the last.
    #[inline]
    pub fn news(&self, context: &Context) -> &[News<R>] {
        if self.news_of == context.this_move() { &self.news } else { &[] }
    }

    /// The evidence for one of the news, if it has been [held](Self::hold).
    #[inline]
    pub(crate) fn held_evidence(&self, position: usize) -> Option<&[Literal<A>]> {
        self.evidence.get(position).map(Vec::as_slice)
    }

    /// Works out the evidence for the news now, so that the facts behind them can be forgotten.
    pub fn hold(&mut self, context: &Context, witness: &dyn Fn(&News<R>) -> Vec<Literal<A>>) {
        if self.news_of == context.this_move() {
            self.evidence.extend(self.news[self.evidence.len()..].iter().map(witness));
        }
    }

    /// The answers that could be derived again, each after its time.
    #[cfg(feature = "serde")]
    pub(crate) fn given(&self, present: Present) -> impl Iterator<Item = &(i64, R)> {
        let oldest = if let Recurrence::Within(delay) = self.recurrence { present.since - delay } else { 0 };
        self.given.answers.iter().filter(move |(time, _)| *time >= oldest)
    }

    /// Notes an answer that was given before the engine was saved.
    #[cfg(feature = "serde")]
    pub(crate) fn restore_given(&mut self, time: i64, row: &R) {
        if !matches!(self.recurrence, Recurrence::Never) {
            self.given.insert(time, row);
        }
    }

    /// Adds an answer of the last move before the engine was saved.
    #[cfg(feature = "serde")]
    pub(crate) fn restore_news(&mut self, news: News<R>, evidence: Vec<Literal<A>>) {
        self.news.push(news);
        self.evidence.push(evidence);
    }
}

impl<R: Row, A> Store for Answers<R, A> {
    fn sweep(&mut self, present: Present) {
        let peak = self.peak.roll().max(self.news.len());
        self.found.fit(peak);
        if is_oversized(self.news.capacity(), peak) {
            self.news.shrink_to_fit();
        }
        let Recurrence::Within(delay) = self.recurrence else { return };
        // Answers come nearly in order of time, so the middle one tells whether the work is worth it.
        let given = &mut self.given;
        if given.answers.get(given.answers.len() / 2).is_some_and(|(time, _)| *time < present.since - delay) {
            given.forget_before(present.since - delay);
        }
        if is_oversized(given.answers.capacity(), 2 * peak.max(given.answers.len())) {
            given.answers.shrink_to_fit();
            given.chains = Chains::default();
            given.chains.reserve(given.answers.len() + 1);
            given.link();
        }
    }

    fn size(&self) -> Size {
        Size::of(self.given.answers.len().max(self.news.len()))
    }
}
