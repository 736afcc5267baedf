//! Telling which guard a panic came from.

use std::cell::Cell;

thread_local! {
    /// The guard that this thread's latest panic passed through.
    static UNWOUND: Cell<Option<&'static str>> = const { Cell::new(None) };
}

/// Only unwinding drops one.
struct Tripwire(&'static str);

impl Drop for Tripwire {
    fn drop(&mut self) {
        UNWOUND.set(Some(self.0));
    }
}

/// Runs a guard's code. It costs nothing unless that panics.
#[inline(always)]
pub fn watched<T>(guard: &'static str, code: impl FnOnce() -> T) -> T {
    let tripwire = Tripwire(guard);
    let value = code();
    std::mem::forget(tripwire);
    value
}

/// The guard that the panic just caught came from, if it came from one.
#[cfg(feature = "dynamic")]
pub(crate) fn take_culprit() -> Option<&'static str> {
    UNWOUND.take()
}
