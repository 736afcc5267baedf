//! How likely a warning is to come true by its deadline, learnt from the warnings before it.
//!
//! This stands on the stream of changes, and the engine knows nothing of it. Each warning is sorted into a *cell*: by
//! what it rests on and waits for, by how far it has come, and by how much of its time is left. Its chance is the share
//! of that cell's recent warnings that came true, adjusted by how those fared whose keys had a record like its own.

mod estimator;
mod rates;
mod typed;
mod warning;

#[cfg(feature = "dynamic")]
pub use estimator::Estimator;
pub use rates::Chance;
pub use typed::Chances;
#[cfg(feature = "dynamic")]
pub(crate) use warning::last_ticks;
#[cfg(feature = "dynamic")]
pub use warning::{Subject, Warning};
