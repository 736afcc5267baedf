//! Idle ticks cost nothing: were they worked through one by one, none of these tests would ever end.

use std::ops::ControlFlow;

use hypo_runtime::Value;
use hypo_runtime::dynamic::{Emit, Runnable, View};
use hypo_workloads::rules::{latch, long_orders, turbines};
use serde_json::json;

use crate::command::run;
use crate::{confirmed, sorted};

const FAR: u64 = 1_000_000_000_000;

#[test]
fn a_jump_ends_open_derivations() {
    let high = turbines::Temp { device: 1, level: turbines::Level::High };
    let mut engine = turbines::Engine::new();
    for tick in [0, 1, FAR, FAR + 1, FAR + 2] {
        engine.advance_to(tick).unwrap();
        assert_eq!(confirmed::<turbines::Malf>(&engine), []);
        engine.push(high);
    }
    engine.step();
    assert_eq!(engine.confirmed::<turbines::Malf>().map(|answer| answer.time()).collect::<Vec<_>>(), [FAR]);
}

#[test]
fn a_latch_stays_on_across_a_jump() {
    let mut engine = latch::Engine::new();
    engine.extend([1, 2].map(|key| latch::Set { key }));
    engine.advance_to(FAR).unwrap();
    engine.push(latch::Reset { key: 2 });
    engine.advance_to(2 * FAR).unwrap();
    engine.extend([1, 2, 3].map(|key| latch::Probe { key }));
    engine.step();
    let alarms: Vec<_> = engine.confirmed::<latch::Alarm>().map(|alarm| (alarm.key, alarm.time())).collect();
    assert_eq!(alarms, [(1, 2 * FAR)]);
}

#[test]
fn deadlines_fire_on_their_own_ticks_within_a_jump() {
    let mut engine = long_orders::Engine::new();
    engine.extend([1, 2].map(|id| long_orders::Order { id }));
    engine.advance_to(5_000).unwrap();
    engine.push(long_orders::Ship { id: 2 });
    engine.push(long_orders::Order { id: 3 });
    engine.advance_to(FAR).unwrap();
    let late: Vec<_> =
        engine.confirmed::<long_orders::Late>().map(|late| (late.id, late.time(), late.tick())).collect();
    assert_eq!(late, [(1, 0, 10_000), (3, 5_000, 15_000)]);
    assert_eq!(engine.possible::<long_orders::Late>().count(), 0);
}

#[test]
fn the_runner_jumps_too() {
    let hot_hours = [0, 1, FAR, FAR + 1, FAR + 2].map(|tick| format!("{tick},EWR,95\n")).concat();
    let weather = format!("time,origin,temp\n{hot_hours}");
    let orders = format!("time,relation,id\n0,Order,1\n{FAR},Ship,1\n");
    let zones = format!("time,relation,zone\n0,Arm,vault\n{FAR},Motion,vault\n");
    // An armed zone has a new possible alarm at every tick, so with `--emit changes` its ticks are not idle.
    for (example, emit, input, tick, time) in [
        ("heat_waves", "answers", &weather, FAR + 2, FAR),
        ("heat_waves", "changes", &weather, FAR + 2, FAR),
        ("late_orders", "answers", &orders, 3, 0),
        ("late_orders", "changes", &orders, 3, 0),
        ("alarm_latch", "answers", &zones, FAR, FAR),
    ] {
        let answers = run(example, &format!("--emit {emit} --until {}", 2 * FAR), input).with_status("confirmed");
        let found: Vec<_> = answers.iter().map(|line| json!([line["tick"], line["time"]])).collect();
        assert_eq!(found, [json!([tick, time])], "{example} --emit {emit}");
    }
}

hypo_runtime::hypo_program! {
    mod two_windows;
    input Rare(key: u8);
    input Recent(key: u8);
    Before(x) @ t <- Recent(x) @ any t - 1..=t, Rare(x) @ any t - 999_999_999_999..=t;
    query Before(key);
}

#[test]
fn a_long_window_beside_a_short_one_leaves_ticks_idle() {
    use two_windows::{Before, Engine, Rare, Recent};
    let mut engine = Engine::new();
    engine.push(Rare { key: 1 });
    engine.advance_to(FAR / 2).unwrap();
    engine.extend([1, 2].map(|key| Recent { key }));
    engine.advance_to(FAR).unwrap();
    let before: Vec<_> = engine.confirmed::<Before>().map(|answer| (answer.key, answer.time())).collect();
    assert_eq!(before, [(1, FAR / 2), (1, FAR / 2 + 1)]);
}

hypo_runtime::hypo_program! {
    mod late_approval;
    input Request(key: u8);
    input Approval(key: u8);
    Granted(x) @ t + 1 <- Request(x) @ t, Approval(x) @ 100_000_000;
    query Granted(key);
}

#[test]
fn catching_up_with_a_fixed_time_skips_idle_ticks() {
    use late_approval::{Approval, Engine, Granted, Request};
    const APPROVED: u64 = 100_000_000;
    let mut engine = Engine::new();
    for tick in [0, 7, APPROVED] {
        engine.advance_to(tick).unwrap();
        engine.extend([1, 2].map(|key| Request { key }));
    }
    engine.push(Approval { key: 1 });
    engine.step();
    let granted = |engine: &Engine| sorted(engine.confirmed::<Granted>().map(|answer| (answer.key, answer.time())));
    assert_eq!(granted(&engine), [(1, 1), (1, 8), (1, APPROVED + 1)]);
    engine.advance_to(FAR).unwrap();
    engine.push(Request { key: 1 });
    engine.step();
    assert_eq!(granted(&engine), [(1, FAR + 1)]);
}

/// Runs a program with `--emit changes` over one fact at tick 0 and a long silence, and counts its lines.
fn lines_over_a_jump<E: Runnable>() -> usize {
    let mut session = E::setup().start(View::plain(Emit::Changes));
    session.push(0, &[Value::Integer(1)]).unwrap();
    let mut count = 0;
    let _ = session.advance_to(3 * FAR, &mut |lines| {
        count += lines.len();
        ControlFlow::Continue(())
    });
    count
}

macro_rules! jumps {
    ($($name:ident gives $lines:literal { $($rules:tt)* })*) => {$(
        #[test]
        fn $name() {
            hypo_runtime::hypo_program! { mod rules; input A(key: u8); input B(key: u8); $($rules)* query Q(key); }
            assert_eq!(lines_over_a_jump::<rules::Engine>(), $lines);
        }
    )*};
}

jumps! {
    a_negated_long_window_leaves_ticks_idle gives 0 {
        K(x) @ t <- A(x) @ any t - 999_999_999_999..=t;
        Q(x) @ t <- B(x) @ t, !K(x) @ t;
    }
    a_short_window_leads_only_while_it_holds gives 4 {
        Q(x) @ t <- A(x) @ any t - 1..=t, !B(x) @ any t + 1..=t + 999_999_999_999;
    }
    a_window_far_in_the_past_leads_only_when_it_holds gives 3 {
        Q(x) @ t <- A(x) @ any t - 999_999_999_999..=t - 999_999_999_997;
    }
    a_window_without_facts_starts_nothing gives 2 {
        Q(x) @ t <- A(x) @ 2 of t..=t + 999_999_999_999;
    }
}

/// Their state repeats only after some 10^10 ticks, so the engine works at each tick where one falls due.
#[test]
fn timers_keep_their_periods_through_a_silence() {
    hypo_runtime::hypo_program! {
        mod rules;
        input Start(period: u8);
        input Probe();
        Due(p) @ t <- Start(p) @ t;
        Due(97) @ t + 97 <- Due(97) @ t;
        Due(101) @ t + 101 <- Due(101) @ t;
        Due(103) @ t + 103 <- Due(103) @ t;
        Due(107) @ t + 107 <- Due(107) @ t;
        Due(109) @ t + 109 <- Due(109) @ t;
        Rings(p) @ t <- Probe() @ t, Due(p) @ t;
        query Rings(period);
    }
    let mut engine = rules::Engine::new();
    engine.extend([97, 101, 103, 107, 109].map(|period| rules::Start { period }));
    engine.advance_to(97 * 109 * 5).unwrap();
    engine.push(rules::Probe {});
    engine.step();
    assert_eq!(sorted(engine.confirmed::<rules::Rings>().map(|answer| answer.period)), [97, 109]);
}
