//! A file that is only added to, and that a resumed run cuts back to its checkpoint.
//!
//! A file that has been rotated away is no longer the run's to cut. The lines that it holds beyond the checkpoint are
//! *spent* instead: when the resumed run comes to write the same lines, it leaves them out.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::error::Error;
use crate::rotation::{Contents, Identity, Serial, Sibling, siblings, subfolders};

/// The most bytes of spent lines that are looked for.
const MOST_SPENT: u64 = 64 << 20;

/// What a checkpoint knows of a file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Written {
    #[serde(flatten)]
    digest: Digest,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    spent: String,
}

impl Written {
    /// Checks that the file starts with what was written.
    pub fn check(&self, path: &Path) -> Result<(), Error> {
        if self.digest.length == 0 {
            return Ok(());
        }
        let help = "; if it is rotated, give --follow";
        match File::open(path).and_then(|file| Digest::of(file.take(self.digest.length))) {
            Ok(found) if found == self.digest => Ok(()),
            Ok(_) => Err(Error::Resume(format!("{} no longer holds what was written to it{help}", path.display()))),
            Err(cause) => Err(Error::Resume(format!("cannot read {}: {cause}{help}", path.display()))),
        }
    }

    /// The lines after what was written, in a file that has been rotated away since the checkpoint was saved.
    fn beyond_in_sibling(&self, path: &Path, saved_at: SystemTime) -> String {
        let rest_of = |sibling: &Sibling| {
            let mut bytes = sibling.open().and_then(Contents::into_reader).ok()?;
            (Digest::of((&mut bytes).take(self.digest.length)).ok()? == self.digest).then(|| whole_lines(bytes))
        };
        // Any file starts with nothing, and then only its name and place tell.
        let has_start = self.digest.length > 0;
        let may_be_own = |file: &Sibling| file.stamp.modified >= saved_at && (has_start || file.naming.is_usual());
        loop {
            let mut listed = siblings(path, &if has_start { subfolders(path) } else { Vec::new() });
            listed.retain(may_be_own);
            listed.sort_by_key(|file| {
                let counter = if let Serial::Counter(number) = file.naming.serial { Some(number) } else { None };
                (!file.naming.is_usual(), file.naming.is_packed, Reverse(file.stamp.modified), counter)
            });
            let rest = listed.iter().find_map(rest_of);
            // Another rotation may have renamed them in the meantime.
            if listed.iter().all(Sibling::is_in_place) {
                return rest.unwrap_or_default();
            }
        }
    }
}

fn whole_lines(file: impl Read) -> String {
    let mut bytes = Vec::new();
    // What cannot be read is written again.
    let _ = file.take(MOST_SPENT).read_to_end(&mut bytes);
    bytes.truncate(memchr::memrchr(b'\n', &bytes).map_or(0, |end| end + 1));
    String::from_utf8(bytes).unwrap_or_default()
}

/// Clones write to the same file.
#[derive(Clone)]
pub struct OutputFile(Rc<RefCell<Shared>>);

struct Shared {
    file: File,
    path: PathBuf,
    /// A device or a pipe can be neither cut nor synced, and its digest stays empty.
    is_regular: bool,
    written: Written,
    /// How many bytes of the spent lines are behind it.
    repeated: usize,
    /// While some are spent, the line that is being written.
    line: Vec<u8>,
}

fn append_to(path: &Path) -> io::Result<File> {
    File::options().create(true).append(true).open(path)
}

/// For a file that may be rotated, and is then read to see what it holds.
fn read_and_append_to(path: &Path) -> io::Result<File> {
    File::options().create(true).read(true).append(true).open(path)
}

impl OutputFile {
    fn new(file: File, path: &Path, written: Written) -> io::Result<Self> {
        let (path, is_regular) = (path.to_owned(), file.metadata()?.is_file());
        Ok(Self(Rc::new(RefCell::new(Shared { file, path, is_regular, written, repeated: 0, line: Vec::new() }))))
    }

    /// Drops all that follows what was `written`.
    pub fn open(path: &Path, written: Written) -> Result<Self, Error> {
        let open = || {
            let file = append_to(path)?;
            let metadata = file.metadata()?;
            if metadata.is_file() && metadata.len() != written.digest.length {
                File::options().write(true).open(path)?.set_len(written.digest.length)?;
            }
            Self::new(file, path, written)
        };
        open().map_err(|cause| Error::writing(path, cause))
    }

    /// Likewise for a file that may have been rotated since the checkpoint was saved, or may be right now.
    pub fn open_rotated(path: &Path, mut written: Written, saved_at: SystemTime) -> Result<Self, Error> {
        if fs::metadata(path).is_ok_and(|file| !file.is_file()) {
            return Self::open(path, written);
        }
        let open = || {
            let mut file = read_and_append_to(path)?;
            let is_same = Digest::of((&file).take(written.digest.length))? == written.digest;
            if is_same {
                file.set_len(written.digest.length)?;
            }
            // Any file starts with nothing.
            if !is_same || written.digest.length == 0 {
                written.spent += &written.beyond_in_sibling(path, saved_at);
                written.spent += &file.rewind().map(|()| whole_lines(&file))?;
                written.digest = file.rewind().and_then(|()| Digest::of(&file))?;
            }
            Self::new(file, path, written)
        };
        open().map_err(|cause| Error::writing(path, cause))
    }

    /// Goes on in the file that now has its name, if it has been rotated or truncated. Says whether it has.
    pub fn follow_rotation(&self) -> Result<bool, Error> {
        let Shared { file, path, is_regular, written, .. } = &mut *self.0.borrow_mut();
        let is_own = |metadata: fs::Metadata| {
            Identity::at(path) == Some(Identity::of(&metadata)) && metadata.len() == written.digest.length
        };
        if !*is_regular || file.metadata().is_ok_and(is_own) {
            return Ok(false);
        }
        let mut reopen = || {
            file.sync_data()?;
            *file = read_and_append_to(path)?;
            Digest::of(&*file)
        };
        written.digest = reopen().map_err(|cause| Error::writing(path, cause))?;
        Ok(true)
    }

    /// Waits until all that was written is on the disk.
    pub fn sync(&self) -> Result<Written, Error> {
        let Shared { file, is_regular, written, repeated, .. } = &*self.0.borrow();
        if *is_regular {
            file.sync_data().map_err(|cause| self.failed(cause))?;
        }
        Ok(Written { digest: written.digest, spent: written.spent[*repeated..].to_owned() })
    }

    pub fn failed(&self, cause: io::Error) -> Error {
        Error::writing(&self.0.borrow().path, cause)
    }
}

impl Shared {
    fn append(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.write(bytes)?;
        if self.is_regular {
            self.written.digest.extend(&bytes[..count]);
        }
        Ok(count)
    }

    /// Takes up to one line, and leaves it out if it is spent. After the first that is not, none is.
    #[cold]
    fn append_unless_spent(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1);
        self.line.extend(&bytes[..count]);
        if !self.line.ends_with(b"\n") {
            return Ok(count);
        }
        let line = std::mem::take(&mut self.line);
        // Some may be from before the checkpoint, since times of change are coarse. Those never come again.
        for spent in self.written.spent[self.repeated..].split_inclusive('\n') {
            self.repeated += spent.len();
            if spent.as_bytes() == line {
                return Ok(count);
            }
        }
        (self.written.spent, self.repeated) = (String::new(), 0);
        self.file.write_all(&line)?;
        self.written.digest.extend(&line);
        Ok(count)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let shared = &mut *self.0.borrow_mut();
        if shared.written.spent.is_empty() || bytes.is_empty() {
            shared.append(bytes)
        } else {
            shared.append_unless_spent(bytes)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
