//! Opens what a run reads and writes, resumes it if it has a checkpoint, and closes it.

mod destinations;
mod main_loop;
mod signals;

use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use hypo_runtime::dynamic::{Schema, Setup};

use self::main_loop::{Keeper, Run, Stage};
use self::signals::Signals;
use crate::checkpoint::{Command, Directory, sync_entry};
use crate::digest::Digest;
use crate::driver::{Driver, Forecasting, Settings};
use crate::error::Error;
use crate::merging::{Inputs, StandardInput};
use crate::options::{Format, Options};
use crate::output::{OutputFile, Sink};
use crate::pace::Pace;
use crate::progress::Progress;
use crate::pulse::Pulse;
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
    if !inputs.has_pipe() {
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
        format,
        sink: sink.clone(),
        pulse: pulse.clone(),
    };
    let mut driver = Driver::new(settings, setup);

    // No file is changed until the checkpoint has passed every check.
    let mut keeper = None;
    let mut positions = Vec::new();
    let mut kept_output = None;
    let mut kept_rejects = None;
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
                return driver.summary();
            }
            let taken = saved.positions.iter().map(|position| position.records).sum();
            saved_at = Some(Stage { taken, open_tick: driver.open_tick(), is_finished: saved.is_finished });
            positions = saved.positions;
            kept_output = saved.output;
            kept_rejects = saved.rejects;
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
    let outcome = outcome.and(run.sink.flush()).and_then(|()| run.driver.summary());
    if let Some(file) = &report {
        // The run's own error must not be lost behind this one.
        run.driver.write_report(file, outcome.as_ref().err()).inspect_err(|_| {
            outcome.as_ref().err().into_iter().for_each(|error| note(&format!("error: {error}")));
        })?;
    }
    outcome
}

fn check_kept(flag: &str, path: Option<&Path>, kept: Option<Digest>) -> Result<(), Error> {
    match (path, kept) {
        (Some(path), Some(kept)) => OutputFile::check(path, kept),
        (None, Some(_)) => Err(Error::Resume(format!("it was saved with {flag}, and this command has none"))),
        (_, None) => Ok(()),
    }
}
