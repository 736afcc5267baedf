//! Tells a busy run when to look up from its records, without a clock being read for each.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

/// A flag that a thread raises at intervals, for as long as it has an owner.
#[derive(Clone)]
pub struct Pulse(Arc<AtomicBool>);

impl Pulse {
    pub fn every(interval: Duration) -> Self {
        let flag = Arc::new(AtomicBool::new(false));
        let weak = Arc::downgrade(&flag);
        thread::spawn(move || {
            loop {
                thread::sleep(interval);
                let Some(flag) = weak.upgrade() else { return };
                flag.store(true, Ordering::Relaxed);
            }
        });
        Self(flag)
    }

    #[inline]
    pub fn is_due(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}
