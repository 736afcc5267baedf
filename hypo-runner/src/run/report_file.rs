//! The report's file, which is replaced only by a whole one.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::Error;

pub struct ReportFile {
    path: PathBuf,
    way: Way,
}

enum Way {
    /// It is written under this name, and then renamed.
    Draft(PathBuf),
    /// It is a device or a pipe, or its folder takes no other file.
    InPlace(File),
}

impl ReportFile {
    /// Fails now if the report could not be written, and leaves an old one as it is.
    pub fn prepare(path: &Path) -> Result<Self, Error> {
        let path = fs::canonicalize(path).unwrap_or(path.to_owned());
        let draft = path.with_added_extension(format!("{}.new", std::process::id()));
        let can_draft = (path.is_file() || !path.exists())
            && File::create_new(&draft).and_then(|_| fs::remove_file(&draft)).is_ok();
        let way = match can_draft {
            true => Way::Draft(draft),
            false => Way::InPlace(
                File::options().create(true).append(true).open(&path).map_err(|cause| Error::writing(&path, cause))?,
            ),
        };
        Ok(Self { path, way })
    }

    pub fn write(self, write: impl FnOnce(File) -> io::Result<()>) -> Result<(), Error> {
        let written = match self.way {
            Way::InPlace(file) if self.path.is_file() => file.set_len(0).and_then(|()| write(file)),
            Way::InPlace(file) => write(file),
            Way::Draft(draft) => {
                let create = |file: File| {
                    fs::metadata(&self.path)
                        .map_or(Ok(()), |old| file.set_permissions(old.permissions()))
                        .map(|()| file)
                };
                let written = File::create_new(&draft).and_then(create).and_then(write);
                written.and_then(|()| fs::rename(&draft, &self.path)).inspect_err(|_| drop(fs::remove_file(&draft)))
            }
        };
        written.map_err(|cause| Error::writing(&self.path, cause))
    }
}
