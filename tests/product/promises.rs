//! What a warning says will happen, held against what then does.

use std::ops::ControlFlow;

use hypo_runtime::dynamic::{Emit, Line, Runnable, Status, View};
use hypo_runtime::{Change, Value};

hypo_runtime::hypo_program! {
    mod rules;
    input A(key: u32);
    input B(key: u32);
    input C(key: u32);
    input Load(key: u32, value: u32);

    Sick(k) @ t <- A(k) @ any t - 300..=t, let g = count(B(k) @ t - 120..=t), if g < 2;
    Ratio(k) @ t <- let bad = count(A(k) @ t - 300..=t), let good = count(B(k) @ t - 300..=t), if bad >= 1, if 2 * bad > good;

    Brief(k) @ t <- let load = last(v: Load(k, v) @ t - 60..=t), if load > 90;
    Page(k) @ t <- Brief(k) @ all t - 300..=t;
    Held(k) @ t <- let load = last(v: Load(k, v) @ t - 1000..=t), if load > 90;
    Hot(k) @ t <- Held(k) @ all t - 300..=t;
    Spoiled(k) @ t <- Held(k) @ 500 of t - 9000..=t;
    Quiet(k) @ t <- B(k) @ any ..=t, !B(k) @ any t - 20..=t;
    Late(k) @ t <- A(k) @ t, !Quiet(k) @ any t..=t + 50;

    Open(k) @ t <- B(k) @ t, A(k) @ any t - 60..=t - 1, !C(k) @ any t..=t + 30;
    Both(k) @ t <- A(k) @ t, B(k) @ any t..=t + 5, C(k) @ any t..=t + 30;
    AB(k) @ t <- B(k) @ t, A(k) @ any t - 10..=t - 1;
    Chain(k) @ t <- C(k) @ t, AB(k) @ any t - 5..=t - 1;
    Close(k) @ t <- C(k) @ t, AB(k) @ any t - 5..=t;
    Muted(k) @ t <- A(k) @ t, let n = count(A(k) @ t - 60..=t), if n >= 3, !C(k) @ any t - 120..=t;
    Loud(k) @ t <- Load(k, 0) @ t, let n = count(Load(k, _) @ t - 7..=t), if n > 2;
    Peak(k) @ t <- B(k) @ t, let most = max(v: Load(k, v) @ t - 7..=t), if most > 2;
    Varied(k) @ t <- A(k) @ t, let n = distinct(v: Load(k, v) @ t + 1..=t + 3), if n >= 2;
    Still() @ t <- !A(_) @ any t - 2..=t, !A(_) @ 2 of t + 1..=t + 4;
    After(k) @ t <- B(k) @ t, A(k) @ any t - 60..=t - 10;

    Running(k) @ t <- A(k) @ t;
    Running(k) @ t <- Running(k) @ t - 1, !Done(k) @ t;
    Done(k) @ t <- Running(k) @ t - 1, Held(k) @ all t - 600..=t;

    Stale(k) @ t <- Running(k) @ t - 1, Brief(k) @ all t - 600..=t;
    Either(k) @ t <- A(k) @ t, !B(k) @ any t..=t + 5;
    Either(k) @ t <- C(k) @ t, !B(k) @ any t..=t + 30;
    Calm(k) @ t <- B(k) @ t, A(k) @ any t - 60..=t, !Held(k) @ any t - 5..=t;

    Run(k, n) @ t <- Load(k, n) @ t;
    Run(k, n) @ t <- Run(k, n) @ t - 1, !Load(k, _) @ t;
    Rise(k) @ t <- Run(k, n) @ t - 1, Load(k, p) @ t, if p > n;

    Drop(k) @ t <- let now = count(A(k) @ t - 59..=t), let before = count(A(k) @ t - 119..=t - 60),
        if before >= 4, if 3 * now <= before;
    Sag(k) @ t <- let now = count(A(k) @ t - 59..=t), let before = count(A(k) @ t - 119..=t - 60),
        let share: f64 = now as f64 / before as f64, if before >= 4, if share < 0.4;
    Idle(k) @ t <- let mean = avg(v: Load(k, v) @ t - 3600..=t), if mean < 5.0,
        let best = max(w: Load(_, w) @ t - 600..=t), if best > 300;
    Stuck(k) @ t <- A(k) @ any t - 100..=t, let n = count(B(k) @ t - 200..=t), if 2 * n < 3, C(k) @ t;
    Slow(k) @ t <- let n = count(A(k) @ t - 60..=t), if n >= 3, let mean = avg(v: Load(k, v) @ t - 600..=t), if mean < 5.0;

    alert Sick(key);  alert Ratio(key); alert Page(key);  alert Hot(key);   alert Spoiled(key); alert Late(key);
    alert Open(key);  alert Both(key);  alert Chain(key); alert Close(key); alert Muted(key);   alert After(key);
    alert Done(key);  alert Rise(key);  alert Drop(key);  alert Idle(key);  alert Stuck(key);   alert Slow(key);
    alert Stale(key); alert Either(key); alert Calm(key); alert Loud(key); alert Sag(key); alert Peak(key);
    alert Varied(key); alert Still();
}

/// A fact about key 1.
#[derive(Clone, Copy)]
enum Fact {
    A,
    B,
    C,
    Load(i128),
}

use Fact::{A, B, C, Load};

/// The lines of one alert, through a long silence after the facts.
fn lines(alert: &str, facts: &[(u64, Fact)]) -> Vec<Line> {
    let schema = rules::Engine::SCHEMA;
    let mut session = rules::Engine::setup().start(View::plain(Emit::Changes));
    let mut lines = Vec::new();
    let mut report = |reported: &mut Vec<Line>| {
        lines.extend(reported.drain(..).filter(|line| schema.queries[line.query].name == alert));
        ControlFlow::Continue(())
    };
    for &(tick, fact) in facts {
        let _ = session.advance_to(tick, &mut report);
        let (name, values) = match fact {
            A => ("A", vec![1]),
            B => ("B", vec![1]),
            C => ("C", vec![1]),
            Load(value) => ("Load", vec![1, value]),
        };
        let relation = schema.relations.iter().position(|relation| relation.name == name).unwrap();
        session.push(relation, &values.into_iter().map(Value::Integer).collect::<Vec<_>>()).unwrap();
    }
    let _ = session.advance_to(100_000, &mut report);
    lines
}

/// Each warning's tick, words and deadline, and the tick at which the alert first fires or is withdrawn.
fn story(alert: &str, facts: &[(u64, Fact)]) -> Vec<String> {
    let mut story = Vec::new();
    for line in lines(alert, facts) {
        if line.status != Status::Possible {
            story.push(format!("{} {}", line.tick, line.status.name()));
            break;
        }
        let text = hypo_runner::in_words(rules::Engine::SCHEMA, &line);
        let (_, words) = text.split_once("): ").or_else(|| text.split_once(": ")).unwrap();
        story.push(format!("{} {} [{}]", line.tick, words.trim_end(), line.by.unwrap()));
    }
    story
}

#[test]
fn a_count_that_must_fall_fires_when_its_row_leaves() {
    let facts = [(0, B), (100, A), (100, B)];
    let expected = ["100 A at 100, count of B is 1 since 100; fires at 121 if nothing changes [121]", "121 confirmed"];
    assert_eq!(story("Sick", &facts), expected);
    assert_eq!(lines("Sick", &facts)[0].time, Some(121));

    let many: Vec<_> = (0..=100).flat_map(|tick| [(tick, B); 3]).chain([(100, A)]).collect();
    assert_eq!(story("Sick", &many), ["100 A at 100; fires at 221 if nothing changes [221]", "221 confirmed"]);
}

#[test]
fn an_embedded_engine_gives_that_time_and_deadline_too() {
    let mut engine = rules::Engine::new();
    engine.follow::<rules::Sick>();
    engine.push(rules::B { key: 1 });
    engine.advance_to(100).unwrap();
    engine.push(rules::B { key: 1 });
    engine.push(rules::A { key: 1 });
    engine.step();
    let Some(Change::Possible(change)) = engine.changes::<rules::Sick>().next() else { panic!("it does not warn") };
    for warning in [change, engine.possible::<rules::Sick>().next().unwrap()] {
        assert_eq!((warning.time(), warning.time_variable(), warning.by()), (121, None, Some(121)));
    }
}

#[test]
fn a_ratio_fires_when_enough_rows_have_left() {
    let story = story("Ratio", &[(0, B), (10, B), (20, B), (100, A)]);
    assert!(story[0].contains("fires at 311,") && story[0].ends_with("[311]"), "{story:#?}");
    assert_eq!(story[1..], ["311 confirmed"]);
}

#[test]
fn a_ratio_with_too_many_rows_to_go_through_promises_no_tick() {
    let facts: Vec<_> = (0..100).map(|tick| (tick, B)).chain([(100, A)]).collect();
    let story = story("Ratio", &facts);
    assert!(story[0].contains("may fire by 400"), "{story:#?}");
    assert!(story[1].contains("fires at 399"), "{story:#?}");
    assert_eq!(story[2..], ["399 confirmed"]);
}

#[test]
fn only_a_state_that_outlasts_the_window_is_sure_to_fire() {
    let stale = ["0 Brief since 0; may fire by 300, if Brief lasts [300]", "61 withdrawn"];
    assert_eq!(story("Page", &[(0, Load(95))]), stale);
    assert_eq!(story("Hot", &[(0, Load(95))]), ["0 Held since 0; fires at 300, if Held lasts [300]", "300 confirmed"]);
}

#[test]
fn a_state_that_a_silence_brings_may_stop_the_alert() {
    let soon = ["10 A at 10; may fire by 60, unless Quiet comes [60]", "21 withdrawn"];
    assert_eq!(story("Late", &[(0, B), (10, A)]), soon);
    assert_eq!(story("Late", &[(10, A)]), ["10 A at 10; fires at 60, unless Quiet comes [60]", "60 confirmed"]);
}

#[test]
fn an_alert_fires_only_once_its_slowest_rule_is_decided() {
    let expected = ["0 A at 0; fires at 30, unless B comes [30]", "5 A at 0; fires at 30 [30]", "30 confirmed"];
    assert_eq!(story("Either", &[(0, A)]), expected);
}

#[test]
fn a_state_that_holds_already_is_not_said_to_be_absent() {
    assert_eq!(story("Calm", &[(0, Load(95)), (1, A)])[0], "1 A at 1; needs B by 61, if there is no Held then [61]");
}

#[test]
fn since_is_the_tick_of_a_row() {
    let expected = ["700 1 of 500 Held since 700; fires at 1199 if nothing changes [1199]", "1199 confirmed"];
    assert_eq!(story("Spoiled", &[(100, Load(5)), (700, Load(95))]), expected);
}

#[test]
fn a_fact_is_needed_by_its_own_last_tick() {
    assert_eq!(story("Open", &[(0, A)]), ["0 A at 0; needs B by 60, unless C comes [60]", "60 withdrawn"]);
    assert_eq!(
        story("Open", &[(0, A), (60, B)])[1..],
        ["60 A at 0, B at 60; fires at 90, unless C comes [90]", "90 confirmed"]
    );
    assert_eq!(story("Both", &[(0, A)]), ["0 A at 0; needs B by 5 and C by 30 [30]", "5 withdrawn"]);
}

#[test]
fn an_awaited_fact_counts_toward_its_own_count() {
    let story = story("Loud", &[(3, Load(1)), (5, Load(1)), (7, Load(1)), (12, Load(0))]);
    assert_eq!(story[2..], ["7 2 of 3 Load since 5; needs 1 more Load and Load(0) by 12 [12]", "12 confirmed"]);
}

#[test]
fn a_later_step_has_no_deadline_until_the_one_before_has_come() {
    let expected = ["0 A at 0; needs B by 10, and then C [10]", "10 AB at 10; needs C by 15 [15]", "15 confirmed"];
    for alert in ["Chain", "Close"] {
        assert_eq!(story(alert, &[(0, A), (10, B), (15, C)]), expected, "{alert}");
    }
}

#[test]
fn a_fact_that_would_come_too_soon_is_needed_from_a_tick() {
    let muted = story("Muted", &[(0, C), (100, A), (101, A), (102, A)]);
    assert_eq!(muted[0], "100 1 of 3 A since 100; 2 more by 160, with A from 121, unless C comes [160]");
    assert_eq!(muted[1], "101 2 of 3 A since 100; 1 more from 121 and by 160, unless C comes [160]");
    assert_eq!(muted[2], "102 2 of 3 A since 101; 1 more from 121 and by 161, unless C comes [161]");
    assert_eq!(story("After", &[(0, A)]), ["0 A at 0; needs B from 10 and by 60 [60]", "60 withdrawn"]);
}

#[test]
fn a_warning_has_one_condition_and_does_not_wait_for_its_own_absence() {
    let expected = ["50 Held since 50; fires at 650 if nothing changes [650]", "650 confirmed"];
    assert_eq!(story("Done", &[(0, A), (50, Load(95))]), expected);
    let stale = "50 Brief since 50; may fire by 650, if Brief and Running last, unless Done comes [650]";
    assert_eq!(story("Stale", &[(0, A), (50, Load(95))]), [stale, "111 withdrawn"]);
}

#[test]
fn the_start_of_a_lasting_state_sets_no_deadline() {
    assert_eq!(story("Rise", &[(0, Load(5)), (10, Load(4)), (20, Load(6))]), ["20 confirmed"]);
}

#[test]
fn rows_that_count_against_an_alert_give_no_warning() {
    let steady: Vec<_> = (0..120).map(|step| (10 * step, A)).collect();
    assert_eq!(story("Drop", &steady), ["1230 confirmed"]);
    assert_eq!(story("Sag", &steady), ["1230 confirmed"]);
    assert_eq!(story("Stuck", &[(0, B), (0, B), (10, A)]), [""; 0]);
    assert_eq!(story("Stuck", &[(0, B), (10, A)]).len(), 2);
}

#[test]
fn a_mean_that_is_on_the_wrong_side_gives_no_warning() {
    assert_eq!(story("Idle", &[(0, Load(900))]), [""; 0]);
    assert_eq!(story("Idle", &[(0, Load(1))]), [""; 0]);
    assert_eq!(story("Slow", &[(0, Load(900)), (1, A)]), [""; 0]);
    assert_eq!(story("Slow", &[(0, Load(1)), (1, A)]).len(), 2);
}

#[test]
fn a_maximum_lasts_as_long_as_the_latest_row_that_is_enough() {
    let story = story("Peak", &[(0, Load(5)), (2, Load(3)), (3, Load(1))]);
    assert!(story[1].ends_with("needs B by 9 [9]"), "{story:#?}");
}

#[test]
fn a_repeated_value_does_not_make_an_earlier_deadline_the_nearer() {
    let lines = lines("Varied", &[(3, A), (4, A), (4, Load(3)), (5, Load(3))]);
    assert_eq!(lines.iter().find(|line| line.tick == 5).unwrap().by, Some(7));
}

#[test]
fn no_tick_is_promised_while_the_start_of_the_stream_may_still_fire_the_alert() {
    let story = story("Still", &[(3, A)]);
    assert!(story[0].starts_with("3 ") && story[0].contains("may fire by 10"), "{story:?}");
    assert_eq!(story[1..], ["4 confirmed"]);
}

#[test]
fn a_gap_between_two_facts_fires_before_the_silence_after_them() {
    let lines = lines("Still", &[(3, A), (7, A)]);
    assert_eq!(lines.iter().rfind(|line| line.tick <= 7 && line.status == Status::Possible).unwrap().by, Some(10));
    assert!(lines.iter().any(|line| (line.status, line.tick) == (Status::Confirmed, 10)));
}
