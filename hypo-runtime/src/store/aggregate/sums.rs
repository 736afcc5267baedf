//! Sums that are exact, so that they depend neither on the order of their rows nor on rows that have left.

use std::marker::PhantomData;

use super::summary::{Memo, Summary};
use crate::values::Real;

/// An integer that no sum of built-in ones overflows: `high` × 2^128 + `low`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(Rust, packed(8))] // So that a group of a sum fits a cache line or little more.
pub struct Wide {
    low: u128,
    high: i64,
}

/// A built-in integer type.
pub trait Integer: Copy + Eq + std::hash::Hash + TryFrom<u128> + TryFrom<i128> {
    /// Its least value.
    const MIN: Self;

    /// Its greatest.
    const MAX: Self;

    /// The same number.
    fn widen(self) -> Wide;
}

macro_rules! integers {
    ($($ty:ty)*) => {$(
        impl Integer for $ty {
            const MIN: Self = <$ty>::MIN;
            const MAX: Self = <$ty>::MAX;

            #[inline]
            fn widen(self) -> Wide {
                Wide { low: self as u128, high: -i64::from(self < Self::default()) }
            }
        }
    )*};
}

integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl Wide {
    #[inline]
    fn plus(self, other: Self) -> Self {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self { low, high: self.high.wrapping_add(other.high).wrapping_add(carry.into()) }
    }

    #[inline]
    fn minus(self, other: Self) -> Self {
        let (low, borrow) = self.low.overflowing_sub(other.low);
        Self { low, high: self.high.wrapping_sub(other.high).wrapping_sub(borrow.into()) }
    }

    /// The same number in another type, if it fits.
    #[inline]
    pub fn fit<T: Integer>(self) -> Option<T> {
        match self.high {
            0 => self.low.try_into().ok(),
            -1 if (self.low as i128) < 0 => (self.low as i128).try_into().ok(),
            _ => None,
        }
    }

    /// The nearest number of another type.
    pub fn saturate<T: Integer>(self) -> T {
        self.fit().unwrap_or(if self.high < 0 { T::MIN } else { T::MAX })
    }

    /// The nearest `f64`.
    pub fn to_real(self) -> Real {
        self.read(rounded)
    }

    /// What `read` makes of its digits and their exponent, with its sign.
    fn read(self, read: impl Fn(&[u64], i32) -> f64) -> Real {
        let size = if self.high < 0 { Self::default().minus(self) } else { self };
        let size = read(&[size.low as u64, (size.low >> 64) as u64, size.high as u64], 0);
        (if self.high < 0 { -size } else { size }).into()
    }
}

/// The `f64` nearest to some digits in base 2^64, lowest first, times 2^`exponent`. That is a whole number of the
/// least `f64`, so there is no second rounding below the normal range.
fn rounded(digits: &[u64], exponent: i32) -> f64 {
    let Some(top) = digits.iter().rposition(|&digit| digit != 0) else { return 0.0 };
    let lowest = top.saturating_sub(1);
    let leading = digits[lowest..=top].iter().rev().fold(0, |number, &digit| number << 64 | u128::from(digit));
    // It has 65 bits or more if any are dropped, so setting its last one can only break a tie.
    let has_more = digits[..lowest].iter().any(|&digit| digit != 0);
    scaled((leading | u128::from(has_more)) as f64, exponent + 64 * lowest as i32)
}

/// `number` × 2^`exponent`, where that power itself need not be an `f64`.
fn scaled(number: f64, exponent: i32) -> f64 {
    let power_of_two = |exponent: i32| f64::from_bits(((exponent + 1023) as u64) << 52);
    number * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
}

/// Like [`rounded`], for that number divided by `rows`.
///
/// The leading 128 bits give a quotient of 64 bits or more. All that comes after them, and the remainder, can then only
/// break a tie. The quotient may be below the normal range, so it is rounded here to the bits that an `f64` has there.
fn rounded_quotient(digits: &[u64], exponent: i32, rows: u64) -> f64 {
    let Some(top) = digits.iter().rposition(|&digit| digit != 0) else { return 0.0 };
    let below = |places| u128::from(top.checked_sub(places).map_or(0, |place| digits[place]));
    let shift = digits[top].leading_zeros();
    let third = below(2) << shift;
    let leading = (below(0) << 64 | below(1)) << shift | third >> 64;
    let quotient = leading / u128::from(rows);
    let has_more = quotient * u128::from(rows) != leading
        || third as u64 != 0
        || digits[..top.saturating_sub(2)].iter().any(|&digit| digit != 0);
    let exponent = exponent + 64 * (top as i32 - 1) - shift as i32;

    let surplus = (u128::BITS - quotient.leading_zeros() - f64::MANTISSA_DIGITS) as i32;
    let dropped = surplus.max(LEAST_EXPONENT - exponent);
    let halves = quotient >> (dropped - 1);
    let is_tie = !has_more && halves << (dropped - 1) == quotient;
    let (kept, has_half) = (halves as u64 >> 1, halves & 1 == 1);
    let rounds_up = has_half && (!is_tie || kept & 1 == 1);
    scaled((kept + u64::from(rounds_up)) as f64, exponent + dropped)
}

/// `sum` of integers.
#[derive(Clone)]
pub struct IntegerSum<V>(Wide, PhantomData<V>);

impl<V> Default for IntegerSum<V> {
    fn default() -> Self {
        Self(Wide::default(), PhantomData)
    }
}

impl<V: Integer> Summary for IntegerSum<V> {
    type Value = V;
    type Output = Wide;
    const SPARES_BY_VALUE: bool = true;
    const IS_ORDERLESS: bool = true;

    #[inline]
    fn can_spare(&self, _: i64, value: &V) -> bool {
        value.widen() == Wide::default()
    }

    #[inline]
    fn add(&mut self, _: i64, value: &V) {
        self.0 = self.0.plus(value.widen());
    }

    #[inline]
    fn remove(&mut self, _: i64, value: &V) {
        self.0 = self.0.minus(value.widen());
    }

    #[inline]
    fn result(&self, _: u64) -> Option<Wide> {
        Some(self.0)
    }

    fn memo(&self) -> Memo<V> {
        Memo::of_numbers([self.0.low as i128, self.0.high.into()])
    }

    fn recall(memo: Memo<V>) -> Option<Self> {
        let [low, high] = memo.numbers[..] else { return None };
        Some(Self(Wide { low: low as u128, high: high.try_into().ok()? }, PhantomData))
    }
}

/// Every finite `f64` is a whole number of 2^`LEAST_EXPONENT`.
const LEAST_EXPONENT: i32 = -1074;

/// How many digits in base 2^64 the greatest such number has.
const DIGITS: usize = 33;

/// `sum` of floats, as one long integer.
#[derive(Clone, Default)]
pub struct FloatSum {
    /// In base 2^64, lowest first, and only those that some row has touched. Carries wait until it is read.
    digits: Vec<i128>,
    /// The place of the first.
    lowest: usize,
    infinities: i64,
    negative_infinities: i64,
    nans: i64,
}

impl FloatSum {
    /// Adds a number once, or with `times` -1 takes it out.
    fn change(&mut self, number: f64, times: i64) {
        match number {
            0.0 => {}
            f64::INFINITY => self.infinities += times,
            f64::NEG_INFINITY => self.negative_infinities += times,
            _ if number.is_nan() => self.nans += times,
            _ => self.change_digits(number.abs(), if number < 0.0 { -times } else { times }.into()),
        }
    }

    fn change_digits(&mut self, size: f64, times: i128) {
        let biased_exponent = (size.to_bits() >> 52) as usize;
        let mantissa = size.to_bits() & ((1 << 52) - 1) | u64::from(biased_exponent > 0) << 52;
        let shift = biased_exponent.saturating_sub(1);
        let place = shift / 64;
        if self.digits.is_empty() {
            self.lowest = place;
        } else if place < self.lowest {
            self.digits.splice(..0, std::iter::repeat_n(0, self.lowest - place));
            self.lowest = place;
        }
        let position = place - self.lowest;
        self.digits.resize(self.digits.len().max(position + 2), 0);
        let shifted = u128::from(mantissa) << (shift % 64);
        self.digits[position] += times * i128::from(shifted as u64);
        self.digits[position + 1] += times * (shifted >> 64) as i128;
    }

    /// Its digits times `sign` with the carries made, unless that number is negative.
    fn carried(&self, sign: i128) -> Option<[u64; DIGITS + 1]> {
        let mut carried = [0; DIGITS + 1];
        let mut carry = 0;
        for (out, digit) in std::iter::zip(&mut carried, self.digits.iter().chain([&0])) {
            carry += sign * digit;
            *out = carry as u64;
            carry >>= 64;
        }
        (carry == 0).then_some(carried)
    }

    fn total(&self) -> f64 {
        self.read(rounded)
    }

    /// What `read` makes of its digits and their exponent, with its sign, if it is finite.
    fn read(&self, read: impl Fn(&[u64], i32) -> f64) -> f64 {
        let size = |sign| {
            let digits = self.carried(sign)?;
            Some(read(&digits[..=self.digits.len()], LEAST_EXPONENT + 64 * self.lowest as i32))
        };
        match (self.nans, self.infinities, self.negative_infinities) {
            (0, 0, 0) => size(1).or_else(|| Some(-size(-1)?)).unwrap_or(f64::NAN),
            (0, _, 0) => f64::INFINITY,
            (0, 0, _) => f64::NEG_INFINITY,
            _ => f64::NAN,
        }
    }
}

impl Summary for FloatSum {
    type Value = Real;
    type Output = Real;
    const IS_ORDERLESS: bool = true;

    fn add(&mut self, _: i64, value: &Real) {
        self.change(value.get(), 1);
    }

    fn remove(&mut self, _: i64, value: &Real) {
        self.change(value.get(), -1);
    }

    fn result(&self, _: u64) -> Option<Real> {
        Some(self.total().into())
    }

    fn memo(&self) -> Memo<Real> {
        let counts = [self.lowest as i64, self.infinities, self.negative_infinities, self.nans];
        Memo::of_numbers(counts.into_iter().map(i128::from).chain(self.digits.iter().copied()))
    }

    fn recall(memo: Memo<Real>) -> Option<Self> {
        let (counts, digits) = memo.numbers.split_first_chunk()?;
        let [lowest, infinities, negative_infinities, nans] =
            counts.map(|count: i128| i64::try_from(count).ok().filter(|count| (0..1 << 62).contains(count)));
        let lowest = usize::try_from(lowest?).ok().filter(|lowest| lowest + digits.len() <= DIGITS)?;
        digits.iter().all(|digit| digit.unsigned_abs() < 1 << 126).then_some(())?;
        let digits = digits.to_vec();
        Some(Self { digits, lowest, infinities: infinities?, negative_infinities: negative_infinities?, nans: nans? })
    }
}

/// A sum that can be divided before it is rounded.
pub trait Sum: Summary {
    /// The `f64` nearest to its exact mean over some rows, of which there is at least one.
    fn mean(&self, rows: u64) -> Real;
}

impl<V: Integer> Sum for IntegerSum<V> {
    #[inline]
    fn mean(&self, rows: u64) -> Real {
        match self.0.fit::<i64>() {
            // Both are exact as floats, so only the division rounds.
            Some(sum) if (sum.unsigned_abs() | rows) >> f64::MANTISSA_DIGITS == 0 => (sum as f64 / rows as f64).into(),
            _ => self.0.read(|digits, exponent| rounded_quotient(digits, exponent, rows)),
        }
    }
}

impl Sum for FloatSum {
    fn mean(&self, rows: u64) -> Real {
        self.read(|digits, exponent| rounded_quotient(digits, exponent, rows)).into()
    }
}

/// `avg`, from a sum.
#[derive(Clone, Default)]
pub struct Mean<S>(S);

impl<S: Sum> Summary for Mean<S> {
    type Value = S::Value;
    type Output = Real;
    const IS_ORDERLESS: bool = S::IS_ORDERLESS;

    #[inline]
    fn add(&mut self, tick: i64, value: &S::Value) {
        self.0.add(tick, value);
    }

    #[inline]
    fn remove(&mut self, tick: i64, value: &S::Value) {
        self.0.remove(tick, value);
    }

    #[inline]
    fn result(&self, rows: u64) -> Option<Real> {
        (rows > 0).then(|| self.0.mean(rows))
    }

    fn memo(&self) -> Memo<S::Value> {
        self.0.memo()
    }

    fn recall(memo: Memo<S::Value>) -> Option<Self> {
        S::recall(memo).map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(numbers: &[f64]) -> f64 {
        let mut sum = FloatSum::default();
        let passing = [f64::MAX, 5e-324, f64::NAN, f64::NEG_INFINITY, -0.1];
        passing.iter().chain(numbers).for_each(|&number| sum.change(number, 1));
        passing.iter().for_each(|&number| sum.change(number, -1));
        FloatSum::recall(sum.memo()).unwrap().total()
    }

    #[test]
    fn a_float_sum_is_rounded_once() {
        let half = f64::EPSILON / 2.0;
        assert_eq!(sum(&[1e18, 1.0, -1e18]), 1.0);
        assert_eq!(sum(&[0.1; 10]), 1.0);
        assert_eq!(sum(&[1.0, half]), 1.0);
        assert_eq!(sum(&[1.0, half, 5e-324]), 1.0 + f64::EPSILON);
        assert_eq!(sum(&[-1.0, -half, -5e-324]), -1.0 - f64::EPSILON);
        assert_eq!(sum(&[5e-324, 5e-324, -1.5e-323]), -5e-324);
        assert_eq!(sum(&[f64::MAX, f64::MAX, -f64::MAX]), f64::MAX);
        assert_eq!(sum(&[f64::MAX, f64::MAX]), f64::INFINITY);
        assert_eq!(sum(&[]), 0.0);
        assert!(sum(&[f64::INFINITY, f64::NEG_INFINITY]).is_nan());
    }

    #[test]
    fn two_floats_add_up_as_the_processor_adds_them() {
        let mut bits = 1_u64;
        for _ in 0..20_000 {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let [one, other] = [bits, bits ^ (bits.rotate_left(23) & 0x87ff_ffff_ffff_ffff)].map(f64::from_bits);
            assert_eq!(Real::from(sum(&[one, other])), Real::from(one + other), "{one:e} + {other:e}");
        }
    }

    fn mean(numbers: &[f64], rows: u64) -> Real {
        let mut sum = FloatSum::default();
        numbers.iter().for_each(|&number| sum.change(number, 1));
        sum.mean(rows)
    }

    #[test]
    fn a_mean_is_rounded_once() {
        let half = f64::EPSILON / 2.0;
        assert_eq!(mean(&[f64::MAX; 7], 7).get(), f64::MAX);
        assert_eq!(mean(&[3.0, 3.0 * half], 3).get(), 1.0);
        assert_eq!(mean(&[3.0, 3.0 * half, 5e-324], 3).get(), 1.0 + f64::EPSILON);
        assert_eq!([2, 3, u64::MAX].map(|rows| mean(&[-1e-323], rows).get()), [-5e-324, -5e-324, 0.0]);
        assert_eq!(mean(&[f64::INFINITY, 1.0], 2).get(), f64::INFINITY);
        let least = IntegerSum::<i128>(i128::MIN.widen().plus(i128::MIN.widen()), PhantomData);
        assert_eq!(least.mean(2).get(), i128::MIN as f64);
    }

    #[test]
    fn one_float_is_divided_as_the_processor_divides_it() {
        let mut bits = 1_u64;
        for round in 0..40_000 {
            bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            // Every other one is tiny.
            let number = f64::from_bits(bits >> (round % 2 * (bits >> 58)));
            let rows = (bits.rotate_left(17) >> (11 + round % 53)).max(1);
            assert_eq!(mean(&[number], rows), Real::from(number / rows as f64), "{number:e} / {rows}");
            assert_eq!(mean(&[number; 3], 3), Real::from(number));
        }
    }

    #[test]
    fn an_integer_sum_may_pass_its_type_and_come_back() {
        let large = i128::MIN.widen().plus(i128::MIN.widen());
        assert_eq!((large.fit::<i128>(), large.saturate::<i8>()), (None, i8::MIN));
        assert_eq!(large.to_real().get(), 2.0 * i128::MIN as f64);
        assert_eq!(large.minus(i128::MIN.widen()).fit(), Some(i128::MIN));
        assert_eq!(large.plus(u128::MAX.widen()).fit::<i8>(), Some(-1));
        assert_eq!((-1_i8).widen().fit::<u64>(), None);
    }
}
