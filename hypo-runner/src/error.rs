//! Why a run stops early.

use std::path::Path;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

/// Ends a message about a checkpoint that other rules saved.
pub const KEEP_STATE: &str = "; to keep the state of what is unchanged, give --keep-state";

/// Ends a message about numbers that are scaled. The rows are good, so passing them over is no way on.
pub const RAW_NUMBERS: &str = "export raw numbers, all in one unit";

/// What ended a run.
#[derive(Debug)]
pub enum Error {
    /// The command line asks for something impossible.
    Usage(String),
    /// A file could not be opened or read.
    Read { file: String, cause: io::Error },
    /// A record cannot be taken. Boxed to keep the result of reading a good one small.
    Record(Box<BadRecord>),
    /// Likewise, where the others may well be good.
    Rejected(Box<BadRecord>),
    /// The output could not be written.
    Write(io::Error),
    /// Something else that the system refused, such as `write rejects.jsonl`.
    File { action: String, cause: io::Error },
    /// Why the checkpoint is not one to go on from.
    Resume(String),
    /// The engine holds more rows than `--max-state` allows.
    StateLimit { rule: &'static str },
    /// A guard has overflowed or divided by zero, and there is no `--rejects` to list that in.
    Guard { time: String, reason: String },
    /// The user's code has panicked: in this guard, if in any.
    Panic { time: String, guard: Option<&'static str>, message: String },
    /// Process 0 has ended the run early, and says why itself.
    #[cfg(feature = "timely")]
    LeaderStopped,
    /// A signal came, and the checkpoint or the report is to be written first.
    Stopped { signal: u8, is_saved: bool, open_time: Option<String> },
}

/// A place in the input.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    /// Where the record starts, counting from 1.
    pub line: u64,
    /// Such as `column "level"`, unless the whole record is at fault.
    pub column: Option<String>,
}

/// A record that cannot be taken, and why.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BadRecord {
    pub place: Place,
    cause: String,
    /// The record as it was written, if it could not be read.
    pub text: Option<String>,
}

impl Place {
    /// The error of a bad record here.
    #[cold]
    pub fn error(self, cause: impl Into<String>) -> Error {
        Error::Record(self.bad(cause))
    }

    pub fn bad(self, cause: impl Into<String>) -> Box<BadRecord> {
        Box::new(BadRecord { place: self, cause: cause.into(), text: None })
    }

    pub fn misplaced_background(self) -> Box<BadRecord> {
        self.bad("domain members and static facts must come before their file's first timed record")
    }
}

impl BadRecord {
    pub fn names_a_flag(&self) -> bool {
        self.cause.contains(" --")
    }

    /// The cause, with the column if one is at fault.
    pub fn reason(&self) -> String {
        self.place.column.as_ref().map_or_else(|| self.cause.clone(), |column| format!("{column}: {}", self.cause))
    }
}

impl Error {
    /// A failed read, unless it was the flush before the read that failed.
    pub fn reading(file: &str, cause: io::Error) -> Self {
        cause.downcast().unwrap_or_else(|cause| Self::Read { file: file.to_owned(), cause })
    }

    pub fn writing(path: &Path, cause: io::Error) -> Self {
        Self::File { action: format!("write {}", path.display()), cause }
    }

    /// With the path of the output, if it is a file that could not be written.
    pub fn naming_output(self, path: Option<&Path>) -> Self {
        match (self, path) {
            (Self::Write(cause), Some(path)) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Self::File { action: format!("write the output to {}", path.display()), cause }
            }
            (other, _) => other,
        }
    }

    /// A way on that the message does not name.
    pub fn help(&self) -> Option<&'static str> {
        matches!(self, Self::Rejected(bad) if !bad.cause.ends_with(RAW_NUMBERS))
            .then_some("with --rejects FILE, such records are listed there and the run goes on")
    }

    /// Whether whoever read the output has stopped, as `head` does.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Write(cause) if cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Usage(message) => f.write_str(message),
            Self::Read { file, cause } => write!(f, "cannot read {file}: {cause}"),
            Self::Write(cause) => write!(f, "cannot write the output: {cause}"),
            Self::File { action, cause } => write!(f, "cannot {action}: {cause}"),
            Self::Resume(why) => {
                write!(f, "cannot resume from the checkpoint: {why}; to start afresh, remove its directory")
            }
            Self::StateLimit { rule } => {
                write!(f, "the state has more rows than --max-state allows, because of {rule}")
            }
            Self::Guard { time, reason } => {
                write!(f, "at tick {time}: {reason}; with --rejects FILE, such failures are listed and the run goes on")
            }
            Self::Panic { time, guard: Some(guard), message } => {
                write!(f, "at tick {time}: a panic in {guard}: {message}")
            }
            Self::Panic { time, guard: None, message } => write!(f, "at tick {time}: a panic: {message}"),
            #[cfg(feature = "timely")]
            Self::LeaderStopped => f.write_str("process 0 stopped before the end of its input"),
            Self::Stopped { is_saved, open_time, .. } => {
                f.write_str(if *is_saved { "stopped and saved" } else { "stopped by a signal" })?;
                match open_time {
                    Some(time) => write!(f, "; the open tick is {time}"),
                    None => f.write_str(" before the first tick"),
                }
            }
            Self::Record(record) | Self::Rejected(record) => {
                let BadRecord { place: Place { file, line, column }, cause, .. } = &**record;
                write!(f, "{file}, line {line}")?;
                if let Some(column) = column {
                    write!(f, ", {column}")?;
                }
                write!(f, ": {cause}")
            }
        }
    }
}

impl std::error::Error for Error {}
