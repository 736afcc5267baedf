//! Tells files from pipes, and gives each the lane that it needs.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::thread;

use hypo_runtime::dynamic::{RelationKind, Schema};

use super::bookmark::Bookmark;
use super::direct::Direct;
use super::follow::{Log, Start};
use super::lane::{Filled, Lane};
use super::merge::{Merge, Slot};
use super::pipe::{Pipe, allow_break};
use super::position::{Position, Resumed};
use super::relay::{Outset, Relay};
use super::sort::Sorted;
use super::standard_input::StandardInput;
use super::stretches::{Scouted, Stretches};
use crate::digest::Digest;
use crate::error::Error;
use crate::input::{self, FileArgument, RecordSource, Sequel, Timing};
use crate::options::Options;
use crate::output::Sink;
use crate::pace::{Channel, Pace};
use crate::progress::Progress;
use crate::record::Record;
use crate::signals::Signals;

/// How many bytes of records all sorts together hold in memory.
const SORT_MEMORY: usize = 32 << 20;

/// How many reads each of several pipes may be ahead, in case one writer fills them all and waits for the fullest.
const SHARED_BACKLOG: usize = 256;

/// How many reads a file may be ahead of several workers.
const READ_AHEAD: usize = 8;

/// The files and pipes of the command line, not yet opened.
pub struct Inputs {
    schema: &'static Schema,
    inputs: Vec<Input>,
    standard: StandardInput,
}

struct Input {
    /// None for standard input.
    path: Option<PathBuf>,
    kind: Kind,
    /// With only the arguments that name this input.
    options: Options,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    File,
    Pipe,
    /// A regular file that is followed.
    Log,
}

/// What opening the inputs takes.
pub struct Opening<'a> {
    /// Where an earlier run left each lane.
    pub positions: &'a [Position],
    /// The start of the tick that it left open, in Unix nanoseconds.
    pub reached: Option<i128>,
    pub output: &'a Sink,
    pub signals: &'a Signals,
    pub progress: &'a mut Progress,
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

    /// Several workers would otherwise all wait while one reads. With one, a thread for reading would only add work.
    fn is_read_ahead(&self) -> bool {
        !self.options.workers.is_single() && !self.options.live && self.path.is_some() && self.options.files.len() == 1
    }

    fn relay_file(&self, outset: Outset) -> Relay {
        let (schema, options) = (outset.schema, self.options.clone());
        Relay::spawn(Outset { backlog: READ_AHEAD, ..outset }, move |feeder| {
            let sources = input::open(schema, &options, Box::new(io::empty()), None, &feeder.sink())?;
            sources.into_iter().try_for_each(|source| feeder.feed_file(Direct(source)))
        })
    }

    /// A named pipe is opened on the relay's thread, since that waits for its writer.
    fn relay_pipe(&self, standard: Box<dyn Read + Send>, outset: Outset, opening: &Opening<'_>) -> Relay {
        let (schema, name, path, options) = (outset.schema, self.name(), self.path.clone(), self.options.clone());
        let signals = options.catches_signals().then(|| opening.signals.clone());
        // The writer may send the open tick again, so that is as far as its clock has surely come.
        let mut learnt = outset.learnt;
        learnt.last_local = opening.reached;
        Relay::spawn(outset, move |feeder| {
            let caught_up = feeder.caught_up.clone();
            if options.live {
                caught_up.watch();
            }
            let bytes: Box<dyn Read> = match path {
                Some(path) => {
                    Box::new(caught_up.waiting(|| File::open(path)).map_err(|cause| Error::reading(&name, cause))?)
                }
                None => standard,
            };
            let pipe = Pipe {
                bytes,
                name: name.clone(),
                is_followed: options.follow,
                signals,
                is_within_line: false,
                caught_up,
                emptied: None,
            };
            let sequel = Sequel { form: learnt.into(), lines_before: 0 };
            let source = input::open_stream(schema, &options, &name, Box::new(pipe), sequel, &feeder.sink());
            allow_break(source.and_then(|source| source.map_or(Ok(()), |source| feeder.feed_pipe(Direct(source)))))
        })
    }

    fn relay_log(&self, argument: &OsString, mut outset: Outset, taken: u64) -> Relay {
        let mut options = self.options.clone();
        options.files = vec![argument.clone()];
        let path = self.path.clone().unwrap_or_default();
        let start = match &outset.bookmark {
            Some(bookmark) => Start::Resumed(bookmark.clone()),
            None => Start::Fresh(outset.bookmark.insert(Bookmark::before(&path)).clone()),
        };
        let log = Log { schema: outset.schema, options, path };
        Relay::spawn(outset, move |feeder| log.feed(start, taken, feeder))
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
                if input.kind == Kind::Pipe && path.is_some() {
                    let name = input.name();
                    let help = format!("to feed several relations from it, write `First,Second={name}`");
                    return Err(Error::Usage(format!("the pipe {name} can be read only once; {help}")));
                }
                input.options.files.push(argument.clone());
                continue;
            }
            let is_background =
                file.fallback.relation().is_some_and(|at| schema.relations[at].kind != RelationKind::Input);
            let regular = if options.follow && !is_background { Kind::Log } else { Kind::File };
            let kind = match (&path, &standard) {
                (None, StandardInput::Pipe(_)) => Kind::Pipe,
                (None, _) if regular == Kind::Log => {
                    return Err(Error::Usage("--follow needs the name of a file, and not `< FILE`".to_owned()));
                }
                (None, _) => regular,
                (Some(path), _) => match fs::metadata(path) {
                    Ok(metadata) if metadata.is_file() => regular,
                    Ok(_) => Kind::Pipe,
                    // It may be in the midst of a rotation, or yet to be made.
                    Err(cause) if cause.kind() == io::ErrorKind::NotFound && regular == Kind::Log => regular,
                    Err(cause) => return Err(Error::reading(&path.display().to_string(), cause)),
                },
            };
            let mut options = options.clone();
            options.files = vec![argument.clone()];
            inputs.push(Input { path, kind, options });
        }
        Ok(Self { schema, inputs, standard })
    }

    /// Whether any is a pipe or is followed, and so cannot be sorted.
    pub fn has_stream(&self) -> bool {
        self.inputs.iter().any(|input| input.kind != Kind::File)
    }

    /// The regular files that are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let files = self.inputs.iter().filter(|input| input.kind != Kind::Pipe);
        files.map(|input| input.path.as_deref().unwrap_or(Path::new("/dev/stdin")))
    }

    /// The name of each input, and the digest of each that is a file and is not followed.
    pub fn digests(&mut self) -> Result<Vec<(String, Option<Digest>)>, Error> {
        let digest = |input: &Input| {
            let digest = match &input.path {
                _ if input.kind != Kind::File => return Ok((input.name(), None)),
                Some(path) => File::open(path).and_then(Digest::of),
                None => self.standard.bytes().and_then(Digest::of),
            };
            Ok((input.name(), Some(digest.map_err(|cause| Error::reading(&input.name(), cause))?)))
        };
        self.inputs.iter().map(digest).collect()
    }

    /// For a run that was not followed and now is: whether an input has only grown since it had a digest. Unless that run
    /// `has_finished`, it must also be in order, since it is no longer sorted.
    pub fn has_grown(
        &self,
        position: usize,
        digest: Digest,
        has_finished: bool,
        progress: &mut Progress,
    ) -> Result<bool, Error> {
        let Some(Input { path: Some(path), kind: Kind::Log, options }) = self.inputs.get(position) else {
            return Ok(false);
        };
        let start = File::open(path).and_then(|file| Digest::of(file.take(digest.length)));
        let mut is_readable = start.is_ok_and(|start| start == digest);
        if is_readable && !has_finished {
            for source in
                input::open(self.schema, options, Box::new(io::empty()), None, &Sink::new(Box::new(io::sink())))?
            {
                is_readable &= Order::of(source, None, progress)?.is_sorted;
            }
        }
        Ok(is_readable)
    }

    /// Opens the lanes, each at its position if it has one.
    pub fn open(mut self, opening: Opening<'_>) -> Result<Merge, Error> {
        let (schema, has_stream) = (self.schema, self.has_stream());
        let memory = SORT_MEMORY / self.inputs.iter().map(|input| input.options.files.len()).sum::<usize>();
        let has_several_pipes = self.inputs.iter().filter(|input| input.kind == Kind::Pipe).count() > 1;
        let mut slots = Vec::new();
        let mut total = 0;
        let origin = self.standard.origin();
        // A live stream measures its gaps from the wall clock, and `--start` says where the stream starts.
        let pace = Some(Pace::new(&self.inputs[0].options)?).filter(|pace| !pace.is_live && pace.start.is_none());
        let gap = |channel| pace.and_then(|pace| pace.max_gap(channel));
        let mut stretches = gap(Channel::File).filter(|_| !has_stream).map(Stretches::new);
        // Without `--rejects` the run ends at a gap, whichever record is blamed.
        let scouted_gap = gap(Channel::Pipe).filter(|_| self.inputs[0].options.rejects.is_some());
        let mut has_timed_file = false;
        for input in self.inputs {
            let Input { kind, ref options, .. } = input;
            let position = |offset: usize| opening.positions.get(slots.len() + offset).cloned().unwrap_or_default();
            let outset = |position: Position| Outset {
                schema,
                file: input.name(),
                output: opening.output.clone(),
                backlog: if has_several_pipes { SHARED_BACKLOG } else { 1 },
                learnt: position.learnt,
                bookmark: position.bookmark,
            };
            let mut open = || {
                input::open(schema, options, input.standard_bytes(&mut self.standard)?, origin.as_ref(), opening.output)
            };
            let mut lanes: Vec<Box<dyn Lane>> = Vec::new();
            match kind {
                Kind::File => {
                    let orders: Vec<_> = open()?
                        .into_iter()
                        .map(|source| Order::of(source, stretches.as_mut(), opening.progress))
                        .collect::<Result<_, _>>()?;
                    for (source, order) in open()?.into_iter().zip(orders) {
                        total += order.records;
                        has_timed_file |= order.is_timed;
                        lanes.push(match order.is_sorted {
                            true if input.is_read_ahead() => Box::new(input.relay_file(outset(Position::default()))),
                            true => Box::new(Direct(source)),
                            false => Box::new(Sorted::new(schema, Direct(source), memory, opening.progress)?),
                        });
                    }
                }
                Kind::Pipe if options.live || options.follow || options.catches_signals() || has_several_pipes => {
                    let standard = input.standard_bytes(&mut self.standard)?;
                    lanes.push(Box::new(input.relay_pipe(standard, outset(position(0)), &opening)));
                }
                Kind::Pipe => lanes.extend(open()?.into_iter().map(|source| Box::new(Direct(source)) as Box<dyn Lane>)),
                Kind::Log => {
                    for (offset, argument) in options.files.iter().enumerate() {
                        lanes.push(Box::new(input.relay_log(
                            argument,
                            outset(position(offset)),
                            position(offset).records,
                        )));
                    }
                }
            }
            for mut lane in lanes {
                let position = opening.positions.get(slots.len()).cloned().unwrap_or_default();
                match kind {
                    Kind::File => skip(&mut *lane, position.records, opening.progress)?,
                    Kind::Pipe if position.records > 0 => lane = Box::new(Resumed::new(schema, lane, position.clone())),
                    Kind::Pipe | Kind::Log => {}
                }
                let keeps_checksums = kind == Kind::Pipe && options.checkpoint.is_some();
                slots.push(Slot {
                    lane,
                    is_stream: kind != Kind::File,
                    keeps_checksums,
                    position,
                    record: Record::default(),
                });
            }
        }
        // Another input might fill the gap.
        if let Some(gap) =
            scouted_gap.filter(|_| !has_timed_file && slots.iter().filter(|slot| slot.is_stream).count() == 1)
        {
            let scout = |slot: Slot| match slot.is_stream && slot.position.records == 0 {
                true => Slot { lane: Box::new(Scouted::new(slot.lane, gap)), ..slot },
                false => slot,
            };
            slots = slots.into_iter().map(scout).collect();
        }
        let mut merge = Merge::new(slots, (!has_stream).then_some(total), schema);
        merge.bulk = stretches.and_then(|stretches| stretches.bulk());
        Ok(merge)
    }
}

fn skip(lane: &mut dyn Lane, records: u64, progress: &mut Progress) -> Result<(), Error> {
    let mut record = Record::default();
    for count in 1..=records {
        loop {
            match lane.fill(&mut record)? {
                Filled::Record => break,
                Filled::Silent | Filled::Idle => thread::yield_now(),
                Filled::End => {
                    return Err(Error::Resume("an input has fewer records than were taken from it".to_owned()));
                }
            }
        }
        progress.count("resuming", count);
    }
    Ok(())
}

/// What the times of a file show, without its values being parsed.
struct Order {
    records: u64,
    is_sorted: bool,
    is_timed: bool,
}

impl Order {
    fn of(
        mut source: Box<dyn RecordSource>,
        mut stretches: Option<&mut Stretches>,
        progress: &mut Progress,
    ) -> Result<Self, Error> {
        let mut order = Self { records: 0, is_sorted: true, is_timed: false };
        let mut previous = i64::MIN;
        loop {
            match source.next_record() {
                Ok(Some(Timing::At(time))) => {
                    order.is_sorted &= previous <= time.tick;
                    (previous, order.is_timed) = (time.tick, true);
                    let further = source.skip_same_time();
                    order.records += further;
                    stretches.iter_mut().for_each(|stretches| stretches.see(time.tick, 1 + further));
                }
                Ok(Some(Timing::Timeless | Timing::Aside(_))) | Err(Error::Record(_)) => {}
                // Such as an archive that turns out to hold several files.
                Err(Error::Read { file, cause }) if cause.kind() == io::ErrorKind::Unsupported => {
                    return Err(Error::Read { file, cause });
                }
                // The second reading reports an error when its turn comes.
                Ok(None) | Err(_) => return Ok(order),
            }
            order.records += 1;
            progress.count("checking the order", order.records);
        }
    }
}
