//! The RTLola interpreter on the event workloads, with keys routed to many monitors.
//!
//! A monitor's clock moves only when it gets an event. So ticks are inputs, and the driver wakes a monitor at a deadline.

use std::collections::VecDeque;

use hypo_workloads::events::{Driver, Event};
use hypo_workloads::streams::KEYS;
use rtlola_interpreter::Value::{self, None as Absent, Signed, Unsigned};

use super::rtlola::monitors;

/// For a specification with an input for each kind of event, which triggers in the tick of an answer.
fn at_events<const N: usize>(specification: &str, value: fn(&Event) -> Value) -> Driver {
    let mut monitors = monitors::<N>(specification);
    Box::new(move |events, tally| {
        for event in events {
            let inputs =
                std::array::from_fn(|kind| if kind == usize::from(event.kind) { value(event) } else { Absent });
            if !monitors[(event.number % KEYS) as usize](inputs, event.tick as usize).is_empty() {
                tally.add([event.key], event.tick as usize);
            }
        }
    })
}

/// For a specification with the inputs `tick`, `value` and `wake`, which triggers when it is woken.
///
/// Each event that `waits` wakes its key's monitor `wait` ticks later. An answer's time is `delay` ticks before that.
fn at_deadlines(specification: &str, waits: fn(&Event) -> bool, wait: u64, delay: u64) -> Driver {
    let (mut monitors, mut waiting) = (monitors::<3>(specification), VecDeque::<Event>::new());
    Box::new(move |events, tally| {
        for (index, event) in events.iter().enumerate() {
            let inputs = [Signed(event.tick as i64), Signed(event.value as i64), Absent];
            monitors[event.number as usize](inputs, event.tick as usize);
            if waits(event) {
                waiting.push_back(*event);
            }
            let open = events.get(index + 1).map_or(event.tick + 1, |next| next.tick);
            while let Some(Event { tick, number, key, .. }) = waiting.pop_front_if(|first| first.tick + wait < open) {
                let due = tick + wait;
                if !monitors[number as usize]([Absent, Absent, Signed(due as i64)], due as usize).is_empty() {
                    tally.add([key], (due - delay) as usize);
                }
            }
        }
    })
}

fn tick(event: &Event) -> Value {
    Signed(event.tick as i64)
}

/// There are ten users for each monitor, and one who is logged in is an instance of a stream.
pub fn logins() -> Driver {
    let specification = "
        input login: UInt64
        input logout: UInt64
        input access: UInt64
        output inside(user: UInt64): Bool
            spawn with login
            eval when login == user with true
            close when logout == user
        trigger @access !inside(access).hold().defaults(to: false)
    ";
    at_events::<3>(specification, |event| Unsigned(event.key))
}

pub fn bursts() -> Driver {
    let specification = "
        input fail: Int64
        trigger fail - fail.offset(by: -4).defaults(to: -1000000) <= 59999
    ";
    at_events::<1>(specification, tick)
}

pub fn heartbeat() -> Driver {
    let specification = "
        input tick: Int64
        input value: Int64
        input wake: Int64
        trigger @wake tick.hold().defaults(to: -1) == wake - 90000
    ";
    at_deadlines(specification, |_| true, 90_000, 90_000)
}

pub fn sequence() -> Driver {
    let specification = "
        input reset: Int64
        input payee: Int64
        input transfer: Int64
        output primed: Int64 eval @payee when payee - reset.hold().defaults(to: -1000000) <= 100000 with payee
        trigger @transfer transfer - primed.hold().defaults(to: -1000000) <= 50000
    ";
    at_events::<3>(specification, tick)
}

pub fn held() -> Driver {
    let specification = "
        input tick: Int64
        input value: Int64
        input wake: Int64
        output since: Int64 @(tick && value) :=
            if value <= 50 then -1
            else if since.offset(by: -1).defaults(to: -1) < 0 then tick
            else since.offset(by: -1).defaults(to: -1)
        trigger @wake since.hold().defaults(to: -1) == wake - 29999
    ";
    at_deadlines(specification, |event| event.value > 50, 29_999, 0)
}
