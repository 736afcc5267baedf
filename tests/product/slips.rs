//! What a command says to those who get its files or flags wrong.

use crate::site::{HEADER, Site, assert_says};

#[test]
fn a_flag_without_its_value_does_not_destroy_the_next_file() {
    let site = Site::new("alarm_latch");
    let json = r#"{"relation": "Arm", "time": 0, "zone": "a"}"#;
    for (name, data) in [("zones.csv", "zone\nhall\n"), ("arm.jsonl", json), ("arm.json", "[\n"), ("log", HEADER)] {
        site.write(name, data);
        for flag in ["--output", "--rejects", "--report"] {
            assert_says(&site.run(&format!("{flag} {name}"), "", 2), "looks like data");
            assert_eq!(site.read(name), data);
        }
    }
}

#[test]
fn what_an_earlier_run_wrote_is_replaced() {
    let (site, records) = (Site::new("alarm_latch"), format!("{HEADER}Arm,0,a\nArm,never,a\n"));
    for format in ["text", "text --tick 1s", "jsonl", "text"] {
        site.run(&format!("--output a.csv --rejects b.csv --report c.csv --format {format}"), &records, 0);
        assert!(["a.csv", "b.csv", "c.csv"].iter().all(|name| !site.read(name).is_empty()));
    }
}

#[test]
fn a_run_that_looks_like_a_slip_ends_with_a_note() {
    let site = Site::new("alarm_latch");
    let said = site.run("--tick 1m --until 5", &format!("{HEADER}Arm,0,a\nMotion,600,a\nMotion,1800,a\n"), 0);
    assert_says(&said, "note: there were no facts of Disarm\n");
    assert!(!said.contains("ticks apart"), "a latch bridges any gap: {said}");
    assert_says(&said, "--until is before the last record");
    let said = site.run("--until 9", &format!("{HEADER}Arm,0,a\nMotion,2,a\nDisarm,6,a\n"), 0);
    assert_eq!(said.lines().count(), 1, "{said}");
    let said = Site::new("heat_waves").run("--tick 1m", "time,origin,temp\n0,a,1\n600,a,1\n1800,a,1\n", 0);
    assert_says(&said, "a multiple of 10 ticks apart");
}

#[test]
fn a_wrong_flag_is_answered_with_the_right_one() {
    let site = Site::new("alarm_latch");
    assert_says(&site.run("--column time=ts", "", 2), "write --time-column ts");
    assert_says(&site.run("--tick 1m --until 1h", "", 2), "is a length, and this takes a time");
    assert_says(&site.run("--explain dot", "", 2), "write --explain=dot");
}

#[test]
fn readings_whose_order_a_tick_hides_from_last_get_a_note() {
    let site = Site::new("watching");
    let said = |rows: [&str; 2]| {
        let records = rows.map(|row| format!("Cpu,2025-01-01T00:00:00.{row}\n")).concat();
        site.run("", &format!("relation,time,key,value\n{records}"), 0)
    };
    let noted = said(["0001Z,a,95", "0009Z,a,10"]);
    assert_says(&noted, "records of Cpu with different times and values shared a tick");
    assert_says(&noted, "shorten the tick");
    for second in ["0009Z,b,10", "0009Z,a,95", "0001Z,a,10", "0011Z,a,10"] {
        assert!(!said(["0001Z,a,95", second]).contains("shared a tick"), "{second}");
    }
}
