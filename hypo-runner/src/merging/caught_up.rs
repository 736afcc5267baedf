//! How far in time a stream has been read.
//!
//! That no record has come for a while does not mean that none was written: the process may have been paused, or its
//! reader may be slow. So a reader says when it last found nothing more to read, and the wall clock closes no tick beyond.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, SystemTime};

/// A pipe is taken to be empty once a read has waited through so many naps. A pause of the process can fill only one.
const NAPS: usize = 5;
const NAP: Duration = Duration::from_millis(20);

/// Shared by a reader and the run.
#[derive(Clone)]
pub struct CaughtUp(Arc<Mutex<State>>);

struct State {
    /// All that was written before this has been handed over.
    time: SystemTime,
    /// When the reader began to wait for a pipe, while it does.
    waiting_since: Option<SystemTime>,
}

impl CaughtUp {
    pub fn never() -> Self {
        Self(Arc::new(Mutex::new(State { time: SystemTime::UNIX_EPOCH, waiting_since: None })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn time(&self) -> SystemTime {
        self.state().time
    }

    pub fn set(&self, time: SystemTime) {
        self.state().time = time;
    }

    /// Runs a call that blocks only while a pipe is empty.
    pub fn waiting<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.state().waiting_since = Some(SystemTime::now());
        let outcome = wait();
        self.state().waiting_since = None;
        outcome
    }

    /// Keeps the time moving during such calls, since the reader cannot.
    pub fn watch(&self) {
        let shared = Arc::downgrade(&self.0);
        thread::spawn(move || {
            let mut glances = VecDeque::new();
            while let Some(shared) = shared.upgrade().map(Self) {
                let mut state = shared.state();
                glances.push_back((SystemTime::now(), state.waiting_since));
                if glances.len() > NAPS
                    && let Some((then, since @ Some(_))) = glances.pop_front()
                    && since == state.waiting_since
                {
                    state.time = then;
                }
                drop(state);
                thread::sleep(NAP);
            }
        });
    }
}
