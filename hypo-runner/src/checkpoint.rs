//! The directory that holds a run's state.
//!
//! Its file `checkpoint` has three parts: the line `hypo checkpoint VERSION CRC`, a line of JSON ([`Checkpoint`]), and
//! the engine as it saves itself. The CRC-32 covers all after the first line. Later releases must read every version.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hypo_runtime::dynamic::Schema;
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::driver::Snapshot;
use crate::error::{Error, KEEP_STATE};
use crate::merging::Position;
use crate::options::Options;
use crate::output::Written;
use crate::wording::{counted, list};

const MAGIC: &str = "hypo checkpoint ";
const VERSION: u32 = 2;

/// All of a run's state but its engine.
#[derive(Serialize, Deserialize)]
pub struct Checkpoint {
    pub command: Command,
    pub positions: Vec<Position>,
    pub output: Option<Written>,
    pub rejects: Option<Written>,
    pub driver: Snapshot,
    pub is_finished: bool,
    /// Empty before the stream has started.
    #[serde(skip)]
    pub engine: String,
}

/// What must be the same for a run to go on from another. The engine checks the rules themselves.
#[derive(Clone, Serialize, Deserialize)]
pub struct Command {
    relations: Vec<String>,
    flags: BTreeMap<String, Vec<String>>,
    inputs: Vec<(String, Option<Digest>)>,
    /// Format 1 has one.
    workers: Option<usize>,
}

impl Command {
    pub fn new(schema: &Schema, options: &Options, inputs: Vec<(String, Option<Digest>)>) -> Self {
        let relations = schema.relations.iter();
        let relations = relations.map(|it| format!("{}({})", it.name, list(it.fields.iter().map(|field| field.name))));
        Self {
            relations: relations.collect(),
            flags: options.lasting_flags.clone(),
            inputs,
            workers: Some(options.workers.total()),
        }
    }

    /// `has_grown` says whether the input at a position is now followed, and starts with the bytes of a digest.
    pub fn check_goes_on_from(
        &self,
        saved: &Self,
        options: &Options,
        mut has_grown: impl FnMut(usize, Digest) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let refuse = |why| Err(Error::Resume(why));
        if self.relations != saved.relations && !options.keep_state {
            return refuse(format!("it was saved by other rules, which take {}{KEEP_STATE}", list(&saved.relations)));
        }
        let saved_workers = saved.workers.unwrap_or(1);
        if saved_workers != options.workers.total() {
            return refuse(format!("it was saved by {}, and needs as many", counted(saved_workers as u64, "worker")));
        }
        let may_differ = |flag: &str| match flag {
            "--follow" => options.follow,
            "--column" => options.keep_state,
            // They only say which records are taken from here on.
            "--lateness" | "--max-gap" => true,
            _ => false,
        };
        let mut flags = self.flags.keys().chain(saved.flags.keys()).filter(|flag| !may_differ(flag));
        if let Some(flag) = flags.find(|flag| self.flags.get(*flag) != saved.flags.get(*flag)) {
            let show = |command: &Self| match command.flags.get(flag) {
                Some(values) => format!("{flag} {}", values.join(" ")).trim_end().to_owned(),
                None => format!("no {flag}"),
            };
            return refuse(format!("it was saved with {}, and this command has {}", show(saved), show(self)));
        }
        for (position, ((name, now), (_, then))) in self.inputs.iter().zip(&saved.inputs).enumerate() {
            if now != then && !then.map_or(Ok(false), |then| has_grown(position, then))? {
                let help = if options.follow { "" } else { "; if it only grows, give --follow" };
                return refuse(format!("{name} has changed since it was saved{help}"));
            }
        }
        Ok(())
    }

    /// For each relation of a saved command, its position now. `None` if none has moved.
    pub fn renumbering(&self, saved: &Self) -> Option<Vec<Option<usize>>> {
        let position = |relation| self.relations.iter().position(|own| own == relation);
        (self.relations != saved.relations).then(|| saved.relations.iter().map(position).collect())
    }
}

/// A checkpoint directory, locked against other runs.
pub struct Directory {
    path: PathBuf,
    _lock: File,
}

impl Directory {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let open = || {
            fs::create_dir_all(path)?;
            // Windows cannot lock a file that is only open for appending.
            let lock = File::options().create(true).write(true).truncate(false).open(path.join("lock"))?;
            match lock.try_lock() {
                Ok(()) => Ok(Self { path: path.to_owned(), _lock: lock }),
                Err(TryLockError::WouldBlock) => Err(io::Error::other("another run is using it")),
                Err(TryLockError::Error(cause)) => Err(cause),
            }
        };
        open().map_err(|cause| Error::File { action: format!("keep checkpoints in {}", path.display()), cause })
    }

    pub fn load(&self) -> Result<Option<Checkpoint>, Error> {
        let path = self.path.join("checkpoint");
        match fs::read(&path) {
            Ok(bytes) => decode(&bytes).map(Some).map_err(Error::Resume),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(Error::reading(&path.display().to_string(), cause)),
        }
    }

    /// When the checkpoint was written, or else long ago.
    pub fn saved_at(&self) -> SystemTime {
        fs::metadata(self.path.join("checkpoint")).and_then(|file| file.modified()).unwrap_or(SystemTime::UNIX_EPOCH)
    }

    /// Replaces the checkpoint in one step, once the new one is on the disk.
    pub fn save(&self, checkpoint: &Checkpoint) -> Result<(), Error> {
        let draft = self.path.join("checkpoint.new");
        let save = || {
            let state = serde_json::to_string(checkpoint)? + "\n";
            let mut crc = crc32fast::Hasher::new();
            crc.update(state.as_bytes());
            crc.update(checkpoint.engine.as_bytes());
            let mut file = File::create(&draft)?;
            file.write_all(format!("{MAGIC}{VERSION} {:08x}\n{state}", crc.finalize()).as_bytes())?;
            file.write_all(checkpoint.engine.as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, self.path.join("checkpoint"))?;
            sync_entry(&self.path.join("checkpoint"))
        };
        save().map_err(|cause| {
            // On a full disk the draft only takes room. If it stays, the next one replaces it.
            let _ = fs::remove_file(&draft);
            Error::File { action: format!("save a checkpoint in {}", self.path.display()), cause }
        })
    }
}

/// Makes the name of a file survive a loss of power, where the system has a way to.
pub fn sync_entry(path: &Path) -> io::Result<()> {
    match path.canonicalize()?.parent() {
        Some(directory) if cfg!(unix) => File::open(directory)?.sync_all(),
        _ => Ok(()),
    }
}

pub fn decode(bytes: &[u8]) -> Result<Checkpoint, String> {
    let damaged = |why: &str| format!("it is damaged: {why}");
    let text = str::from_utf8(bytes).map_err(|_| damaged("it is not text"))?;
    let heading = text.strip_prefix(MAGIC).and_then(|text| {
        let (line, body) = text.split_once('\n')?;
        let (version, crc) = line.split_once(' ')?;
        Some((version.parse::<u32>().ok()?, crc, body))
    });
    let (version, crc, body) = heading.ok_or_else(|| damaged("its first line is not a checkpoint's"))?;
    if !(1..=VERSION).contains(&version) {
        return Err(format!("it has format {version}, and this release reads formats up to {VERSION}"));
    }
    if crc != format!("{:08x}", crc32fast::hash(body.as_bytes())) {
        return Err(damaged("its checksum is wrong"));
    }
    let (state, engine) = body.split_once('\n').ok_or_else(|| damaged("it is cut short"))?;
    let checkpoint = serde_json::from_str(state).map_err(|error| damaged(&error.to_string()))?;
    Ok(Checkpoint { engine: engine.to_owned(), ..checkpoint })
}
