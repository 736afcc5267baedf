//! Checking the operators of a guard, alike in debug and release builds.
//!
//! The compiler cannot see the types in `a + b`, so it puts a check before the operator and leaves the choice to Rust:
//! method look-up tries `Operands`, which needs built-in numbers, before `&Operands`, which passes anything.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::Cause;

/// Whether an operator has a result.
pub type Outcome = Result<(), Cause>;

/// An operator on two numbers of one type, or on one.
#[derive(Clone, Copy)]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/` and `%`, which fail on the same operands.
    Divide,
    /// `-` before the left operand.
    Negate,
}

/// A built-in number. Floats are among them, since a type may not be inferred yet where the method is chosen.
pub trait Number: Copy {
    /// The least amount that it cannot be shifted by.
    const BITS: u32;

    /// Whether an operator has a result.
    fn check(self, operator: Operator, right: Self) -> Outcome;

    /// As an amount to shift by.
    fn amount(self) -> Option<u32>;
}

/// A number, or a reference to one.
pub trait Operand {
    /// The number's type.
    type Number: Number;

    /// The number.
    fn number(&self) -> Self::Number;
}

macro_rules! operands {
    ($($number:ty)*) => {$(
        impl Operand for $number {
            type Number = $number;

            #[inline(always)]
            fn number(&self) -> $number {
                *self
            }
        }

        impl Operand for &$number {
            type Number = $number;

            #[inline(always)]
            fn number(&self) -> $number {
                **self
            }
        }
    )*};
}

macro_rules! integers {
    ($($integer:ty)*) => {$(
        operands!($integer);

        impl Number for $integer {
            const BITS: u32 = <$integer>::BITS;

            #[inline(always)]
            fn check(self, operator: Operator, right: Self) -> Outcome {
                let result = match operator {
                    Operator::Add => self.checked_add(right),
                    Operator::Subtract => self.checked_sub(right),
                    Operator::Multiply => self.checked_mul(right),
                    Operator::Divide if right == 0 => return Err(Cause::DivisionByZero),
                    Operator::Divide => self.checked_div(right),
                    Operator::Negate => self.checked_neg(),
                };
                result.map(drop).ok_or(Cause::Overflow)
            }

            #[inline(always)]
            fn amount(self) -> Option<u32> {
                u32::try_from(self).ok()
            }
        }
    )*};
}

macro_rules! floats {
    ($($float:ty)*) => {$(
        operands!($float);

        impl Number for $float {
            const BITS: u32 = 0;

            #[inline(always)]
            fn check(self, _: Operator, _: Self) -> Outcome {
                Ok(())
            }

            fn amount(self) -> Option<u32> {
                None
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
floats!(f32 f64);

/// The two sides of an operator.
pub struct Operands<'a, Left, Right>(pub &'a Left, pub &'a Right);

/// Arithmetic on built-in numbers.
pub trait CheckArithmetic {
    /// Whether the operator has a result.
    fn check_arithmetic(&self, operator: Operator) -> Outcome;
}

impl<Left: Operand, Right: Operand<Number = Left::Number>> CheckArithmetic for Operands<'_, Left, Right> {
    #[inline(always)]
    fn check_arithmetic(&self, operator: Operator) -> Outcome {
        self.0.number().check(operator, self.1.number())
    }
}

/// A shift of built-in numbers, whose types may differ.
pub trait CheckShift {
    /// Whether it has a result.
    fn check_shift(&self) -> Outcome;
}

impl<Left: Operand, Right: Operand> CheckShift for Operands<'_, Left, Right> {
    #[inline(always)]
    fn check_shift(&self) -> Outcome {
        self.1.number().amount().filter(|&amount| amount < Left::Number::BITS).map(drop).ok_or(Cause::Overflow)
    }
}

/// Operators on any other types, which are the user's own functions.
pub trait Unchecked {
    /// It passes.
    #[inline(always)]
    fn check_arithmetic(&self, _: Operator) -> Outcome {
        Ok(())
    }

    /// It passes.
    #[inline(always)]
    fn check_shift(&self) -> Outcome {
        Ok(())
    }
}

impl<Left, Right> Unchecked for &Operands<'_, Left, Right> {}

/// Leaves a guard from where `return` cannot, such as a closure. It unwinds to [`catching`], and prints nothing.
#[cold]
pub fn escape(cause: Cause) -> ! {
    resume_unwind(Box::new(cause))
}

/// Runs code that may [`escape`].
#[inline]
pub fn catching<T>(code: impl FnOnce() -> T) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(code))
        .map_err(|payload| *payload.downcast().unwrap_or_else(|other| resume_unwind(other)))
}
