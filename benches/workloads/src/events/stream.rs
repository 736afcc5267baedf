//! The streams of events. Each is the same on every run.

use crate::streams::{SplitMix, sparse};

/// How many events a standard stream has.
pub const EVENTS: usize = 1_000_000;

/// How many events a benchmark plays: [`EVENTS`], unless `HYPO_BENCH_EVENTS` gives another number for a quick look.
pub fn length() -> usize {
    std::env::var("HYPO_BENCH_EVENTS").map_or(EVENTS, |text| text.parse().expect("HYPO_BENCH_EVENTS is a number"))
}

/// One record. No two share a tick.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    /// When it happens.
    pub tick: u64,
    /// Its input, counting from 0 in the order that the rules declare them.
    pub kind: u8,
    /// Its key's number, for a monitor that needs keys to be dense.
    pub number: u32,
    /// What it is about.
    pub key: u64,
    /// A reading below 100.
    pub value: u64,
}

/// What a stream is drawn from.
#[derive(Clone, Copy)]
pub struct Traffic {
    /// How many keys there are.
    pub keys: u32,
    /// How often each kind of event comes.
    pub weights: &'static [usize],
}

impl Traffic {
    /// Events 1 to 5 ticks apart.
    pub fn stream(self, events: usize) -> Vec<Event> {
        self.widened(1, events)
    }

    /// The same events over `factor` times the keys.
    ///
    /// One key in a hundred keeps all its events, or no window would fill and there would be no answers to check.
    pub fn widened(self, factor: u32, events: usize) -> Vec<Event> {
        let kinds: Vec<u8> = (0..).zip(self.weights).flat_map(|(kind, &n)| std::iter::repeat_n(kind, n)).collect();
        let (mut random, mut tick) = (SplitMix(1), 0);
        let draw = |_| {
            tick += 1 + random.below(5) as u64;
            let kind = kinds[random.below(kinds.len())];
            let wide = random.below((self.keys * factor) as usize) as u32;
            let number = if wide % self.keys < self.keys / 100 { wide % self.keys } else { wide };
            Event { tick, kind, number, key: sparse(number), value: random.below(100) as u64 }
        };
        (0..events).map(draw).collect()
    }

    /// A `factor`th of the keys, each as busy as before, so that few events fill a window.
    pub fn thinned(self, factor: u32, events: usize) -> Vec<Event> {
        stretched(Self { keys: self.keys / factor, ..self }.stream(events), factor.into())
    }
}

/// The same events, with each time multiplied.
pub fn stretched(mut events: Vec<Event>, factor: u64) -> Vec<Event> {
    events.iter_mut().for_each(|event| event.tick *= factor);
    events
}

/// The tick after the last event's, which is the first to stay open.
pub fn end(events: &[Event]) -> u64 {
    events.last().map_or(0, |event| event.tick + 1)
}
