//! Lasting conditions of the kind written for RTEC and Home Assistant, on devices that seldom speak.

use hypo_runtime::hypo_program;

use super::{DAY, HOUR, Log, MINUTE, SECOND, STILL};

#[test]
fn a_vessels_radio_is_silent() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Position(vessel: u32, is_near_port: bool);
        Gap(v, near) @ t <- let near = last(n: Position(v, n) @ ..=t), !Position(v, _) @ any t - 30m..=t;
        alert Gap(vessel, is_near_port);
    }
    let mut log = Log::warning();
    for (time, is_near_port) in [(0, true), (30 * MINUTE + 1, true), (2 * HOUR, false)] {
        log.at(time, rules::Position { vessel: 1, is_near_port });
    }
    let gap = |is_near_port| rules::Gap { vessel: 1, is_near_port };
    assert_eq!(log.episodes(DAY), [(gap(true), HOUR + 2..2 * HOUR), (gap(false), 150 * MINUTE + 1..STILL)]);
}

#[test]
fn on_above_21_degrees_and_off_below_19() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Temp(room: u32, celsius: f64);
        Cooling(r) @ t <- let decisive = last(c: Temp(r, c) @ ..=t, if !(19.0..=21.0).contains(&c)), if decisive > 21.0;
        alert Cooling(room);
    }
    let mut log = Log::new();
    for (hour, celsius) in (0..).zip([21.5, 20.0, 22.0, 19.0, 18.9, 21.0, 21.1]) {
        log.at(hour * HOUR, rules::Temp { room: 1, celsius });
    }
    assert_eq!(log.episodes(DAY), [0..4 * HOUR, 6 * HOUR..STILL].map(|times| (rules::Cooling { room: 1 }, times)));
}

#[test]
fn a_light_goes_off_after_motion_ends() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Motion(room: u32, is_on: bool);
        Moving(r) @ t <- let is_on = last(m: Motion(r, m) @ ..=t), if is_on;
        Dark(r) @ t <- Moving(r) @ any ..=t, !Moving(r) @ any t - 120s..=t;
        alert Dark(room);
    }
    let mut log = Log::warning();
    for (time, is_on) in [(SECOND, true), (MINUTE, false), (3 * MINUTE, true), (HOUR, false), (HOUR + 9, false)] {
        log.at(time, rules::Motion { room: 1, is_on });
    }
    assert_eq!(log.episodes(DAY), [(rules::Dark { room: 1 }, HOUR + 120 * SECOND..STILL)]);
}
