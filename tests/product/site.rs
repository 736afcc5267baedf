//! An example's command as a real process, and records to feed it.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use tempfile::TempDir;

pub const HEADER: &str = "relation,time,zone\n";

/// An example, and a directory to run it in.
pub struct Site {
    pub program: PathBuf,
    pub folder: TempDir,
}

impl Site {
    pub fn new(example: &str) -> Self {
        Self { program: crate::command::build(example), folder: tempfile::tempdir().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn append(&self, name: &str, text: &str) {
        fs::File::options()
            .create(true)
            .append(true)
            .open(self.path(name))
            .unwrap()
            .write_all(text.as_bytes())
            .unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn results(&self) -> [String; 2] {
        ["out", "rejects"].map(|name| self.read(name))
    }

    pub fn clear(&self) {
        ["out", "rejects", "saved/checkpoint"].iter().for_each(|name| drop(fs::remove_file(self.path(name))));
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(&self.folder).args(arguments.split_whitespace());
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        command
    }

    /// Its standard input stays open.
    pub fn start(&self, arguments: &str, input: &str) -> Running {
        let mut child = self.command(arguments).spawn().unwrap();
        // A command that refuses to start reads nothing.
        let _ = child.stdin.as_mut().unwrap().write_all(input.as_bytes());
        Running(child)
    }

    /// What it says on standard error.
    #[track_caller]
    pub fn run(&self, arguments: &str, input: &str, code: i32) -> String {
        let mut running = self.start(arguments, input);
        drop(running.0.stdin.take());
        running.ends_with(code)
    }

    #[track_caller]
    pub fn wait_for(&self, name: &str, text: &str) {
        wait_until(|| self.read(name).contains(text));
    }
}

/// Killed when dropped.
pub struct Running(pub Child);

impl Running {
    #[track_caller]
    pub fn ends_with(mut self, code: i32) -> String {
        let errors = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        assert_eq!(self.0.wait().unwrap().code(), Some(code), "{errors}");
        errors
    }

    pub fn signal(&self, name: &str) {
        assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.0.id())]).status().unwrap().success());
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    assert!((0..60_000).any(|_| holds() || (sleep(Duration::from_millis(1)), false).1), "it never happened");
}

#[track_caller]
pub fn assert_says(message: &str, part: &str) {
    assert!(message.contains(part), "{message}");
}

/// Gives numbers below a limit, the same ones in every run.
pub fn dice() -> impl FnMut(u64) -> u64 {
    let mut seed = 7_u64;
    move |limit| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (seed >> 33) % limit
    }
}

/// Records for `alarm_latch`, each up to `disorder` ticks early.
pub fn zones(count: u64, disorder: u64) -> Vec<(u64, String)> {
    let mut below = dice();
    let record = |at| {
        let (time, relation) = (at / 3 + below(disorder + 1), ["Arm", "Disarm", "Motion"][below(3) as usize]);
        (time, format!("{relation},{time},z{}\n", below(5)))
    };
    (0..count).map(record).collect()
}

pub fn csv(records: &[(u64, String)]) -> String {
    records.iter().fold(HEADER.to_owned(), |text, (_, line)| text + line)
}
