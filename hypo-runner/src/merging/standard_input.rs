//! Standard input, which may be a regular file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::rc::Rc;

use crate::input::Origin;

pub enum StandardInput {
    Pipe(Box<dyn Read + Send>),
    /// A regular file, as after `< FILE`, and where in it the input starts.
    Redirected(Rc<File>, u64),
}

impl StandardInput {
    pub fn of_process() -> Self {
        Self::redirected().unwrap_or_else(|| Self::Pipe(Box::new(io::stdin())))
    }

    #[cfg(unix)]
    fn redirected() -> Option<Self> {
        let mut file = File::from(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().ok()?);
        let start = file.stream_position().ok()?;
        file.metadata().ok()?.is_file().then_some(Self::Redirected(Rc::new(file), start))
    }

    #[cfg(not(unix))]
    fn redirected() -> Option<Self> {
        None
    }

    pub(super) fn origin(&self) -> Option<Origin> {
        match self {
            Self::Pipe(_) => None,
            Self::Redirected(file, start) => Some(Origin::Redirected(Rc::clone(file), *start)),
        }
    }

    /// A file from its start. A pipe can be had only once.
    pub(super) fn bytes(&mut self) -> io::Result<Box<dyn Read + Send>> {
        match self {
            Self::Pipe(bytes) => Ok(std::mem::replace(bytes, Box::new(io::empty()))),
            Self::Redirected(file, start) => {
                file.as_ref().seek(SeekFrom::Start(*start))?;
                Ok(Box::new(file.try_clone()?))
            }
        }
    }
}
