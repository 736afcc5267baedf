//! Tells files from pipes, and gives each the lane that it needs.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hypo_runtime::dynamic::Schema;

use super::direct::Direct;
use super::lane::{Filled, Lane};
use super::merge::{Merge, Slot};
use super::position::{Position, Resumed};
use super::relay::Relay;
use super::sort::Sorted;
use crate::digest::Digest;
use crate::error::Error;
use crate::input::{self, FileArgument, Origin, RecordSource, Timing};
use crate::options::Options;
use crate::output::Sink;
use crate::progress::Progress;
use crate::record::Record;

/// How many bytes of records all sorts together hold in memory.
const SORT_MEMORY: usize = 32 << 20;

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

    fn origin(&self) -> Option<Origin> {
        match self {
            Self::Pipe(_) => None,
            Self::Redirected(file, start) => Some(Origin::Redirected(Rc::clone(file), *start)),
        }
    }

    /// A file from its start. A pipe can be had only once.
    fn bytes(&mut self) -> io::Result<Box<dyn Read + Send>> {
        match self {
            Self::Pipe(bytes) => Ok(std::mem::replace(bytes, Box::new(io::empty()))),
            Self::Redirected(file, start) => {
                file.as_ref().seek(SeekFrom::Start(*start))?;
                Ok(Box::new(file.try_clone()?))
            }
        }
    }
}

/// The files and pipes of the command line, not yet opened.
pub struct Inputs {
    schema: &'static Schema,
    inputs: Vec<Input>,
    standard: StandardInput,
}

struct Input {
    /// None for standard input.
    path: Option<PathBuf>,
    is_pipe: bool,
    /// With only the arguments that name this input.
    options: Options,
}

impl Input {
    fn name(&self) -> String {
        self.path.as_ref().map_or_else(|| "standard input".to_owned(), |path| path.display().to_string())
    }

    fn standard_bytes(&self, standard: &mut StandardInput) -> Result<Box<dyn Read + Send>, Error> {
        match self.path {
            Some(_) => Ok(Box::new(io::empty())),
            None => standard.bytes().map_err(|cause| Error::reading(&self.name(), cause)),
        }
    }
}

impl Inputs {
    pub fn new(schema: &'static Schema, options: &Options, standard: StandardInput) -> Result<Self, Error> {
        let dash = [OsString::from("-")];
        let mut inputs: Vec<Input> = Vec::new();
        for argument in if options.files.is_empty() { &dash } else { options.files.as_slice() } {
            let file = FileArgument::parse(schema, argument)?;
            let path = (!file.is_standard_input()).then_some(file.path);
            if let Some(input) = inputs.iter_mut().find(|input| input.path == path) {
                // Two readers would each get only part of a pipe.
                if input.is_pipe && path.is_some() {
                    let name = input.name();
                    let help = format!("to feed several relations from it, write `First,Second={name}`");
                    return Err(Error::Usage(format!("the pipe {name} can be read only once; {help}")));
                }
                input.options.files.push(argument.clone());
                continue;
            }
            let is_pipe = match &path {
                None => matches!(standard, StandardInput::Pipe(_)),
                Some(path) => {
                    !fs::metadata(path).map_err(|cause| Error::reading(&path.display().to_string(), cause))?.is_file()
                }
            };
            let mut options = options.clone();
            options.files = vec![argument.clone()];
            inputs.push(Input { path, is_pipe, options });
        }
        Ok(Self { schema, inputs, standard })
    }

    pub fn has_pipe(&self) -> bool {
        self.inputs.iter().any(|input| input.is_pipe)
    }

    /// The regular files that are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let files = self.inputs.iter().filter(|input| !input.is_pipe);
        files.map(|input| input.path.as_deref().unwrap_or(Path::new("/dev/stdin")))
    }

    /// The name of each input, and the digest of each that is a file.
    pub fn digests(&mut self) -> Result<Vec<(String, Option<Digest>)>, Error> {
        let digest = |input: &Input| {
            let digest = match &input.path {
                _ if input.is_pipe => return Ok((input.name(), None)),
                Some(path) => File::open(path).and_then(Digest::of),
                None => self.standard.bytes().and_then(Digest::of),
            };
            Ok((input.name(), Some(digest.map_err(|cause| Error::reading(&input.name(), cause))?)))
        };
        self.inputs.iter().map(digest).collect()
    }

    /// Opens the lanes, each at its position if it has one.
    pub fn open(mut self, positions: &[Position], output: &Sink, progress: &mut Progress) -> Result<Merge, Error> {
        let schema = self.schema;
        let has_pipe = self.has_pipe();
        let memory = SORT_MEMORY / self.inputs.iter().map(|input| input.options.files.len()).sum::<usize>();
        let mut slots = Vec::new();
        let mut total = 0;
        let mut keeps_checksums = false;
        let origin = self.standard.origin();
        for input in self.inputs {
            let is_pipe = input.is_pipe;
            keeps_checksums = input.options.checkpoint.is_some();
            let mut open = || {
                input::open(schema, &input.options, input.standard_bytes(&mut self.standard)?, origin.as_ref(), output)
            };
            let mut lanes: Vec<Box<dyn Lane>> = Vec::new();
            if !is_pipe {
                let surveys: Vec<Survey> = open()?.into_iter().map(|source| Survey::of(source, progress)).collect();
                for (source, survey) in open()?.into_iter().zip(surveys) {
                    total += survey.records;
                    lanes.push(match survey.is_sorted {
                        true => Box::new(Direct(source)),
                        false => Box::new(Sorted::new(schema, Direct(source), memory, progress)?),
                    });
                }
            } else if input.options.live || input.options.catches_signals() {
                let bytes = input.standard_bytes(&mut self.standard)?;
                let name = input.name();
                let open = move |sink: &Sink| Ok(input::open(schema, &input.options, bytes, None, sink)?.pop());
                lanes.push(Box::new(Relay::spawn(schema, name, output.clone(), open)));
            } else {
                lanes.extend(open()?.into_iter().map(|source| Box::new(Direct(source)) as Box<dyn Lane>));
            }
            for mut lane in lanes {
                let position = positions.get(slots.len()).copied().unwrap_or_default();
                if !is_pipe {
                    skip(&mut *lane, position.records, progress)?;
                } else if position.records > 0 {
                    lane = Box::new(Resumed::new(lane, position));
                }
                slots.push(Slot { lane, is_pipe, position, record: Record::default() });
            }
        }
        Ok(Merge::new(slots, (!has_pipe).then_some(total), keeps_checksums))
    }
}

fn skip(lane: &mut dyn Lane, records: u64, progress: &mut Progress) -> Result<(), Error> {
    let mut record = Record::default();
    for count in 1..=records {
        if lane.fill(&mut record)? != Filled::Record {
            return Err(Error::Resume("an input has fewer records than were taken from it".to_owned()));
        }
        progress.count("resuming", count);
    }
    Ok(())
}

/// What the times of a file show, without its values being parsed.
struct Survey {
    records: u64,
    is_sorted: bool,
}

impl Survey {
    fn of(mut source: Box<dyn RecordSource>, progress: &mut Progress) -> Self {
        let mut survey = Self { records: 0, is_sorted: true };
        let mut previous = i64::MIN;
        loop {
            match source.next_record() {
                Ok(Some(Timing::At(time))) => {
                    survey.is_sorted &= previous <= time.tick;
                    previous = time.tick;
                    survey.records += source.skip_same_time();
                }
                Ok(Some(Timing::Timeless)) | Err(Error::Record(_)) => {}
                // The second reading reports an error when its turn comes.
                Ok(None) | Err(_) => return survey,
            }
            survey.records += 1;
            progress.count("checking the order", survey.records);
        }
    }
}
