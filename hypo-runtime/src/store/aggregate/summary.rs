//! What is kept of a group's rows to give an aggregate's value, as rows come and go.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::hash::Hash;
use std::marker::PhantomData;

use foldhash::fast::RandomState;

use crate::store::is_oversized;
use crate::values::Real;

/// A summary as plain data, for saving.
pub struct Memo<V> {
    /// Values, each with a tick or with how often it is there.
    pub values: Vec<(V, i64)>,
    /// Whatever else it needs.
    pub numbers: Vec<i128>,
}

impl<V> Memo<V> {
    pub(super) fn of_values(values: impl Iterator<Item = (V, i64)>) -> Self {
        Self { values: values.collect(), numbers: Vec::new() }
    }

    pub(super) fn of_numbers(numbers: impl IntoIterator<Item = i128>) -> Self {
        Self { values: Vec::new(), numbers: numbers.into_iter().collect() }
    }
}

/// One aggregate function over some rows. Their number is kept beside it.
pub trait Summary: Clone + Default {
    /// What it takes of each row.
    type Value: Clone + Eq + Hash;

    /// What it gives.
    type Output;

    /// Whether the number of rows is all that it needs.
    const IS_COUNT: bool = false;

    /// Whether [`Self::add`] may be given an earlier row after all.
    const IS_ORDERLESS: bool = false;

    /// Whether [`Self::can_spare`] goes by the row alone.
    const SPARES_BY_VALUE: bool = Self::IS_COUNT;

    /// Whether its value is that of one row, which [`Self::taken`] then gives.
    const TAKES_A_ROW: bool = false;

    /// If it takes a row, which of two it would rather take: the one that is `Greater`.
    #[inline]
    fn compare(_one: (i64, &Self::Value), _other: (i64, &Self::Value)) -> Ordering {
        Ordering::Equal
    }

    /// The tick of the row that it has taken. Of equal rows, that is the latest.
    fn taken(&self) -> Option<i64> {
        None
    }

    /// Whether its value would be the same without its oldest row, which is this one.
    fn can_spare(&self, _tick: i64, _value: &Self::Value) -> bool {
        false
    }

    /// If it takes a row, the tick of the latest one whose value `is_enough` by itself.
    fn latest_enough(&self, _is_enough: impl FnMut(Self::Output) -> bool) -> Option<i64> {
        None
    }

    /// How many of its rows have been steps toward a bound. `value` gives its result over them.
    #[inline]
    fn steps(rows: u64, _value: impl FnOnce() -> Option<Self::Output>) -> u64 {
        rows
    }

    /// Takes in a row, which is no earlier than any other.
    fn add(&mut self, tick: i64, value: &Self::Value);

    /// Takes out the oldest row; or, unless it says otherwise, any.
    fn remove(&mut self, tick: i64, value: &Self::Value);

    /// Its value, if it has one for so many rows.
    fn result(&self, rows: u64) -> Option<Self::Output>;

    /// How many values it holds, if there is no bound on that.
    #[inline]
    fn values(&self) -> usize {
        0
    }

    /// For saving.
    fn memo(&self) -> Memo<Self::Value>;

    /// The reverse of [`Self::memo`], unless that could not have given this.
    fn recall(memo: Memo<Self::Value>) -> Option<Self>;
}

/// `count`
#[derive(Clone, Default)]
pub struct Count;

impl Summary for Count {
    type Value = ();
    type Output = u64;
    const IS_COUNT: bool = true;
    const IS_ORDERLESS: bool = true;

    #[inline]
    fn add(&mut self, _: i64, (): &()) {}

    #[inline]
    fn remove(&mut self, _: i64, (): &()) {}

    #[inline]
    fn result(&self, rows: u64) -> Option<u64> {
        Some(rows)
    }

    fn memo(&self) -> Memo<()> {
        Memo::of_numbers([])
    }

    fn recall(_: Memo<()>) -> Option<Self> {
        Some(Self)
    }
}

/// `distinct`: how often each value is there.
#[derive(Clone)]
pub struct Distinct<V>(HashMap<V, u64, RandomState>);

impl<V> Default for Distinct<V> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<V: Clone + Eq + Hash> Summary for Distinct<V> {
    type Value = V;
    type Output = u64;
    const IS_ORDERLESS: bool = true;

    fn can_spare(&self, _: i64, value: &V) -> bool {
        self.0.get(value) > Some(&1)
    }

    fn steps(_: u64, value: impl FnOnce() -> Option<u64>) -> u64 {
        value().unwrap_or(0)
    }

    fn add(&mut self, _: i64, value: &V) {
        match self.0.get_mut(value) {
            Some(times) => *times += 1,
            None => drop(self.0.insert(value.clone(), 1)),
        }
    }

    fn remove(&mut self, _: i64, value: &V) {
        match self.0.get_mut(value) {
            Some(times @ 2..) => *times -= 1,
            _ => drop(self.0.remove(value)),
        }
        if is_oversized(self.0.capacity(), self.0.len()) {
            self.0.shrink_to_fit();
        }
    }

    fn result(&self, _: u64) -> Option<u64> {
        Some(self.0.len() as u64)
    }

    fn values(&self) -> usize {
        self.0.len()
    }

    fn memo(&self) -> Memo<V> {
        Memo::of_values(self.0.iter().map(|(value, &times)| (value.clone(), times as i64)))
    }

    fn recall(memo: Memo<V>) -> Option<Self> {
        let times = |(value, times): (V, i64)| Some((value, times.try_into().ok()?));
        memo.values.into_iter().map(times).collect::<Option<_>>().map(Self)
    }
}

/// Which of two rows `min`, `max`, `first` or `last` prefers: the one that is `Greater`.
pub trait Preference<V>: Clone {
    /// Compares two rows, each a tick and a value.
    fn compare(one: (i64, &V), other: (i64, &V)) -> Ordering;
}

macro_rules! preferences {
    ($($(#[$doc:meta])* $name:ident: |$one:ident, $other:ident| $order:expr;)*) => {$(
        $(#[$doc])*
        #[derive(Clone)]
        pub struct $name;

        impl<V: Ord> Preference<V> for $name {
            #[inline]
            fn compare($one: (i64, &V), $other: (i64, &V)) -> Ordering {
                $order
            }
        }
    )*};
}

preferences! {
    /// `min`
    Least: |one, other| other.1.cmp(one.1);
    /// `max`
    Greatest: |one, other| one.1.cmp(other.1);
    /// `first`
    Earliest: |one, other| other.0.cmp(&one.0).then_with(|| one.1.cmp(other.1));
    /// `last`
    Latest: |one, other| one.cmp(&other);
}

/// `max` of floats. NaN sorts above all numbers, and would hide them.
#[derive(Clone)]
pub struct GreatestNumber;

impl Preference<Real> for GreatestNumber {
    #[inline]
    fn compare((_, one): (i64, &Real), (_, other): (i64, &Real)) -> Ordering {
        (!one.get().is_nan(), one).cmp(&(!other.get().is_nan(), other))
    }
}

/// The preferred row of a range that slides. Only the oldest row may be taken out.
///
/// A row can never be chosen once a later one is preferred to it. The rest are kept, oldest and so best first.
#[derive(Clone)]
pub struct Contenders<V, P>(VecDeque<(V, i64)>, PhantomData<P>);

impl<V, P> Default for Contenders<V, P> {
    fn default() -> Self {
        Self(VecDeque::new(), PhantomData)
    }
}

impl<V: Clone + Ord + Hash, P: Preference<V>> Summary for Contenders<V, P> {
    type Value = V;
    type Output = V;
    const TAKES_A_ROW: bool = true;

    #[inline]
    fn compare(one: (i64, &V), other: (i64, &V)) -> Ordering {
        P::compare(one, other)
    }

    fn taken(&self) -> Option<i64> {
        self.0.front().map(|(_, tick)| *tick)
    }

    fn can_spare(&self, tick: i64, _: &V) -> bool {
        self.0.front().is_some_and(|(_, best)| tick < *best)
    }

    fn latest_enough(&self, mut is_enough: impl FnMut(V) -> bool) -> Option<i64> {
        let enough = self.0.partition_point(|(value, _)| is_enough(value.clone()));
        Some(self.0[enough.checked_sub(1)?].1)
    }

    #[inline]
    fn add(&mut self, tick: i64, value: &V) {
        while self.0.pop_back_if(|(own, at)| P::compare((*at, own), (tick, value)).is_le()).is_some() {}
        self.0.push_back((value.clone(), tick));
    }

    /// All the rows of one tick leave together.
    #[inline]
    fn remove(&mut self, tick: i64, _: &V) {
        while self.0.pop_front_if(|(_, at)| *at <= tick).is_some() {}
        if is_oversized(self.0.capacity(), self.0.len()) {
            self.0.shrink_to_fit();
        }
    }

    #[inline]
    fn result(&self, _: u64) -> Option<V> {
        self.0.front().map(|(value, _)| value.clone())
    }

    fn memo(&self) -> Memo<V> {
        Memo::of_values(self.0.iter().cloned())
    }

    fn recall(memo: Memo<V>) -> Option<Self> {
        Some(Self(memo.values.into(), PhantomData))
    }
}

/// The preferred row of a range with no start. No row may be taken out.
#[derive(Clone)]
pub struct Best<V, P>(Option<(V, i64)>, PhantomData<P>);

impl<V, P> Default for Best<V, P> {
    fn default() -> Self {
        Self(None, PhantomData)
    }
}

impl<V: Clone + Ord + Hash, P: Preference<V>> Summary for Best<V, P> {
    type Value = V;
    type Output = V;
    const TAKES_A_ROW: bool = true;

    #[inline]
    fn compare(one: (i64, &V), other: (i64, &V)) -> Ordering {
        P::compare(one, other)
    }

    fn taken(&self) -> Option<i64> {
        self.0.as_ref().map(|(_, tick)| *tick)
    }

    #[inline]
    fn add(&mut self, tick: i64, value: &V) {
        if self.0.as_ref().is_none_or(|(own, at)| P::compare((*at, own), (tick, value)).then(at.cmp(&tick)).is_lt()) {
            self.0 = Some((value.clone(), tick));
        }
    }

    fn remove(&mut self, _: i64, _: &V) {
        unreachable!("no row leaves a range with no start");
    }

    #[inline]
    fn result(&self, _: u64) -> Option<V> {
        self.0.as_ref().map(|(value, _)| value.clone())
    }

    fn memo(&self) -> Memo<V> {
        Memo::of_values(self.0.iter().cloned())
    }

    fn recall(mut memo: Memo<V>) -> Option<Self> {
        Some(Self(memo.values.pop(), PhantomData))
    }
}

/// The preferred value among rows of one tick, which come and go in any order.
#[derive(Clone)]
pub struct Ranked<V, P>(BTreeMap<V, u64>, PhantomData<P>);

impl<V, P> Default for Ranked<V, P> {
    fn default() -> Self {
        Self(BTreeMap::new(), PhantomData)
    }
}

impl<V: Clone + Ord + Hash, P: Preference<V>> Summary for Ranked<V, P> {
    type Value = V;
    type Output = V;

    fn add(&mut self, _: i64, value: &V) {
        *self.0.entry(value.clone()).or_default() += 1;
    }

    fn remove(&mut self, _: i64, value: &V) {
        match self.0.get_mut(value) {
            Some(times @ 2..) => *times -= 1,
            _ => drop(self.0.remove(value)),
        }
    }

    fn result(&self, _: u64) -> Option<V> {
        // The last may be NaN.
        let ends = self.0.keys().take(1).chain(self.0.keys().rev().take(2));
        ends.max_by(|one, other| P::compare((0, *one), (0, *other))).cloned()
    }

    fn memo(&self) -> Memo<V> {
        Memo::of_values(self.0.iter().map(|(value, &times)| (value.clone(), times as i64)))
    }

    fn recall(memo: Memo<V>) -> Option<Self> {
        let times = |(value, times): (V, i64)| Some((value, times.try_into().ok()?));
        Some(Self(memo.values.into_iter().map(times).collect::<Option<_>>()?, PhantomData))
    }
}
