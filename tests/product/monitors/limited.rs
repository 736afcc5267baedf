//! Counts and sequences that have no deadline as people state them, and so give no warning. With a limit, each does.

use hypo_runtime::hypo_program;

use super::{DAY, HOUR, Log, MINUTE, SECOND};

#[test]
fn a_price_falls_and_then_rises_within_an_hour() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Price(stock: u32, cents: i64);
        Move(s, has_risen) @ t <- Price(s, now) @ t, let before = last(p: Price(s, p) @ ..=t - 1), if now != before,
            let has_risen: bool = now > before;
        Rebound(s) @ t <- Move(s, true) @ t, Move(s, false) @ any t - 1h..=t - 1,
            let had_risen = last(r: Move(s, r) @ ..=t - 1), if !had_risen;
        alert Rebound(stock);
    }
    let mut log = Log::warning();
    (0..).zip([10, 12, 11, 9, 10]).for_each(|(n, cents)| log.at(n * MINUTE, rules::Price { stock: 1, cents }));
    assert_eq!(log.episodes(DAY), [(rules::Rebound { stock: 1 }, 4 * MINUTE..4 * MINUTE + 1)]);
}

#[test]
fn a_job_ends_within_a_day_with_no_failure() {
    hypo_program! {
        mod rules;
        tick 1ms;
        enum Step { Start, Failure, End }
        input Job(job: u32, step: Step);
        Clean(j) @ t <- Job(j, End) @ t, Job(j, Start) @ any t - 1d..=t - 1,
            let before = last(s: Job(j, s) @ ..=t - 1), if before == Step::Start;
        alert Clean(job);
    }
    let mut log = Log::warning();
    log.at(0, rules::Job { job: 1, step: rules::Step::Start });
    log.at(HOUR, rules::Job { job: 1, step: rules::Step::End });
    log.at(HOUR + 9, rules::Job { job: 2, step: rules::Step::End });
    assert_eq!(log.episodes(2 * DAY), [(rules::Clean { job: 1 }, HOUR..HOUR + 1)]);
}

#[test]
fn two_instances_lead_within_a_minute() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Role(cluster: u32, instance: u32, is_leader: bool);
        Split(c) @ t <- let leaders = distinct(i: Role(c, i, true) @ t - 1m..=t), if leaders > 1;
        alert Split(cluster);
    }
    let mut log = Log::warning();
    (0..2).for_each(|instance| {
        log.at(u64::from(instance) * SECOND, rules::Role { cluster: 1, instance, is_leader: true })
    });
    assert_eq!(log.episodes(HOUR), [(rules::Split { cluster: 1 }, SECOND..MINUTE + 1)]);
}

#[test]
fn six_readings_in_a_row_have_risen_within_an_hour() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Reading(sensor: u32, value: i64);
        Run(s, 0) @ t <- Reading(s, _) @ t, !Reading(s, _) @ any ..=t - 1;
        Run(s, steps) @ t <- Reading(s, now) @ t, let before = last(v: Reading(s, v) @ ..=t - 1),
            let run = last(r: Run(s, r) @ ..=t - 1), let steps: i64 = if now > before { run + 1 } else { 0 };
        Trend(s) @ t <- let longest = max(steps: Run(s, steps) @ t - 1h..=t), if longest >= 5;
        alert Trend(sensor);
    }
    let mut log = Log::warning();
    (0..6).for_each(|n| log.at(n * MINUTE, rules::Reading { sensor: 1, value: n as i64 }));
    assert_eq!(log.episodes(DAY), [(rules::Trend { sensor: 1 }, 5 * MINUTE..HOUR + 5 * MINUTE + 1)]);
}
