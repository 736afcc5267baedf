//! What generated code has beside its facts while it closes a tick: its tasks, its settings, and its answers.

mod answers;
mod context;
mod endings;
mod schedule;

pub use answers::{Answers, News, Recurrence};
#[cfg(feature = "dynamic")]
pub(crate) use context::Cap;
pub use context::Context;
pub(crate) use context::Move;
pub use endings::{Ending, Endings};
pub use schedule::{Basis, Schedule};
