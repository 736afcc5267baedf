//! Each example, run by the command that its own documentation gives.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};

use crate::command::{Printed, run};
use crate::sorted;

pub fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(crate::ROOT).join(path)).unwrap()
}

/// The arguments of the `cargo run` for `example` in a text.
pub fn arguments(text: &str, example: &str) -> String {
    let after = text.split_once(&format!("cargo run --example {example}")).unwrap().1;
    after.lines().next().unwrap().trim_start_matches(" -- ").to_owned()
}

fn as_documented(example: &str, more_arguments: &str) -> Printed {
    let documented = arguments(&read(&format!("examples/{example}.rs")), example);
    run(example, &format!("{documented} {more_arguments}"), "")
}

/// The arguments, time and tick of each line with this status.
fn answers(printed: &Printed, status: &str) -> Vec<Value> {
    printed.with_status(status).iter().map(|line| json!([line["args"], line["time"], line["tick"]])).collect()
}

#[test]
fn turbines() {
    let expected = r#"tick 0: High
  Malf("wt25") @ 0 if Temp("wt25", High) @ 1, Temp("wt25", High) @ 2, given Temp("wt25", High) @ 0
tick 1: High
  Malf("wt25") @ 0 if Temp("wt25", High) @ 2, given Temp("wt25", High) @ 0, Temp("wt25", High) @ 1
  Malf("wt25") @ 1 if Temp("wt25", High) @ 2, Temp("wt25", High) @ 3, given Temp("wt25", High) @ 1
tick 2: High
  wt25 failed at 0
  Malf("wt25") @ 1 if Temp("wt25", High) @ 3, given Temp("wt25", High) @ 1, Temp("wt25", High) @ 2
  Malf("wt25") @ 2 if Temp("wt25", High) @ 3, Temp("wt25", High) @ 4, given Temp("wt25", High) @ 2
tick 3: Normal
"#;
    assert_eq!(as_documented("turbines", "").output, expected);
}

#[test]
fn hospital() {
    let expected = r#"tick 0
  possible  Risk("john") @ 0 if !State("john", Unstable) @ 0, !GoodSigns("john") @ 1, given !GoodSigns("john") @ 0
tick 1
  confirmed Risk("john") @ 0, given !GoodSigns("john") @ 0, !State("john", Unstable) @ 0, !GoodSigns("john") @ 1
  possible  Risk("gus") @ 0 if BadBloodTest("gus") @ 2, given !GoodSigns("gus") @ 1
  possible  Risk("gus") @ 1 if !State("gus", Unstable) @ 1, !GoodSigns("gus") @ 2, given !GoodSigns("gus") @ 1
tick 2
  confirmed Risk("gus") @ 0, given !GoodSigns("gus") @ 1, BadBloodTest("gus") @ 2
  possible  Risk("john") @ 1 if BadBloodTest("john") @ 3, given !GoodSigns("john") @ 2
  possible  Risk("john") @ 2 if !State("john", Unstable) @ 2, !GoodSigns("john") @ 3, given !GoodSigns("john") @ 2
"#;
    assert_eq!(as_documented("hospital", "").output, expected);
}

#[test]
fn heat_waves_are_those_that_a_plain_search_of_the_file_finds() {
    let file = read("examples/data/weather.csv");
    let rows: Vec<Vec<&str>> = file.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let hours: Vec<&str> = rows.iter().map(|row| row[14]).collect::<BTreeSet<_>>().into_iter().collect();
    assert_eq!(hours.len(), 6 * 24, "no hour is missing, so neighbours in the list are an hour apart");
    let hot: BTreeSet<_> =
        rows.iter().filter(|row| row[5].parse::<f64>().unwrap() > 90.0).map(|row| (row[0], row[14])).collect();
    let mut expected = Vec::new();
    for airport in ["EWR", "JFK", "LGA"] {
        let waves = hours.windows(3).filter(|three| three.iter().all(|&hour| hot.contains(&(airport, hour))));
        expected.extend(waves.map(|three| json!([{"airport": airport}, three[0], three[2]]).to_string()));
    }
    assert_eq!(expected.len(), 127);
    let found = answers(&as_documented("heat_waves", ""), "confirmed");
    assert_eq!(sorted(found.iter().map(Value::to_string)), expected);
}

#[test]
fn hot_spells_start_and_end_where_a_plain_search_of_the_file_says() {
    let file = read("examples/data/weather.csv");
    let rows: Vec<Vec<&str>> = file.lines().skip(1).map(|line| line.split(',').collect()).collect();
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    for airport in ["EWR", "JFK", "LGA"] {
        let mut hot_hours = 0;
        for row in rows.iter().filter(|row| row[0] == airport) {
            let is_hot = row[5].parse::<f64>().unwrap() > 90.0;
            let line = json!([{"airport": airport}, row[14], row[14]]).to_string();
            match (is_hot, hot_hours) {
                (true, 2) => starts.push(line),
                (false, 3..) => ends.push(line),
                _ => {}
            }
            hot_hours = if is_hot { hot_hours + 1 } else { 0 };
        }
    }
    assert_eq!(starts.len(), 18);
    let printed = as_documented("hot_spells", "");
    assert_eq!(sorted(answers(&printed, "confirmed").iter().map(Value::to_string)), starts);
    assert_eq!(sorted(answers(&printed, "ended").iter().map(Value::to_string)), ends);
}

#[test]
fn alarm_latch() {
    assert_eq!(answers(&as_documented("alarm_latch", ""), "confirmed"), [json!([{"zone": "vault"}, 900, 900])]);
}

#[test]
fn late_orders() {
    let printed = as_documented("late_orders", "");
    let day = |day: u8| format!("2025-03-{day:02}T00:00:00Z");
    let order = |order: u8, placed, decided| json!([{"order": order}, day(placed), day(decided)]);
    assert_eq!(answers(&printed, "confirmed"), [order(2, 3, 6), order(3, 4, 7)]);
    assert_eq!(answers(&printed, "withdrawn"), [order(1, 3, 6)]);
}

#[test]
fn failed_logins() {
    let attack = json!([{"user": "root"}, "2025-03-03T10:00:00Z", "2025-03-03T10:03:00Z"]);
    assert_eq!(answers(&as_documented("failed_logins", ""), "confirmed"), [attack]);
    let text = as_documented("failed_logins", "--format text").output;
    assert!(text.contains(r#"Fail("root", _) at 2 ticks from 10:01 to 10:04 (1 of 2 so far; 1 more by 10:04)"#));
}

#[test]
fn fraud_rings() {
    let ring = json!([{"first": "acme", "second": "bolt", "third": "delta"}, 0, 2]);
    assert_eq!(answers(&as_documented("fraud_rings", ""), "confirmed"), [ring]);
}

#[test]
fn bans() {
    let printed = as_documented("bans", "");
    let (ip, start, end) = (json!({"ip": "203.0.113.9"}), "2025-03-01T10:01:07Z", "2025-03-01T10:15:01Z");
    assert_eq!(answers(&printed, "confirmed"), [json!([ip, start, start])]);
    assert_eq!(answers(&printed, "ended"), [json!([ip, end, end])]);
    assert_eq!(printed.with_status("ended")[0]["since"], start);
    let text = as_documented("bans", "--format text").output;
    assert!(text.contains("ended") && text.contains("since 10:01:07"), "{text}");
}
