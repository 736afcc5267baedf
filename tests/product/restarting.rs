//! What a long run meets at a restart or a stop: other rules, a backlog, a stalled reader, several workers.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use crate::site::{HEADER, Running, Site, assert_says, csv, wait_until, zones};

const SAVING: &str = "--emit answers --output out --checkpoint saved --checkpoint-every 1ms";
const ORDERS: &str = "relation,time,id\n";

fn now() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64()
}

fn send(running: &mut Running, text: &str) {
    running.0.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
}

#[test]
fn half_a_line_from_an_interrupted_writer_is_no_record() {
    let site = Site::new("late_orders");
    let mut running = site.start(SAVING, &format!("{ORDERS}Order,0,1\nOrder,1,2"));
    site.wait_for("saved/checkpoint", "\"records\":1");
    running.signal("INT");
    drop(running.0.stdin.take());
    assert_says(&running.ends_with(130), "stopped and saved");
    site.run(SAVING, &format!("{ORDERS}Order,0,1\nOrder,1,25\nShip,9,0\n"), 0);
    assert_says(&site.read("out"), "\"order\": 25");
}

#[test]
fn edited_rules_keep_the_state_on_request() {
    let mut site = Site::new("alarm_latch");
    let flags = format!("{SAVING} --follow --lateness 2");
    let start = format!("{HEADER}Arm,0,a\nArm,5,b\n");
    site.run(&flags, &start, 0);
    site.program = crate::command::build("edited_latch");
    assert_says(&site.run(&flags, "", 1), "give --keep-state");
    let said = site.run(&format!("{flags} --keep-state"), "", 0);
    assert_says(&said, "kept: Arm, Disarm, Motion, Armed, Alarm; new or changed, so starting empty: Smoke, Fire");
    // A replay is still recognised, and the record that was held is still an `Arm`.
    site.run(&flags, &format!("{start}Smoke,5,c\nSmoke,6,c\nMotion,6,a\nMotion,6,b\nArm,20,a\n"), 0);
    assert_eq!(
        [site.read("out").matches("\"query\": \"Alarm\"").count(), site.read("out").matches("Fire\",").count().min(1)],
        [2, 1]
    );
}

#[test]
fn a_backlog_is_read_before_the_wall_clock_acts() {
    let site = Site::new("late_orders");
    let (flags, then) = (format!("{SAVING} --tick 1s"), now() - 20.0);
    let mut running = site.start(&format!("{flags} --live"), &format!("{ORDERS}Order,{then:.0},1\n"));
    site.wait_for("saved/checkpoint", "\"records\":1");
    drop(running);
    running = site.start(&format!("{flags} --live"), "");
    sleep(Duration::from_millis(400));
    send(&mut running, &format!("{ORDERS}Ship,{:.0},1\nOrder,{0:.0},2\nShip,{:.0},0\n", then + 1.0, then + 9.0));
    site.wait_for("out", "\"order\": 2");
    assert_eq!(site.read("out").lines().count(), 1);
}

#[test]
fn a_record_from_the_future_does_not_move_the_clock() {
    let (site, now) = (Site::new("late_orders"), now().floor());
    let input = format!("{ORDERS}Order,{now},1\nOrder,{},2\nShip,{now},1\n", now + 3600.0);
    assert_says(
        &site.run("--tick 1s --live --emit answers --output out", &input, 0),
        "1 record stayed ahead of the wall clock",
    );
    assert_eq!(site.read("out"), "");
    let soon = format!("{ORDERS}Order,{:.1},1\n", self::now() + 0.5);
    let _running = site.start("--tick 100ms --live --emit answers --output out", &soon);
    site.wait_for("out", "confirmed");
}

#[test]
fn a_resumed_pipe_may_reorder_its_background_but_not_change_it() {
    let site = Site::new("wired");
    let [a, b, feeds] = [
        "{\"relation\":\"Site\",\"name\":\"a\"}\n",
        "{\"relation\":\"Site\",\"name\":\"b\"}\n",
        "{\"relation\":\"Feeds\",\"from\":\"a\",\"to\":\"b\"}\n",
    ];
    let down = |time: u32| format!("{{\"relation\":\"Down\",\"time\":{time},\"site\":\"a\"}}\n");
    let flags = format!("{SAVING} --rejects rejects");
    site.run(&flags, &[a, b, feeds, &down(0)].concat(), 0);
    site.run(&flags, &[b, a, feeds, &down(0), &down(1)].concat(), 0);
    site.run(&flags, &[feeds, b, &down(2)].concat(), 0);
    assert_eq!(site.results().map(|text| text.lines().count()), [3, 0]);
    let changed = [a, b, &feeds.replace("\"b\"", "\"a\""), &down(3)].concat();
    assert_says(&site.run(&flags, &changed, 1), "line 3: Feeds(\"a\", \"a\") is not among");
}

#[test]
fn what_a_pipe_has_settled_outlasts_a_restart() {
    let site = Site::new("alarm_latch");
    let flags = format!("{SAVING} --follow --tick 1m --time-zone Europe/Paris --repeated-hour file-order");
    let parts = [
        "Arm,27/10/2024 02:40,a\nMotion,27/10/2024 02:10,a\n",
        "Motion,27/10/2024 02:20,a\n",
        "Motion,03/11/2024 10:00,a\nArm,04/11/2024 10:00,a\n",
    ];
    site.run(&flags, &(HEADER.to_owned() + &parts.concat()), 0);
    let expected = site.read("out");
    assert_says(&expected, "2024-10-27T01:20:00Z");
    site.clear();
    parts.iter().for_each(|part| drop(site.run(&flags, &format!("{HEADER}{part}"), 0)));
    assert_eq!(site.read("out"), expected);
}

#[test]
fn one_writer_may_fill_two_named_pipes() {
    let site = Site::new("alarm_latch");
    assert!(Command::new("mkfifo").args([site.path("a"), site.path("b")]).status().unwrap().success());
    let running = site.start("--emit answers a b", "");
    let mut pipes = ["b", "a"].map(|name| File::options().write(true).open(site.path(name)).unwrap());
    // One tick is more than the pipes themselves hold.
    let text = HEADER.to_owned() + &"Arm,0,a\n".repeat(60_000);
    text.as_bytes().chunks(8192).for_each(|chunk| pipes.iter_mut().for_each(|pipe| pipe.write_all(chunk).unwrap()));
    drop(pipes);
    assert_says(&running.ends_with(0), "120000 facts");
}

#[test]
fn a_second_signal_ends_a_run_whose_reader_has_stalled() {
    let site = Site::new("alarm_latch");
    site.write("zones.csv", &format!("{HEADER}Arm,0,a\n"));
    site.write("page.html", "<!doctype html>old");
    let mut command = site.command("--emit state --until 100000000 --report page.html --rejects rejects zones.csv");
    let mut running = Running(command.stdout(Stdio::piped()).spawn().unwrap());
    wait_until(|| site.path("rejects").exists());
    sleep(Duration::from_millis(500));
    wait_until(|| {
        running.signal("INT");
        sleep(Duration::from_millis(100));
        running.0.try_wait().unwrap().is_some()
    });
    running.ends_with(130);
    assert_says(&site.read("page.html").to_lowercase(), "<!doctype html>");
}

#[test]
fn a_report_is_replaced_only_by_a_whole_one() {
    let site = Site::new("alarm_latch");
    site.write("page.html", "<!doctype html>old");
    let running = site.start("--report page.html --output out", &format!("{HEADER}Arm,0,a\nArm,1,a\n"));
    site.wait_for("out", "Alarm");
    drop(running);
    assert_eq!(site.read("page.html"), "<!doctype html>old");
}

#[test]
fn several_workers_resume_as_one_does() {
    let site = Site::new("alarm_latch");
    site.write("zones.csv", &csv(&zones(3000, 0)));
    site.run("--min-chance 0.3 --output expected zones.csv", "", 0);
    let (expected, flags) =
        (site.read("expected"), "--min-chance 0.3 --output out --checkpoint saved --checkpoint-every 1ms zones.csv");
    for part in 1..6 {
        let _running = site.start(&format!("--workers 3 {flags}"), "");
        wait_until(|| site.read("out").len() >= expected.len() * part / 8 && site.path("saved/checkpoint").exists());
    }
    assert_says(&site.run(flags, "", 1), "saved by 3 workers");
    site.run(&format!("--workers 3 {flags}"), "", 0);
    assert!(site.read("out") == expected);

    let site = Site::new("wired");
    let members = (0..20).map(|number| format!("Site,,s{number},,,\nFeeds,,,s{number},s{number},\n"));
    let downs = |time: u32| (0..20).map(move |number| format!("Down,{time},,,,s{number}\n")).collect::<String>();
    let header = "relation,time,name,from,to,site\n";
    site.run(&format!("{SAVING} --follow --workers 2"), &[header, &members.collect::<String>(), &downs(0)].concat(), 0);
    site.run(&format!("{SAVING} --follow --workers 2"), &[header, &downs(1), &downs(2)].concat(), 0);
    assert_eq!(site.read("out").lines().count(), 40);
}
