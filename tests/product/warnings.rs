//! An alert's warnings, as a command prints them.

use serde_json::{Value, json};

use crate::command::run;
use crate::site::{Site, assert_says};

/// Each record is a time of day, a relation, and perhaps a value. All are about the key `a`.
fn csv(records: &[&str]) -> String {
    let row = |record: &&str| {
        let words: Vec<_> = record.split(' ').chain([""]).collect();
        format!("2024-03-01T{}Z,{},a,{}\n", words[0], words[1], words[2])
    };
    "time,relation,key,value\n".to_owned() + &records.iter().map(row).collect::<String>()
}

/// The lines of text that are about answers, without their evidence.
fn text(records: &[&str]) -> Vec<String> {
    let output = run("watching", "--format text --until 2024-03-01T12:00:00Z", &csv(records)).output;
    let lines = output.lines().filter_map(|line| line.strip_prefix("  ")).filter(|line| !line.starts_with(' '));
    lines.map(str::to_owned).collect()
}

#[test]
fn a_count_says_how_many_more_by_when() {
    let expected = [
        r#"possible   Ban(ip: "a"): 1 of 5 Fail since 10:00:00; 4 more by 10:10:00"#,
        r#"possible   Ban(ip: "a"): 3 of 5 Fail since 10:00:00; 2 more by 10:10:00"#,
        r#"possible   Ban(ip: "a"): 2 of 5 Fail since 10:04:00; 3 more by 10:14:00"#,
        r#"withdrawn  Ban(ip: "a"): time ran out at 10:14:00"#,
    ];
    assert_eq!(text(&["10:00:00 Fail", "10:04:00 Fail", "10:04:00 Fail"]), expected);
}

#[test]
fn a_condition_that_lasts_warns_once_however_many_samples_come() {
    let expected = [
        r#"possible   Page(host: "a"): High since 10:00:00; fires at 10:05:00, if High lasts"#,
        r#"confirmed  Page(host: "a") at 10:05:00"#,
        r#"ended      Page(host: "a") at 10:07:00, since 10:05:00: no High("a") at 10:07:00"#,
    ];
    assert_eq!(text(&["10:00:00 Cpu 95", "10:01:00 Cpu 99", "10:03:00 Cpu 91", "10:07:00 Cpu 5"]), expected);
}

#[test]
fn each_other_shape_has_words_of_its_own() {
    let said = text(&["10:00:00 Reset", "10:00:00 Order", "10:00:00 Beat", "10:00:00 Pay 8200", "10:20:00 Ship"]);
    for line in [
        r#"possible   Takeover(user: "a"): Reset at 10:00:00; needs Transfer by 10:05:00"#,
        r#"withdrawn  Takeover(user: "a"): time ran out at 10:05:00"#,
        r#"possible   Late(order: "a"): Order at 10:00:00; fires at 11:00:00, unless Ship comes"#,
        r#"withdrawn  Late(order: "a"): Ship("a") came at 10:20:00"#,
        r#"possible   Lost(node: "a"): Beat at 10:00:00; fires at 10:00:30.001, unless Beat comes"#,
        r#"possible   Over(card: "a", total: ?total): sum of Pay is 8200 since 10:00:00; needs a sum > 10000 by 10:04:00"#,
    ] {
        assert!(said.iter().any(|own| own == line), "{line} is not among {said:#?}");
    }
}

#[test]
fn a_let_and_a_ratio_are_told_beside_what_they_are_worked_out_from() {
    let said = text(&["10:00:00.000 Temp 5", "10:00:00.001 Temp 0"]);
    for line in [
        r#"possible   Spike(key: "a"): Temp(5) at 10:00:00; needs Temp(?b) with rise == b.abs_diff(5) and rise > 10 at 10:00:00.001"#,
        r#"withdrawn  Spike(key: "a"): no Temp("a", ?b) at 10:00:00.002, with rise == b.abs_diff(0) and rise > 10"#,
        r#"withdrawn  Steady(key: "a"): no Temp("a", _) at 10:00:00.002"#,
        r#"possible   Zeros(key: "a"): z (count of Temp(0) since 10:00:00.001) is 1, n (count of Temp since 10:00:00) is 2; may fire by 10:00:00.005, given 2 * z > n and n >= 3"#,
        r#"possible   Unfit(key: "a"): Temp(5) at 10:00:00; fires at 10:00:00.003, unless Check(_, true) comes"#,
    ] {
        assert!(said.iter().any(|own| own == line), "{line} is not among {said:#?}");
    }
}

#[test]
fn the_summary_counts_the_alerts_that_still_fire_also_after_a_restart() {
    let site = Site::new("watching");
    let first = site.run(
        "--emit answers --checkpoint saved --follow",
        &csv(&["10:00:00 Arm", "10:00:01 Pay 12000", "10:01:00 Ship"]),
        0,
    );
    assert_says(&first, "2 alerts still firing");
    assert_says(
        &site.run("--emit answers --checkpoint saved --follow", &csv(&["10:30:00 Ship"]), 0),
        "1 alert still firing",
    );
}

#[test]
fn json_has_the_deadline_the_open_time_and_the_cause() {
    let printed = run("watching", "--until 2024-03-01T12:00:00Z", &csv(&["10:00:00 Reset"]));
    let ([warning], [gone]) = (&printed.with_status("possible")[..], &printed.with_status("withdrawn")[..]) else {
        panic!("{}", printed.output)
    };
    let (deadline, open_time) = ("2024-03-01T10:05:00Z", json!({"var": "t", "offset": 0}));
    assert_eq!(
        [&warning["by"], &warning["time"], &warning["hypotheses"][0]["time"]],
        [&json!(deadline), &open_time, &open_time]
    );
    assert_eq!([&gone["time"], &gone["why"]], [&Value::Null, &json!({"deadline": deadline, "missing": []})]);
}

#[test]
fn an_episode_stands_for_a_warning_with_unknown_values() {
    let said = text(&["10:00:00 Pay 8200", "10:01:00 Pay 2000"]);
    let statuses: Vec<_> = said.iter().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(statuses, ["possible", "confirmed", "ended", "possible", "withdrawn"], "{said:#?}");
}

#[test]
fn an_episode_of_a_sum_ends_by_a_payment_or_by_age() {
    let said = text(&["10:00:00 Pay 12000", "10:01:00 Pay 5"]);
    assert_says(&said[2], r#"total: 12000) at 10:01:00, since 10:00:00: Pay("a", 5) came at 10:01:00"#);
    assert_says(&said[3], "total: 12005) at 10:04:00.001, since 10:01:00: what it rested on is too old to count");
}

#[test]
fn the_plan_says_how_each_alert_warns() {
    let plan = run("watching", "--explain", "").output;
    assert_says(&plan, "warns of when High(h) @ all t - 5m..=t will hold, if that goes on");
    assert_says(&plan, "warns once Order(o) @ t has come");
    assert_says(&plan, "gives no warning: no aggregate moves toward a bound");
    assert_says(&plan, "gives no warning: it rests on lasting state");
}

#[test]
fn a_report_has_episodes_and_crosses_a_latch_at_fine_ticks() {
    let site = Site::new("watching");
    let records = ["09:00:00 Arm", "10:00:00 Cpu 95", "10:07:00 Cpu 5", "23:00:00 Fail"];
    site.run("--emit answers --report page.html", &csv(&records), 0);
    let page = crate::report::page(&site);
    let stories = crate::report::stories(&page);
    let story = |name: &str| *stories.iter().find(|story| story["answer"].as_str().unwrap().starts_with(name)).unwrap();
    let minutes = |count: u64| json!(count * 60_000);
    let paged = story("Page");
    let spans = [&paged["since"], &paged["warning"], &paged["episode"]["since"], &paged["episode"]["until"]];
    assert_eq!(spans, [60, 5, 65, 67].map(minutes).each_ref());
    assert_eq!(story("Armed")["episode"]["until"], Value::Null);
    let tripped = page["queries"].as_array().unwrap().last().unwrap();
    assert!(tripped["abandonedAt"].is_string() && tripped["confirmed"] == 1, "{tripped}");
}
