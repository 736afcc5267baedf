//! Values that an aggregate keeps with each row only to show them.

use std::cmp::Ordering;
use std::hash::Hash;
use std::marker::PhantomData;

use super::summary::{Memo, Summary};

/// The function `S`, over rows that also have the *notes* `N`: the values of the other variables in its atom.
///
/// In `sum(net: Pay(c, gross, fee) @ .., let net = gross - fee)`, the value of a row is `net`, and its notes are `gross`
/// and `fee`. A row that was saved without its notes has none.
#[derive(Clone)]
pub struct Noted<S, N>(S, PhantomData<N>);

impl<S: Default, N> Default for Noted<S, N> {
    fn default() -> Self {
        Self(S::default(), PhantomData)
    }
}

impl<S: Summary, N: Clone + Eq + Hash> Summary for Noted<S, N> {
    type Value = (S::Value, Option<N>);
    type Output = S::Output;
    const IS_COUNT: bool = S::IS_COUNT;
    const IS_ORDERLESS: bool = S::IS_ORDERLESS;
    const SPARES_BY_VALUE: bool = S::SPARES_BY_VALUE;
    const TAKES_A_ROW: bool = S::TAKES_A_ROW;

    #[inline]
    fn can_spare(&self, tick: i64, (value, _): &Self::Value) -> bool {
        self.0.can_spare(tick, value)
    }

    #[inline]
    fn compare(one: (i64, &Self::Value), other: (i64, &Self::Value)) -> Ordering {
        S::compare((one.0, &one.1.0), (other.0, &other.1.0))
    }

    fn taken(&self) -> Option<i64> {
        self.0.taken()
    }

    #[inline]
    fn add(&mut self, tick: i64, (value, _): &Self::Value) {
        self.0.add(tick, value);
    }

    #[inline]
    fn remove(&mut self, tick: i64, (value, _): &Self::Value) {
        self.0.remove(tick, value);
    }

    #[inline]
    fn result(&self, rows: u64) -> Option<S::Output> {
        self.0.result(rows)
    }

    #[inline]
    fn values(&self) -> usize {
        self.0.values()
    }

    fn memo(&self) -> Memo<Self::Value> {
        let Memo { values, numbers } = self.0.memo();
        Memo { values: values.into_iter().map(|(value, beside)| ((value, None), beside)).collect(), numbers }
    }

    fn recall(Memo { values, numbers }: Memo<Self::Value>) -> Option<Self> {
        let values = values.into_iter().map(|((value, _), beside)| (value, beside)).collect();
        Some(Self(S::recall(Memo { values, numbers })?, PhantomData))
    }
}
