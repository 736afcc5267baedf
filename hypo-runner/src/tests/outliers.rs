//! Which records `--max-gap` refuses when it is the earliest, or the first, that is far off.

use std::fs;

use super::checks::{from_file, reads, with_rejects};
use super::echo::GAUGE;
use super::run_program;

/// Each record's value is its position.
fn file(times: &[i64]) -> String {
    times.iter().enumerate().fold("time,value\n".to_owned(), |text, (at, time)| format!("{text}{time},{at}\n"))
}

#[test]
fn a_record_far_from_the_rest_does_not_start_the_stream() {
    let (_folder, flags) = with_rejects("--max-gap 30");
    for (times, facts) in [
        (&[900, 0, 930][..], &["Gauge(0.0) @ 0", "Gauge(2.0) @ 30"][..]),
        (&[0, 900, 930], &["Gauge(1.0) @ 0", "Gauge(2.0) @ 30"]),
        (&[0, 0, 900, 901, 902], &["Gauge(2.0) @ 0", "Gauge(3.0) @ 1", "Gauge(4.0) @ 2"]),
        (&[9000, 900, 930], &["Gauge(1.0) @ 0", "Gauge(2.0) @ 30"]),
        (&[900, 9000, 930], &["Gauge(0.0) @ 0", "Gauge(2.0) @ 30"]),
        (&[900, 9000], &["Gauge(0.0) @ 0"]),
        (&[900, 0], &["Gauge(0.0) @ 0"]),
    ] {
        assert_eq!(reads(&GAUGE, &flags, &file(times), facts).rejected as usize, times.len() - facts.len());
    }
}

#[test]
fn the_error_is_of_the_record_that_is_far_off() {
    let text = "time,value\n2025-03-01T10:00:00Z,1\n1970-01-01T00:00:00Z,2\n2025-03-01T10:00:30Z,3\n";
    let error = from_file(&GAUGE, &["--tick=1s", "--max-gap=30d"], text).error();
    assert!(error.contains("line 3") && error.contains("--max-gap"), "{error}");
}

#[test]
fn one_file_may_bridge_the_gaps_of_another() {
    let folder = tempfile::tempdir().unwrap();
    let paths = [("a", &[0, 50, 51][..]), ("b", &[25])].map(|(name, times)| {
        let path = folder.path().join(name);
        fs::write(&path, file(times)).unwrap();
        path.display().to_string()
    });
    assert_eq!(run_program(&GAUGE, &["--max-gap=30", &paths[0], &paths[1]], "").calls().len(), 4);
}
