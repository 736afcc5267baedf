//! Plain data that every other layer speaks in.

mod aggregate;
mod literal;
mod real;
mod share;
mod symbol;
mod value;
mod why;

pub use aggregate::{Function, OpenAggregate};
pub use literal::{Guard, Hypothesis, Literal, Term, When};
pub use real::Real;
pub use share::{Home, Share};
pub use symbol::Symbol;
pub use value::Value;
pub use why::Why;
