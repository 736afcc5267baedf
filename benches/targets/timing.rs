//! Medians of measurements that take turns, so that a change in the machine's load falls on all alike.

use std::time::{Duration, Instant};

use crate::common::contender::Contender;

const LEAST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 11;
/// Past the least number of rounds, no new one starts after this long.
const PATIENCE: Duration = Duration::from_secs(4);

pub fn medians<const N: usize>(mut round: impl FnMut() -> [f64; N]) -> [f64; N] {
    let (start, mut rounds) = (Instant::now(), Vec::new());
    while rounds.len() < LEAST_ROUNDS || (rounds.len() < MOST_ROUNDS && start.elapsed() < PATIENCE) {
        rounds.push(round());
    }
    std::array::from_fn(|index| {
        rounds.sort_by(|a, b| a[index].total_cmp(&b[index]));
        rounds[rounds.len() / 2][index]
    })
}

pub fn nanoseconds_each(time: Duration, count: usize) -> f64 {
    time.as_secs_f64() * 1e9 / count as f64
}

/// One run, in nanoseconds for each fact.
pub fn once(contender: &Contender) -> f64 {
    nanoseconds_each(contender.run(), contender.facts)
}

/// The median nanoseconds for each fact.
pub fn race<const N: usize>(contenders: [&Contender; N]) -> [f64; N] {
    medians(|| contenders.map(once))
}
