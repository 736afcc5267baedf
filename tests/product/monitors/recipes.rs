//! The cookbook's recipes that keep state from one record to the next, on shared ticks, gaps and flat data.

use hypo_runtime::hypo_program;

use self::rules::Action::{Close, Lock, Push, Unlock};
use self::rules::{Action, Engine, Errors, Event, Failing, Fitted, Forced};
use super::{Log, SECOND};

hypo_program! {
    mod rules;
    tick 1ms;
    enum Door { Locked, Shut, Open }
    enum Action { Lock, Unlock, Push, Close }
    static Next(from: Door, on: Action, to: Door);
    input Errors(job: u32, instance: u32, total: u64);
    input Fitted(door: u32);
    input Event(door: u32, action: Action);
    include "product/monitors/recipes.hypo";
}

#[test]
fn these_are_the_cookbooks_rules() {
    let cookbook = include_str!("../../../docs/cookbook.md");
    for line in include_str!("recipes.hypo").lines() {
        assert!(cookbook.contains(line), "{line}");
    }
}

/// The seconds at which a counter's alert fires, given each reading's second and total.
fn failing(readings: &[(u64, u64)]) -> Vec<u64> {
    let mut log = Log::<Failing>::new();
    readings.iter().for_each(|&(second, total)| log.at(second * SECOND, Errors { job: 1, instance: 0, total }));
    log.episodes(1000 * SECOND).iter().map(|(_, times)| times.start / SECOND).collect()
}

#[test]
fn readings_of_a_counter_in_one_tick_rise_once() {
    assert_eq!(failing(&[(0, 7), (15, 8), (15, 9)]), [0_u64; 0]);
    assert_eq!(failing(&[(0, 7), (15, 9), (15, 8), (30, 10)]), [30]);
}

#[test]
fn a_counter_rises_across_a_gap_and_a_restart() {
    assert_eq!(failing(&[(0, 10), (400, 90)]), [400]);
    assert_eq!(failing(&[(0, 10), (15, 0), (30, 2), (45, 1)]), [45]);
}

#[test]
fn a_flat_counter_gives_no_warning() {
    let mut engine = Engine::new();
    engine.follow::<Failing>();
    for scrape in 1..=240 {
        engine.push(Errors { job: 1, instance: 0, total: 7 });
        engine.advance_to(scrape * 15 * SECOND).unwrap();
        assert_eq!(engine.changes::<Failing>().count(), 0);
    }
}

/// The seconds at which a door is forced, given what happens at each second from 1 on.
fn forced(actions: &[&[Action]]) -> Vec<u64> {
    let (mut engine, mut forced) = (Engine::new(), Vec::new());
    engine.push(Fitted { door: 1 });
    engine.advance_to(SECOND).unwrap();
    for (second, actions) in (1..).zip(actions) {
        engine.extend(actions.iter().map(|&action| Event { door: 1, action }));
        engine.advance_to((second + 1) * SECOND).unwrap();
        forced.extend(engine.confirmed::<Forced>().map(|_| second));
    }
    forced
}

#[test]
fn a_door_is_in_one_state_whatever_shares_a_tick() {
    assert_eq!(forced(&[&[Unlock, Push], &[Close], &[Push]]), [0_u64; 0]);
    assert_eq!(forced(&[&[Unlock], &[Lock, Push], &[Close], &[Push]]), [0_u64; 0]);
    assert_eq!(forced(&[&[Lock], &[Lock], &[], &[Push, Close], &[Unlock], &[Push]]), [4]);
}
