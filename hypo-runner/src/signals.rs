//! SIGINT and SIGTERM.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::Error;

/// Signals closer together than this may count as one, as those do that go to a process and then to its group.
const GLANCE: Duration = Duration::from_millis(20);

/// How long a run still has to save, after a second signal.
const GRACE: Duration = Duration::from_secs(1);

/// They end the process as usual until they are caught. Clones hear of the same ones.
#[derive(Clone, Default)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// From now on the first signal is only noted. A second ends the process, in case the run is stuck in a write.
    pub fn catch(&self) -> Result<(), Error> {
        let latest = Arc::new(AtomicUsize::new(0));
        for (signal, flag) in [SIGINT, SIGTERM].into_iter().flat_map(|signal| [(signal, &self.0), (signal, &latest)]) {
            signal_hook::flag::register_usize(signal, Arc::clone(flag), signal as usize)
                .map_err(|cause| Error::File { action: "catch signals".to_owned(), cause })?;
        }
        thread::spawn(move || {
            let glances = std::iter::repeat_with(|| {
                thread::sleep(GLANCE);
                latest.swap(0, Ordering::SeqCst)
            });
            if let Some(second) = glances.filter(|&signal| signal != 0).nth(1) {
                thread::sleep(GRACE);
                process::exit(128 + second as i32);
            }
        });
        Ok(())
    }

    pub fn caught(&self) -> Option<u8> {
        u8::try_from(self.0.load(Ordering::SeqCst)).ok().filter(|&signal| signal != 0)
    }
}
