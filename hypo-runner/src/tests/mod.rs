//! The runner from arguments and bytes to bytes, around an engine that repeats what it is told.

pub(crate) mod checks;
mod clocks;
mod echo;
mod edits;
mod exports;
mod files;
mod forms;
mod limits;
mod outliers;
mod output;
mod packing;
mod quantities;
mod records;
mod recovery;
mod report;
mod spellings;
mod streaming;
mod surroundings;
mod times;

use std::ffi::OsString;
use std::io::{self, Cursor, Read, Write};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use hypo_runtime::dynamic::Schema;

use self::echo::{Echo, PLANT};
use crate::error::Error;
use crate::merging::StandardInput;
use crate::options::Options;
use crate::run::{self, Streams};
use crate::summary::Summary;

/// Output that a test can look at while the runner holds it.
#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Capture {
    fn text(&self) -> String {
        String::from_utf8(self.0.lock().unwrap().clone()).unwrap()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Outcome {
    /// What the engine was given, in order.
    calls: Vec<String>,
    result: Result<Summary, Error>,
    output: String,
}

impl Outcome {
    #[track_caller]
    fn calls(self) -> Vec<String> {
        self.result.unwrap();
        self.calls
    }

    #[track_caller]
    fn error(&self) -> String {
        self.result.as_ref().unwrap_err().to_string()
    }
}

fn options(schema: &'static Schema, arguments: &[&str]) -> Result<Options, clap::Error> {
    Options::read(schema, ["plant"].iter().chain(arguments).map(OsString::from))
}

fn run_streams(
    schema: &'static Schema,
    arguments: &[&str],
    input: impl Read + Send + 'static,
    output: impl Write + 'static,
) -> Outcome {
    run_from(schema, arguments, StandardInput::Pipe(Box::new(input)), output)
}

fn run_from(
    schema: &'static Schema,
    arguments: &[&str],
    input: StandardInput,
    output: impl Write + 'static,
) -> Outcome {
    let echo = Echo::new(schema);
    let calls = Rc::clone(&echo.calls);
    let streams = Streams { input, output: Box::new(output), is_terminal: false, is_watched: false };
    let result = run::run(schema, Box::new(echo), &options(schema, arguments).unwrap(), streams);
    Outcome { calls: calls.take(), result, output: String::new() }
}

fn run_program(schema: &'static Schema, arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let capture = Capture::default();
    let outcome = run_streams(schema, arguments, Cursor::new(input.as_ref().to_vec()), capture.clone());
    Outcome { output: capture.text(), ..outcome }
}

fn run(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    run_program(&PLANT, arguments, input)
}
