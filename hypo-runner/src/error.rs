//! Why a run stops early.

use std::{fmt, io};

/// What ended a run.
#[derive(Debug)]
pub enum Error {
    /// The command line asks for something impossible.
    Usage(String),
    /// A file could not be opened or read.
    Read { file: String, cause: io::Error },
    /// A record cannot be taken. Boxed to keep the result of reading a good one small.
    Record(Box<BadRecord>),
    /// The output could not be written.
    Write(io::Error),
}

/// A place in the input.
#[derive(Debug)]
pub struct Place {
    pub file: String,
    /// Where the record starts, counting from 1.
    pub line: u64,
    /// Such as `column "level"`, unless the whole record is at fault.
    pub column: Option<String>,
}

/// A record that cannot be taken, and why.
#[derive(Debug)]
pub struct BadRecord {
    place: Place,
    cause: String,
}

impl Place {
    /// The error of a bad record here.
    #[cold]
    pub fn error(self, cause: impl Into<String>) -> Error {
        Error::Record(Box::new(BadRecord { place: self, cause: cause.into() }))
    }
}

impl Error {
    /// A failed read, unless it was the flush before the read that failed.
    pub fn reading(file: &str, cause: io::Error) -> Self {
        cause.downcast().unwrap_or_else(|cause| Self::Read { file: file.to_owned(), cause })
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
            Self::Record(record) => {
                let BadRecord { place: Place { file, line, column }, cause } = &**record;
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
