//! Running on several threads and processes.

#[cfg(feature = "timely")]
mod cluster;
mod flags;

use hypo_runtime::PartitionError;
use hypo_runtime::dynamic::{Schema, Setup, Shareable};

pub use self::flags::WorkerFlags;
use crate::error::Error;

/// Calls `lead` with the engine that all workers make together, if this is process 0. Any other process only works.
pub fn run(
    schema: &'static Schema,
    setup: fn() -> Box<dyn Shareable>,
    flags: &WorkerFlags,
    lead: impl FnOnce(Box<dyn Setup>) -> Result<(), Error> + Send + 'static,
) -> Result<(), Error> {
    let hosts = flags.hosts()?;
    if flags.is_single() {
        return lead(setup());
    }
    if let Some(reason) = schema.no_key {
        return Err(Error::Usage(PartitionError::NoKey(reason).to_string()));
    }
    #[cfg(feature = "timely")]
    return cluster::join(schema, setup, flags, hosts, lead);
    #[cfg(not(feature = "timely"))]
    {
        let _ = hosts;
        let help = "add `features = [\"timely\"]` to its dependency on hypo-runner";
        Err(Error::Usage(format!("this command was built for one worker; {help}")))
    }
}
