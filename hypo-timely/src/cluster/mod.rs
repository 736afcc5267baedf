//! Many workers behind the interface of one engine, for `hypo-runner`. It may change in any release.
//!
//! Worker 0 of process 0 *leads*: it runs the caller's code, sends each fact to the worker of its key, and merges
//! the lines that come back. Closing a tick waits for those lines, so the leader never reads far ahead of its output.

mod leader;
mod message;
mod wire;
mod worker;

use std::any::Any;
use std::sync::Mutex;
use std::time::Instant;

use hypo_runtime::dynamic::{Schema, Setup, Shareable};
pub use timely::CommunicationConfig as Layout;
use timely::WorkerConfig;
use timely::communication::{AllocatorBuilder, initialize_from};
use timely::worker::Worker;

use self::worker::Dataflow;

/// What every process must have alike.
#[derive(Clone, Copy)]
pub struct Rules {
    /// Their relations and queries.
    pub schema: &'static Schema,
    /// Makes an engine.
    pub setup: fn() -> Box<dyn Shareable>,
    /// Called if the leader turns out to run other rules.
    pub on_mismatch: fn() -> !,
}

/// This process's connections to all workers.
pub struct Cluster {
    allocators: Vec<AllocatorBuilder>,
    network: Box<dyn Any + Send>,
}

/// How a process's part in a run has ended.
pub enum Outcome<T> {
    /// It is process 0, and this is the result of its code.
    Led(T),
    /// The leader came to the end of its stream.
    Followed,
    /// The leader stopped before that.
    Abandoned,
}

impl Cluster {
    /// Waits until every process has started. Meanwhile, timely prints its attempts on standard output.
    ///
    /// # Errors
    /// If this process's address cannot be listened on.
    pub fn connect(layout: Layout) -> Result<Self, String> {
        layout.try_build().map(|(allocators, network)| Self { allocators, network })
    }

    /// Runs this process's workers. The leader calls `lead` with the engine that all make together,
    /// and they work until that is dropped.
    ///
    /// # Errors
    /// If a thread cannot be started, or panics.
    pub fn run<T: Send + 'static>(
        self,
        rules: Rules,
        lead: impl FnOnce(Box<dyn Setup>) -> T + Send + 'static,
    ) -> Result<Outcome<T>, String> {
        let lead = Mutex::new(Some(lead));
        let threads = initialize_from(self.allocators, self.network, move |allocator| {
            let mut worker = Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()));
            let mut node = Node { rules, dataflow: Dataflow::build(&mut worker, rules), worker };
            if node.worker.index() == 0
                && let Some(lead) = lead.lock().ok().and_then(|mut lead| lead.take())
            {
                return Outcome::Led(lead(Box::new(leader::Unstarted::new(node))));
            }
            node.run_out();
            if node.dataflow.has_finished.get() { Outcome::Followed } else { Outcome::Abandoned }
        })?;
        threads.join().swap_remove(0)
    }
}

/// One worker, with its dataflow.
struct Node {
    rules: Rules,
    dataflow: Dataflow,
    worker: Worker,
}

impl Node {
    /// Works until the leader has no more commands, and all are done.
    fn run_out(&mut self) {
        self.dataflow.commands = None;
        while self.worker.has_dataflows() {
            self.worker.step_or_park(None);
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.run_out();
        }
    }
}
