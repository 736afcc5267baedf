//! A command as an operator meets it: disorder, bad records, silence, signals, crashes and full disks.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use serde_json::Value;

use crate::site::{HEADER, Running, Site, assert_says, csv, wait_until, zones};

const FILES: &str = "--output out --rejects rejects";
const SAVING: &str = "--output out --rejects rejects --checkpoint saved --checkpoint-every 1ms";

#[test]
fn disorder_gives_the_answers_of_sorted_input() {
    let site = Site::new("alarm_latch");
    let mut records = zones(600, 9);
    // The stream starts at its earliest record, which is not its first.
    records.insert(0, (9, "Arm,9,z0\n".to_owned()));
    let unsorted = csv(&records);
    records.sort_by_key(|(time, _)| *time);
    let summary = site.run(FILES, &csv(&records), 0);
    let expected = site.results();
    assert_says(&expected[0], "confirmed");

    site.write("zones.csv", &unsorted);
    for (flags, input) in [("zones.csv", ""), ("--lateness 9", &unsorted), ("--lateness 9 --checkpoint c", &unsorted)] {
        assert_eq!(site.run(&format!("{FILES} {flags}"), input, 0), summary);
        assert_eq!(site.results(), expected, "{flags}");
    }
    let redirected = site.command(FILES).stdin(File::open(site.path("zones.csv")).unwrap()).spawn().unwrap();
    assert_eq!(Running(redirected).ends_with(0), summary);
    assert_eq!(site.results(), expected);
    assert_says(&site.run("--lateness 2", &unsorted, 1), "a longer --lateness");
}

#[test]
fn rejected_records_are_listed_and_leave_the_rest_alone() {
    let site = Site::new("late_orders");
    let header = "relation,time,id\nOrder,2025-03-01,1\n";
    let (middle, last) = ("Order,2025-03-03,2\n", "Ship,2025-03-04,1\nOrder,2025-03-09,3\n");
    let bad = "Ship,2025-03-01,2\nShip,2125-03-03,2\nShip,2025-03-08,two\nShip,soon,2\n";
    let flags = format!("{FILES} --tick 1d --lateness 24h");
    site.run(&flags, &[header, middle, last].concat(), 0);
    let expected = site.read("out");
    assert_says(&site.run(&flags, &[header, middle, bad, last].concat(), 0), "4 records rejected");
    assert_eq!(site.read("out"), expected);

    let rejects: Vec<Value> = site.read("rejects").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(rejects.len(), 4);
    for ((reject, line), reason) in rejects.iter().zip(4..).zip(["goes back", "--max-gap", "\"two\"", "\"soon\""]) {
        assert_eq!(reject["line"], line);
        assert_says(reject["reason"].as_str().unwrap(), reason);
    }
    assert_eq!(rejects[0]["record"], serde_json::json!({"relation": "Ship", "time": "2025-03-01T00:00:00Z", "id": 2}));
    let far = [header, "Ship,2125-03-03,2\n"].concat();
    assert_says(&site.run("--tick 1d", &far, 1), "--max-gap");
    site.run("--tick 1d --max-gap none", &far, 0);
}

#[test]
fn the_wall_clock_fires_a_deadline_on_a_silent_pipe() {
    let site = Site::new("late_orders");
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    let input = format!("relation,time,id\nOrder,{now:.3},1\n");
    let _running = site.start("--output out --tick 100ms --lateness 1s --live", &input);
    site.wait_for("out", "confirmed");
}

#[test]
fn the_wall_clock_waits_for_what_was_written_while_the_command_was_paused() {
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    // A second source has a fast clock, so its records wait.
    let beat = |fast: f64| format!("Ship,{:.3},0\n", now() + fast);
    std::thread::scope(|threads| {
        for (input, fast) in [("--follow log", 0.0), ("--follow log", 4.0), ("", 0.0), ("", 4.0)] {
            threads.spawn(move || {
                let site = Site::new("late_orders");
                let first = format!("relation,time,id\nOrder,{:.3},1\n", now());
                site.write("log", &first);
                let mut running = site.start(&format!("{FILES} --tick 100ms --lateness 500ms --live {input}"), &first);
                site.wait_for("out", "confirmed");
                let mut pipe = running.0.stdin.take().unwrap();
                let mut write = |text: String| {
                    site.append("log", &text);
                    pipe.write_all(text.as_bytes()).unwrap();
                };
                write(beat(1.0));
                sleep(Duration::from_millis(150));
                running.signal("STOP");
                for _ in 0..20 {
                    write(beat(fast) + &beat(0.0).repeat(30));
                    sleep(Duration::from_millis(100));
                }
                write(format!("Order,{:.3},2\n", now()));
                running.signal("CONT");
                wait_until(|| site.read("out").matches("confirmed").count() == 2 || !site.read("rejects").is_empty());
                assert_eq!(site.read("rejects"), "", "{input} {fast}");
            });
        }
    });
}

#[test]
fn many_records_in_a_row_that_give_no_fact_get_a_note_and_a_signal_gets_the_summary() {
    let order = |time: u64, key: &str| format!("{{\"relation\":\"Order\",\"time\":{time},\"{key}\":1}}\n");
    let renamed = order(0, "id") + &order(1, "order_id").repeat(150);
    let overtaken = order(500, "id") + &order(1, "id").repeat(150);
    let scattered = (order(0, "id") + &order(0, "order_id").repeat(99)).repeat(2);
    for (log, note, count) in [
        (renamed, Some("a value is missing"), "150 records with a missing value"),
        (overtaken, Some("time goes back"), "150 records rejected"),
        (scattered, None, "198 records with a missing value"),
    ] {
        for input in ["--follow log", "--workers 2"] {
            let site = Site::new("late_orders");
            let log = log.clone() + &order(900, "id") + &order(990, "id");
            site.write("log", &log);
            let running = site.start(&format!("{FILES} {input}"), &log);
            site.wait_for("out", "\"tick\": 903");
            running.signal("TERM");
            let said = running.ends_with(143);
            assert_eq!(said.matches("100 records in a row").count(), usize::from(note.is_some()), "{said}");
            note.into_iter().chain([count]).for_each(|part| assert_says(&said, part));
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_hangup_is_ignored_under_nohup() {
    let site = Site::new("late_orders");
    let mut nohup = Command::new("nohup");
    nohup.arg(&site.program).args(SAVING.split(' ')).current_dir(&site.folder);
    let mut running =
        Running(nohup.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
    site.wait_for("saved/checkpoint", "hypo");
    running.signal("HUP");
    running.0.stdin.take().unwrap().write_all(b"relation,time,id\nOrder,0,1\nShip,9,0\n").unwrap();
    assert_says(&running.ends_with(0), "1 answer confirmed");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_output_is_named() {
    let site = Site::new("late_orders");
    assert_says(&site.run("--output /dev/full", "relation,time,id\nOrder,0,1\nShip,9,0\n", 1), "/dev/full");
}

#[test]
fn control_characters_and_line_separators_are_escaped() {
    let site = Site::new("alarm_latch");
    for flag in ["--tick=", "--emit=", "--", "--lateness=", "--time-zone=", "--column=", "--max-state="] {
        let said = site.run(&format!("{flag}a\u{7}\u{9b}\u{202e}b"), "", 2);
        assert!(!said.contains(['\u{7}', '\u{9b}', '\u{202e}']), "{said:?}");
    }
    let key = "a\u{2028}b\u{2029}c";
    for format in ["text", "jsonl"] {
        let input = format!("{HEADER}Arm,0,{key}\nMotion,2,{key}\nArm,0,{key}\n");
        site.run(&format!("{FILES} --format {format}"), &input, 0);
        for text in site.results() {
            assert!(text.contains("2028") && !text.contains(['\u{2028}', '\u{2029}']), "{text:?}");
        }
    }
}

/// Kills the command until it finishes by itself, each time a little after its output has grown by another part.
fn survives_kills(site: &Site, flags: &str, piped: &str) {
    let began = Instant::now();
    let summary = site.run(&format!("{FILES} {flags}"), piped, 0);
    // Each checkpoint waits for the disk four times. This makes a few for each part, however slow the machine.
    let every = began.elapsed().as_millis() / 32 + 1;
    let expected = site.results();
    assert!(expected.iter().all(|text| !text.is_empty()));
    site.clear();
    let arguments = format!("{FILES} --checkpoint saved --checkpoint-every {every}ms {flags}");
    let mut kills = 0;
    for part in 0..16 {
        let mut running = site.start(&arguments, piped);
        drop(running.0.stdin.take());
        let length = || fs::metadata(site.path("out")).map_or(0, |file| file.len() as usize);
        wait_until(|| length() >= expected[0].len() * part / 16);
        sleep(Duration::from_millis(part as u64 % 4));
        kills += usize::from(running.0.try_wait().unwrap().is_none());
    }
    assert!(kills > 1 && site.path("saved/checkpoint").exists());
    assert_eq!(site.run(&arguments, piped, 0), summary);
    assert!(site.results() == expected, "the files differ after {kills} kills");

    let modified = || ["out", "rejects", "saved/checkpoint"].map(|name| site.path(name).metadata().unwrap().modified());
    let before = modified().map(Result::unwrap);
    assert_eq!(site.run(&arguments, piped, 0), summary);
    assert_eq!(modified().map(Result::unwrap), before);
    site.clear();
}

#[test]
fn a_killed_run_ends_as_an_unbroken_one() {
    let site = Site::new("alarm_latch");
    let spoilt = |mut records: Vec<(u64, String)>| {
        records.iter_mut().step_by(97).for_each(|(_, line)| *line = "Arm,never,z\n".to_owned());
        csv(&records)
    };
    site.write("sorted.csv", &spoilt(zones(1500, 0)));
    site.write("unsorted.csv", &spoilt(zones(1500, 50)));
    survives_kills(&site, "--format text sorted.csv unsorted.csv", "");
    survives_kills(&site, "--lateness 4", &spoilt(zones(1500, 5)));
}

#[test]
fn a_run_killed_in_a_silent_stretch_ends_as_an_unbroken_one() {
    let site = Site::new("alarm_latch");
    site.write("zones.csv", &format!("{HEADER}Arm,0,a\nArm,x,b\nMotion,1500,a\n"));
    survives_kills(&site, "--emit state --until 3000 zones.csv", "");
}

#[test]
fn a_signal_saves_while_a_pipe_is_silent() {
    // If the tests run under `nohup`, the command would inherit that. A handler is not inherited.
    signal_hook::flag::register(signal_hook::consts::SIGHUP, std::sync::Arc::default()).unwrap();
    let site = Site::new("alarm_latch");
    let (first, rest) = ("Arm,1,a\nMotion,5,a\nMotion,4,a\nArm,x,b\n", "Disarm,5,a\nArm,6,b\nMotion,9,b\n");
    // With the longer lateness, the engine has not started when the signal comes.
    for (signal, code, lateness) in [("TERM", 143, 2), ("INT", 130, 20), ("HUP", 129, 2)] {
        let flags = format!("{FILES} --lateness {lateness}");
        site.run(&flags, &[HEADER, first, rest].concat(), 0);
        let expected = site.results();
        for repeated in ["", first] {
            site.clear();
            let arguments = format!("{flags} --checkpoint saved --checkpoint-every 1h");
            let running = site.start(&arguments, &[HEADER, first].concat());
            site.wait_for("rejects", "reason");
            running.signal(signal);
            assert_says(&running.ends_with(code), "stopped and saved");
            let other = [HEADER, &first.replace("5,a", "5,c"), rest].concat();
            assert_says(&site.run(&arguments, &other, 1), "does not repeat");
            site.run(&arguments, &[HEADER, repeated, rest].concat(), 0);
            assert_eq!(site.results(), expected);
        }
    }
}

#[test]
fn a_checkpoint_is_refused_with_the_reason() {
    let site = Site::new("alarm_latch");
    site.write("zones.csv", &csv(&zones(50, 0)));
    let arguments = format!("{SAVING} zones.csv");
    site.run(&arguments, "", 0);
    let expected = site.results();
    assert_says(&site.run(&format!("{arguments} --emit state"), "", 1), "no --emit, and this command has --emit state");
    for (name, from, to, reason) in [
        ("zones.csv", "z1", "z2", "zones.csv has changed"),
        ("out", "z1", "z2", "out no longer holds"),
        ("saved/checkpoint", "facts", "fakts", "checksum"),
        ("saved/checkpoint", "checkpoint 2", "checkpoint 3", "format 3"),
    ] {
        let text = site.read(name);
        site.write(name, &text.replacen(from, to, 1));
        assert_says(&site.run(&arguments, "", 1), reason);
        site.write(name, &text);
    }
    let other = Site { program: crate::command::build("late_orders"), ..site };
    assert_says(&other.run(&arguments, "", 1), "other rules");
    assert_says(&other.run("--output zones.csv zones.csv", "", 2), "would overwrite");
    assert_eq!(other.results(), expected);
}

#[test]
fn two_runs_cannot_share_a_checkpoint() {
    let site = Site::new("alarm_latch");
    let _first = site.start(SAVING, &format!("{HEADER}Arm,1,a\n"));
    site.wait_for("saved/checkpoint", "hypo");
    assert_says(&site.run(SAVING, "", 1), "another run is using it");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_leaves_the_last_checkpoint_good() {
    let site = Site::new("alarm_latch");
    site.write("zones.csv", &csv(&zones(3000, 0)));
    site.run(&format!("{FILES} zones.csv"), "", 0);
    let expected = site.results();
    site.clear();

    // The output runs out of room half way. The limit is in blocks of 512 bytes.
    let arguments = format!("{SAVING} zones.csv");
    let script = format!("trap '' XFSZ; ulimit -f {}; exec \"$0\" {arguments}", expected[0].len() / 1100);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).arg(&site.program).current_dir(&site.folder).stderr(Stdio::piped());
    assert_says(&Running(shell.spawn().unwrap()).ends_with(1), "cannot write the output");

    let saved = site.read("saved/checkpoint");
    assert_says(&saved, "hypo checkpoint");
    std::os::unix::fs::symlink("/dev/full", site.path("saved/checkpoint.new")).unwrap();
    assert_says(&site.run(&arguments, "", 1), "cannot save a checkpoint");
    assert_eq!(site.read("saved/checkpoint"), saved);
    site.run(&format!("{FILES} --checkpoint saved zones.csv"), "", 0);
    assert!(site.results() == expected);
}

#[test]
fn too_much_state_names_its_cause() {
    let site = Site::new("alarm_latch");
    let mut input = HEADER.to_owned();
    (0..500).for_each(|zone| writeln!(input, "Arm,{},z{zone}", zone / 10).unwrap());
    let message = site.run("--max-state 100", &input, 1);
    assert_says(&message, "--max-state");
    assert_says(&message, "Arm");
    site.run("--max-state 10000 --emit answers", &input, 0);
}

/// Saved by SIGTERM, with a record held for its lateness. It must stay readable, so it is never made anew.
#[test]
fn a_checkpoint_of_format_1_resumes() {
    let site = Site::new("alarm_latch");
    let flags = "--emit answers --lateness 2 --output out";
    let (first, rest) = ("Arm,1,a\nMotion,2,a\nMotion,9,a\n", "Motion,8,a\nDisarm,10,a\nMotion,11,a\n");
    site.run(flags, &[HEADER, first, rest].concat(), 0);
    let expected = site.read("out");
    assert_eq!(expected.lines().count(), 3);
    let saved = Path::new(crate::ROOT).join("tests/product/saved/checkpoint-1");
    fs::create_dir(site.path("saved")).unwrap();
    for repeated in ["", first] {
        fs::copy(saved.join("checkpoint"), site.path("saved/checkpoint")).unwrap();
        fs::copy(saved.join("out"), site.path("out")).unwrap();
        site.run(&format!("{flags} --checkpoint saved"), &[HEADER, repeated, rest].concat(), 0);
        assert_eq!(site.read("out"), expected);
    }
}
