//! Which peers run each event workload, and on how much of its stream.

use hypo_workloads::events::{self, BURSTS, Driver, HEARTBEAT, HELD, LOGINS, SEQUENCE, Workload};

use crate::heat::Heat;
use crate::peers::{Peer, differential_events, rtlola_events};

/// differential-dataflow takes a step for each event. This many are enough to fill the longest window three times.
const PREFIX: usize = 100_000;

pub struct Entry {
    pub workload: Workload,
    differential: fn() -> Driver,
    rtlola: fn() -> Driver,
}

pub const ENTRIES: [Entry; 5] = [
    Entry { workload: LOGINS, differential: differential_events::logins, rtlola: rtlola_events::logins },
    Entry { workload: BURSTS, differential: differential_events::bursts, rtlola: rtlola_events::bursts },
    Entry { workload: HEARTBEAT, differential: differential_events::heartbeat, rtlola: rtlola_events::heartbeat },
    Entry { workload: SEQUENCE, differential: differential_events::sequence, rtlola: rtlola_events::sequence },
    Entry { workload: HELD, differential: differential_events::held, rtlola: rtlola_events::held },
];

impl Entry {
    pub fn heats(&self) -> Vec<Heat> {
        let length = events::length();
        vec![
            Heat::of_events(self.workload, length, Peer::RtLola, self.rtlola),
            Heat::of_events(self.workload, length.min(PREFIX), Peer::Differential, self.differential),
        ]
    }
}

#[cfg(test)]
mod tests {
    use hypo_workloads::Tally;

    use super::*;

    #[test]
    fn peers_agree_with_the_hand_written_monitors() {
        for Entry { workload, differential, rtlola } in ENTRIES {
            let events = workload.traffic.thinned(100, 2_000);
            let expected = (workload.standard.by_hand)(&events);
            assert!(expected.count > 0, "{}", workload.name);
            for (peer, start) in [(Peer::Differential, differential), (Peer::RtLola, rtlola)] {
                let mut tally = Tally::of_all();
                start()(&events, &mut tally);
                assert_eq!(tally.digest(), expected, "{} on {}", peer.name(), workload.name);
            }
        }
    }
}
