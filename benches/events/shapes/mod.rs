//! Other ways for a condition to last, so that speed cannot come from recognising the standard workloads.

mod by_hand;
mod drivers;
mod rules;

use hypo_workloads::Digest;
use hypo_workloads::events::{Driver, Event, Monitors, Traffic};

pub struct Shape {
    pub name: &'static str,
    pub traffic: Traffic,
    pub monitors: Monitors,
}

const fn shape(
    name: &'static str,
    weights: &'static [usize],
    hypo: fn() -> Driver,
    by_hand: fn(&[Event]) -> Digest,
) -> Shape {
    Shape { name, traffic: Traffic { keys: KEYS, weights }, monitors: Monitors { hypo, by_hand } }
}

const KEYS: u32 = 10_000;

pub const SHAPES: [Shape; 7] = [
    shape("latch-looking-back", &[1, 1, 2], drivers::looking_back, by_hand::latch),
    shape("latch-with-helper", &[1, 1, 2], drivers::with_helper, by_hand::latch),
    shape("latch-over-domain", &[1, 1, 2], drivers::over_domain, by_hand::latch),
    shape("state-machine", &[2, 3, 3, 1], drivers::state_machine, by_hand::state_machine),
    shape("window-over-state", &[1, 2, 2], drivers::window_over_state, by_hand::window_over_state),
    shape("join-of-states", &[1, 1, 1, 1, 2], drivers::join_of_states, by_hand::join_of_states),
    shape("rising-edge", &[1, 1], drivers::rising_edge, by_hand::rising_edge),
];
