//! This process's place in a cluster, and its end if the cluster breaks.

use std::sync::Mutex;
use std::{io, panic, process, thread};

use hypo_runtime::dynamic::{Schema, Setup, Shareable, is_shielded};
use hypo_timely::cluster::{Cluster, Layout, Outcome, Rules};

use super::WorkerFlags;
use crate::error::Error;
use crate::wording::note;

pub fn join(
    schema: &'static Schema,
    setup: fn() -> Box<dyn Shareable>,
    flags: &WorkerFlags,
    hosts: Vec<String>,
    lead: impl FnOnce(Box<dyn Setup>) -> Result<(), Error> + Send + 'static,
) -> Result<(), Error> {
    let WorkerFlags { workers, processes, process, .. } = *flags;
    let action = match processes {
        1 => "start the workers".to_owned(),
        _ => format!("start as process {process}, at {}", hosts[process]),
    };
    let layout = match processes {
        1 => Layout::Process(workers),
        _ => Layout::Cluster { threads: workers, process, addresses: hosts.clone(), report: false, zerocopy: false },
    };
    exit_on_panic(hosts);
    let connect = || Cluster::connect(layout).map_err(io::Error::other);
    let cluster = if processes == 1 { connect() } else { with_output_diverted(connect) };
    let rules = Rules { schema, setup, on_mismatch };
    match cluster.and_then(|cluster| cluster.run(rules, lead).map_err(io::Error::other)) {
        Ok(Outcome::Led(result)) => result,
        Ok(Outcome::Followed) => Ok(()),
        Ok(Outcome::Abandoned) => Err(Error::LeaderStopped),
        Err(cause) => Err(Error::File { action, cause }),
    }
}

fn on_mismatch() -> ! {
    note("error: process 0 runs other rules, or another version of hypo; start the same command on every host");
    process::exit(1)
}

/// Timely's threads panic when a connection breaks, and the other workers would wait for ever for one that has
/// panicked.
fn exit_on_panic(hosts: Vec<String>) {
    let (usual, last_word) = (panic::take_hook(), Mutex::new(()));
    panic::set_hook(Box::new(move |panic| {
        let current = thread::current();
        let name = current.name().unwrap_or_default();
        let peer = ["timely:recv-", "timely:send-"].iter().find_map(|prefix| name.strip_prefix(prefix)?.parse().ok());
        let peer = peer.and_then(|peer: usize| Some((peer, hosts.get(peer)?)));
        if peer.is_none() && is_shielded() {
            return usual(panic);
        }
        // Several threads may fail at once. The first speaks, or its exit would cut another's message short.
        let _until_exit = last_word.lock();
        match peer {
            Some((peer, host)) => {
                let cause = panic.payload_as_str().and_then(|text| text.strip_prefix("timely communication error: "));
                let cause =
                    cause.unwrap_or("its messages do not fit; does it have the same --workers and --processes?");
                note(&format!("error: lost process {peer} at {host} ({cause}), so the output is incomplete"));
            }
            None => {
                usual(panic);
                note("error: a worker has failed, so the output is incomplete");
            }
        }
        process::exit(1)
    }));
}

/// Timely prints its attempts to connect on standard output, where they would be taken for answers.
#[cfg(unix)]
fn with_output_diverted<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    use std::os::fd::AsFd;

    let output = io::stdout().as_fd().try_clone_to_owned()?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    let outcome = work();
    rustix::stdio::dup2_stdout(output)?;
    outcome
}

#[cfg(not(unix))]
fn with_output_diverted<T>(_: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    Err(io::Error::new(io::ErrorKind::Unsupported, "several processes need a Unix system"))
}
