//! Feeds events to generated engines, through the public API alone.

use super::{Event, rules};
use crate::Tally;

/// An engine behind its driver. It plays some events, closes the last one's tick, and can go on with later ones.
pub type Driver = Box<dyn FnMut(&[Event], &mut Tally)>;

/// A [`Driver`]: for each event, it advances to the event's tick, reads the answers, and pushes the event.
///
/// `$engine` names a mutable engine. An answer's key is its field `key`, unless a last argument says otherwise.
#[macro_export]
macro_rules! event_driver {
    ($engine:ident, |$event:pat_param| $push:expr, $query:ty) => {
        $crate::event_driver!($engine, |$event| $push, $query, |answer| answer.key)
    };
    ($engine:ident, |$event:pat_param| $push:expr, $query:ty, |$answer:ident| $key:expr) => {
        Box::new(move |events: &[$crate::events::Event], tally: &mut $crate::Tally| {
            for event in events {
                $engine.advance_to(event.tick).expect("time goes forward");
                for $answer in $engine.confirmed::<$query>() {
                    tally.add([$key], $answer.time() as usize);
                }
                let $event = *event;
                $push;
            }
            $engine.step();
            for $answer in $engine.confirmed::<$query>() {
                tally.add([$key], $answer.time() as usize);
            }
        })
    };
}

pub fn logins() -> Driver {
    use rules::logins::{Access, Engine, Intruder, Login, Logout};
    let mut engine = Engine::new();
    event_driver!(
        engine,
        |Event { kind, key, .. }| match kind {
            0 => engine.push(Login { key }),
            1 => engine.push(Logout { key }),
            _ => engine.push(Access { key }),
        },
        Intruder
    )
}

/// The drivers of the programs with windows, for one length of tick.
macro_rules! with_windows {
    ($bursts:ident, $heartbeat:ident, $sequence:ident, $held:ident, $spend:ident) => {
        pub fn $bursts() -> Driver {
            use rules::$bursts::{Burst, Engine, Fail};
            let mut engine = Engine::new();
            event_driver!(engine, |Event { key, .. }| engine.push(Fail { key }), Burst)
        }

        pub fn $heartbeat() -> Driver {
            use rules::$heartbeat::{Beat, Engine, Lost};
            let mut engine = Engine::new();
            event_driver!(engine, |Event { key, .. }| engine.push(Beat { key }), Lost)
        }

        pub fn $sequence() -> Driver {
            use rules::$sequence::{Engine, Payee, Reset, Takeover, Transfer};
            let mut engine = Engine::new();
            event_driver!(
                engine,
                |Event { kind, key, .. }| match kind {
                    0 => engine.push(Reset { key }),
                    1 => engine.push(Payee { key }),
                    _ => engine.push(Transfer { key }),
                },
                Takeover
            )
        }

        pub fn $held() -> Driver {
            use rules::$held::{Cpu, Engine, Page};
            let mut engine = Engine::new();
            event_driver!(engine, |Event { key, value, .. }| engine.push(Cpu { key, value }), Page)
        }

        pub fn $spend() -> Driver {
            use rules::$spend::{Engine, Over, Pay};
            let mut engine = Engine::new();
            event_driver!(engine, |Event { key, value, .. }| engine.push(Pay { key, value }), Over)
        }
    };
}

with_windows!(bursts, heartbeat, sequence, held, spend);
with_windows!(fine_bursts, fine_heartbeat, fine_sequence, fine_held, fine_spend);
