//! Turns any hypo engine into a command that reads CSV or JSON Lines and prints answers.

mod checkpoint;
mod digest;
mod driver;
mod error;
mod explain;
#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod merging;
mod options;
mod output;
mod pace;
mod progress;
mod pulse;
mod record;
mod rejects;
mod report;
mod rotation;
mod run;
mod signals;
mod summary;
#[cfg(test)]
mod tests;
mod time;
mod wording;
mod workers;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use hypo_runtime::dynamic::{Runnable, Schema, Setup, Shareable};

use crate::error::Error;
use crate::merging::StandardInput;
use crate::options::Options;
#[doc(hidden)]
pub use crate::output::in_words;
use crate::run::Streams;
use crate::wording::note;

/// Runs the engine `E` as a command, on the process's arguments and standard streams.
///
/// Return `hypo_runner::main::<turbines::Engine>()` from your own `main`, and run it with `--help` to see the flags.
/// The exit code is 0 on success, 1 for bad input, a failed guard or a failed read or write, and 2 for a bad command
/// line. A run that stops on a signal gives 128 plus the signal's number.
#[must_use]
pub fn main<E: Runnable>() -> ExitCode {
    command(E::SCHEMA, E::setup)
}

/// Not generic, so that a binary with many programs holds one runner.
fn command(schema: &'static Schema, setup: fn() -> Box<dyn Shareable>) -> ExitCode {
    let options = Options::read(schema, std::env::args_os()).unwrap_or_else(|error| error.exit());
    let outcome = if let Some(form) = options.explain {
        explain::print(schema, form).map_err(Error::Write)
    } else {
        let flags = options.workers.clone();
        workers::run(schema, setup, &flags, move |setup| answer(schema, setup, &options))
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is_closed_pipe() => ExitCode::SUCCESS,
        Err(stopped @ Error::Stopped { signal, .. }) => {
            note(&format!("{}: {stopped}", schema.name));
            ExitCode::from(128 + signal)
        }
        Err(error) => {
            note(&format!("error: {error}"));
            error.help().into_iter().for_each(|help| note(&format!("help: {help}")));
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}

/// Runs an engine on the process's standard streams.
fn answer(schema: &'static Schema, setup: Box<dyn Setup>, options: &Options) -> Result<(), Error> {
    let streams = Streams {
        input: StandardInput::of_process(),
        output: Box::new(io::stdout()),
        is_terminal: io::stdout().is_terminal(),
        is_watched: io::stderr().is_terminal(),
    };
    if options.files.is_empty() && io::stdin().is_terminal() {
        note(&format!("{}: reading records from the terminal; see --help", schema.name));
    }
    run::run(schema, setup, options, streams).map(|summary| summary.tell(schema))
}
