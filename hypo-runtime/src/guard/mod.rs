//! What can go wrong in a guard: an operator fails, or the user's own code panics.

pub mod arithmetic;
mod failure;
pub mod panic;

pub use failure::{Cause, GuardFailure, GuardSite};
