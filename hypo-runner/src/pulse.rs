//! Tells a busy run when to look up from its records, without a clock being read for each.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::Error;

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

/// SIGINT and SIGTERM, which end the process as usual until they are caught.
#[derive(Default)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    pub fn catch(&self) -> Result<(), Error> {
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_usize(signal, Arc::clone(&self.0), signal as usize)
                .map_err(|cause| Error::File { action: "catch signals".to_owned(), cause })?;
        }
        Ok(())
    }

    pub fn caught(&self) -> Option<u8> {
        u8::try_from(self.0.load(Ordering::SeqCst)).ok().filter(|&signal| signal != 0)
    }
}
