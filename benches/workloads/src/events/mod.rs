//! Workloads like logs and metrics: each event has a tick to itself, and conditions last for many ticks.

mod by_hand;
mod drivers;
mod rules;
mod stream;
pub mod windows;

pub use self::drivers::Driver;
pub use self::rules::{logins, spend};
pub use self::stream::{EVENTS, Event, Traffic, end, length, stretched};
use crate::{Digest, Tally};

/// How many ticks of [`Workload::fine`] make one of [`Workload::standard`].
pub const FINE: u64 = 1_000;

/// Two ways to the same answers.
#[derive(Clone, Copy)]
pub struct Monitors {
    /// Starts a generated engine.
    pub hypo: fn() -> Driver,
    /// Goes through a whole stream.
    pub by_hand: fn(&[Event]) -> Digest,
}

impl Monitors {
    /// A new generated engine's answers to a whole stream.
    pub fn by_hypo(&self, events: &[Event]) -> Digest {
        let mut tally = Tally::of_all();
        (self.hypo)()(events, &mut tally);
        tally.digest()
    }
}

/// A stream, and the monitors for it.
#[derive(Clone, Copy)]
pub struct Workload {
    /// Its name in tables and filters.
    pub name: &'static str,
    /// What its stream is drawn from.
    pub traffic: Traffic,
    /// With the windows as stated.
    pub standard: Monitors,
    /// With windows of [`FINE`] times as many ticks.
    pub fine: Monitors,
    /// The answers to [`EVENTS`] events.
    pub expected: Digest,
}

/// An access by a user who is not logged in.
pub const LOGINS: Workload = Workload {
    name: "logins",
    traffic: Traffic { keys: 100_000, weights: &[1, 1, 8] },
    standard: Monitors { hypo: drivers::logins, by_hand: by_hand::logins },
    fine: Monitors { hypo: drivers::logins, by_hand: by_hand::logins },
    expected: Digest { count: 572_431, checksum: 0x1458_c33e_52f0_7bbd },
};

/// Five failures within a window.
pub const BURSTS: Workload = Workload {
    name: "bursts",
    traffic: Traffic { keys: 10_000, weights: &[1] },
    standard: Monitors { hypo: drivers::bursts, by_hand: by_hand::bursts::<1> },
    fine: Monitors { hypo: drivers::fine_bursts, by_hand: by_hand::bursts::<FINE> },
    expected: Digest { count: 139_901, checksum: 0xd724_d55b_44d9_4ffa },
};

/// A beat that no other follows in time.
pub const HEARTBEAT: Workload = Workload {
    name: "heartbeat",
    traffic: Traffic { keys: 10_000, weights: &[1] },
    standard: Monitors { hypo: drivers::heartbeat, by_hand: by_hand::heartbeat::<1> },
    fine: Monitors { hypo: drivers::fine_heartbeat, by_hand: by_hand::heartbeat::<FINE> },
    expected: Digest { count: 48_147, checksum: 0x57f3_d33c_129a_0d0b },
};

/// Three steps, each soon after the one before.
pub const SEQUENCE: Workload = Workload {
    name: "sequence",
    traffic: Traffic { keys: 10_000, weights: &[1, 1, 1] },
    standard: Monitors { hypo: drivers::sequence, by_hand: by_hand::sequence::<1> },
    fine: Monitors { hypo: drivers::fine_sequence, by_hand: by_hand::sequence::<FINE> },
    expected: Digest { count: 95_557, checksum: 0xc2bd_73bd_8195_efee },
};

/// A reading that stays high for long.
pub const HELD: Workload = Workload {
    name: "held",
    traffic: Traffic { keys: 10_000, weights: &[1] },
    standard: Monitors { hypo: drivers::held, by_hand: by_hand::held::<1> },
    fine: Monitors { hypo: drivers::fine_held, by_hand: by_hand::held::<FINE> },
    expected: Digest { count: 149_915, checksum: 0xb2c6_dc12_e44d_4f1b },
};

/// The start of each spell in which a card's recent payments sum to too much.
pub const SPEND: Workload = Workload {
    name: "spend",
    traffic: Traffic { keys: 10_000, weights: &[1] },
    standard: Monitors { hypo: drivers::spend, by_hand: by_hand::spend::<1> },
    fine: Monitors { hypo: drivers::fine_spend, by_hand: by_hand::spend::<FINE> },
    expected: Digest { count: 72_358, checksum: 0x9ab3_6711_42b9_7b3e },
};

/// Every event workload.
pub const WORKLOADS: [Workload; 6] = [LOGINS, BURSTS, HEARTBEAT, SEQUENCE, HELD, SPEND];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hand_written_monitors_give_the_known_answers() {
        for Workload { name, traffic, standard, expected, .. } in WORKLOADS {
            assert_eq!((standard.by_hand)(&traffic.stream(EVENTS)), expected, "{name}");
        }
    }

    #[test]
    fn engines_agree_with_the_hand_written_monitors() {
        for Workload { name, traffic, standard, .. } in WORKLOADS {
            let events = traffic.thinned(200, 1_000);
            let expected = (standard.by_hand)(&events);
            assert!(expected.count > 0, "{name}");
            assert_eq!(standard.by_hypo(&events), expected, "{name}");
        }
    }
}
