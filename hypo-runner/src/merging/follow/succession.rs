//! Where a log's file has gone, and which file comes after it.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::thread;
use std::time::Duration;

use crate::merging::bookmark::Trace;
use crate::rotation::{Identity, Sibling, siblings};

/// How often a log is looked at while nothing is added to it.
pub const POLL: Duration = Duration::from_millis(20);

/// One of a log's files.
pub struct Opened {
    pub file: File,
    /// If it had been rotated by then, how it was listed.
    pub listed_as: Option<Sibling>,
}

impl Opened {
    pub fn current(file: File) -> Self {
        Self { file, listed_as: None }
    }
}

fn open_if_there(path: &Path) -> io::Result<Option<File>> {
    match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        opened => opened.map(Some),
    }
}

/// A file that cannot be read, such as one that is still being compressed, is not the one.
fn open_traced(sibling: &Sibling, trace: &Trace) -> Option<File> {
    let file = sibling.open_if(trace.head_length(), |head| trace.has_head(head)).ok()??;
    trace.is_of(&file).ok()?.then_some(file)
}

/// The file that has left a trace, under the log's own name or as a rotated one.
pub fn find(log: &Path, trace: &Trace) -> io::Result<Option<Opened>> {
    if let Some(file) = open_if_there(log)?
        && trace.is_of(&file)?
    {
        return Ok(Some(Opened::current(file)));
    }
    loop {
        let listed = siblings(log);
        let found =
            listed.iter().find_map(|it| Some(Opened { file: open_traced(it, trace)?, listed_as: Some(it.clone()) }));
        // Another rotation may have renamed it in the meantime.
        if found.is_some() || listed.iter().all(|it| Identity::at(&it.path) == Some(it.identity)) {
            return Ok(found);
        }
    }
}

/// The first file with anything in it that the log went on in, after one that is no longer under its name. That one is
/// `done`, unless it is gone.
pub fn next(log: &Path, done: Option<&Opened>, trace: &Trace) -> io::Result<Option<Opened>> {
    // This comes first, so that a file which is rotated right now is among the siblings.
    let current = open_if_there(log)?;
    let listed = siblings(log);
    let metadata = done.map(|done| done.file.metadata()).transpose()?;
    let own = listed.iter().find(|it| Some(it.identity) == metadata.as_ref().map(Identity::of));
    let known = own.or(done.and_then(|done| done.listed_as.as_ref()));
    let modified = metadata.and_then(|metadata| metadata.modified().ok()).or(trace.modified);
    let is_later = |it: &&Sibling| match (own, known) {
        (Some(own), _) => it.age_order() > own.age_order(),
        (None, Some(known)) => it.modified > known.modified,
        (None, None) => modified.is_some_and(|modified| it.modified > modified),
    };
    let is_copy = |it: &Sibling| {
        trace.length > 0
            && open_traced(it, trace).is_some_and(|file| file.metadata().is_ok_and(|it| it.len() == trace.length))
    };
    match listed.iter().rev().filter(is_later).find(|it| it.is_named_as_rotated(log, known) && !is_copy(it)) {
        Some(next) => {
            let file = open_if_there(&next.path)?
                .filter(|file| file.metadata().is_ok_and(|it| Identity::of(&it) == next.identity));
            Ok(file.map(|file| Opened { file, listed_as: Some(next.clone()) }))
        }
        // Until the new file has something in it, the writer may still have the old one open.
        None => Ok(current.filter(|file| file.metadata().is_ok_and(|it| it.len() > 0)).map(Opened::current)),
    }
}

/// The same for a file that is gone, however long it takes.
pub fn wait_for_next(log: &Path, trace: &Trace) -> io::Result<Opened> {
    loop {
        match next(log, None, trace)? {
            Some(opened) => return Ok(opened),
            None => thread::sleep(POLL),
        }
    }
}
