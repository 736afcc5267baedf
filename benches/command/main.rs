//! Holds the runner and the build times against their targets, and prints a Markdown table for each section.
//!
//! `cargo bench --bench command [FILTER]...` measures the rows whose `section/row` name holds any of the filters.

mod builds;
mod changes;
mod logins;
mod package;
mod plant;
mod reach;
mod reading;
#[path = "../targets/report.rs"]
mod report;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Output};
use std::time::Instant;

use crate::report::Report;

const WORKSPACE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

fn main() -> ExitCode {
    if let Some(code) = reading::serve_as_runner() {
        return code;
    }
    if let Some(mut report) = Report::from_arguments() {
        reading::narrow_csv(&mut report);
        reading::printing_changes(&mut report);
        reading::with_chances(&mut report);
        reading::on_two_workers(&mut report);
        logins::longer_log(&mut report);
        changes::small_ticks(&mut report);
        reach::few_of_many_rules(&mut report);
        builds::large_program(&mut report);
        builds::from_clean(&mut report);
        report.finish();
    }
    ExitCode::SUCCESS
}

/// A folder of this name under `target`.
fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("command").join(name);
    std::fs::create_dir_all(&folder).expect("`target` is writable");
    folder
}

/// The least of each figure over five rounds.
fn least_of<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let rounds = [(); 5].map(|()| round());
    std::array::from_fn(|index| rounds.iter().map(|round| round[index]).fold(f64::INFINITY, f64::min))
}

/// Runs a command that must succeed, and gives the seconds that it took.
fn run(command: &mut Command) -> (f64, Output) {
    let start = Instant::now();
    let output = command.output().expect("the command starts");
    assert!(output.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&output.stderr));
    (start.elapsed().as_secs_f64(), output)
}
