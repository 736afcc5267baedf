//! A run from its first record to its last, with the chores between them.

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use hypo_runtime::dynamic::{Schema, Setup};

use crate::checkpoint::{Checkpoint, Command, Directory, sync_entry};
use crate::digest::Digest;
use crate::driver::{Driver, Settings};
use crate::error::Error;
use crate::lanes::{Bounds, Inputs, Merge, Next, StandardInput};
use crate::options::{Format, Options};
use crate::output::{OutputFile, Sink};
use crate::pace::Pace;
use crate::progress::Progress;
use crate::pulse::{Pulse, Signals};
use crate::summary::Summary;
use crate::wording::note;

/// The longest that a busy run keeps a closed tick's lines, or a signal, waiting.
const PULSE: Duration = Duration::from_millis(20);

/// How often silent pipes are asked again.
const NAP: Duration = Duration::from_millis(5);

/// The standard streams, or what stands in for them.
pub struct Streams {
    pub input: StandardInput,
    pub output: Box<dyn Write>,
    /// Whether a person reads the output.
    pub is_terminal: bool,
    /// Whether a person reads standard error.
    pub is_watched: bool,
}

/// Runs the engine over the input. However that ends, the answers of all closed ticks are flushed.
pub fn run(
    schema: &'static Schema,
    setup: Box<dyn Setup>,
    options: &Options,
    streams: Streams,
) -> Result<Summary, Error> {
    let mut pace = Pace::new(options)?;
    let mut inputs = Inputs::new(schema, options, streams.input)?;
    check_destinations(options, &inputs)?;
    if !inputs.has_pipe() {
        pace.lateness = 0;
    }
    hypo_runtime::limit::set(options.max_state);
    let is_terminal = streams.is_terminal && options.output.is_none();
    let format = options.format.unwrap_or(if is_terminal { Format::Text } else { Format::Jsonl });
    let (sink, pulse) = (Sink::new(streams.output), Pulse::every(PULSE.min(options.checkpoint_every)));
    let (view, is_reported) = (options.view(), options.report.is_some());
    let settings = Settings { schema, pace, view, is_reported, format, sink: sink.clone(), pulse: pulse.clone() };
    let mut driver = Driver::new(settings, setup);

    // No file is changed until the checkpoint has passed every check.
    let (mut keeper, mut positions, mut kept_output, mut kept_rejects) = (None, Vec::new(), None, None);
    if let Some(path) = &options.checkpoint {
        let directory = Directory::open(path)?;
        let command = Command::new(schema, options.lasting_flags.clone(), inputs.digests()?);
        let mut saved_at = None;
        if let Some(saved) = directory.load()? {
            command.check_same_as(&saved.command)?;
            driver.restore(saved.driver, &saved.engine)?;
            if saved.output.is_none() && options.output.is_some() {
                return Err(Error::Resume("it was saved with no --output".to_owned()));
            }
            check_kept("--output", options.output.as_deref(), saved.output)?;
            check_kept("--rejects", options.rejects.as_deref(), saved.rejects)?;
            if saved.is_finished && !inputs.has_pipe() {
                return Ok(driver.summary());
            }
            let taken = saved.positions.iter().map(|position| position.records).sum();
            saved_at = Some(Stage { taken, open_tick: driver.open_tick(), is_finished: saved.is_finished });
            (positions, kept_output, kept_rejects) = (saved.positions, saved.output, saved.rejects);
        }
        keeper = Some(Keeper { directory, command, every: options.checkpoint_every, last: Instant::now(), saved_at });
    }

    let mut progress = Progress::new(streams.is_watched && !is_terminal);
    let merge = inputs.open(&positions, &sink, &mut progress)?;
    let open = |path: Option<&Path>, kept: Option<Digest>| {
        path.map(|path| OutputFile::open(path, kept.unwrap_or_default())).transpose()
    };
    let output = open(options.output.as_deref(), kept_output)?;
    driver.rejects = open(options.rejects.as_deref(), kept_rejects)?;
    let report = open(options.report.as_deref(), None)?;
    if let Some(file) = &output {
        sink.redirect(Box::new(file.clone()));
    }
    let signals = Signals::default();
    if options.catches_signals() {
        signals.catch()?;
    }
    if keeper.is_some() {
        for path in [&options.checkpoint, &options.output, &options.rejects].into_iter().flatten() {
            if path.is_file() || path.is_dir() {
                sync_entry(path).map_err(|cause| Error::File { action: format!("sync {}", path.display()), cause })?;
            }
        }
    }
    let mut run = Run { driver, merge, pace, sink, output, keeper, pulse, signals, progress };
    let outcome = run.take_all();
    let outcome = outcome.and(run.sink.flush()).map(|()| run.driver.summary());
    if let Some(file) = &report {
        // The run's own error must not be lost behind this one.
        run.driver.write_report(file, outcome.as_ref().err()).inspect_err(|_| {
            outcome.as_ref().err().into_iter().for_each(|error| note(&format!("error: {error}")));
        })?;
    }
    outcome
}

/// Refuses to write over an input, or to write two things to one file.
fn check_destinations(options: &Options, inputs: &Inputs) -> Result<(), Error> {
    let resolve = |path: &Path| -> io::Result<_> {
        let path = std::path::absolute(path)?;
        Ok(fs::canonicalize(&path).unwrap_or(path))
    };
    let mut used: Vec<_> = inputs.paths().flat_map(resolve).collect();
    for (flag, path) in [("--output", &options.output), ("--rejects", &options.rejects), ("--report", &options.report)]
    {
        let Some(Ok(path)) = path.as_deref().map(resolve) else { continue };
        if used.contains(&path) && (path.is_file() || !path.exists()) {
            return Err(Error::Usage(format!("{flag} would overwrite {}, which this command uses", path.display())));
        }
        used.push(path);
    }
    Ok(())
}

fn check_kept(flag: &str, path: Option<&Path>, kept: Option<Digest>) -> Result<(), Error> {
    match (path, kept) {
        (Some(path), Some(kept)) => OutputFile::check(path, kept),
        (None, Some(_)) => Err(Error::Resume(format!("it was saved with {flag}, and this command has none"))),
        (_, None) => Ok(()),
    }
}

/// Where and when checkpoints are saved.
struct Keeper {
    directory: Directory,
    command: Command,
    every: Duration,
    last: Instant,
    saved_at: Option<Stage>,
}

/// Enough to tell that a run has moved on.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Stage {
    taken: u64,
    open_tick: Option<i128>,
    is_finished: bool,
}

struct Run {
    driver: Driver,
    merge: Merge,
    pace: Pace,
    sink: Sink,
    output: Option<OutputFile>,
    keeper: Option<Keeper>,
    pulse: Pulse,
    signals: Signals,
    progress: Progress,
}

impl Run {
    fn take_all(&mut self) -> Result<(), Error> {
        self.catch_up()?;
        loop {
            // Read before the pipes are asked, so that the clock never passes a record that was kept waiting.
            let now = self.pace.wall_clock();
            match self.merge.next(|| Bounds { horizon: self.driver.horizon(), wall_clock: now })? {
                Next::Record => self.driver.take(&self.merge)?,
                Next::Silent => self.wait(now),
                Next::End => break,
            }
            if self.pulse.is_due() {
                self.attend()?;
            }
            self.catch_up()?;
        }
        // Ctrl-C also ends the pipe's writer, and that is not the end of the stream.
        self.stop_if_signalled()?;
        self.driver.end(&self.merge)?;
        self.catch_up()?;
        self.save(true)
    }

    fn wait(&mut self, now: Option<i64>) {
        if let Some(now) = now {
            self.driver.follow_wall_clock(now);
        }
        thread::sleep(NAP);
    }

    #[inline]
    fn catch_up(&mut self) -> Result<(), Error> {
        while self.driver.is_behind() {
            self.driver.catch_up(&self.merge)?;
            if self.pulse.is_due() {
                self.attend()?;
            }
        }
        Ok(())
    }

    #[cold]
    fn attend(&mut self) -> Result<(), Error> {
        self.sink.flush()?;
        self.stop_if_signalled()?;
        if self.keeper.as_ref().is_some_and(|keeper| keeper.last.elapsed() >= keeper.every) {
            self.save(false)?;
        }
        self.progress.show(|| {
            let taken = self.merge.taken();
            let share = self.merge.total.map(|total| format!(" ({}%)", taken * 100 / total.max(taken).max(1)));
            let time = self.driver.open_time().map(|time| format!(", at {time}"));
            format!("{taken} records{}{}", share.unwrap_or_default(), time.unwrap_or_default())
        });
        self.pulse.reset();
        Ok(())
    }

    fn stop_if_signalled(&mut self) -> Result<(), Error> {
        let Some(signal) = self.signals.caught() else { return Ok(()) };
        self.save(false)?;
        Err(Error::Stopped { signal, is_saved: self.keeper.is_some(), open_time: self.driver.open_time() })
    }

    /// The files are synced first, so that a checkpoint never counts bytes that the disk lacks.
    fn save(&mut self, is_finished: bool) -> Result<(), Error> {
        let Some(keeper) = &mut self.keeper else { return Ok(()) };
        let stage = Stage { taken: self.merge.taken(), open_tick: self.driver.open_tick(), is_finished };
        if keeper.saved_at.is_some_and(|saved| saved == stage || saved == Stage { is_finished: true, ..stage }) {
            return Ok(());
        }
        self.sink.flush()?;
        let (driver, engine) = self.driver.save()?;
        keeper.directory.save(&Checkpoint {
            command: keeper.command.clone(),
            positions: self.merge.positions(),
            output: self.output.as_ref().map(OutputFile::sync).transpose()?,
            rejects: self.driver.rejects.as_ref().map(OutputFile::sync).transpose()?,
            driver,
            is_finished,
            engine,
        })?;
        (keeper.last, keeper.saved_at) = (Instant::now(), Some(stage));
        Ok(())
    }
}
