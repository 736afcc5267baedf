//! `--chances` and `--min-chance`, on real flights.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::site::{Site, assert_says};

const FLIGHTS: &str = include_str!("../../examples/data/departures.csv");

fn lines(site: &Site, arguments: &str, input: &str) -> Vec<Value> {
    site.write("in.csv", input);
    site.run(&format!("--output out in.csv {arguments}"), "", 0);
    site.read("out").lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn answer(line: &Value) -> String {
    format!("{} {}", line["args"], line["time"])
}

fn with_status<'a>(lines: &'a [Value], status: &'a str) -> impl Iterator<Item = &'a Value> {
    lines.iter().filter(move |line| line["status"] == status)
}

#[test]
fn chances_beat_the_base_rate_and_a_least_chance_prints_each_warning_as_it_reaches_that() {
    let site = Site::new("departures");
    let state = lines(&site, "--emit state --chances", FLIGHTS);
    let stuck: BTreeSet<_> = with_status(&state, "confirmed").map(answer).collect();
    let first = with_status(&state, "possible").next().unwrap();
    assert!(first["chance"].is_null() && first["cases"] == 0);
    let scored = |line: &Value| Some((line["chance"].as_f64()?, f64::from(u8::from(stuck.contains(&answer(line))))));
    let scored: Vec<_> = with_status(&state, "possible").filter_map(scored).collect();
    let base = scored.iter().map(|(_, outcome)| outcome).sum::<f64>() / scored.len() as f64;
    let error = scored.iter().map(|(chance, outcome)| (chance - outcome).powi(2)).sum::<f64>() / scored.len() as f64;
    assert!(1.0 - error / (base * (1.0 - base)) > 0.15);

    let likely = lines(&site, "--min-chance 0.7", FLIGHTS);
    assert!(with_status(&likely, "confirmed").eq(with_status(&state, "confirmed")));
    let warned: BTreeMap<_, _> = with_status(&likely, "possible").map(|line| (answer(line), line)).collect();
    assert!(warned.len() == with_status(&likely, "possible").count() && warned.len() > 100);
    assert!(warned.values().all(|line| line["chance"].as_f64() >= Some(0.7) && line["tick"] != line["time"]));
    assert!(with_status(&likely, "possible").all(|line| state.contains(line)), "it is as it stood at that tick");
    let withdrawn: BTreeSet<_> = with_status(&likely, "withdrawn").map(answer).collect();
    assert_eq!(withdrawn, warned.into_keys().filter(|it| !stuck.contains(it)).collect());
    let possible: BTreeSet<_> = with_status(&state, "possible").map(answer).collect();
    let held_back = possible.len() - with_status(&likely, "possible").count();
    assert_says(&site.run("--min-chance 0.7 in.csv", "", 0), &format!("; {held_back} warnings held back"));
    assert!(likely.is_sorted_by_key(|line| line["tick"].as_str()));
}

#[test]
fn chances_are_the_same_across_a_checkpoint_and_on_several_workers() {
    let site = Site::new("departures");
    let (header, records) = FLIGHTS.split_once('\n').unwrap();
    let records = &records[..records.find("2013-01-03T").unwrap()];
    let expected = lines(&site, "--min-chance 0.5", &format!("{header}\n{records}"));
    assert_eq!(lines(&site, "--min-chance 0.5 --workers 2", &format!("{header}\n{records}")), expected);

    site.clear();
    let (early, late) = records.split_at(records.find("2013-01-02T20:00").unwrap());
    for part in [early, late] {
        site.run("--min-chance 0.5 --checkpoint saved --output out", &format!("{header}\n{part}"), 0);
    }
    assert!(site.read("out").lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).eq(expected));
}

#[test]
fn flags_that_can_mean_nothing_are_refused() {
    let site = Site::new("departures");
    assert_says(&site.run("--min-chance 70", "", 2), "from 0 to 1");
    assert_says(&site.run("--chances --emit answers", "", 2), "--report");
}
