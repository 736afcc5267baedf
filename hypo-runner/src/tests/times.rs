//! From the data's times to ticks, and back.

use serde_json::{Value, json};

use super::echo::PLANT;
use super::{Outcome, options, run};

fn run_times(flags: &[&str], times: &[&str]) -> Outcome {
    run(flags, times.iter().fold("time,device,celsius\n".to_owned(), |text, time| text + time + ",a,1\n"))
}

/// The engine's tick for each record, and the time of each answer.
#[track_caller]
fn round_trip(flags: &[&str], times: &[&str]) -> (Vec<u64>, Value) {
    let outcome = run_times(flags, times);
    let shown =
        outcome.output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["time"].take()).collect();
    (outcome.calls().iter().map(|call| call.split_once("@ ").unwrap().1.parse().unwrap()).collect(), shown)
}

#[test]
fn ticks_count_from_the_start_and_output_keeps_the_datas_times() {
    assert_eq!(round_trip(&[], &["-3", "4"]), (vec![0, 7], json!([-3, 4])));
    assert_eq!(round_trip(&["--start", "-5"], &["-3", "4"]), (vec![2, 9], json!([-3, 4])));
}

#[test]
fn with_a_tick_length_numbers_are_seconds_rounded_down() {
    assert_eq!(round_trip(&["--tick", "1m"], &["-1", "59.9", "125"]), (vec![0, 1, 3], json!([-60, 0, 120])));
    assert_eq!(round_trip(&["--tick", "100ms"], &["-0.05", "0.3", "1"]), (vec![0, 4, 11], json!([-0.1, 0.3, 1])));
}

#[test]
fn timestamps_are_read_with_or_without_a_zone() {
    let times = ["2017-10-28", "2017-10-29T01:50:00+02:00", "2017-10-29T02:00+01:00", "2017-10-29 01:19:59.5"];
    let shown = ["2017-10-28T00:00:00Z", "2017-10-28T23:50:00Z", "2017-10-29T01:00:00Z", "2017-10-29T01:10:00Z"];
    assert_eq!(round_trip(&["--tick", "10m"], &times), (vec![0, 143, 150, 151], json!(shown)));
    assert_eq!(round_trip(&["--tick", "1d"], &["1969-12-31T23:00Z"]), (vec![0], json!(["1969-12-31T00:00:00Z"])));
    assert_eq!(
        round_trip(&["--tick", "1h", "--start", "0"], &["1970-01-02"]),
        (vec![24], json!(["1970-01-02T00:00:00Z"]))
    );
}

#[test]
fn the_run_ends_with_the_last_tick_or_with_until() {
    let ticks = |flags, input| run(flags, input).result.unwrap().ticks;
    assert_eq!(ticks(&["--start", "0"], r#"{"time": 8}"#), 9);
    assert_eq!(ticks(&["--until", "20"], r#"{"time": 8}"#), 13);
    assert_eq!(ticks(&["--until", "2"], "{\"time\": 0}\n{\"time\": 8}"), 9);
    assert_eq!(ticks(&["--start", "3", "--until", "4"], ""), 2);
    assert_eq!(ticks(&[], ""), 0);
    assert_eq!(ticks(&["--start", "0"], r#"{"time": 4611686018427387903}"#), 1 << 62);
}

#[test]
fn bad_times_are_explained() {
    let cases: [(&[&str], &[&str], &str); 10] = [
        (&[], &["2024-03-01T10:00:00Z"], "is a timestamp, so give the length of a tick, such as --tick 10m"),
        (&[], &["1.5"], "is not a whole tick"),
        (&["--tick", "1h"], &["2024-02-30"], "\"2024-02-30\" is not a time"),
        (&[], &["9223372036854775808"], "is out of range for a time"),
        (&["--start", "5"], &["4"], "line 2, column \"time\": 4 is before --start 5"),
        (&[], &["5", "7", "6"], "line 4, column \"time\": time goes back to 6, but the stream has reached 7"),
        (&[], &["5", "4"], "time goes back to 4, but the stream has reached 5"),
        (&[], &["-1", "4611686018427387903"], "is too far from the start"),
        (&["--start", "5", "--until", "4"], &[], "--until is before --start"),
        (&["--until", "noon"], &[], "--until: \"noon\" is not a time"),
    ];
    for (flags, times, cause) in cases {
        let error = run_times(flags, times).error();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_tick_needs_a_fixed_positive_length() {
    for (flag, cause) in [("--tick=10", "with a unit"), ("--tick=0s", "longer than zero"), ("--tick=1mo", "no fixed")] {
        let error = options(&PLANT, &[flag]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
