//! clingo, on all the ticks in one batch. Its integers have 32 bits, so keys are given as their numbers.

use std::fmt::Debug;
use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use hypo_workloads::Tally;
use hypo_workloads::streams::{self, Fact, KEYS, Level, ORDERS_A_TICK, Transfer, dense, sparse};
use serde::Deserialize;

/// The text of some rules and their facts.
pub struct Program(String);

#[derive(Deserialize)]
struct Solution {
    seconds: f64,
    answers: Vec<Answer>,
}

#[derive(Deserialize)]
struct Answer {
    time: usize,
    keys: Vec<u32>,
}

impl Program {
    fn new<F>(rules: &str, stream: impl Iterator<Item = Vec<F>>, ticks: usize, atom: fn(usize, &F) -> String) -> Self {
        let mut text = format!("#const last={}. #const keys={KEYS}.\n{rules}", ticks - 1);
        for (time, facts) in stream.take(ticks).enumerate() {
            text.extend(facts.iter().map(|fact| atom(time, fact)));
        }
        Self(text)
    }

    /// Tallies the answers, and gives the CPU time of grounding and solving. Parsing is left out.
    pub fn solve(&self, tally: &mut Tally) -> Duration {
        let mut python = Command::new("python3")
            .args(["-c", include_str!("../../clingo/solve.py")])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("clingo needs python3");
        let sent = python.stdin.take().expect("standard input is piped").write_all(self.0.as_bytes());
        let output = python.wait_with_output().expect("python3 was started");
        assert!(
            sent.is_ok() && output.status.success(),
            "clingo failed; `comparison/run` installs it if it is missing"
        );
        let solution: Solution = serde_json::from_slice(&output.stdout).expect("solve.py prints a solution");
        for answer in solution.answers {
            tally.add(answer.keys.into_iter().map(sparse), answer.time);
        }
        Duration::from_secs_f64(solution.seconds)
    }
}

/// An atom of the predicate that is named after the fact's kind.
fn keyed<Key: Debug, Kind: Debug>(time: usize, Fact { key, kind }: &Fact<Key, Kind>) -> String {
    format!("{kind:?}({time},{key:?}).\n").to_lowercase()
}

pub fn turbines(ticks: usize) -> Program {
    let high = streams::turbines(KEYS, dense).map(|mut facts| {
        facts.retain(|fact| fact.kind == Level::High);
        facts
    });
    Program::new(include_str!("../../clingo/turbines.lp"), high, ticks, keyed)
}

pub fn hospital(ticks: usize) -> Program {
    Program::new(include_str!("../../clingo/hospital.lp"), streams::hospital(KEYS, dense), ticks, keyed)
}

pub fn rings(ticks: usize) -> Program {
    let atom = |time, Transfer { from, to }: &Transfer| format!("transfer({time},{from},{to}).\n");
    Program::new(include_str!("../../clingo/rings.lp"), streams::rings(KEYS, u64::from), ticks, atom)
}

pub fn latch(ticks: usize) -> Program {
    Program::new(include_str!("../../clingo/latch.lp"), streams::latch(KEYS, dense), ticks, keyed)
}

pub fn orders(ticks: usize) -> Program {
    Program::new(include_str!("../../clingo/orders.lp"), streams::orders(ORDERS_A_TICK, u64::from), ticks, keyed)
}
