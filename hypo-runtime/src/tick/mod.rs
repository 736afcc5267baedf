//! What generated code has beside its facts while it closes a tick: its tasks, its settings, and its answers.

#[cfg(feature = "serde")]
mod aftermath;
mod answers;
mod context;
mod endings;
mod handover;
mod schedule;

#[cfg(feature = "serde")]
pub(crate) use aftermath::{Aftermath, Gap, Remains};
pub use answers::{Answers, News, Recurrence};
#[cfg(feature = "dynamic")]
pub(crate) use context::Cap;
pub(crate) use context::Move;
pub use context::{Context, NEVER};
pub use endings::{Ending, Endings};
#[cfg(feature = "serde")]
pub(crate) use handover::{Handover, Seam};
pub use schedule::{Basis, Schedule};
