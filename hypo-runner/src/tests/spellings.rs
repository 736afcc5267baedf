//! Spellings of numbers and times, and what settles the ambiguous ones.

use serde_json::Value;

use super::forms::run_file;
use super::{Outcome, run};

fn numbers(delimiter: char, words: &[&str]) -> String {
    let rows: String =
        words.iter().map(|word| format!("0,a,\"{word}\"\n").replacen(',', &delimiter.to_string(), 2)).collect();
    format!("time{delimiter}device{delimiter}celsius\n{rows}")
}

#[track_caller]
fn values(outcome: Outcome) -> Vec<f64> {
    outcome.calls().iter().map(|call| call["Temp(a, ".len()..call.find(')').unwrap()].parse().unwrap()).collect()
}

fn times(texts: &[&str]) -> String {
    texts.iter().fold("time;device;celsius\n".to_owned(), |file, time| file + time + ";a;1\n")
}

#[track_caller]
fn shown(outcome: Outcome) -> Vec<String> {
    outcome.result.unwrap();
    let time = |line| serde_json::from_str::<Value>(line).unwrap()["time"].as_str().unwrap().to_owned();
    outcome.output.lines().map(time).collect()
}

#[test]
fn numbers_may_have_commas_and_groups() {
    for word in ["-1234,5", "-1,234.5", "-1.234,5", "\u{2212}1\u{a0}234,5", "-1'234.5", "-1,2345E3"] {
        assert_eq!(values(run(&[], numbers(';', &[word]))), [-1234.5], "{word}");
    }
    assert_eq!(values(run(&[], numbers(';', &["0,125", "1.234.567", "1,234"]))), [0.125, 1_234_567.0, 1.234]);
    for word in ["1,2,3", "1.2.3", "12 34", ",", "1,5C"] {
        assert!(run(&[], numbers(';', &[word])).error().contains("is not a number"), "{word}");
    }
}

#[test]
fn a_decimal_mark_is_settled_by_the_file_or_a_flag() {
    assert_eq!(values(run_file(&[], numbers(',', &["1,234", "7", "2.5"]))), [1234.0, 7.0, 2.5]);
    assert_eq!(values(run_file(&[], numbers(',', &["1,234", "2,5"]))), [1.234, 2.5]);
    assert_eq!(values(run_file(&[], numbers(',', &["1.234", "2,5"]))), [1234.0, 2.5]);
    assert_eq!(values(run(&[], numbers(',', &["1.234"]))), [1.234]);
    assert_eq!(values(run(&["--decimal-mark=point"], numbers(',', &["1,234"]))), [1234.0]);
    assert_eq!(values(run(&["--decimal-mark=comma"], r#"{"time":0,"device":"a","celsius":1.234}"#)), [1.234]);
    for outcome in [run(&[], numbers(',', &["1,234", "2,5"])), run_file(&[], numbers(';', &["1.234"]))] {
        assert!(outcome.error().ends_with("with --decimal-mark comma"));
    }
    assert!(run(&[], numbers(',', &["1.234", "2,5"])).error().contains("does not fit the file's decimal point"));
}

#[test]
fn the_usual_spellings_of_a_time_agree() {
    for text in [
        "20240313T150400Z",
        "2024/3/13 15:04",
        "2024-03-13 15:04:00 UTC",
        "2024-03-13 16:04:00.000 +0100",
        "13/03/2024 15:04",
        "3/13/24 3:04 PM",
        "3/13/2024, 3:04:00pm",
        "13.03.2024 15:04:00,0",
        "13-Mar-24 15:04",
        "March 13th, 2024 at 10:04 a.m. GMT-5",
        "Wed, 13 Mar 2024 15:04:00 GMT",
        "Wed Mar 13 15:04:00 UTC 2024",
        "13/Mar/2024:16:04:00 +0100",
        "1710342240000",
        "1.71034224E+12",
        "1710342240000000",
        "1710342240000000000",
    ] {
        assert_eq!(shown(run(&["--tick=1s"], times(&[text]))), ["2024-03-13T15:04:00Z"], "{text}");
    }
    for (flag, text) in [
        ("--time-format=%d.%m.%Y %Hh%M", "13.03.2024 15h04"),
        ("--time-format=%Y%m%d%H%M", "202403131504"),
        ("--time-zone=America/New_York", "2024-03-13 11:04"),
        ("--time-zone=-02:00", "2024-03-13 13:04"),
        ("--time-zone=Asia/Tokyo", "2024-03-13T15:04Z"),
        ("--epoch-unit=excel", "45364.62777777"),
        ("--date-order=ymd", "24/03/13 15:04"),
    ] {
        assert_eq!(shown(run(&["--tick=1s", flag], times(&[text]))), ["2024-03-13T15:04:00Z"], "{text}");
    }
    assert_eq!(shown(run(&["--tick=1s", "--epoch-unit=ms"], times(&["2500"]))), ["1970-01-01T00:00:02Z"]);
    assert_eq!(shown(run(&["--tick=1s"], times(&["1/1/2024 12:30 AM"]))), ["2024-01-01T00:30:00Z"]);
}

#[test]
fn a_later_date_settles_the_order_of_a_regular_file() {
    let first = |texts| shown(run_file(&["--tick=1d"], times(texts))).remove(0);
    assert_eq!(first(&["03/04/2024", "13/04/2024"]), "2024-04-03T00:00:00Z");
    assert_eq!(first(&["03/04/2024", "04/13/2024"]), "2024-03-04T00:00:00Z");
    assert_eq!(first(&["03.04.2024"]), "2024-04-03T00:00:00Z");
    assert_eq!(shown(run(&["--tick=1d"], times(&["13/03/2024", "03/04/2024"])))[1], "2024-04-03T00:00:00Z");
    assert!(run_file(&["--tick=1d"], times(&["03/04/2024", "03/05/2024"])).error().contains("--date-order"));
}

#[test]
fn a_doubtful_time_names_its_flag() {
    let cases: [(&[&str], &str); 8] = [
        (&["03/04/2024", "13/04/2024"], "may be 2024-04-03 or 2024-03-04; give --date-order"),
        (&["13/04/24"], "may be 2024-04-13 or 2013-04-24"),
        (&["13/04/2024", "04/14/2024"], "is not a date in the file's order, dmy"),
        (&["20240301"], "--time-format %Y%m%d for a date"),
        (&["45352.5"], "--epoch-unit excel"),
        (&["2024-03-01 10:00 CST"], "--time-format"),
        (&["2024-10-27 02:30"], "occurs twice in Europe/Paris, where the clocks go back; give --repeated-hour"),
        (&["2024-03-31 02:30"], "does not occur in Europe/Paris"),
    ];
    for (texts, cause) in cases {
        let error = run(&["--tick=1m", "--time-zone=Europe/Paris"], times(texts)).error();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_flag_settles_a_repeated_hour() {
    let read = |which, texts| shown(run(&["--tick=1m", "--time-zone=Europe/Paris", which], times(texts)));
    assert_eq!(read("--repeated-hour=earlier", &["2024-10-27 02:30"]), ["2024-10-27T00:30:00Z"]);
    assert_eq!(read("--repeated-hour=later", &["2024-10-27 02:30"]), ["2024-10-27T01:30:00Z"]);
    assert_eq!(
        read("--repeated-hour=file-order", &["2024-10-27 02:30", "2024-10-27 02:00", "2024-10-27 02:40"]),
        ["2024-10-27T00:30:00Z", "2024-10-27T01:00:00Z", "2024-10-27T01:40:00Z"]
    );
}

#[test]
fn start_and_until_are_in_the_zone_of_the_data() {
    let flags = ["--tick=1h", "--time-zone=+02:00", "--time-format=%Y%m%d%H", "--start=2024-03-01 08:00"];
    assert_eq!(run(&flags, times(&["2024030110"])).calls(), ["Temp(a, 1.0) @ 2"]);
}
