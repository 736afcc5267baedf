//! hypo and some peers on the same ticks of one workload, timed in turns.

use std::time::Duration;

use cpu_time::ThreadTime;
use hypo_runtime::Engine;
use hypo_workloads::drivers::{self, Members};
use hypo_workloads::events::{self, Driver, EVENTS};
use hypo_workloads::streams::{self, KEYS, ORDERS_A_TICK, TICKS, sparse};
use hypo_workloads::{Consumer, Digest, Tally};

use crate::common::contender::{Contender, Recording};
use crate::common::lineup::{Lineup, Workload};
use crate::event_lineup::EventLineup;
use crate::peers::{Peer, clingo};

const ROUNDS: usize = 3;

/// Runs an engine once, checks its answers, and gives the CPU time that it took.
type Run = Box<dyn Fn() -> Duration>;

pub struct Heat {
    whole: bool,
    ticks: usize,
    delay: usize,
    facts: usize,
    expected: Digest,
    hypo: Run,
    peers: Vec<(Peer, Run)>,
}

/// Median nanoseconds for each fact.
pub struct Outcome {
    /// Whether they are for the whole stream, or for a prefix.
    pub whole: bool,
    pub hypo: f64,
    pub peers: Vec<(Peer, f64)>,
}

impl Heat {
    /// The whole stream, whose answers are known. Ascent takes part from the start.
    pub fn whole(workload: Workload) -> Self {
        let Lineup { hypo, ascent, .. } = workload.lineup();
        Self {
            whole: true,
            ticks: TICKS,
            delay: workload.delay(),
            facts: hypo.facts,
            expected: workload.expected(),
            hypo: by_cpu_time(hypo),
            peers: vec![(Peer::Ascent, by_cpu_time(ascent))],
        }
    }

    /// The first ticks of the stream, on which peers must agree with hypo.
    pub fn prefix(workload: Workload, ticks: usize) -> Self {
        let delay = workload.delay();
        macro_rules! led_by {
            ($stream:expr => $hypo:expr) => {{
                let recording = Recording::new($stream, ticks, delay);
                let expected = recording.play($hypo);
                let hypo = Contender::new(&recording, expected, move |recording| recording.play($hypo));
                let (facts, hypo) = (hypo.facts, by_cpu_time(hypo));
                Self { whole: false, ticks, delay, facts, expected, hypo, peers: Vec::new() }
            }};
        }
        match workload {
            Workload::Turbines => led_by!(streams::turbines(KEYS, sparse) => drivers::turbines(Engine::new())),
            Workload::TurbinesDomain => {
                let members = Members::new(KEYS);
                led_by!(
                    streams::turbines(KEYS, |key| members.handle(key))
                        => drivers::turbines_domain(members.engine.clone())
                )
            }
            Workload::Hospital => {
                let members = Members::new(KEYS);
                led_by!(streams::hospital(KEYS, |key| members.handle(key)) => drivers::hospital(members.engine.clone()))
            }
            Workload::Rings => led_by!(streams::rings(KEYS, sparse) => drivers::rings(Engine::new())),
            Workload::Latch => led_by!(streams::latch(KEYS, sparse) => drivers::latch(Engine::new())),
            Workload::Orders => led_by!(streams::orders(ORDERS_A_TICK, sparse) => drivers::orders(Engine::new())),
        }
    }

    /// hypo and one peer on the first events of a stream. Both must agree with the hand-written monitor.
    pub fn of_events(workload: events::Workload, length: usize, peer: Peer, start: fn() -> Driver) -> Self {
        let events = workload.traffic.stream(length);
        let heat = Self {
            whole: length >= EVENTS,
            ticks: events::end(&events) as usize,
            delay: 0,
            facts: length,
            expected: (workload.standard.by_hand)(&events),
            hypo: by_cpu_time(EventLineup::standard(workload, length).hypo),
            peers: Vec::new(),
        };
        heat.with_checked(peer, move || {
            let (mut driver, mut tally) = (start(), Tally::of_all());
            let clock = ThreadTime::now();
            driver(&events, &mut tally);
            (clock.elapsed(), tally.digest())
        })
    }

    /// Adds a peer. Setting it up and tearing it down are not timed, as they would weigh too much on a prefix.
    pub fn with<F: 'static>(
        self,
        peer: Peer,
        stream: impl Iterator<Item = Vec<F>>,
        start: impl Fn() -> Consumer<'static, F> + 'static,
    ) -> Self {
        let recording = Recording::new(stream, self.ticks, self.delay);
        self.with_checked(peer, move || {
            let mut consumer = start();
            let clock = ThreadTime::now();
            let digest = recording.play(Box::new(&mut consumer));
            (clock.elapsed(), digest)
        })
    }

    /// Adds clingo, with the program that `write` gives for a number of ticks.
    pub fn with_clingo(self, write: fn(usize) -> clingo::Program) -> Self {
        let (program, ticks, delay) = (write(self.ticks), self.ticks, self.delay);
        self.with_checked(Peer::Clingo, move || {
            let mut tally = Tally::new(ticks, delay);
            (program.solve(&mut tally), tally.digest())
        })
    }

    fn with_checked(mut self, peer: Peer, run: impl Fn() -> (Duration, Digest) + 'static) -> Self {
        let expected = self.expected;
        let checked = move || {
            let (time, digest) = run();
            assert_eq!(digest, expected, "wrong answers from {}", peer.name());
            time
        };
        self.peers.push((peer, Box::new(checked)));
        self
    }

    pub fn run(&self) -> Outcome {
        let (mut hypo, mut peers) = (Vec::new(), vec![Vec::new(); self.peers.len()]);
        for _ in 0..ROUNDS {
            for ((_, run), times) in self.peers.iter().zip(&mut peers) {
                hypo.push((self.hypo)());
                times.push(run());
            }
        }
        Outcome {
            whole: self.whole,
            hypo: self.median(hypo),
            peers: self.peers.iter().zip(peers).map(|(&(peer, _), times)| (peer, self.median(times))).collect(),
        }
    }

    fn median(&self, mut times: Vec<Duration>) -> f64 {
        times.sort();
        times[times.len() / 2].as_secs_f64() * 1e9 / self.facts as f64
    }
}

fn by_cpu_time(contender: Contender) -> Run {
    Box::new(move || {
        let clock = ThreadTime::now();
        contender.run();
        clock.elapsed()
    })
}
