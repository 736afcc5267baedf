//! The flags that say how many workers there are, and where.

use std::fs;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;

use crate::error::Error;
use crate::wording::counted;

/// Where timely's processes listen by default, counting on from here.
const FIRST_PORT: usize = 2101;

/// Each pair of workers has its own queues, so a slip of the keyboard could use up all memory.
fn count() -> RangedU64ValueParser<usize> {
    (1..=256).into()
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Workers")]
pub struct WorkerFlags {
    /// Split the stream by its key among this many threads in each process
    #[arg(short, long, alias = "threads", value_name = "N", default_value_t = 1, value_parser = count())]
    pub workers: usize,

    /// Run as this many processes. Only process 0 reads and prints
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1, value_parser = count())]
    pub processes: usize,

    /// Which of them this is, counting from 0
    #[arg(short, long, value_name = "INDEX", default_value_t = 0)]
    pub process: usize,

    /// A file with a HOST:PORT line for each process [default: localhost, from port 2101 on]
    #[arg(long, value_name = "FILE", requires = "processes")]
    hostfile: Option<PathBuf>,
}

impl WorkerFlags {
    /// How many there are in all processes.
    pub fn total(&self) -> usize {
        self.workers * self.processes
    }

    pub fn is_single(&self) -> bool {
        self.total() == 1
    }

    /// The address of each process.
    pub(super) fn hosts(&self) -> Result<Vec<String>, Error> {
        let Self { process, processes, .. } = *self;
        if process >= processes {
            return Err(Error::Usage(format!(
                "--process counts from 0, so {process} is not one of --processes {processes}"
            )));
        }
        let Some(path) = &self.hostfile else {
            return Ok((0..processes).map(|index| format!("localhost:{}", FIRST_PORT + index)).collect());
        };
        let name = path.display().to_string();
        let text = fs::read_to_string(path).map_err(|cause| Error::reading(&name, cause))?;
        let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
        let lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
        let hosts: Vec<_> = lines.take(processes).map(str::to_owned).collect();
        // Timely would try such an address again for ever.
        let is_address = |host: &str| {
            host.rsplit_once(':').is_some_and(|(name, port)| {
                !name.is_empty()
                    && !name.contains(char::is_whitespace)
                    && port.parse::<u16>().is_ok_and(|port| port > 0)
            })
        };
        if let Some(host) = hosts.iter().find(|host| !is_address(host)) {
            return Err(Error::Usage(format!("{name} has the line {host:?}, which is not HOST:PORT")));
        }
        if hosts.len() < processes {
            let found = counted(hosts.len() as u64, "host");
            return Err(Error::Usage(format!("{name} names {found}, but --processes is {processes}")));
        }
        Ok(hosts)
    }
}
