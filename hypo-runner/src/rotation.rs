//! The files that a log has been rotated to.
//!
//! A rotated file is known by what it holds, since rotation may rename, copy or compress it. Which files came after it is
//! told by their names and their times of change.

use std::cmp::Reverse;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::input::{is_packed, unpack};

const PACKED_ENDINGS: [&str; 3] = [".gz", ".zst", ".zip"];

/// A suffix of up to this many digits counts back from the present. A longer one is a date.
const COUNTER_DIGITS: usize = 4;

/// `app-2024-03-01.log` is a rotation of `app.log`, but `app-2.log` need not be.
const DATE_DIGITS: usize = 8;

/// What stays the same when a file is renamed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Identity {
    #[cfg(unix)]
    Inode { device: u64, number: u64 },
    #[cfg(not(unix))]
    Created(Option<SystemTime>),
}

impl Identity {
    pub fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            Self::Inode { device: metadata.dev(), number: metadata.ino() }
        }
        #[cfg(not(unix))]
        Self::Created(metadata.created().ok())
    }

    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }
}

/// A file beside a log, whose name starts as the log's does.
#[derive(Clone, PartialEq)]
pub struct Sibling {
    pub path: PathBuf,
    /// Without an ending such as `.gz`.
    name: String,
    pub identity: Identity,
    pub modified: SystemTime,
}

impl Sibling {
    /// Older files come first. Compressing a file may change its time, but the older are compressed first.
    pub fn age_order(&self) -> impl Ord + use<> {
        let digits = &self.name[self.name.trim_end_matches(|it: char| it.is_ascii_digit()).len()..];
        let counter = digits.parse::<u32>().ok().filter(|_| digits.len() <= COUNTER_DIGITS);
        (self.path.ends_with(&self.name), self.modified, Reverse(counter), self.name.clone())
    }

    /// Whether its name is the log's with a number or a date added, or has the same pattern as that of a `known` rotated file.
    /// Any other may well be another log.
    pub fn is_named_as_rotated(&self, log: &Path, known: Option<&Self>) -> bool {
        let pattern = |name: &str| name.replace(|it: char| it.is_ascii_digit(), "");
        let [name, stem, extension] =
            [log.file_name(), log.file_stem(), log.extension()].map(|it| it.unwrap_or_default().to_string_lossy());
        let is_mark = |mark: &str| mark.starts_with(['.', '-', '_']) && !mark.contains(char::is_alphabetic);
        let infix = self.name.strip_prefix(&*stem).and_then(|rest| rest.strip_suffix(&*extension));
        self.name.strip_prefix(&*name).is_some_and(is_mark)
            || infix
                .is_some_and(|infix| is_mark(infix) && infix.bytes().filter(u8::is_ascii_digit).count() >= DATE_DIGITS)
            || known.is_some_and(|known| pattern(&known.name) == pattern(&self.name))
    }

    /// Its contents, expanded into a temporary file if they are compressed, unless their first `length` bytes are unwanted.
    pub fn open_if(&self, length: u64, is_wanted: impl Fn(&[u8]) -> bool) -> io::Result<Option<File>> {
        let mut file = File::open(&self.path)?;
        let mut head = Vec::new();
        (&mut file).take(length.max(4)).read_to_end(&mut head)?;
        file.rewind()?;
        if is_wanted(&head[..head.len().min(length as usize)]) {
            return Ok(Some(file));
        } else if !is_packed(&head) {
            return Ok(None);
        }
        let mut bytes = unpack(Box::new(file))?;
        head.clear();
        (&mut bytes).take(length).read_to_end(&mut head)?;
        if !is_wanted(&head) {
            return Ok(None);
        }
        let mut expanded = tempfile::tempfile()?;
        io::copy(&mut head.chain(bytes), &mut expanded)?;
        expanded.rewind().map(|()| Some(expanded))
    }
}

/// Those that are not empty, newest first. Of a file and its compressed copy, only the first is listed.
pub fn siblings(log: &Path) -> Vec<Sibling> {
    // A listing made while files are being renamed may lack one, so it is made until two agree.
    let mut listed = list(log);
    for _ in 0..10 {
        if std::mem::replace(&mut listed, list(log))
            .iter()
            .map(|it| (&it.path, it.identity))
            .eq(listed.iter().map(|it| (&it.path, it.identity)))
        {
            break;
        }
    }
    listed.dedup_by(|packed, plain| packed.name == plain.name);
    listed.sort_by_cached_key(|sibling| Reverse(sibling.age_order()));
    listed
}

/// What `open` makes of the newest sibling that it accepts.
pub fn find_sibling<T>(log: &Path, open: impl Fn(&Sibling) -> Option<T>) -> Option<T> {
    loop {
        let listed = siblings(log);
        let found = listed.iter().find_map(&open);
        // Another rotation may have renamed them in the meantime.
        if listed.iter().all(|it| Identity::at(&it.path) == Some(it.identity)) {
            return found;
        }
    }
}

fn list(log: &Path) -> Vec<Sibling> {
    let folder = log.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let stem = log.file_prefix().unwrap_or_default().to_string_lossy();
    let sibling = |entry: fs::DirEntry| {
        let name = entry
            .file_name()
            .into_string()
            .ok()
            .filter(|name| name.starts_with(&*stem) && log.file_name() != Some(name.as_ref()))?;
        let metadata = entry.metadata().ok().filter(|metadata| metadata.is_file() && metadata.len() > 0)?;
        let name = PACKED_ENDINGS.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name).to_owned();
        Some(Sibling {
            path: entry.path(),
            name,
            identity: Identity::of(&metadata),
            modified: metadata.modified().ok()?,
        })
    };
    let mut listed: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(sibling).collect();
    listed.sort_by(|one, other| (&one.name, &one.path).cmp(&(&other.name, &other.path)));
    listed
}
