//! Judges of what an alert says, in the words that the command prints.
//!
//! A judge knows nothing of how a warning is made. It reads the sentence and the line behind it, and holds them against
//! the perfect model, or against the future: the stream is cut where the words were said, and played on in the way that
//! they describe. "Needs B by 9" is true if a B at 9 fires the alert and one at 10 does not.

mod causes;
mod needs;
mod outlook;
mod readings;
mod sentence;
mod standing;
mod trial;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Write;

use hypo_compiler::program::{Program, Reports};
use proptest::strategy::Strategy;

use self::trial::{Monitor, Trial};
use crate::checks::{checked, for_all, settled};
use crate::run::Generated;
use crate::stream::{Stream, streams};

/// How many claims a judge has found true, or the first that is false.
type Verdict = Result<usize, String>;

type Judge = fn(&Trial<'_>) -> Verdict;

const JUDGES: [(&str, Judge); 11] = [
    ("it fires when it says", outlook::fires_when_it_says),
    ("what it needs fires it", outlook::what_it_needs_fires_it),
    ("nothing later fires it", outlook::nothing_later_fires_it),
    ("it needs what it says", outlook::a_silence_does_not_fire_it),
    ("since is the time of a row", standing::since_is_the_time_of_a_row),
    ("a withdrawal pairs with its warning", standing::withdrawals_pair),
    ("an alert that should warn does", standing::warnings_come_first),
    ("twins say the same", standing::twins_agree),
    ("what came is the cause", causes::what_came_is_the_cause),
    ("what is missing is the cause", causes::what_is_missing_is_the_cause),
    ("time is the cause", causes::time_is_the_cause),
];

const STREAMS: u32 = 10;

pub struct Findings {
    /// How many each judge has found true.
    pub claims: BTreeMap<&'static str, usize>,
    /// The first false claim that each has found, with a shrunk stream.
    pub faults: String,
}

/// Runs every judge on one program.
pub fn judge(engine: Generated, rules: &str, seed: u64) -> Findings {
    let monitor = Monitor::new(engine, checked(rules));
    let mut tally: BTreeMap<_, _> = JUDGES.iter().map(|(name, _)| (*name, 0)).collect();
    if monitor.program.queries.iter().all(|query| query.reports != Reports::Episodes) {
        return Findings { claims: tally, faults: String::new() };
    }
    let (mut judges, mut faults) = (JUDGES.to_vec(), String::new());
    for stream in sparse_streams(&monitor.program, rules, seed) {
        let trial = Trial::of(&monitor, &stream);
        judges.retain(|&(name, judge)| match judge(&trial) {
            Ok(claims) => {
                *tally.entry(name).or_default() += claims;
                true
            }
            Err(fault) => {
                let (stream, fault) = shrunk(&monitor, judge, stream.clone(), fault);
                writeln!(faults, "it is false that {name}: {fault}\n    on {stream:?}").unwrap();
                false
            }
        });
    }
    Findings { claims: tally, faults }
}

/// Where facts come at every tick, an alert is mostly in an episode, and no warning lasts. So most are thinned.
fn sparse_streams(program: &Program, rules: &str, seed: u64) -> Vec<Stream> {
    let drawn = RefCell::new(Vec::new());
    for_all(rules, seed, STREAMS, streams(program, 3..9, 8..20).prop_map(settled), |stream| {
        let (mut stream, mut position) = (stream.clone(), 0);
        let one_in = [3, 2, 5, 1, 7][drawn.borrow().len() % 5];
        stream.ticks.retain_mut(|(_, facts)| {
            facts.retain(|_| {
                position += 1;
                position % one_in == 0
            });
            !facts.is_empty()
        });
        drawn.borrow_mut().push(stream);
        Ok(())
    });
    drawn.into_inner()
}

/// Drops each tick, and then each fact, that the judge can do without.
fn shrunk(monitor: &Monitor, judge: Judge, mut stream: Stream, mut fault: String) -> (Stream, String) {
    let mut try_without = |stream: &mut Stream, remove: &dyn Fn(&mut Stream)| {
        let mut smaller = stream.clone();
        remove(&mut smaller);
        if let Err(still) = judge(&Trial::of(monitor, &smaller)) {
            (*stream, fault) = (smaller, still);
        }
    };
    for at in (0..stream.ticks.len()).rev() {
        try_without(&mut stream, &|it| drop(it.ticks.remove(at)));
    }
    for at in 0..stream.ticks.len() {
        for fact in (0..stream.ticks[at].1.len()).rev() {
            try_without(&mut stream, &|it| drop(it.ticks[at].1.remove(fact)));
        }
    }
    stream.ticks.retain(|(_, facts)| !facts.is_empty());
    (stream, fault)
}
