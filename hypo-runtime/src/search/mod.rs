//! What generated code needs to look for derivations that may still be open.
//!
//! Derivations are not stored. Each entry has a chain of generated steps, one for each literal, that finds them from
//! the facts kept. The same chain lists possible answers, rebuilds evidence, and decides a negated literal early.

mod agenda;
mod contradiction;
mod derivation;
mod fold;
mod life;
mod pending;
mod verdict;
mod walk;
mod window;

pub use agenda::Agenda;
pub use derivation::{Derivation, Found, witness};
pub use fold::{Standing, is_whole};
pub use life::{Life, Times};
pub use pending::Pending;
pub use verdict::{Decision, Verdict};
pub(crate) use walk::Wakes;
pub use walk::{Flow, Frame, GO, Progress, Question, Visit, Walk, bind, by_value};
pub use window::Window;
