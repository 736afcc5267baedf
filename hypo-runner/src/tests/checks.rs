//! What tests of files assert.

use std::cell::RefCell;
use std::fs;
use std::io::{self, Cursor};

use hypo_runtime::dynamic::Schema;

use super::echo::PLANT;
use super::forms::Trickle;
use super::{Outcome, run_program, run_streams};
use crate::summary::Summary;

thread_local! {
    /// What this thread has said on standard error.
    pub static NOTES: RefCell<Vec<String>> = RefCell::default();
}

/// The notes that are given while a file is read.
#[track_caller]
pub fn notes(schema: &'static Schema, flags: &str, text: &str) -> Vec<String> {
    NOTES.take();
    from_file(schema, &flags.split_whitespace().collect::<Vec<_>>(), text).calls();
    NOTES.take()
}

/// Checks that there is one such note.
#[track_caller]
pub fn notes_once(schema: &'static Schema, flags: &str, text: &str, part: &str) {
    let notes = notes(schema, flags, text);
    assert!(matches!(&notes[..], [note] if note.contains(part)), "{notes:?} for {text}");
}

pub(super) fn from_file(schema: &'static Schema, flags: &[&str], text: &str) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    run_program(schema, &[flags, &[file.path().to_str().unwrap()]].concat(), "")
}

/// Checks the facts, from a file and from a slow pipe, and gives the summary.
#[track_caller]
pub fn reads(schema: &'static Schema, flags: &str, text: &str, facts: &[&str]) -> Summary {
    let flags: Vec<_> = flags.split_whitespace().collect();
    assert_eq!(run_streams(schema, &flags, Trickle(Cursor::new(text.into())), io::sink()).calls(), facts);
    let Outcome { calls, result, .. } = from_file(schema, &flags, text);
    assert_eq!(calls, facts);
    result.unwrap()
}

#[track_caller]
pub fn refuses(schema: &'static Schema, flags: &str, text: &str, parts: &[&str]) {
    let flags: Vec<_> = flags.split_whitespace().collect();
    for error in [from_file(schema, &flags, text).error(), run_program(schema, &flags, text).error()] {
        assert!(parts.iter().all(|part| error.contains(part)), "{error}");
    }
}

pub fn with_rejects(flags: &str) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let flags = format!("{flags} --rejects {}", folder.path().join("rejects").display());
    (folder, flags)
}

#[track_caller]
pub fn assert_notes(summary: &Summary, part: &str) {
    assert!(summary.doubts.iter().any(|note| note.contains(part)), "{:?}", summary.doubts);
}

/// The start of the tick of a file's only record.
#[track_caller]
pub fn time_of(flags: &[&str], header: &str, time: &str) -> String {
    let outcome =
        run_program(&PLANT, &[&["--tick", "1s"], flags].concat(), format!("{header},device,celsius\n{time},a,1\n"));
    outcome.result.unwrap();
    serde_json::from_str::<serde_json::Value>(&outcome.output).unwrap()["tick"].as_str().unwrap().to_owned()
}
