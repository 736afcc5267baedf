//! Turning a panic in the user's code into a [`Halt`].

use std::cell::{Cell, OnceCell};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::Halt;
use crate::guard::panic::take_culprit;

thread_local! {
    static IS_SHIELDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread will be caught and given as a [`Halt`], so that a panic hook need not end the
/// process.
pub fn is_shielded() -> bool {
    IS_SHIELDED.get()
}

/// A panic that was caught.
struct Caught {
    guard: Option<&'static str>,
    message: String,
}

/// Runs the work of one engine, until some of it panics.
#[derive(Default)]
pub(super) struct Shield(OnceCell<Caught>);

impl Shield {
    /// `None` if this work or earlier work has panicked.
    #[inline]
    pub(super) fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        if self.0.get().is_some() {
            return None;
        }
        let was_shielded = IS_SHIELDED.replace(true);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        IS_SHIELDED.set(was_shielded);
        let catch = |payload: Box<dyn std::any::Any + Send>| {
            let text = payload.downcast_ref::<&str>().map(|text| (*text).to_owned());
            let message = text.or_else(|| payload.downcast_ref::<String>().cloned()).unwrap_or_default();
            self.0.get_or_init(|| Caught { guard: take_culprit(), message });
        };
        outcome.map_err(catch).ok()
    }

    /// The panic, as one at this tick.
    #[inline]
    pub(super) fn halt(&self, tick: u64) -> Option<Halt> {
        self.0.get().map(|caught| Halt::Panicked { tick, guard: caught.guard, message: caught.message.clone() })
    }
}
