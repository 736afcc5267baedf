//! Where a log's rotated files may be, and what the file system knows of them.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::contents::Contents;
use super::naming::Naming;

/// Beyond this, links are taken to go in a circle.
const MOST_LINKS: usize = 8;

/// What stays the same when a file is renamed. Once it is deleted, another may get the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    device: u64,
    number: u64,
}

impl Identity {
    #[cfg(unix)]
    pub fn of(metadata: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self { device: metadata.dev(), number: metadata.ino() }
    }

    #[cfg(not(unix))]
    pub fn of(metadata: &Metadata) -> Self {
        let age = metadata.created().ok().and_then(|created| created.duration_since(SystemTime::UNIX_EPOCH).ok());
        Self { device: 0, number: age.unwrap_or_default().as_nanos() as u64 }
    }

    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Self::of)
    }
}

/// What stays the same until a file is changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stamp {
    pub identity: Identity,
    length: u64,
    pub modified: SystemTime,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Option<Self> {
        Some(Self { identity: Identity::of(metadata), length: metadata.len(), modified: metadata.modified().ok()? })
    }

    pub fn at(path: &Path) -> Option<Self> {
        Self::of(&fs::metadata(path).ok()?)
    }
}

/// A file whose name is made from a log's.
#[derive(Clone)]
pub struct Sibling {
    pub path: PathBuf,
    pub naming: Naming,
    /// Whether it is in the folder of the name that it is made from. Elsewhere, it may be another log's of that name.
    pub is_at_home: bool,
    pub stamp: Stamp,
    /// The earlier of its times of creation and of change. Neither `touch` nor logrotate's compression makes that later.
    pub begun: SystemTime,
    /// The later of the two.
    pub ended: SystemTime,
    /// When it was last renamed or changed, as far as is known.
    pub handled: SystemTime,
}

impl Sibling {
    fn new(path: PathBuf, naming: Naming, is_at_home: bool) -> Option<Self> {
        let metadata = fs::metadata(&path).ok().filter(|metadata| metadata.is_file() && metadata.len() > 0)?;
        let stamp = Stamp::of(&metadata)?;
        let created = metadata.created().ok().filter(|&time| time > SystemTime::UNIX_EPOCH).unwrap_or(stamp.modified);
        let (begun, ended) = (created.min(stamp.modified), created.max(stamp.modified));
        #[cfg(unix)]
        let handled = {
            use std::os::unix::fs::MetadataExt;
            SystemTime::UNIX_EPOCH
                + std::time::Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec() as u32)
        };
        #[cfg(not(unix))]
        let handled = ended;
        Some(Self { path, naming, is_at_home, stamp, begun, ended, handled })
    }

    /// Whether both are named by one pattern in one folder.
    pub fn is_like(&self, other: &Self) -> bool {
        self.path.parent() == other.path.parent() && self.naming.is_like(&other.naming)
    }

    /// Whether it is still where it was listed.
    pub fn is_in_place(&self) -> bool {
        Identity::at(&self.path) == Some(self.stamp.identity)
    }

    /// Its own bytes. The error is `NotFound` if it has moved since it was listed.
    pub fn open_raw(&self) -> io::Result<Contents> {
        let file = File::open(&self.path)?;
        match Identity::of(&file.metadata()?) == self.stamp.identity {
            true => Ok(Contents::raw(file)),
            false => Err(ErrorKind::NotFound.into()),
        }
    }

    /// Likewise what they expand to.
    pub fn open(&self) -> io::Result<Contents> {
        let contents = self.open_raw()?.expanded()?;
        if self.naming.is_packed && !contents.is_expanded() {
            return Err(io::Error::other("it is compressed, and not with gzip, zstd or zip"));
        }
        Ok(contents)
    }
}

/// A name that the log goes by: its own, or that of a link's target.
struct Home {
    folder: PathBuf,
    name: String,
}

fn homes(log: &Path) -> Vec<Home> {
    let target = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let home = |path: PathBuf| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Some(Home { folder: folder.canonicalize().ok()?, name: path.file_name()?.to_string_lossy().into_owned() })
    };
    std::iter::successors(Some(log.to_owned()), target).take(MOST_LINKS).filter_map(home).collect()
}

/// The log's folder, and those of its targets if it is a link.
pub fn folders(log: &Path) -> Vec<PathBuf> {
    homes(log).into_iter().map(|home| home.folder).collect()
}

/// The folders within those, one of which may be logrotate's `olddir`.
pub fn subfolders(log: &Path) -> Vec<PathBuf> {
    let entries = folders(log).into_iter().flat_map(|folder| fs::read_dir(folder).into_iter().flatten().flatten());
    let folders = entries.filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()));
    folders.filter_map(|entry| entry.path().canonicalize().ok().filter(|path| path.is_dir())).collect()
}

/// Where an open file is now, or was when it was deleted, if the system tells.
pub fn folder_of(file: &File) -> Option<PathBuf> {
    #[cfg(target_os = "linux")]
    {
        let path = fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file))).ok()?;
        path.parent().map(Path::to_owned)
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = file;
        None
    }
}

/// Those that are not empty, in the log's own folders and some `further` ones. Of a file and its compressed copy, which
/// may be unfinished, only the first is listed.
pub fn siblings(log: &Path, further: &[PathBuf]) -> Vec<Sibling> {
    let homes = homes(log);
    let mut folders: Vec<_> = homes.iter().map(|home| &home.folder).chain(further).collect();
    folders.sort();
    folders.dedup();
    let list = || folders.iter().flat_map(|folder| list(folder, &homes)).collect::<Vec<_>>();
    // A listing made while files are being renamed may lack one, so it is made until two agree.
    let mut listed = list();
    for _ in 0..10 {
        let before = std::mem::replace(&mut listed, list());
        if before
            .iter()
            .map(|it| (&it.path, it.stamp.identity))
            .eq(listed.iter().map(|it| (&it.path, it.stamp.identity)))
        {
            break;
        }
    }
    listed
}

fn list(folder: &Path, homes: &[Home]) -> Vec<Sibling> {
    let sibling = |entry: fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        if homes.iter().any(|home| home.folder == folder && home.name == name) {
            return None;
        }
        let namings = homes.iter().filter_map(|home| Some((Naming::of(&name, &home.name)?, home.folder == folder)));
        let (naming, is_at_home) = namings.min_by_key(|(naming, is_at_home)| (!naming.is_usual(), !is_at_home))?;
        Sibling::new(entry.path(), naming, is_at_home)
    };
    let mut listed: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().filter_map(sibling).collect();
    listed.sort_by(|one, other| one.naming.key().cmp(&other.naming.key()).then_with(|| one.path.cmp(&other.path)));
    listed.dedup_by(|packed, plain| packed.naming.key() == plain.naming.key());
    listed
}
