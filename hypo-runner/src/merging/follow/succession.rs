//! Where a log's file has gone, and which file comes after it.
//!
//! The file that has been read is looked for first: by its inode, or else by its bytes. Where it is and what it is called
//! then show which other files are the log's, and `order` tells which of them are later. Each is held against the bytes
//! that were read before it counts as a new file. So with `log.tmp` read, and `log.1` a copy of it, `log.1` is passed over;
//! and if the copy is longer, reading goes on in it from the same offset.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::order::{self, is_before};
use crate::merging::bookmark::{Habits, Numbering, Trace, file_clock};
use crate::rotation::{Contents, Identity, Serial, Sibling, Stamp, folder_of, folders, siblings, subfolders};
use crate::wording::note;

/// A search that found nothing is made again after this long, even if nothing seems to have changed.
const SEARCH_AGAIN: Duration = Duration::from_secs(2);

/// Or after so many times as long as it took, so that thousands of files cost no more than a few.
const IDLE_SHARE: u32 = 200;

/// One of a log's files.
pub struct Opened {
    pub contents: Contents,
    /// What is known to be in it, by which it is found again.
    pub trace: Trace,
    /// What it was called when it was opened.
    pub path: PathBuf,
}

impl Opened {
    /// The file that has the log's name, unless there is none or it is empty.
    pub fn current(log: &Path) -> io::Result<Option<Self>> {
        let newest_until = Some(file_clock());
        let contents = match File::open(log) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => Contents::raw(file?),
        };
        let modified = contents.file.metadata()?.modified().ok();
        let trace = Trace { modified, newest_until, ..Trace::of_start(&contents)? };
        Ok((trace.length > 0).then(|| Self { contents, trace, path: log.to_owned() }))
    }

    /// A rotated file, which comes after that of a trace.
    fn rotated(file: &Sibling, contents: Contents, before: &Trace) -> io::Result<Self> {
        let trace = Trace {
            modified: before.modified.max(Some(file.stamp.modified)),
            newest_until: before.newest_until.max(Some(file.begun)),
            ..Trace::of_start(&contents)?
        };
        Ok(Self { contents, trace, path: file.path.clone() })
    }

    /// The same file as the one that left a trace, or a copy of it.
    fn resuming(contents: Contents, path: &Path, trace: &Trace) -> io::Result<Self> {
        let identity = Some(Identity::of(&contents.file.metadata()?));
        Ok(Self { contents, trace: Trace { identity, ..*trace }, path: path.to_owned() })
    }
}

/// A file that has been read to its end.
#[derive(Clone, Copy)]
pub struct Done<'a> {
    pub trace: &'a Trace,
    /// Unless it is gone.
    pub contents: Option<&'a Contents>,
    /// With any half line.
    pub length: u64,
    pub evidence: Evidence,
}

pub enum Successor {
    /// It starts with all that has been read.
    LongerCopy(Opened),
    Next(Opened),
}

impl Done<'_> {
    /// Unless the other file holds nothing that has not been read.
    fn succeeded_by(&self, other: Opened) -> io::Result<Option<Successor>> {
        Ok(match self.contents {
            Some(_) if self.trace.is_of(&other.contents)? => match other.contents.sample(self.length)?.is_empty() {
                true => None,
                false => Some(Successor::LongerCopy(Opened::resuming(other.contents, &other.path, self.trace)?)),
            },
            Some(own) if other.contents.is_start_of(own)? => None,
            _ => Some(Successor::Next(other)),
        })
    }
}

/// How much of a trace there is to go by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// It has a record in it, so no other file matches.
    Records,
    /// It may be a mere header, which older files have too.
    AnyBytes,
}

/// What a search depends on, short of a listing.
#[derive(PartialEq)]
struct Glance(Vec<Option<Stamp>>);

pub struct Succession {
    pub log: PathBuf,
    pub habits: Habits,
    /// If the last search found nothing: what it saw, and when the next is due.
    in_vain: Option<(Glance, Instant)>,
    /// A copy of the file that has been read, so that it is not expanded for each search.
    copy: Option<Stamp>,
    /// The files that a note has called unreadable.
    unreadable: Vec<Stamp>,
}

/// A log that is itself compressed leaves a trace of its own bytes.
fn open_traced(file: &Sibling, trace: &Trace) -> io::Result<Option<Contents>> {
    let raw = file.open_raw()?;
    if trace.is_of(&raw)? {
        return Ok(Some(raw));
    }
    let contents = file.open()?;
    Ok((contents.is_expanded() && trace.is_of(&contents)?).then_some(contents))
}

/// Which of the files has left a trace.
fn find_among<'a>(listed: &'a [Sibling], trace: &Trace, evidence: Evidence) -> Option<(&'a Sibling, Contents)> {
    let is_other = |file: &Sibling| Some(file.stamp.identity) != trace.identity;
    let is_old = |file: &Sibling| is_other(file) && is_before(file.stamp.modified, trace.modified);
    let mut files: Vec<_> = listed.iter().filter(|file| evidence == Evidence::Records || !is_old(file)).collect();
    files.sort_by_key(|file| (is_other(file), is_old(file), !file.naming.is_usual(), file.begun));
    files.into_iter().find_map(|file| Some((file, open_traced(file, trace).ok()??)))
}

impl Succession {
    pub fn new(log: PathBuf, habits: Habits) -> Self {
        Self { log, habits, in_vain: None, copy: None, unreadable: Vec::new() }
    }

    /// The log's siblings, and what `find` makes of them. Subfolders are listed only if it makes nothing of the others.
    fn survey<T>(
        &mut self,
        hint: Option<PathBuf>,
        find: impl Fn(&[Sibling]) -> Option<(&Sibling, T)>,
    ) -> (Vec<Sibling>, Option<(Sibling, T)>) {
        let likely: Vec<_> = hint.into_iter().chain(self.habits.archive.iter().map(PathBuf::from)).collect();
        loop {
            let mut listed = siblings(&self.log, &likely);
            let mut found = find(&listed).map(|(own, rest)| (own.clone(), rest));
            if found.is_none() {
                listed = siblings(&self.log, &[likely.clone(), subfolders(&self.log)].concat());
                found = find(&listed).map(|(own, rest)| (own.clone(), rest));
            }
            match &found {
                Some((own, _)) if own.is_at_home => {}
                Some((own, _)) => self.habits.archive = own.path.parent().and_then(Path::to_str).map(str::to_owned),
                // Another rotation may have renamed it in the meantime.
                None if !listed.iter().all(Sibling::is_in_place) => continue,
                None => {}
            }
            let archive = self.habits.archive.as_deref().map(Path::new);
            listed.iter_mut().for_each(|file| file.is_at_home |= file.path.parent() == archive);
            return (listed, found);
        }
    }

    /// The rotated file that has left a trace.
    pub fn find_rotated(&mut self, trace: &Trace, evidence: Evidence) -> io::Result<Option<Opened>> {
        let (_, found) = self.survey(None, |listed| find_among(listed, trace, evidence));
        found.map(|(file, contents)| Opened::resuming(contents, &file.path, trace)).transpose()
    }

    /// A log that had only a header may have been copied and truncated since, and have the same header again. Gives that
    /// copy, which has what the log lacks.
    pub fn find_unseen_copy(&mut self, own: &Opened) -> io::Result<Option<Opened>> {
        let (_, found) = self.survey(None, |listed| {
            let new = listed.iter().filter(|file| file.naming.is_usual() && order::is_new(file, &own.trace));
            let copies = new.filter_map(|file| Some((file, open_traced(file, &own.trace).ok()??)));
            let unseen =
                copies.filter(|(file, copy)| file.is_at_home && copy.is_start_of(&own.contents).is_ok_and(|is| !is));
            unseen.min_by_key(|(file, _)| file.begun)
        });
        found.map(|(file, contents)| Opened::resuming(contents, &file.path, &own.trace)).transpose()
    }

    /// The file that has left a trace before a restart, under the log's name or another.
    pub fn find(&mut self, trace: &Trace) -> io::Result<Option<Opened>> {
        let current = match Opened::current(&self.log)? {
            Some(current) if trace.is_of(&current.contents)? => {
                Some(Opened::resuming(current.contents, &self.log, trace)?)
            }
            _ => None,
        };
        if current.as_ref().is_some_and(|current| trace.identity.is_none() || current.trace.identity == trace.identity)
        {
            return Ok(current);
        }
        Ok(self.find_rotated(trace, Evidence::Records)?.or(current))
    }

    /// The first file with anything new in it that the log went on in, after one that is no longer under its name. Until
    /// there is one, the writer may still have the old one open.
    pub fn next(&mut self, done: Done<'_>, now: Instant) -> io::Result<Option<Successor>> {
        let paths = folders(&self.log).into_iter().chain([self.log.clone()]);
        let glance = Glance(paths.map(|path| Stamp::at(&path)).collect());
        if self.in_vain.as_ref().is_some_and(|(last, due)| *last == glance && now < *due) {
            return Ok(None);
        }
        let began = Instant::now();
        let next = loop {
            match self.search(done) {
                // A file has moved since it was listed.
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                next => break next?,
            }
        };
        self.in_vain = next
            .is_none()
            .then(|| (glance, now + (began.elapsed() * IDLE_SHARE).clamp(SEARCH_AGAIN, SEARCH_AGAIN * 30)));
        self.copy.take_if(|_| next.is_some());
        Ok(next)
    }

    fn search(&mut self, done: Done<'_>) -> io::Result<Option<Successor>> {
        // This comes first, so that a file which is rotated right now is among the siblings.
        let current = Opened::current(&self.log)?;
        let copy = self.copy;
        let (listed, own) = self.survey(done.contents.and_then(|own| folder_of(&own.file)), |listed| {
            done.contents?;
            let is_known =
                |file: &&Sibling| Some(file.stamp.identity) == done.trace.identity || Some(file.stamp) == copy;
            let known =
                listed.iter().filter(is_known).min_by_key(|file| !file.naming.is_usual()).map(|file| (file, None));
            known.or_else(|| find_among(listed, done.trace, done.evidence).map(|(file, copy)| (file, Some(copy))))
        });
        let (own, copy) = own.unzip();
        if let (Some(file), Some(Some(copy))) = (&own, copy) {
            if !copy.sample(done.length)?.is_empty() {
                return Ok(Some(Successor::LongerCopy(Opened::resuming(copy, &file.path, done.trace)?)));
            }
            self.copy = Some(file.stamp);
        }
        let numbered = own.as_ref().filter(|own| matches!(own.naming.serial, Serial::Counter(_)));
        let numbering = self.habits.numbering.or_else(|| Some(order::numbering(&listed, numbered?, done.trace)));
        for file in order::later(&listed, own.as_ref(), done.trace, numbering) {
            let Some(contents) = self.open_or_note(file)? else { continue };
            // So little of it may be left that it looks like a copy.
            let damage = contents.damage().map(|cause| cause.to_string());
            if let (Some(cause), Some(own)) = (damage, done.contents)
                && contents.is_start_of(own)?
            {
                self.note_unreadable(file, &cause);
                continue;
            } else if done.contents.is_none() && done.trace.goes_beyond(&contents)? {
                continue;
            }
            if let Some(next) = done.succeeded_by(Opened::rotated(file, contents, done.trace)?)? {
                self.habits.numbering = numbering;
                return Ok(Some(self.noting_gap(next, done, own.as_ref())));
            }
        }
        let next = current.map(|current| done.succeeded_by(current)).transpose()?.flatten();
        let is_guess = self.habits.numbering.is_none() && numbering == Some(Numbering::NewestLowest);
        if next.is_some()
            && is_guess
            && let Some(file) = numbered.and_then(|own| order::doubtful(&listed, own, done.trace))
        {
            note(&format!(
                "note: {} is not read, since its number makes it an old file; if the numbers count up, its records are missed",
                file.path.display()
            ));
        }
        self.habits.numbering.take_if(|_| next.is_some());
        Ok(next.map(|next| self.noting_gap(next, done, own.as_ref())))
    }

    fn open_or_note(&mut self, file: &Sibling) -> io::Result<Option<Contents>> {
        match file.open() {
            Ok(contents) => Ok(Some(contents)),
            Err(moved) if moved.kind() == ErrorKind::NotFound => Err(moved),
            Err(cause) => {
                self.note_unreadable(file, &cause.to_string());
                Ok(None)
            }
        }
    }

    fn note_unreadable(&mut self, file: &Sibling, cause: &str) {
        if !self.unreadable.contains(&file.stamp) {
            self.unreadable.push(file.stamp);
            note(&format!("note: cannot read {}, so its records are missed: {cause}", file.path.display()));
        }
    }

    /// Where the old file cannot be found, neither might others be that were rotated after it.
    fn noting_gap(&self, next: Successor, done: Done<'_>, own: Option<&Sibling>) -> Successor {
        if matches!(next, Successor::Next(_)) && done.contents.is_some() && own.is_none() {
            note(&format!(
                "note: {} has been rotated, and the old file is read but cannot be found; any file that came between \
                 may be missed",
                self.log.display()
            ));
        }
        next
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn old_files_are_not_listed_again_while_the_new_log_stays_empty() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::create_dir(path("old")).unwrap();
        fs::write(path("log"), "first\n").unwrap();
        let own = Opened::current(&path("log")).unwrap().unwrap();
        let done = Done {
            trace: &own.trace,
            contents: Some(&own.contents),
            length: own.trace.length,
            evidence: Evidence::AnyBytes,
        };
        fs::rename(path("log"), path("old/log.2")).unwrap();
        fs::write(path("log"), "").unwrap();

        let (mut succession, now) = (Succession::new(path("log"), Habits::default()), Instant::now());
        let mut next = |at| match succession.next(done, at).unwrap() {
            Some(Successor::Next(next)) => Some(next.path.file_name().unwrap().to_owned()),
            _ => None,
        };
        assert_eq!(next(now), None);
        fs::write(path("log"), "third\n").unwrap();
        assert_eq!(next(now).unwrap(), "log");
        fs::write(path("log"), "").unwrap();
        assert_eq!(next(now), None);
        // Only a listing shows this file.
        fs::write(path("old/log.1"), "second\n").unwrap();
        assert_eq!(next(now + SEARCH_AGAIN / 2), None);
        assert_eq!(next(now + SEARCH_AGAIN * 30).unwrap(), "log.1");
    }
}
