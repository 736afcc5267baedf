//! Opens what a run reads and writes, resumes it if it has a checkpoint, and closes it.

mod destinations;
mod main_loop;
mod report_file;
mod resume;
mod streaks;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use hypo_runtime::dynamic::{Schema, Setup};

use self::main_loop::{Keeper, Run, WarmUp};
use self::report_file::ReportFile;
use self::resume::{LeftOff, resume};
use crate::checkpoint::{Command, Directory, sync_entry};
use crate::driver::{Driver, Forecasting, Settings};
use crate::error::Error;
use crate::merging::{Inputs, Opening, StandardInput};
use crate::options::{Format, Options};
use crate::output::{OutputFile, Sink};
use crate::pace::Pace;
use crate::progress::Progress;
use crate::pulse::Pulse;
use crate::signals::Signals;
use crate::summary::Summary;
use crate::wording::note;

/// The longest that a busy run keeps a closed tick's lines, or a signal, waiting.
const PULSE: Duration = Duration::from_millis(20);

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
    mut setup: Box<dyn Setup>,
    options: &Options,
    streams: Streams,
) -> Result<Summary, Error> {
    let mut pace = Pace::new(options)?;
    let mut inputs = Inputs::new(schema, options, streams.input)?;
    destinations::check(options, &inputs)?;
    if !inputs.has_stream() {
        pace.lateness = 0;
    }
    setup.set_cap(options.max_state);
    let is_terminal = streams.is_terminal && options.output.is_none();
    let format = options.format.unwrap_or(if is_terminal { Format::Text } else { Format::Jsonl });
    let sink = Sink::new(streams.output);
    let pulse = Pulse::every(PULSE.min(options.checkpoint_every));
    let view = options.view();
    let is_checkpointed = options.checkpoint.is_some();
    let is_reported = options.report.is_some();
    let wants_chances = options.chances || options.min_chance.is_some();
    let forecasting = wants_chances.then_some(Forecasting { least: options.min_chance, follows_time: is_reported });
    let settings = Settings {
        schema,
        pace,
        view,
        forecasting,
        is_reported,
        is_checkpointed,
        is_followed: options.follow,
        keeps_state: options.keep_state,
        format,
        sink: sink.clone(),
        pulse: pulse.clone(),
    };
    let mut driver = Driver::new(settings, setup);

    let mut progress = Progress::new(streams.is_watched && !is_terminal);
    let (mut keeper, mut resumed) = (None, LeftOff::default());
    if let Some(path) = &options.checkpoint {
        let (directory, command) = (Directory::open(path)?, Command::new(schema, options, inputs.digests()?));
        let keeper = keeper.insert(Keeper {
            directory,
            command,
            every: options.checkpoint_every,
            last: Instant::now(),
            saved_at: None,
        });
        if let Some(saved) = keeper.directory.load()? {
            resumed = resume(saved, keeper, &mut driver, &inputs, options, &mut progress)?;
            keeper.saved_at = resumed.stage;
        }
    }
    if resumed.stage.is_some_and(|stage| stage.is_finished) && !inputs.has_stream() {
        return driver.summary();
    }

    let signals = Signals::default();
    let (positions, reached) = (&resumed.positions, driver.open_instant());
    let merge =
        inputs.open(Opening { positions, reached, output: &sink, signals: &signals, progress: &mut progress })?;
    let report = options.report.as_deref().map(ReportFile::prepare).transpose()?;
    let saved_at =
        keeper.as_ref().filter(|_| options.follow && resumed.stage.is_some()).map(|keeper| keeper.directory.saved_at());
    let open = |path: Option<&Path>, written| match (path, saved_at) {
        (Some(path), Some(saved_at)) => OutputFile::open_rotated(path, written, saved_at).map(Some),
        (Some(path), None) => OutputFile::open(path, written).map(Some),
        (None, _) => Ok(None),
    };
    let output = open(options.output.as_deref(), resumed.output)?;
    driver.rejects = open(options.rejects.as_deref(), resumed.rejects)?;
    if let Some(file) = &output {
        sink.redirect(Box::new(file.clone()));
    }
    if options.catches_signals() {
        signals.catch(options)?;
    }
    if keeper.is_some() {
        for path in [&options.checkpoint, &options.output, &options.rejects].into_iter().flatten() {
            // It may be a device, or have been rotated away this moment.
            match sync_entry(path) {
                Err(cause) if cause.kind() != ErrorKind::NotFound && (path.is_file() || path.is_dir()) => {
                    return Err(Error::File { action: format!("sync {}", path.display()), cause });
                }
                _ => {}
            }
        }
    }
    let (warm_up, is_followed) = (options.live.then(|| WarmUp::new(resumed.stage.is_some())), options.follow);
    let mut run = Run { driver, merge, pace, sink, output, keeper, pulse, signals, progress, warm_up, is_followed };
    // The rules or the files may be others than a checkpoint has, and a rotation must find one that knows them.
    let is_outdated = options.follow || (resumed.stage.is_some() && options.keep_state);
    let outcome = if is_outdated { run.save_now() } else { Ok(()) }.and_then(|()| run.take_all());
    let outcome = outcome.and(run.sink.flush()).and_then(|()| run.driver.summary());
    let outcome = outcome.map_err(|error| error.naming_output(options.output.as_deref()));
    // Asking other processes for their counts would tell them that the input has ended.
    if let (Err(Error::Stopped { .. }), 1) = (&outcome, options.workers.processes) {
        run.driver.take_findings(&run.merge);
        run.driver.summary().iter().for_each(|summary| summary.tell(schema));
    }
    if let Some(report) = report {
        // The run's own error must not be lost behind this one.
        report.write(|file| run.driver.write_report(file, outcome.as_ref().err())).inspect_err(|_| {
            outcome.as_ref().err().into_iter().for_each(|error| note(&format!("error: {error}")));
        })?;
    }
    outcome
}
