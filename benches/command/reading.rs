//! The whole command, from a CSV file to JSON lines.

use std::collections::{BTreeSet, HashSet};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use hypo_workloads::streams::{self, KEYS, Level, TICKS, dense, mix};

use crate::report::{Report, Row, Target};
use crate::{WORKSPACE, least_of, run, scratch};

hypo_runtime::hypo_program! {
    mod levels;
    enum Level { Normal, High }
    input Temp(device: u64, reading: Level);
    Malf(x) @ t <- Temp(x, High) @ t, Temp(x, High) @ t + 1, Temp(x, High) @ t + 2;
    query Malf(device);
}

hypo_runtime::hypo_program! {
    mod degrees;
    input Temp(device: Symbol, reading: f64);
    Hot(x) @ t <- Temp(x, celsius) @ t, if celsius > 75.0;
    Malf(x) @ t <- Hot(x) @ t, Hot(x) @ t + 1, Hot(x) @ t + 2;
    query Malf(device);
}

/// Names the program that this binary is to run, in place of the benchmarks.
pub const PROGRAM: &str = "HYPO_BENCH_PROGRAM";
const ROWS: f64 = KEYS as f64 * TICKS as f64;

/// Runs a program as a command, if that is what this process was started for.
pub fn serve_as_runner() -> Option<ExitCode> {
    Some(match std::env::var(PROGRAM).ok()?.as_str() {
        "levels" => hypo_runner::main::<levels::Engine>(),
        "degrees" => hypo_runner::main::<degrees::Engine>(),
        "logins" => hypo_runner::main::<hypo_workloads::events::logins::Engine>(),
        other => panic!("{PROGRAM} names no program: {other}"),
    })
}

/// How a file spells the `turbines` stream.
struct Spelling {
    program: &'static str,
    flags: &'static [&'static str],
    time: fn(usize) -> String,
    device: fn(u32) -> String,
    /// From the level and a random number.
    reading: fn(Level, u64) -> String,
}

const LEVELS: Spelling = Spelling {
    program: "levels",
    flags: &[],
    time: |tick| tick.to_string(),
    device: |number| streams::sparse(number).to_string(),
    reading: |level, _| format!("{level:?}"),
};

const DEGREES: Spelling = Spelling {
    program: "degrees",
    flags: &["--tick", "1m"],
    time: |tick| format!("2024-03-01T{:02}:{:02}:00Z", tick / 60, tick % 60),
    device: |number| format!("turbine-{number:05}"),
    reading: |level, random| {
        let hundredths = random % 2_000 + if level == Level::High { 7_501 } else { 5_500 };
        format!("{}.{:02}", hundredths / 100, hundredths % 100)
    },
};

pub fn narrow_csv(report: &mut Report) {
    let about = "The `turbines` stream as a CSV file of three columns, with `--emit answers`: the best of five runs \
                 of the whole process. Each answer is written as JSON, with its evidence, to the null device.";
    report.section("reading", about, &["MB", "answers", "million rows a second"]);
    report.row("ticks, u64 keys, levels", || measure(&LEVELS));
    report.row("timestamps, text keys, f64", || measure(&DEGREES));
}

pub fn printing_changes(report: &mut Report) {
    let about = "Seconds for the whole process on those files, the best of five runs, writing to the null device.";
    report.section("printing", about, &["lines a row", "--emit answers", "--emit changes", "ratio"]);
    for (name, spelling) in [("ticks, u64 keys, levels", LEVELS), ("timestamps, text keys, f64", DEGREES)] {
        report.row(name, || {
            let path = scratch("reading").join(format!("{}.csv", spelling.program));
            let expected = write_stream(&spelling, File::create(&path).expect("`target` is writable"));
            let runner = std::env::current_exe().expect("the benchmark has a path");
            let mut commands = ["answers", "changes"].map(|emit| command(&runner, &spelling, &["--emit", emit], &path));
            let output = String::from_utf8(run(&mut commands[1]).1.stdout).expect("the output is text");
            let confirmed = output.lines().filter(|line| line.contains(r#""status": "confirmed""#));
            assert!(confirmed.map(Answer::read).collect::<BTreeSet<_>>() == expected, "the answers differ");
            let [answers, changes] = least_of(|| commands.each_mut().map(|it| run(it.stdout(Stdio::null())).0));
            Row::new([output.lines().count() as f64 / ROWS, answers, changes, changes / answers], Target::AtMost(4.0))
        });
    }
}

pub fn with_chances(report: &mut Report) {
    let about = "Seconds for `--emit changes` on the file with `u64` keys, likewise.";
    report.section("chances", about, &["without", "with --chances", "ratio"]);
    report.row("turbines", || {
        let path = scratch("reading").join("levels.csv");
        write_stream(&LEVELS, File::create(&path).expect("`target` is writable"));
        let runner = std::env::current_exe().expect("the benchmark has a path");
        let mut commands = [&[][..], &["--chances"]].map(|flags| command(&runner, &LEVELS, flags, &path));
        let output = String::from_utf8(run(&mut commands[1]).1.stdout).expect("the output is text");
        let last = output.lines().rfind(|line| line.contains(r#""status": "possible""#)).expect("some are possible");
        let last: serde_json::Value = serde_json::from_str(last).expect("each line is JSON");
        // It is a first reading, and three in ten are high.
        assert!(last["chance"].as_f64().is_some_and(|chance| (chance - 0.09).abs() < 0.06), "{last}");
        let [without, with] = least_of(|| commands.each_mut().map(|it| run(it.stdout(Stdio::null())).0));
        Row::new([without, with, with / without], Target::AtMost(1.5))
    });
}

pub fn on_two_workers(report: &mut Report) {
    let about = "Million rows a second of the file with `u64` keys: the best of three runs of the whole process.";
    report.section("workers", about, &["1 worker", "2 workers", "ratio"]);
    for emit in ["answers", "changes"] {
        report.row(&format!("--emit {emit}"), || {
            let path = scratch("reading").join("workers.csv");
            write_stream(&LEVELS, File::create(&path).expect("`target` is writable"));
            let runner = with_workers();
            let mut commands =
                ["1", "2"].map(|workers| command(&runner, &LEVELS, &["--emit", emit, "--workers", workers], &path));
            let [one, two] = commands.each_mut().map(|command| run(command).1);
            assert!(!one.stdout.is_empty() && one == two, "the outputs differ");
            let rounds = [(); 3].map(|()| commands.each_mut().map(|command| run(command.stdout(Stdio::null())).0));
            let [one, two] = [0, 1].map(|at| rounds.iter().map(|round| ROWS / round[at] / 1e6).fold(0.0, f64::max));
            Row::new([one, two, two / one], (emit == "answers").then_some(Target::AtLeast(1.3)))
        });
    }
}

/// Builds this benchmark with `--workers`. As a default, that feature would reach the examples and slow their build.
fn with_workers() -> PathBuf {
    let arguments = "bench --bench command --features hypo-benches/timely --no-run --message-format=json";
    let (_, built) = run(Command::new(env!("CARGO")).current_dir(WORKSPACE).args(arguments.split(' ')));
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter::<serde_json::Value>();
    let mut paths = messages.filter_map(|message| message.ok()?["executable"].as_str().map(PathBuf::from));
    paths.next().expect("Cargo names what it built")
}

fn command(runner: &Path, spelling: &Spelling, flags: &[&str], file: &Path) -> Command {
    let mut command = Command::new(runner);
    command.env(PROGRAM, spelling.program).args(flags).args(spelling.flags).arg(file);
    command
}

fn measure(spelling: &Spelling) -> Row {
    let path = scratch("reading").join(format!("{}.csv", spelling.program));
    let expected = write_stream(spelling, File::create(&path).expect("`target` is writable"));
    let runner = std::env::current_exe().expect("the benchmark has a path");
    let mut command = command(&runner, spelling, &["--emit", "answers"], &path);

    let output = String::from_utf8(run(&mut command).1.stdout).expect("the output is text");
    assert_eq!(output.lines().count(), expected.len());
    assert!(output.lines().map(Answer::read).collect::<BTreeSet<_>>() == expected, "the answers differ");

    command.stdout(Stdio::null());
    let [seconds] = least_of(|| [run(&mut command).0]);
    let bytes = path.metadata().expect("the file was just written").len();
    Row::new([bytes as f64 / 1e6, expected.len() as f64, ROWS / seconds / 1e6], Target::AtLeast(5.0))
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Answer {
    time: String,
    device: String,
}

impl Answer {
    fn read(line: &str) -> Self {
        let line: serde_json::Value = serde_json::from_str(line).expect("each line is JSON");
        assert_eq!(line["evidence"].as_array().map(Vec::len), Some(3));
        let text = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        Self { time: text(&line["time"]), device: text(&line["args"]["device"]) }
    }
}

/// Writes the file, and gives the answers that it holds.
fn write_stream(spelling: &Spelling, file: File) -> BTreeSet<Answer> {
    let (mut out, mut high, mut answers) = (BufWriter::new(file), HashSet::new(), BTreeSet::new());
    writeln!(out, "time,device,reading").expect("the disk has room");
    for (tick, facts) in streams::turbines(KEYS, dense).take(TICKS).enumerate() {
        let time = (spelling.time)(tick);
        for fact in facts {
            let device = (spelling.device)(fact.key);
            let reading = (spelling.reading)(fact.kind, mix(((tick as u64) << 32) + u64::from(fact.key)));
            writeln!(out, "{time},{device},{reading}").expect("the disk has room");
            if fact.kind == Level::High {
                high.insert((tick, fact.key));
                if tick >= 2 && (tick - 2..tick).all(|earlier| high.contains(&(earlier, fact.key))) {
                    answers.insert(Answer { time: (spelling.time)(tick - 2), device });
                }
            }
        }
    }
    out.flush().expect("the disk has room");
    answers
}
