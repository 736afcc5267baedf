//! Times that would pass for others.

use super::checks::{notes, notes_once, reads, refuses, time_of};
use super::echo::GAUGE;

fn file(times: &[&str]) -> String {
    times.iter().fold("time,value\n".to_owned(), |text, time| text + time + ",1\n")
}

#[track_caller]
fn assert_ticks(flags: &str, times: &[&str], ticks: &[u64]) {
    let facts: Vec<_> = ticks.iter().map(|tick| format!("Gauge(1.0) @ {tick}")).collect();
    reads(&GAUGE, flags, &file(times), &facts.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn a_compact_time_is_refused_with_the_format_that_reads_it() {
    for (time, format, meant) in [
        ("20250102083000.5", "%Y%m%d%H%M%S%.f", "08:30"),
        ("20250102083000500", "%Y%m%d%H%M%S%f", "08:30"),
        ("20250102083000500000", "%Y%m%d%H%M%S%f", "08:30"),
        ("20250102.083000", "%Y%m%d.%H%M%S", "08:30"),
        ("202501020830.0", "%Y%m%d%H%M.0", "08:30"),
        ("20250102.0", "%Y%m%d.0", "00:00"),
        ("250102083000", "%y%m%d%H%M%S", "08:30"),
        ("2501020830", "%y%m%d%H%M", "08:30"),
    ] {
        refuses(&GAUGE, "--tick 1s", &file(&[time]), &[&format!("--time-format {format} ")]);
        assert_eq!(time_of(&["--time-format", format], "time", time), format!("2025-01-02T{meant}:00Z"));
    }
    refuses(&GAUGE, "--tick 1s", &file(&["2.02501E+13"]), &["the year 2611", "--time-format"]);
}

#[test]
fn a_count_from_another_epoch_is_refused_with_the_flag_that_reads_it() {
    for (time, unit) in
        [("133852968000000000", "windows"), ("13385296800000000", "webkit"), ("638764200000000000", "dotnet")]
    {
        refuses(&GAUGE, "--tick 1s", &file(&[time]), &["ambiguous", &format!("--epoch-unit {unit}")]);
        assert_eq!(time_of(&["--epoch-unit", unit], "time", time), "2025-03-01T10:00:00Z");
    }
    assert_ticks("--tick 1s --epoch-unit ns", &["133852968000000000", "133852980000000000"], &[0, 12]);
    assert_ticks("--tick 1d", &["631152000000", "631238400000000000"], &[0, 1]);
}

#[test]
fn a_column_of_clock_times_beside_a_date_is_named() {
    for (header, row, flag) in [
        ("Date,Time", "2024-03-14,08:00", "--time-column Date"),
        ("Date,Start Time", "2024-03-14,08:00", ""),
        ("timestamp,Beginn", "14.03.2024,8:00:00", ""),
        ("Tag,Von", "14 Mar 2024,8:00 AM", "--time-column Tag"),
        ("Y,M,D,At", "2024,3,14,08:00", "--time-column Y,M,D"),
        ("Date,Start Time", "2024-03-14,0800", ""),
        ("Date,Start Time", "2024-03-14 00:00:00,08:00", ""),
    ] {
        let text = format!("{header},value\n{row},1\n");
        let names = if header.contains(' ') { format!("{header:?}") } else { header.to_owned() };
        let (flags, advice) = (format!("--tick 1m {flag}"), format!("a date alone; give --time-column {names}"));
        if header == "Date,Time" {
            refuses(&GAUGE, &flags, &text, &[&advice]);
        } else {
            notes_once(&GAUGE, &flags, &text, &advice);
        }
        reads(&GAUGE, &format!("--tick 1d {flag}"), &text, &["Gauge(1.0) @ 0"]);
        assert_eq!(time_of(&["--time-column", header], header, row), "2024-03-14T08:00:00Z");
    }
    let text = "Date,Start,value\n14/03/2024,08:00,1\n15/03/2024,08:00,1\n";
    notes_once(&GAUGE, "--tick 1m --time-format %d/%m/%Y", text, "--time-column Date,Start");
    reads(&GAUGE, "--tick 1m", "time,uptime,value\n2024-03-14 00:00,08:00,1\n", &["Gauge(1.0) @ 0"]);
    reads(&GAUGE, "--tick 1m", "Date,score,Wait Time,value\n2024-03-14,3:1,1234,1\n", &["Gauge(1.0) @ 0"]);
}

#[test]
fn a_time_that_may_be_whole_is_read_whatever_is_beside_it() {
    let hourly = "date,hour,value\n2024-03-14 00:00:00,0,1\n2024-03-14 01:00:00,1,1\n";
    reads(&GAUGE, "--tick 1h", hourly, &["Gauge(1.0) @ 0", "Gauge(1.0) @ 1"]);
    let daily = "date,downtime,value\n2024-03-14,00:30:00,1\n2024-03-15,00:05:00,1\n";
    reads(&GAUGE, "--tick 1h", daily, &["Gauge(1.0) @ 0", "Gauge(1.0) @ 24"]);
}

#[test]
fn a_column_of_zones_is_pointed_out() {
    for (name, zone) in [("zone", "+05:00"), ("where", "Asia/Karachi"), ("utc_offset", "+0500"), ("tz", "UTC+5")] {
        let header = format!("time,{name}");
        for time in ["2024-03-14 08:00", "2024-03-14T08:00:00"] {
            let text = format!("{header},value\n{time},{zone},1\n{time},{zone},2\n");
            notes_once(&GAUGE, "--tick 1m", &text, &format!("--time-column {header}"));
            assert!(notes(&GAUGE, "--tick 1m --time-zone UTC", &text).is_empty());
            assert_eq!(
                time_of(&["--time-column", &header], &header, &format!("{time},{zone}")),
                "2024-03-14T03:00:00Z"
            );
        }
    }
    let split = "Date,Time,TZ,value\n2024-03-14,08:00,EST,1\n";
    notes_once(&GAUGE, "--tick 1m --time-column Date,Time", split, "\"TZ\"");
    for row in ["2024-03-14T08:00Z,+05:00", "1710403200,+05:00", "2024-03-14 08:00,UTC", "2024-03-14 08:00,vault"] {
        assert!(notes(&GAUGE, "--tick 1m", &format!("time,zone,value\n{row},1\n")).is_empty(), "{row}");
    }
}

#[test]
fn a_zone_settles_its_own_abbreviations() {
    for (time, meant) in [
        ("2024-03-30 10:00:00.123 CET", "2024-03-30T09:00:00Z"),
        ("2024-03-31 10:00:00.123 CEST", "2024-03-31T08:00:00Z"),
        ("2024-10-27 02:30 CEST", "2024-10-27T00:30:00Z"),
        ("2024-10-27 02:30 CET", "2024-10-27T01:30:00Z"),
        ("Mon Jul  1 10:00:00 CET 2024", "2024-07-01T09:00:00Z"),
        ("2024-07-01 10:00:00 -0500 CDT", "2024-07-01T15:00:00Z"),
    ] {
        assert_eq!(time_of(&["--time-zone", "Europe/Paris"], "time", time), meant);
    }
    for flag in ["", "--time-zone Europe/Paris"] {
        refuses(&GAUGE, &format!("--tick 1s {flag}"), &file(&["2024-03-30 10:00 CST"]), &["CST", "--time-zone"]);
    }
}

#[test]
fn a_leap_second_is_the_last_instant_of_its_minute() {
    for (flags, times) in [
        ("", ["2016-12-31T23:59:59.600Z", "2016-12-31T23:59:60.1Z", "2017-01-01T00:00:00Z"]),
        ("", ["20161231T235959.6Z", "20161231T235960Z", "20170101T000000Z"]),
        ("", ["31 Dec 2016 23:59:59.6", "1 Jan 2017 05:29:60.160 +0530", "1 Jan 2017 00:00:00"]),
        ("--time-format %F_%H.%M.%S%.f", ["2016-12-31_23.59.59.6", "2016-12-31_23.59.60.1", "2017-01-01_00.00.00"]),
    ] {
        assert_ticks(&format!("--tick 1ms {flags}"), &times, &[0, 399, 400]);
    }
}

#[test]
fn a_small_step_back_in_a_repeated_hour_is_disorder() {
    let assert_seconds = |clocks: &[&str], seconds| {
        let times: Vec<_> = clocks.iter().map(|clock| format!("2026-10-25 {clock}")).collect();
        let flags = "--tick 1s --lateness 1m --time-zone Europe/Berlin --repeated-hour file-order";
        assert_ticks(flags, &times.iter().map(String::as_str).collect::<Vec<_>>(), seconds);
    };
    assert_seconds(&["02:10:05", "02:10:04", "02:10:06"], &[0, 1, 2]);
    assert_seconds(&["02:59:58", "02:00:01", "02:59:59", "02:00:02", "02:00:00"], &[0, 1, 2, 3, 4]);
    assert_seconds(&["02:40:00", "02:20:00", "03:00:01", "02:59:59"], &[0, 2400, 4799, 4801]);
    assert_seconds(&["02:30:00", "02:00:00", "02:50:00"], &[0, 1800, 4800]);
    assert_seconds(&["02:40:00", "02:30:00"], &[0, 3000]);
}
