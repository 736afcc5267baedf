//! A file that is only added to, and that a resumed run cuts back to its checkpoint.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::rc::Rc;

use crate::digest::Digest;
use crate::error::Error;

/// Clones write to the same file.
#[derive(Clone)]
pub struct OutputFile(Rc<Shared>);

struct Shared {
    file: File,
    name: String,
    /// A device or a pipe can be neither cut nor synced, and its digest stays empty.
    is_regular: bool,
    written: Cell<Digest>,
}

impl OutputFile {
    /// Checks that the file starts with what a checkpoint says was written.
    pub fn check(path: &Path, kept: Digest) -> Result<(), Error> {
        if kept.length == 0 {
            return Ok(());
        }
        match File::open(path).and_then(|file| Digest::of(file.take(kept.length))) {
            Ok(found) if found == kept => Ok(()),
            Ok(_) => Err(Error::Resume(format!("{} no longer holds what was written to it", path.display()))),
            Err(cause) => Err(Error::Resume(format!("cannot read {}: {cause}", path.display()))),
        }
    }

    /// Drops all that follows the `kept` bytes.
    pub fn open(path: &Path, kept: Digest) -> Result<Self, Error> {
        let name = path.display().to_string();
        let open = || {
            let file = File::options().create(true).append(true).open(path)?;
            let metadata = file.metadata()?;
            if metadata.is_file() && metadata.len() != kept.length {
                File::options().write(true).open(path)?.set_len(kept.length)?;
            }
            Ok((file, metadata.is_file()))
        };
        let (file, is_regular) = open().map_err(|cause| Error::File { action: format!("write {name}"), cause })?;
        Ok(Self(Rc::new(Shared { file, name, is_regular, written: Cell::new(kept) })))
    }

    /// Waits until all that was written is on the disk.
    pub fn sync(&self) -> Result<Digest, Error> {
        if self.0.is_regular {
            self.0.file.sync_data().map_err(|cause| self.failed(cause))?;
        }
        Ok(self.0.written.get())
    }

    pub fn failed(&self, cause: io::Error) -> Error {
        Error::File { action: format!("write {}", self.0.name), cause }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = (&self.0.file).write(bytes)?;
        if self.0.is_regular {
            let mut written = self.0.written.get();
            written.extend(&bytes[..count]);
            self.0.written.set(written);
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
