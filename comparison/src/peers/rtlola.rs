//! The RTLola interpreter, with keys routed to many monitors.
//!
//! A single monitor with parameterised streams would visit every key's instance at every event.

use std::convert::Infallible;
use std::time::Duration;

use hypo_workloads::Consumer;
use hypo_workloads::streams::{Fact, KEYS, Level, Sign, Signal, Stage, sparse};
use rtlola_interpreter::monitor::TriggerMessages;
use rtlola_interpreter::rtlola_frontend::{ParserConfig, parse};
use rtlola_interpreter::time::RelativeFloat;
use rtlola_interpreter::{ConfigBuilder, Value};

/// As many monitors as there are keys. Each takes an event and its tick, and gives the triggers that fired.
pub(super) fn monitors<const N: usize>(
    specification: &str,
) -> Vec<impl FnMut([Value; N], usize) -> TriggerMessages + use<N>> {
    let specification = parse(&ParserConfig::for_string(specification.to_owned())).expect("a valid specification");
    let start = |_| {
        let mut monitor = ConfigBuilder::new()
            .with_ir(specification.clone())
            .offline::<RelativeFloat>()
            .with_array_events::<N, Infallible, [Value; N]>()
            .with_verdict::<TriggerMessages>()
            .monitor()
            .expect("a value for each input");
        move |event: [Value; N], now: usize| {
            monitor.accept_event(event, Duration::from_secs(now as u64)).expect("a well-formed event").event
        }
    };
    (0..KEYS).map(start).collect()
}

/// What a tick without facts does to a key.
#[derive(PartialEq)]
enum Silence {
    Counts,
    ChangesNothing,
}

/// Each key has a monitor, which gets a tick's facts about that key as one event.
///
/// The specification has a Boolean input for each of `kinds`, and triggers `delay` ticks after an answer's time.
fn per_key<Kind: Copy + Eq + 'static, const N: usize>(
    specification: &str,
    kinds: [Kind; N],
    delay: usize,
    silence: Silence,
) -> Consumer<'static, Fact<u32, Kind>> {
    let mut monitors = monitors::<N>(specification);
    let mut events = vec![[false; N]; monitors.len()];
    Box::new(move |now, facts, tally| {
        events.fill([false; N]);
        for fact in facts {
            for (input, kind) in events[fact.key as usize].iter_mut().zip(kinds) {
                *input |= fact.kind == kind;
            }
        }
        for ((key, monitor), event) in (0..).zip(&mut monitors).zip(&events) {
            if silence == Silence::Counts || event.contains(&true) {
                let triggers = monitor(event.map(Value::Bool), now);
                if !triggers.is_empty() && now >= delay {
                    tally.add([sparse(key)], now - delay);
                }
            }
        }
    })
}

pub fn turbines() -> Consumer<'static, Fact<u32, Level>> {
    let specification = "
        input high: Bool
        trigger high && high.offset(by: -1).defaults(to: false) && high.offset(by: -2).defaults(to: false)
    ";
    per_key(specification, [Level::High], 2, Silence::Counts)
}

pub fn hospital() -> Consumer<'static, Fact<u32, Sign>> {
    let specification = "
        input gcm: Bool
        input gbol: Bool
        input bca: Bool
        output bad: Bool := !(gcm && gbol)
        output was_us: Bool @(gcm && gbol && bca) := bca || carried.offset(by: -1).defaults(to: false)
        output carried: Bool @(gcm && gbol && bca) := bad.offset(by: -1).defaults(to: false) && !was_us
        trigger was_us && bad.offset(by: -1).defaults(to: false)
    ";
    per_key(specification, [Sign::Gcm, Sign::Gbol, Sign::Bca], 2, Silence::Counts)
}

pub fn latch() -> Consumer<'static, Fact<u32, Signal>> {
    let specification = "
        input set: Bool
        input reset: Bool
        input probe: Bool
        output on: Bool @(set && reset) := set || (!reset && on.offset(by: -1).defaults(to: false))
        trigger probe && on
    ";
    per_key(specification, [Signal::Set, Signal::Reset, Signal::Probe], 0, Silence::ChangesNothing)
}

/// Keys never repeat, so they share monitors by hash, and each open order is an instance of the trigger.
/// This relies on no key being 0, and on no order being shipped in its own tick.
pub fn orders(deadline: usize) -> Consumer<'static, Fact<u64, Stage>> {
    let mut monitors = monitors(
        "
        input order: UInt64
        input deadline: UInt64
        input ship: UInt64
        input ended: UInt64
        trigger(id: UInt64, due: UInt64)
            spawn with (order, deadline)
            eval when ended == due with \"late\"
            close @(ship || ended) when ship.get().defaults(to: 0) == id || ended.get().defaults(to: 0) == due
        ",
    );
    Box::new(move |now, facts, tally| {
        use Value::{None as Absent, Unsigned};
        for &Fact { key, kind } in facts {
            let event = match kind {
                Stage::Order => [Unsigned(key), Unsigned((now + deadline) as u64), Absent, Absent],
                Stage::Ship => [Absent, Absent, Unsigned(key), Absent],
            };
            monitors[(key % u64::from(KEYS)) as usize](event, now);
        }
        let Some(placed) = now.checked_sub(deadline) else { return };
        for monitor in &mut monitors {
            for (_, parameters, _) in monitor([Absent, Absent, Absent, Unsigned(now as u64)], now) {
                let Some(&[Unsigned(key), _]) = parameters.as_deref() else { panic!("a trigger without its order") };
                tally.add([key], placed);
            }
        }
    })
}
