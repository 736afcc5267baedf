//! The runtime of hypo.

pub mod dynamic;
mod literal;
mod real;
mod symbol;
mod value;

pub use hypo_macros::hypo_program;
pub use literal::{Guard, Hypothesis, Literal, Term, When};
pub use real::Real;
pub use symbol::Symbol;
pub use value::Value;
