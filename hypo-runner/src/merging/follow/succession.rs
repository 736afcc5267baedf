//! Where a log's file has gone, and which file comes after it.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::thread;
use std::time::Duration;

use crate::merging::bookmark::{SAMPLE, Trace};
use crate::rotation::{Identity, Sibling, find_sibling, siblings};

/// How often a log is looked at while nothing is added to it.
pub const POLL: Duration = Duration::from_millis(20);

/// One of a log's files.
pub struct Opened {
    pub file: File,
    /// If it had been rotated by then, how it was listed.
    pub listed_as: Option<Sibling>,
    /// What is known to be in it, by which it is found again if it is copied and truncated.
    pub trace: Trace,
}

impl Opened {
    /// The file that has the log's name.
    pub fn current(file: File) -> io::Result<Self> {
        Ok(Self { trace: Trace::of_start(&file)?, file, listed_as: None })
    }

    /// Whether it has more than the start of an earlier file, as a header is. If not, it could not be told from others.
    fn is_distinct_from(&self, earlier: Option<&File>) -> io::Result<bool> {
        let is_start_of = |earlier| Ok::<_, io::Error>(self.trace.length < SAMPLE && self.trace.is_of(earlier)?);
        Ok(self.trace.length > 0 && !earlier.map_or(Ok(false), is_start_of)?)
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
    if Some(sibling.modified) < trace.modified {
        return None;
    }
    let file = sibling.open_if(trace.head_length(), |head| trace.has_head(head)).ok()??;
    trace.is_of(&file).ok()?.then_some(file)
}

/// The file that has left a trace, under the log's own name or as a rotated one.
pub fn find(log: &Path, trace: &Trace) -> io::Result<Option<Opened>> {
    if let Some(file) = open_if_there(log)?
        && trace.is_of(&file)?
    {
        return Ok(Some(Opened { file, listed_as: None, trace: *trace }));
    }
    Ok(find_sibling(log, |it| {
        Some(Opened { file: open_traced(it, trace)?, listed_as: Some(it.clone()), trace: *trace })
    }))
}

/// How a file that has been read to its end is listed now: under another name, or as a compressed copy.
fn listing_of<'a>(done: &Opened, trace: &Trace, listed: &'a [Sibling]) -> io::Result<Option<&'a Sibling>> {
    let identities = [Some(Identity::of(&done.file.metadata()?)), done.listed_as.as_ref().map(|it| it.identity)];
    let is_copy = |it: &&Sibling| {
        trace.length > 0
            && open_traced(it, trace).is_some_and(|file| file.metadata().is_ok_and(|it| it.len() == trace.length))
    };
    Ok(listed.iter().find(|it| identities.contains(&Some(it.identity))).or_else(|| listed.iter().find(is_copy)))
}

/// The first file with anything in it that the log went on in, after one that is no longer under its name. That one is
/// `done`, unless it is gone.
pub fn next(log: &Path, done: Option<&mut Opened>, trace: &Trace) -> io::Result<Option<Opened>> {
    // This comes first, so that a file which is rotated right now is among the siblings.
    let mut current = open_if_there(log)?.map(Opened::current).transpose()?;
    // Until the new file has something in it, the writer may still have the old one open.
    if let Some(opened) = &current
        && !opened.is_distinct_from(done.as_ref().map(|done| &done.file))?
    {
        current = None;
    }
    let listed = siblings(log);
    let (mut own, mut modified) = (None, trace.modified);
    if let Some(done) = done {
        own = listing_of(done, trace, &listed)?;
        done.listed_as = own.cloned().or(done.listed_as.take());
        modified = modified.or(done.file.metadata()?.modified().ok());
    }
    let is_later = |it: &&Sibling| match own {
        Some(own) => it.age_order() > own.age_order(),
        // A file of which nothing has been read is itself still to come.
        None => {
            modified.is_some_and(|modified| it.modified > modified || (it.modified == modified && trace.length == 0))
        }
    };
    let Some(next) = listed.iter().rev().filter(is_later).find(|it| it.is_named_as_rotated(log, own)) else {
        return Ok(current);
    };
    let file =
        open_if_there(&next.path)?.filter(|file| file.metadata().is_ok_and(|it| Identity::of(&it) == next.identity));
    Ok(file.map(|file| Opened { file, listed_as: Some(next.clone()), trace: Trace::default() }))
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
