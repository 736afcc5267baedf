//! Patterns of the kind written for Flink, DejaVu, MonPoly and control charts, on events at irregular times.

use hypo_runtime::hypo_program;

use super::{DAY, HOUR, Log, MINUTE, SECOND};

/// The time of a reading. The gaps grow from a millisecond to hours.
fn irregular(number: u64) -> u64 {
    number.pow(7)
}

#[test]
fn a_price_falls_and_then_rises() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Price(stock: u32, cents: i64);
        Move(s, has_risen) @ t <- Price(s, now) @ t, let before = last(p: Price(s, p) @ ..=t - 1), if now != before,
            let has_risen: bool = now > before;
        Rebound(s) @ t <- Move(s, true) @ t, let had_risen = last(r: Move(s, r) @ ..=t - 1), if !had_risen;
        query Rebound(stock);
    }
    let mut log = Log::new();
    for (n, cents) in (0..).zip([10, 12, 11, 9, 9, 10, 13, 8, 20]) {
        log.at(irregular(n), rules::Price { stock: 1, cents });
    }
    assert_eq!(log.answers(DAY), [5, 8].map(|n| (rules::Rebound { stock: 1 }, irregular(n))));
}

#[test]
fn a_price_drops_within_an_hour() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Price(stock: u32, cents: i64);
        Dropped(s) @ t <- let now = last(p: Price(s, p) @ t - 1h..=t),
            let peak = max(q: Price(s, q) @ t - 1h..=t), if peak > now + 10;
        alert Dropped(stock);
    }
    let mut log = Log::warning();
    for (time, cents) in [(0, 100), (1, 98), (2, 99), (10 * MINUTE, 85), (11 * MINUTE, 84)] {
        log.at(time, rules::Price { stock: 1, cents });
    }
    assert_eq!(log.episodes(DAY), [(rules::Dropped { stock: 1 }, 10 * MINUTE..HOUR + 3)]);
}

#[test]
fn a_login_has_no_logout() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Login(user: u32);
        input Logout(user: u32);
        Lingers(u) @ t <- Login(u) @ t, !Logout(u) @ any t..=t + 100m;
        query Lingers(user);
    }
    let mut log = Log::warning();
    for (user, stay) in [(1, 0), (2, 100 * MINUTE), (3, 100 * MINUTE + 1)] {
        log.at(SECOND, rules::Login { user });
        log.at(SECOND + stay, rules::Logout { user });
    }
    assert_eq!(log.answers(DAY), [(rules::Lingers { user: 3 }, SECOND)]);
}

#[test]
fn a_job_ends_with_no_failure_since_its_start() {
    hypo_program! {
        mod rules;
        tick 1ms;
        // Of several in one tick, `last` takes the greatest.
        enum Step { Start, Failure, End }
        input Job(job: u32, step: Step);
        Clean(j) @ t <- Job(j, End) @ t, !Job(j, Failure) @ t,
            let before = last(s: Job(j, s) @ ..=t - 1), if before == Step::Start;
        query Clean(job);
    }
    use rules::Step::{End, Failure, Start};
    let mut log = Log::new();
    for (job, steps) in [
        (1, [(0, Failure), (1, Start), (DAY, End)]),
        (2, [(0, Start), (0, Failure), (5, End)]),
        (3, [(0, Start), (5, End), (5, Failure)]),
        (4, [(0, Start), (1, Failure), (DAY, End)]),
    ] {
        steps.into_iter().for_each(|(time, step)| log.at(time, rules::Job { job, step }));
    }
    assert_eq!(log.answers(2 * DAY), [(rules::Clean { job: 1 }, DAY)]);
}

#[test]
fn a_bid_is_not_higher_than_all_before_it() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Bid(item: u32, cents: u64);
        TooLow(i, bid) @ t <- Bid(i, bid) @ t, let best = max(b: Bid(i, b) @ ..=t - 1), if bid <= best;
        query TooLow(item, cents);
    }
    let mut log = Log::new();
    for (time, cents) in [(0, 5), (1, 9), (1, 7), (2, 8), (30 * DAY, 9), (31 * DAY, 10)] {
        log.at(time, rules::Bid { item: 1, cents });
    }
    let expected = [(rules::TooLow { item: 1, cents: 8 }, 2), (rules::TooLow { item: 1, cents: 9 }, 30 * DAY)];
    assert_eq!(log.answers(40 * DAY), expected);
}

#[test]
fn the_running_total_of_each_type_of_error() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Error(code: u32);
        Total(code, n) @ t <- Error(code) @ t, let n = count(Error(code) @ ..=t);
        query Total(code, errors);
    }
    let mut log = Log::new();
    for (time, code) in [(0, 500), (0, 500), (1, 404), (DAY, 500)] {
        log.at(time, rules::Error { code });
    }
    let total = |code, errors| rules::Total { code, errors };
    assert_eq!(log.answers(2 * DAY), [(total(500, 2), 0), (total(404, 1), 1), (total(500, 3), DAY)]);
}

#[test]
fn six_readings_in_a_row_rise_or_fall() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Reading(sensor: u32, value: i64);
        // How many steps in a row have gone up or, if negative, down.
        Run(s, 0) @ t <- Reading(s, _) @ t, !Reading(s, _) @ any ..=t - 1;
        Run(s, steps) @ t <- Reading(s, now) @ t,
            let before = last(v: Reading(s, v) @ ..=t - 1), let run = last(r: Run(s, r) @ ..=t - 1),
            let steps: i64 = if now > before { run.max(0) + 1 } else if now < before { run.min(0) - 1 } else { 0 };
        Trend(s) @ t <- Run(s, steps) @ t, if steps.abs() >= 5;
        query Trend(sensor);
    }
    let mut log = Log::new();
    for (n, value) in (0..).zip([1, 2, 3, 4, 5, 6, 5, 4, 3, 2, 1, 1, 2, 3, 4, 5, 4]) {
        log.at(irregular(n), rules::Reading { sensor: 1, value });
    }
    assert_eq!(log.answers(9 * DAY), [5, 10].map(|n| (rules::Trend { sensor: 1 }, irregular(n))));
}
