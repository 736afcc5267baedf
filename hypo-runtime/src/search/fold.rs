//! Judging an aggregate whose range may still be open.

use super::{Attention, Verdict, Walk, Window};
use crate::store::{Aggregate, Quota, Row, Summary, by_value};

/// What is known of an aggregate.
pub enum Standing<T> {
    /// Its range is decided. Without a value, the rule does not apply.
    Closed(Option<T>),
    /// More rows may come. This is its value so far.
    Open(Option<T>),
}

/// The range of an aggregate is a [`Window`] whose count is 1 if its group needs a row, and otherwise 0.
impl Window {
    /// The part of the range that is decided.
    #[inline]
    pub fn decided_part(self, now: i64) -> Quota {
        Quota { last: self.decided(now), ..self.quota }
    }

    /// The groups to try: each that fits and has rows, and the pattern itself for any that may yet get some.
    pub fn groups<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        pattern: &K::Pattern,
        walk: &Walk,
    ) -> impl Iterator<Item = K::Pattern> + use<K, S> {
        let binds = self.quota.count > 0 && K::known(pattern) != K::COLUMNS;
        let so_far = self.decided_part(walk.now);
        let mut with_rows = Vec::new();
        if binds {
            let keys = by_value(store.keys(pattern), walk.is_shown()).map(Row::pattern);
            with_rows.extend(keys.filter(|key| store.peek(key, so_far).has_rows));
        }
        with_rows.into_iter().chain((!binds || so_far.last < self.quota.last).then(|| pattern.clone()))
    }

    /// For one of those.
    pub fn standing<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        group: &K::Pattern,
        now: i64,
    ) -> Standing<S::Output> {
        if K::known(group) != K::COLUMNS {
            return Standing::Open(None);
        }
        let so_far = self.decided_part(now);
        let folded = store.peek(group, so_far);
        let value = folded.value.filter(|_| folded.has_rows || self.quota.count == 0);
        if so_far.last == self.quota.last { Standing::Closed(value) } else { Standing::Open(value) }
    }

    /// The verdict on an open aggregate that only the end of its range decides.
    pub fn until_closed<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        group: &K::Pattern,
        walk: &mut Walk,
    ) -> Verdict {
        if walk.attention != Attention::Verdicts || self.deadline() <= walk.now {
            return self.until_next_row(store, group, walk);
        }
        Verdict::until(self.deadline())
    }

    /// The verdict on one that any row may decide.
    pub fn until_next_row<K: Row, S: Summary>(
        self,
        store: &Aggregate<K, S>,
        group: &K::Pattern,
        walk: &mut Walk,
    ) -> Verdict {
        if self.deadline() <= walk.now {
            return Verdict::UNBOUND;
        }
        walk.wait(self.deadline(), store.watched().holding::<K>(group))
    }

    /// The tick that decides all of the range.
    #[inline]
    pub fn deadline(self) -> i64 {
        self.source.decides(self.quota.last)
    }
}

/// Whether a pattern is one group of an aggregate.
pub fn is_whole<K: Row, S: Summary>(_: &Aggregate<K, S>, group: &K::Pattern) -> bool {
    K::known(group) == K::COLUMNS
}
