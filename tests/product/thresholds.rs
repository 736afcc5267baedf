//! Alerts through an edit of their rules: nothing fires falsely, stays firing, or forgets what it still counts.

use hypo_runtime::{Change, Engine, Query, hypo_program};

hypo_program! {
    mod before;
    input Fail(ip: u32);
    input Limit(most: u64);
    input Req(node: u32);
    input Beat(node: u32);
    input Order(id: u32);
    input Ship(id: u32);

    Ban(ip) @ t     <- let n = count(Fail(ip) @ t - 600..=t), if n >= 3;
    Strict(ip) @ t  <- let n = count(Fail(ip) @ t - 600..=t), if n >= 3;
    Renamed(ip) @ t <- Fail(ip) @ 3 of t - 600..=t;
    Gone(ip) @ t    <- let n = count(Fail(ip) @ t - 600..=t), if n >= 3;
    Short(ip) @ t   <- let n = count(Fail(ip) @ t - 600..=t), if n >= 5;
    Over(ip) @ t    <- let n = count(Fail(ip) @ t - 60..=t), let k = last(v: Limit(v) @ ..=t), if n >= k;
    Quiet(n) @ t    <- Req(n) @ any ..=t - 60, let c = count(Req(n) @ t - 60..=t), if c < 3;
    Down(n) @ t     <- Beat(n) @ any ..=t, !Beat(n) @ any t - 30..=t;
    Late(o) @ t     <- Order(o) @ t, !Ship(o) @ any t..=t + 120;

    alert Ban(ip);
    alert Strict(ip);
    alert Renamed(ip);
    alert Gone(ip);
    alert Short(ip);
    alert Over(ip);
    alert Quiet(node);
    alert Down(node);
    alert Late(id);
}

hypo_program! {
    mod after;
    input Fail(ip: u32);
    input Limit(most: u64);
    input Req(node: u32);
    input Beat(node: u32);
    input Order(id: u32);
    input Ship(id: u32);

    Ban(ip) @ t    <- let n = count(Fail(ip) @ t - 600..=t), if n >= 4;
    Strict(ip) @ t <- let n = count(Fail(ip) @ t - 600..=t), if n >= 9;
    Renamed(a) @ u <- Fail(a) @ 3 of u - 600..=u;
    Short(ip) @ t  <- let n = count(Fail(ip) @ t - 5..=t), if n >= 5;
    Over(ip) @ t   <- let n = count(Fail(ip) @ t - 90..=t), let k = last(v: Limit(v) @ ..=t), if n >= k;
    Quiet(n) @ t   <- Req(n) @ any ..=t - 60, let c = count(Req(n) @ t - 60..=t), if c < 2;
    Down(n) @ t    <- Req(n) @ any ..=t, !Beat(n) @ any t - 300..=t;
    Late(o) @ t    <- Order(o) @ t, !Ship(o) @ any t..=t + 60;

    alert Ban(ip);
    alert Strict(ip);
    alert Renamed(ip);
    alert Short(ip);
    alert Over(ip);
    alert Quiet(node);
    alert Down(node);
    alert Late(id);
}

/// Runs the first rules up to a tick, with `feed` at each, and saves them.
fn saved(until: u64, feed: impl Fn(&mut before::Engine, u64)) -> Vec<u8> {
    let mut engine = before::Engine::new();
    engine.follow::<before::Short>();
    engine.follow::<before::Gone>();
    for tick in 0..until {
        feed(&mut engine, tick);
        engine.step();
    }
    let mut saved = Vec::new();
    engine.save(&mut saved).unwrap();
    saved
}

/// The edited engine, saved and restored once more as a command does at once.
fn edited(saved: &[u8]) -> after::Engine {
    let mut again = Vec::new();
    after::Engine::restore_edited(saved).unwrap().0.save(&mut again).unwrap();
    after::Engine::restore(&again[..]).unwrap()
}

fn four_failures() -> Vec<u8> {
    saved(10, |engine, tick| engine.extend((tick < 4).then_some(before::Fail { ip: 7 })))
}

/// What becomes of an alert's episodes up to a tick.
fn episodes<Q: Query>(mut engine: Engine<Q::Program>, until: u64) -> Vec<String> {
    engine.follow::<Q>();
    engine.advance_to(until).unwrap();
    let told = engine.changes::<Q>().filter_map(|change| match change {
        Change::Confirmed(it) => it.to_string().split(", given").next().map(str::to_owned),
        Change::Ended(it) => Some(format!("ended @ {}, since {}", it.time(), it.since())),
        _ => None,
    });
    told.collect()
}

#[test]
fn an_episode_that_still_holds_goes_on() {
    assert_eq!(episodes::<after::Ban>(edited(&four_failures()), 1000), ["ended @ 601, since 2"]);
}

#[test]
fn renaming_variables_changes_nothing() {
    assert_eq!(episodes::<after::Renamed>(edited(&four_failures()), 1000), ["ended @ 602, since 2"]);
    assert!(after::Engine::restore_edited(&four_failures()[..]).unwrap().1.kept.contains(&"Renamed".to_owned()));
}

#[test]
fn an_episode_that_no_longer_holds_ends_at_the_edit() {
    let mut engine = edited(&four_failures());
    engine.step();
    let ended: Vec<_> = engine.ended::<after::Strict>().map(|it| it.to_string()).collect();
    assert_eq!(ended, ["Strict(7) ended @ 10, since 2: the rules were edited"]);
}

#[test]
fn the_episodes_of_a_removed_alert_are_listed() {
    let note = after::Engine::restore_edited(&four_failures()[..]).unwrap().1.to_string();
    assert!(note.contains("removed: Gone; ended with its alert: Gone(7)"), "{note}");
}

#[test]
fn a_warning_that_no_longer_stands_is_withdrawn() {
    let mut engine = edited(&four_failures());
    engine.step();
    let changes: Vec<_> = engine.changes::<after::Short>().map(|it| it.to_string()).collect();
    assert_eq!(changes, ["Short(7) withdrawn: the rules were edited"]);
}

#[test]
fn an_unchanged_aggregate_keeps_its_rows_beside_one_that_is_changed() {
    let mut engine = edited(&saved(100, |engine, tick| {
        engine.extend((tick == 0).then_some(before::Limit { most: 2 }));
        engine.extend((tick == 99).then_some(before::Fail { ip: 7 }));
    }));
    engine.push(after::Fail { ip: 7 });
    assert_eq!(episodes::<after::Over>(engine, 1000), ["Over(7) @ 100", "ended @ 190, since 100"]);
}

fn steady_requests() -> Vec<u8> {
    saved(105, |engine, tick| {
        engine.extend((tick % 10 == 0).then_some(before::Req { node: 1 }));
        engine.extend((tick == 50).then_some(before::Beat { node: 1 }));
    })
}

#[test]
fn a_count_that_must_stay_low_is_not_taken_for_zero() {
    assert_eq!(episodes::<after::Quiet>(edited(&steady_requests()), 200), ["Quiet(1) @ 151"]);
}

#[test]
fn an_absence_waits_until_its_range_has_passed_what_was_not_kept() {
    let saved = saved(1000, |engine, tick| engine.extend((tick == 0).then_some(before::Req { node: 1 })));
    let note = after::Engine::restore_edited(&saved[..]).unwrap().1.to_string();
    // The first rules keep the latest beat of each node for good, so that absence is known.
    assert!(!note.contains("Down until"), "{note}");
    assert_eq!(episodes::<after::Down>(edited(&saved), 2000), ["Down(1) @ 1000"]);

    hypo_program! {
        mod wider;
        input Req(node: u32);
        input Ship(id: u32);
        input Fail(ip: u32);
        Idle(n) @ t  <- Req(n) @ any ..=t, !Ship(n) @ any t - 300..=t;
        First(n) @ t <- Req(n) @ t, !Fail(n) @ any ..=t;
        alert Idle(node);
        alert First(node);
    }
    let (mut engine, carryover) = wider::Engine::restore_edited(&saved[..]).unwrap();
    let note = carryover.to_string();
    assert!(note.contains("First for good, Idle until 1179"), "{note}");
    engine.push(wider::Req { node: 2 });
    assert_eq!(episodes::<wider::First>(engine.clone(), 2000), [""; 0]);
    assert_eq!(crate::sorted(episodes::<wider::Idle>(engine, 2000)), ["Idle(1) @ 1179", "Idle(2) @ 1179"]);
}

#[test]
fn a_shorter_deadline_catches_up_on_what_it_has_passed() {
    let engine = edited(&saved(300, |engine, tick| {
        engine.extend(
            [(200, 1), (201, 2), (270, 3)].iter().filter(|it| it.0 == tick).map(|it| before::Order { id: it.1 }),
        );
        engine.extend([210, 290].contains(&tick).then_some(before::Ship { id: 2 }));
    }));
    let told = ["Late(1) @ 200", "ended @ 201, since 200", "Late(3) @ 270", "ended @ 271, since 270"];
    assert_eq!(episodes::<after::Late>(engine, 1000), told);
}

/// [`four_failures`], as a release saved it that did not tell aggregates apart from their rules.
#[test]
fn a_state_of_the_last_release_leaves_no_episode_open() {
    let saved = include_bytes!("saved/format-2/four_failures.jsonl");
    assert_eq!(episodes::<after::Strict>(edited(saved), 1000), ["ended @ 10, since 2"]);
    assert_eq!(episodes::<after::Renamed>(edited(saved), 1000), ["ended @ 602, since 2"]);
    assert_eq!(episodes::<after::Ban>(edited(saved), 1000), ["ended @ 10, since 2"]);
    let note = after::Engine::restore_edited(&saved[..]).unwrap().1.to_string();
    assert!(note.contains("Gone(7)"), "{note}");
}

#[test]
fn a_last_does_not_borrow_an_old_maximum() {
    hypo_program! {
        mod peak;
        input Cpu(host: u32, load: u64);
        High(h) @ t <- let x = max(v: Cpu(h, v) @ ..=t), if x > 99;
        alert High(host);
    }
    hypo_program! {
        mod latest;
        input Cpu(host: u32, load: u64);
        High(h) @ t <- let x = last(v: Cpu(h, v) @ ..=t), if x > 90;
        alert High(host);
    }
    let (mut engine, mut saved) = (peak::Engine::new(), Vec::new());
    for (host, load) in [(1, 95), (1, 10)].into_iter().chain([(2, 50); 100]) {
        engine.push(peak::Cpu { host, load });
        engine.step();
    }
    engine.save(&mut saved).unwrap();
    let mut engine = latest::Engine::restore_edited(&saved[..]).unwrap().0;
    engine.push(latest::Cpu { host: 2, load: 91 });
    assert_eq!(episodes::<latest::High>(engine, 200), ["High(2) @ 102"]);
}
