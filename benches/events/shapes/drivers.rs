//! Feeds events to each shape's generated engine.

use std::rc::Rc;

use hypo_workloads::drivers::Members;
use hypo_workloads::events::{Driver, Event};
use hypo_workloads::streams::sparse;
use hypo_workloads::{event_driver, heap};

use super::{KEYS, rules};

macro_rules! latch {
    ($name:ident) => {
        pub fn $name() -> Driver {
            use rules::$name::{Alarm, Engine, Probe, Reset, Set};
            let mut engine = Engine::new();
            event_driver!(
                engine,
                |Event { kind, key, .. }| match kind {
                    0 => engine.push(Set { key }),
                    1 => engine.push(Reset { key }),
                    _ => engine.push(Probe { key }),
                },
                Alarm
            )
        }
    };
}

latch!(looking_back);
latch!(with_helper);

pub fn over_domain() -> Driver {
    use rules::over_domain::{Alarm, Probe, Reset, Set, Zone};
    const OWN_HANDLES: &str = "the handles are the engine's own";
    thread_local! {
        /// Naming the members is start-up work. A run pays for its clone of the engine, as in the other benchmarks.
        static MEMBERS: Rc<Members<Zone>> = heap::uncounted(|| Rc::new(Members::new(KEYS)));
    }
    let members = MEMBERS.with(Rc::clone);
    let mut engine = members.engine.clone();
    event_driver!(
        engine,
        |Event { kind, number, .. }| match (kind, members.handle(number)) {
            (0, key) => engine.push(Set { key }).expect(OWN_HANDLES),
            (1, key) => engine.push(Reset { key }).expect(OWN_HANDLES),
            (_, key) => engine.push(Probe { key }).expect(OWN_HANDLES),
        },
        Alarm,
        |answer| sparse(engine.position(answer.key).expect(OWN_HANDLES) as u32)
    )
}

pub fn state_machine() -> Driver {
    use rules::state_machine::{Connect, Engine, Got, Packet, Stray};
    let mut engine = Engine::new();
    event_driver!(
        engine,
        |Event { kind, key, .. }| match kind {
            0 => engine.push(Connect { key }),
            _ => engine.push(Got { key, packet: [Packet::Ack, Packet::Data, Packet::Fin][usize::from(kind) - 1] }),
        },
        Stray
    )
}

pub fn window_over_state() -> Driver {
    use rules::window_over_state::{Engine, Fail, Recover, Request, Risky};
    let mut engine = Engine::new();
    event_driver!(
        engine,
        |Event { kind, key, .. }| match kind {
            0 => engine.push(Fail { key }),
            1 => engine.push(Recover { key }),
            _ => engine.push(Request { key }),
        },
        Risky
    )
}

pub fn join_of_states() -> Driver {
    use rules::join_of_states::{Arm, Breach, Disarm, Engine, Motion, Open, Shut};
    let mut engine = Engine::new();
    event_driver!(
        engine,
        |Event { kind, key, .. }| match kind {
            0 => engine.push(Arm { key }),
            1 => engine.push(Disarm { key }),
            2 => engine.push(Open { key }),
            3 => engine.push(Shut { key }),
            _ => engine.push(Motion { key }),
        },
        Breach
    )
}

pub fn rising_edge() -> Driver {
    use rules::rising_edge::{Engine, Reset, Rose, Set};
    let mut engine = Engine::new();
    event_driver!(
        engine,
        |Event { kind, key, .. }| match kind {
            0 => engine.push(Set { key }),
            _ => engine.push(Reset { key }),
        },
        Rose
    )
}
