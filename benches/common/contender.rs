//! One engine on one stream, with the answers that it must give.

use std::rc::Rc;
use std::time::{Duration, Instant};

use hypo_workloads::{Consumer, Digest, Tally};

/// A stream that was generated ahead of the timing.
pub struct Recording<F> {
    ticks: Vec<Vec<F>>,
    /// The delay of the query that is asked of it.
    delay: usize,
}

impl<F> Recording<F> {
    pub fn new(stream: impl Iterator<Item = Vec<F>>, ticks: usize, delay: usize) -> Rc<Self> {
        Rc::new(Self { ticks: stream.take(ticks).collect(), delay })
    }

    pub fn play(&self, mut consumer: Consumer<'_, F>) -> Digest {
        let mut tally = Tally::new(self.ticks.len(), self.delay);
        for (now, facts) in self.ticks.iter().enumerate() {
            consumer(now, facts, &mut tally);
        }
        tally.digest()
    }
}

pub struct Contender {
    pub facts: usize,
    expected: Digest,
    play: Box<dyn Fn() -> Digest>,
}

impl Contender {
    /// `play` goes from a cold start through the whole recording, and includes setting up and tearing down.
    pub fn new<F: 'static>(
        recording: &Rc<Recording<F>>,
        expected: Digest,
        play: impl Fn(&Recording<F>) -> Digest + 'static,
    ) -> Self {
        let (facts, recording) = (recording.ticks.iter().map(Vec::len).sum(), Rc::clone(recording));
        Self::with_own_stream(facts, expected, move || play(&recording))
    }

    /// Likewise, where `play` holds a stream of this many facts.
    pub fn with_own_stream(facts: usize, expected: Digest, play: impl Fn() -> Digest + 'static) -> Self {
        assert!(expected.count > 0, "a stream without answers checks nothing");
        Self { facts, expected, play: Box::new(play) }
    }

    /// Times one run, and checks its answers.
    pub fn run(&self) -> Duration {
        let start = Instant::now();
        let digest = (self.play)();
        let time = start.elapsed();
        assert_eq!(digest, self.expected, "wrong answers");
        time
    }
}
