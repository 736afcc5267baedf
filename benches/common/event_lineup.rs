//! The generated engine and the hand-written monitor on one stream of events.

use std::rc::Rc;

use hypo_workloads::Digest;
use hypo_workloads::events::{EVENTS, Event, Monitors, Workload};

use crate::common::contender::Contender;

pub struct EventLineup {
    pub hypo: Contender,
    pub by_hand: Contender,
}

impl EventLineup {
    /// The hand-written monitor says what the answers are.
    pub fn new(monitors: Monitors, events: Vec<Event>) -> Self {
        let expected = (monitors.by_hand)(&events);
        Self::expecting(expected, monitors, events)
    }

    /// The first events of a workload's stream. The answers to the whole of it are known.
    pub fn standard(workload: Workload, length: usize) -> Self {
        let (monitors, events) = (workload.standard, workload.traffic.stream(length));
        if length == EVENTS {
            Self::expecting(workload.expected, monitors, events)
        } else {
            Self::new(monitors, events)
        }
    }

    fn expecting(expected: Digest, monitors: Monitors, events: Vec<Event>) -> Self {
        let (length, events) = (events.len(), Rc::new(events));
        let same_events = Rc::clone(&events);
        Self {
            hypo: Contender::with_own_stream(length, expected, move || monitors.by_hypo(&events)),
            by_hand: Contender::with_own_stream(length, expected, move || (monitors.by_hand)(&same_events)),
        }
    }
}
