//! Rules of the kind written for Sigma, Elastic, CrowdSec and fail2ban, on logs.

use hypo_runtime::hypo_program;

use super::{DAY, HOUR, Log, MINUTE, SECOND};

#[test]
fn three_kinds_of_command_in_any_order() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Command(host: u32, kind: Symbol);
        Scouted(h) @ t <- let kinds = distinct(k: Command(h, k) @ t - 5m..=t), if kinds >= 3;
        alert Scouted(host);
    }
    let mut log = Log::warning();
    let mut run = |time, kind: &str| log.at(time, rules::Command { host: 1, kind: kind.into() });
    [0, 0, 7].into_iter().for_each(|time| run(time, "whoami"));
    run(MINUTE, "net");
    (120..400).for_each(|second| run(second * SECOND, "tasklist"));
    assert_eq!(log.episodes(HOUR), [(rules::Scouted { host: 1 }, 2 * MINUTE..5 * MINUTE + 8)]);
}

#[test]
fn the_days_mean_of_bytes_sent_is_high() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Sent(host: u32, bytes: u32);
        Leaking(h) @ t <- let mean = avg(b: Sent(h, b) @ t - 24h..=t), if mean > 500.0;
        alert Leaking(host);
    }
    let mut log = Log::new();
    for (time, bytes) in [(0, 400), (HOUR, 580), (HOUR, 580)] {
        log.at(time, rules::Sent { host: 1, bytes });
    }
    assert_eq!(log.episodes(3 * DAY), [(rules::Leaking { host: 1 }, HOUR..HOUR + DAY + 1)]);
}

#[test]
fn five_refusals_and_then_a_success() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Denied(user: u32);
        input Success(user: u32);
        Guessed(u) @ t <- Success(u) @ t, let n = count(Denied(u) @ t - 10m..=t), if n >= 5;
        alert Guessed(user);
    }
    let mut log = Log::warning();
    for (user, refusals, success) in [(1, 5, 10 * MINUTE), (2, 5, 10 * MINUTE + 1), (3, 4, 1)] {
        (0..refusals).for_each(|_| log.at(0, rules::Denied { user }));
        log.at(success, rules::Success { user });
    }
    assert_eq!(log.episodes(HOUR), [(rules::Guessed { user: 1 }, 10 * MINUTE..10 * MINUTE + 1)]);
}

#[test]
fn forty_distinct_refused_requests() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Denied(user: u32, request: u64);
        Probing(u) @ t <- let n = distinct(r: Denied(u, r) @ t - 6m..=t), if n >= 40;
        alert Probing(user);
    }
    let mut log = Log::warning();
    (0..40).for_each(|request| log.at(SECOND + request / 20, rules::Denied { user: 1, request }));
    (0..400).for_each(|n| log.at(n, rules::Denied { user: 2, request: n % 39 }));
    assert_eq!(log.episodes(HOUR), [(rules::Probing { user: 1 }, SECOND + 1..SECOND + 6 * MINUTE + 1)]);
}

#[test]
fn a_leaky_bucket_overflows() {
    hypo_program! {
        #[allow(deprecated, reason = "the compiler cannot tell that a leak never lasts")]
        mod rules;
        tick 1ms;
        input Fail(ip: u32);
        Level(ip, level) @ t <- let poured = count(Fail(ip) @ ..=t), let leaked = count(Leak(ip) @ ..=t),
            let level: u64 = poured - leaked;
        Leak(ip) @ t <- Level(ip, level) @ t - 10s, if level > 0, !Leak(ip) @ any t - 9999ms..=t - 1;
        Overflow(ip) @ t <- Level(ip, level) @ t, if level > 3;
        alert Overflow(ip);
    }
    let mut log = Log::new();
    for (ip, seconds) in [(1, [0, 0, 0, 0, 50]), (2, [0, 9, 18, 27, 36]), (3, [0, 1, 2, 11, 12])] {
        seconds.into_iter().for_each(|second| log.at(second * SECOND, rules::Fail { ip }));
    }
    let expected = [(rules::Overflow { ip: 1 }, 0..10 * SECOND), (rules::Overflow { ip: 3 }, 12 * SECOND..20 * SECOND)];
    assert_eq!(log.episodes(DAY), expected);
}

#[test]
fn five_failures_ban_an_address() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Fail(ip: u32);
        Caught(ip) @ t <- Fail(ip) @ t, let n = count(Fail(ip) @ t - 10m..=t), if n >= 5;
        Banned(ip) @ t <- Caught(ip) @ any t - 10m..=t;
        alert Banned(ip);
    }
    let mut log = Log::warning();
    for n in 0..5 {
        log.at(if n < 2 { 0 } else { SECOND }, rules::Fail { ip: 1 });
        log.at(n * (150 * SECOND + 1), rules::Fail { ip: 2 });
    }
    assert_eq!(log.episodes(HOUR), [(rules::Banned { ip: 1 }, SECOND..SECOND + 10 * MINUTE + 1)]);
}
