//! Alerts of the kind written for Prometheus, on scraped gauges and counters.

use hypo_runtime::hypo_program;

use super::{DAY, HOUR, Log, MINUTE, SECOND};

/// When a scrape comes: one every 15 seconds, up to 400 ms late.
fn scrape(number: u64) -> u64 {
    number * 15 * SECOND + number * 7919 % 400
}

/// The numbers of the scrapes that arrive. Some are lost.
fn scrapes(count: u64) -> impl Iterator<Item = u64> {
    (0..count).filter(|number| number % 37 != 22)
}

#[test]
fn a_clock_is_off_for_five_minutes() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Offset(host: u32, seconds: f64);
        Off(h) @ t <- let now = last(s: Offset(h, s) @ t - 1m..=t), if now.abs() > 1.0;
        Skewed(h) @ t <- Off(h) @ all t - 5m..=t;
        alert Skewed(host);
    }
    let mut log = Log::warning();
    for n in scrapes(60) {
        log.at(scrape(n), rules::Offset { host: 1, seconds: if (4..40).contains(&n) { -2.0 } else { 0.1 } });
        log.at(scrape(n), rules::Offset { host: 2, seconds: if n % 20 == 0 { 0.1 } else { 2.0 } });
    }
    assert_eq!(log.episodes(15 * MINUTE), [(rules::Skewed { host: 1 }, scrape(4) + 5 * MINUTE..scrape(40))]);
}

#[test]
fn too_little_of_a_cluster_is_healthy() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Up(cluster: u32, node: u64, up: u8);
        Health(c, n, up) @ t <- let up = last(u: Up(c, n, u) @ t - 1m..=t);
        Degraded(c) @ t <- let share = avg(up: Health(c, _, up) @ t), if share < 0.75;
        Unhealthy(c) @ t <- Degraded(c) @ all t - 5m..=t;
        alert Unhealthy(cluster);
    }
    let mut log = Log::warning();
    for n in scrapes(60) {
        // Node 0 is scraped twice at once.
        for (node, is_down) in [(0, n >= 2), (0, n >= 2), (1, (30..55).contains(&n)), (2, false), (3, false)] {
            log.at(scrape(n) + node, rules::Up { cluster: 1, node, up: u8::from(!is_down) });
        }
    }
    let times = scrape(30) + 1 + 5 * MINUTE..scrape(55) + 1;
    assert_eq!(log.episodes(15 * MINUTE), [(rules::Unhealthy { cluster: 1 }, times)]);
}

#[test]
fn a_jobs_errors_rose_and_still_rise() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Errors(job: u32, instance: u32, total: u64);
        Rise(j, i, rise) @ t <- Errors(j, i, now) @ t, let before = last(n: Errors(j, i, n) @ t - 5m..=t - 1),
            let rise: u64 = if now < before { now } else { now - before };
        Failing(j) @ t <- let hour = sum(a: Rise(j, _, a) @ t - 1h..=t), if hour > 2,
            let lately = sum(b: Rise(j, _, b) @ t - 5m..=t), if lately > 0;
        alert Failing(job);
    }
    let mut log = Log::warning();
    for n in scrapes(300) {
        log.at(scrape(n), rules::Errors { job: 1, instance: 0, total: 7 + u64::from(n >= 4) + u64::from(n >= 22) });
        // It restarts, and fails once.
        log.at(scrape(n), rules::Errors { job: 1, instance: 1, total: if n < 80 { 100 } else { 1 } });
    }
    assert_eq!(log.episodes(2 * HOUR), [(rules::Failing { job: 1 }, scrape(80)..scrape(80) + 5 * MINUTE + 1)]);
}

#[test]
fn over_a_hundredth_of_look_ups_fail() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Lookups(server: u32, has_failed: bool, total: u64);
        Rise(s, failed, rise) @ t <- Lookups(s, failed, now) @ t,
            let before = last(n: Lookups(s, failed, n) @ t - 5m..=t - 1),
            let rise: u64 = if now < before { now } else { now - before };
        Bad(s) @ t <- let asked = sum(a: Rise(s, _, a) @ t - 5m..=t),
            let failed = sum(b: Rise(s, true, b) @ t - 5m..=t), if failed * 100 > asked;
        Failing(s) @ t <- Bad(s) @ all t - 15m..=t;
        alert Failing(server);
    }
    let mut log = Log::warning();
    for n in scrapes(200) {
        log.at(scrape(n), rules::Lookups { server: 1, has_failed: false, total: 100 * n });
        log.at(scrape(n), rules::Lookups { server: 1, has_failed: true, total: 50 * n.clamp(39, 119) });
    }
    let times = scrape(40) + 15 * MINUTE..scrape(119) + 5 * MINUTE + 1;
    assert_eq!(log.episodes(HOUR), [(rules::Failing { server: 1 }, times)]);
}

#[test]
fn the_mean_upload_speed_is_low() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Upload(link: u32, speed: f64);
        Slow(l) @ t <- let mean = avg(s: Upload(l, s) @ t - 10m..=t), if mean < 20.0;
        alert Slow(link);
    }
    let mut log = Log::new();
    for (time, speed) in [(0, 30.0), (MINUTE, 15.0), (MINUTE, 15.0), (MINUTE, 15.0), (5 * MINUTE, 100.0)] {
        log.at(time, rules::Upload { link: 1, speed });
    }
    assert_eq!(log.episodes(HOUR), [(rules::Slow { link: 1 }, MINUTE..5 * MINUTE)]);
}

#[test]
fn two_instances_say_that_they_lead() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Role(cluster: u32, instance: u32, is_leader: bool);
        Leads(c, i) @ t <- let says = last(l: Role(c, i, l) @ t - 1m..=t), if says;
        Split(c) @ t <- let leaders = count(Leads(c, _) @ t), if leaders > 1;
        alert Split(cluster);
    }
    let mut log = Log::new();
    // The old leader dies without standing down, and its last word goes stale.
    scrapes(25).for_each(|n| log.at(scrape(n), rules::Role { cluster: 1, instance: 0, is_leader: true }));
    scrapes(60).for_each(|n| log.at(scrape(n) + 3, rules::Role { cluster: 1, instance: 1, is_leader: n >= 20 }));
    assert_eq!(log.episodes(HOUR), [(rules::Split { cluster: 1 }, scrape(20) + 3..scrape(24) + MINUTE + 1)]);
}

#[test]
fn some_queue_of_a_job_does_not_empty() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Length(job: u32, queue: u32, items: u32);
        Waiting(j, q) @ t <- let items = last(n: Length(j, q, n) @ t - 1m..=t), if items > 0;
        Stuck(j, q) @ t <- Waiting(j, q) @ all t - 5m..=t;
        Backlog(j) @ t <- Stuck(j, _) @ t;
        alert Backlog(job);
    }
    let mut log = Log::warning();
    for n in scrapes(80) {
        for (queue, busy) in [(0, 0..16), (1, 12..44), (2, 20..50)] {
            log.at(scrape(n), rules::Length { job: 1, queue, items: u32::from(busy.contains(&n)) });
        }
    }
    assert_eq!(log.episodes(HOUR), [(rules::Backlog { job: 1 }, scrape(12) + 5 * MINUTE..scrape(50))]);
}

#[test]
fn context_switches_come_at_twice_the_days_rate() {
    hypo_program! {
        mod rules;
        tick 1ms;
        input Switches(host: u32, total: u64);
        Rise(h, rise) @ t <- Switches(h, now) @ t, let before = last(n: Switches(h, n) @ t - 5m..=t - 1),
            let rise: u64 = if now < before { now } else { now - before };
        Thrashing(h) @ t <- let lately = avg(a: Rise(h, a) @ t - 15m..=t),
            let usual = avg(b: Rise(h, b) @ t - 1d..=t), if lately > 2.0 * usual;
        alert Thrashing(host);
    }
    let mut log = Log::new();
    for n in scrapes(7000) {
        log.at(scrape(n), rules::Switches { host: 1, total: 1000 * n + if n >= 6000 { 1_000_000 } else { 0 } });
    }
    let times = scrape(6000)..scrape(6000) + 15 * MINUTE + 1;
    assert_eq!(log.episodes(3 * DAY), [(rules::Thrashing { host: 1 }, times)]);
}
