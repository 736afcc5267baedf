//! SIGINT, SIGTERM and SIGHUP.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::Error;
use crate::options::Options;

/// Signals closer together than this may count as one, as those do that go to a process and then to its group.
const GLANCE: Duration = Duration::from_millis(20);

/// How long a run still has to stop by itself, after the signal that ends the process.
const GRACE: Duration = Duration::from_secs(1);

/// They end the process as usual until they are caught. Clones hear of the same ones.
#[derive(Clone, Default)]
pub struct Signals {
    stop: Arc<AtomicUsize>,
    save: Arc<AtomicBool>,
}

#[cfg(unix)]
fn has_terminal() -> bool {
    use std::io::IsTerminal;
    io::stdout().is_terminal() || io::stderr().is_terminal()
}

/// Whether the process was started to ignore a signal, as by `nohup`, if the system tells.
#[cfg(unix)]
fn is_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
}

impl Signals {
    /// From now on a signal is only noted. In case the run is stuck in a write, a second ends the process, or the first
    /// if there is nothing to save.
    pub fn catch(&self, options: &Options) -> Result<(), Error> {
        let failed = |cause| Error::File { action: "catch signals".to_owned(), cause };
        let latest = Arc::new(AtomicUsize::new(0));
        for signal in [SIGINT, SIGTERM].into_iter().chain(self.catch_hangup(options).map_err(failed)?) {
            for flag in [&self.stop, &latest] {
                signal_hook::flag::register_usize(signal, Arc::clone(flag), signal as usize).map_err(failed)?;
            }
        }
        let spared = usize::from(options.saves_on_stopping());
        thread::spawn(move || {
            let glances = std::iter::repeat_with(|| {
                thread::sleep(GLANCE);
                latest.swap(0, Ordering::SeqCst)
            });
            if let Some(last) = glances.filter(|&signal| signal != 0).nth(spared) {
                thread::sleep(GRACE);
                process::exit(128 + last as i32);
            }
        });
        Ok(())
    }

    /// A closed terminal sends SIGHUP to stop a command, and logrotate to tell a service of a rotation. Gives the signal if
    /// it is to stop this run.
    #[cfg(unix)]
    fn catch_hangup(&self, options: &Options) -> io::Result<Option<i32>> {
        use signal_hook::consts::SIGHUP;
        if (options.follow && !has_terminal()) || is_ignored(SIGHUP).unwrap_or(!has_terminal()) {
            return signal_hook::flag::register(SIGHUP, Arc::clone(&self.save)).map(|_| None);
        }
        Ok(Some(SIGHUP))
    }

    #[cfg(not(unix))]
    fn catch_hangup(&self, _: &Options) -> io::Result<Option<i32>> {
        Ok(None)
    }

    /// The signal that is to stop the run, once one has come.
    pub fn caught(&self) -> Option<u8> {
        u8::try_from(self.stop.load(Ordering::SeqCst)).ok().filter(|&signal| signal != 0)
    }

    /// Whether one has come since the last call that asks the run to save and go on.
    pub fn take_request_to_save(&self) -> bool {
        self.save.swap(false, Ordering::SeqCst)
    }
}
