//! Rules that people run in other systems, each on an awkward stream: bursts, jitter, a lost sample. A tick is 1 ms.
//!
//! Each is followed, and must have no more than three changes for each record.

mod devices;
mod limited;
mod metrics;
mod patterns;
mod recipes;
mod security;

use std::ops::Range;

use hypo_runtime::{Alert, Change, Engine, Input, Query};

const SECOND: u64 = 1_000;
const MINUTE: u64 = 60 * SECOND;
const HOUR: u64 = 60 * MINUTE;
const DAY: u64 = 24 * HOUR;

/// The end of an episode that has not ended.
const STILL: u64 = u64::MAX;

type Push<P> = Box<dyn FnOnce(&mut Engine<P>)>;

/// Facts with their times, in any order.
struct Log<Q: Query> {
    records: Vec<(u64, Push<Q::Program>)>,
    must_warn: bool,
}

impl<Q: Query<Time = u64> + PartialEq> Log<Q> {
    fn new() -> Self {
        Self { records: Vec::new(), must_warn: false }
    }

    /// The first answer must come after a warning, and by its deadline.
    fn warning() -> Self {
        Self { must_warn: true, ..Self::new() }
    }

    fn at<F: Input<Program = Q::Program> + 'static>(&mut self, time: u64, fact: F) {
        self.records.push((time, Box::new(|engine| _ = engine.push(fact))));
    }

    /// Shows the engine after each move.
    fn play(mut self, end: u64, mut look: impl FnMut(&Engine<Q::Program>)) {
        let most_changes = 3 * self.records.len();
        self.records.push((end, Box::new(|_| {})));
        self.records.sort_by_key(|(time, _)| *time);
        let mut engine = Engine::new();
        engine.follow::<Q>();
        let (mut changes, mut deadline) = (0, None);
        for (time, push) in self.records {
            if time > engine.open_tick() {
                engine.advance_to(time).unwrap();
                assert_eq!(engine.failures(), []);
                look(&engine);
                for change in engine.changes::<Q>().inspect(|_| changes += 1) {
                    match &change {
                        Change::Possible(warning) => deadline = deadline.max(warning.by()),
                        Change::Confirmed(_) if std::mem::take(&mut self.must_warn) => {
                            assert!(Some(change.tick()) <= deadline, "{change} came with no warning");
                        }
                        _ => {}
                    }
                }
            }
            push(&mut engine);
        }
        assert!(changes <= most_changes, "{changes} changes");
    }

    /// Each answer, with its time.
    fn answers(self, end: u64) -> Vec<(Q, u64)> {
        let mut answers = Vec::new();
        self.play(end, |engine| {
            for answer in engine.confirmed::<Q>() {
                let time = answer.time();
                answers.push((answer.into_answer(), time));
            }
        });
        answers
    }

    /// Each episode, in the order that they began.
    fn episodes(self, end: u64) -> Vec<(Q, Range<u64>)>
    where
        Q: Alert,
    {
        let mut episodes = Vec::new();
        self.play(end, |engine| {
            for began in engine.confirmed::<Q>() {
                let times = began.time()..STILL;
                episodes.push((began.into_answer(), times));
            }
            for ended in engine.ended::<Q>() {
                let is_it =
                    |(answer, times): &&mut (Q, Range<u64>)| *answer == *ended && *times == (ended.since()..STILL);
                episodes.iter_mut().find(is_it).expect("it began, and ends once").1.end = ended.time();
            }
        });
        episodes
    }
}
