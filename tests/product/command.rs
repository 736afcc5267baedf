//! Runs an example as a user would.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

pub struct Printed {
    pub output: String,
    pub errors: String,
}

impl Printed {
    /// The JSON Lines that have this status.
    pub fn with_status(&self, status: &str) -> Vec<Value> {
        let lines = self.output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        lines.filter(|line| line["status"] == status).collect()
    }
}

/// Only some tests need workers, but all ask for them: builds with other features would overwrite one binary.
fn cargo(verb: &str, example: &str) -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(crate::ROOT).args([verb, "--quiet", "--features", "hypo-examples/timely", "--example", example]);
    cargo
}

/// Goes through cargo, so that the example is never stale. `arguments` are split at spaces.
pub fn run(example: &str, arguments: &str, input: &str) -> Printed {
    let mut child = cargo("run", example)
        .arg("--")
        .args(arguments.split_whitespace())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let result = child.wait_with_output().unwrap();
    let [output, errors] = [result.stdout, result.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(result.status.success(), "{example} {arguments}: {errors}");
    Printed { output, errors }
}

/// Builds an example and gives its path, for tests that must signal the process itself.
#[cfg(unix)]
pub fn build(example: &str) -> std::path::PathBuf {
    let built = cargo("build", example).arg("--message-format=json").output().unwrap();
    let messages = String::from_utf8(built.stdout).unwrap();
    assert!(built.status.success(), "{messages}");
    let mut messages = messages.lines().rev().map(|line| serde_json::from_str::<Value>(line).unwrap());
    messages.find_map(|message| message["executable"].as_str().map(Into::into)).unwrap()
}
