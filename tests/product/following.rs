//! `--follow`: logs that grow and are rotated, and pipes whose writers die.

use std::fs;
use std::thread::sleep;
use std::time::Duration;

use crate::site::{HEADER, Site, assert_says, dice, wait_until};

const FOLLOWING: &str = "--follow --emit answers --output out --checkpoint saved --checkpoint-every 1ms";
const ORDERS: &str = "relation,time,id\n";

/// How a file is moved aside.
#[derive(Clone, Copy)]
enum Rotation {
    Rename,
    CopyAndTruncate,
}

/// As logrotate does it: `NAME.1` is the newest. All are kept.
fn rotate(site: &Site, name: &str, rotation: Rotation) {
    let numbered = |number: usize| site.path(&format!("{name}.{number}"));
    let count = (1..).take_while(|&number| numbered(number).exists()).count();
    (1..=count).rev().for_each(|number| fs::rename(numbered(number), numbered(number + 1)).unwrap());
    match rotation {
        Rotation::Rename => fs::rename(site.path(name), numbered(1)).unwrap(),
        Rotation::CopyAndTruncate => {
            site.write(&format!("{name}.1"), &site.read(name));
            site.write(name, "");
        }
    }
}

/// The output in all its files, oldest first.
fn whole_output(site: &Site) -> String {
    let rotated = (1..).map(|number| format!("out.{number}")).take_while(|name| site.path(name).exists());
    let names: Vec<_> = ["out".to_owned()].into_iter().chain(rotated).collect();
    names.iter().rev().map(|name| site.read(name)).collect()
}

fn unbroken_output(site: &Site, input: &str) -> String {
    site.run("--follow --emit answers --output expected", input, 0);
    site.read("expected")
}

#[test]
fn each_alert_comes_once_through_two_hundred_kills() {
    let site = Site::new("late_orders");
    let mut below = dice();
    let mut records = (0..).map(|id: u64| match id % 3 {
        0 => format!("Ship,{},{}\n", id / 2, id.saturating_sub(2)),
        _ => format!("Order,{},{id}\n", id / 2),
    });
    let mut sent = ORDERS.to_owned() + &records.next().unwrap();
    site.write("log", &sent);
    let arguments = format!("{FOLLOWING} log");
    let mut running = Some(site.start(&arguments, ""));
    site.wait_for("saved/checkpoint", "\"records\":1");
    let mut unwritten = String::new();
    for _ in 0..200 {
        for is_down in [false, true] {
            running = if is_down { None } else { running.or_else(|| Some(site.start(&arguments, ""))) };
            for _ in 0..below(4) {
                let more: String = records.by_ref().take(1 + below(8) as usize).collect();
                sent += &more;
                unwritten += &more;
                let choice = below(12);
                // A write may stop anywhere, but a log is rotated between lines.
                let rest = unwritten.split_off(unwritten.len() - if choice < 2 { 0 } else { below(9) as usize });
                site.append("log", &std::mem::replace(&mut unwritten, rest));
                sleep(Duration::from_millis(if is_down { 0 } else { below(30) }));
                match choice {
                    0 => rotate(&site, "log", Rotation::Rename),
                    1 => rotate(&site, "log", Rotation::CopyAndTruncate),
                    2 if site.path("out").exists() => rotate(&site, "out", Rotation::Rename),
                    _ => {}
                }
                if choice < 2 && below(2) == 0 {
                    site.append("log", ORDERS);
                }
            }
            if let Some(status) = running.as_mut().and_then(|running| running.0.try_wait().unwrap()) {
                panic!("{status}: {}", running.unwrap().ends_with(1));
            }
        }
    }
    site.append("log", &unwritten);
    let (_running, expected) = (site.start(&arguments, ""), unbroken_output(&site, &sent));
    assert!(expected.lines().count() > 500 && site.path("log.20").exists() && site.path("out.10").exists());
    wait_until(|| whole_output(&site).lines().last() == expected.lines().last());
    assert!(whole_output(&site) == expected, "in {}", site.folder.keep().display());
}

#[test]
fn a_resumed_run_does_not_read_the_log_again() {
    let site = Site::new("late_orders");
    let old: String = (0..20_000).map(|id| format!("Ship,{id},{id}\n")).collect();
    site.write("log", &format!("{ORDERS}{old}Order,20000,1\nShip,20001,0\n"));
    let running = site.start(&format!("{FOLLOWING} log"), "");
    site.wait_for("saved/checkpoint", "\"open_tick\":20001");
    drop(running);
    // Reading this part again would count other records.
    site.write("log", &site.read("log").replace("\nShip,5000,", "\n\n\n\n\n\n\n\n\n\n\n"));
    site.append("log", "Ship,20009,0\nShip,soon,0\n");
    assert_says(&site.run(&format!("{FOLLOWING} log"), "", 1), "line 20005");
    assert_says(&site.read("out"), "confirmed");
}

#[test]
fn a_rotated_file_is_found_though_it_is_compressed_and_missed_if_it_is_gone() {
    let site = Site::new("late_orders");
    for is_kept in [true, false] {
        site.clear();
        site.write("log", &format!("{ORDERS}Order,{},1\n", u8::from(is_kept)));
        let running = site.start(&format!("{FOLLOWING} log"), "");
        site.wait_for("saved/checkpoint", "\"records\":1");
        drop(running);
        site.append("log", "Ship,2,1\nOrder,2,2\n");
        rotate(&site, "log", Rotation::Rename);
        let tool = if is_kept { "gzip" } else { "rm" };
        assert!(std::process::Command::new(tool).arg(site.path("log.1")).status().unwrap().success());
        site.write("log", "Ship,9,0\nShip,soon,0\n");
        let said = site.run(&format!("{FOLLOWING} log"), "", 1);
        assert_eq!(said.contains("the old file is gone"), !is_kept, "{said}");
        assert_eq!(site.read("out").lines().count(), 1);
        assert_says(&site.read("out"), if is_kept { "\"order\": 2" } else { "\"order\": 1" });
        let _ = fs::remove_file(site.path("log.1.gz"));
    }
}

#[test]
fn a_log_that_has_grown_since_a_plain_run_can_be_followed() {
    let site = Site::new("alarm_latch");
    site.write("log", &format!("{HEADER}Arm,0,a\n"));
    let plain = FOLLOWING.replace("--follow", "log");
    site.run(&plain, "", 0);
    site.append("log", "Motion,3,a\nArm,4,b\n");
    assert_says(&site.run(&plain, "", 1), "give --follow");
    let _running = site.start(&format!("{FOLLOWING} log"), "");
    site.wait_for("out", "Alarm");
}

#[test]
fn a_truncated_log_is_read_from_its_start() {
    let site = Site::new("alarm_latch");
    site.write("log", &format!("{HEADER}Arm,0,a\n"));
    let _running = site.start(&format!("{FOLLOWING} log"), "");
    site.wait_for("saved/checkpoint", "\"records\":1");
    site.write("log", &format!("A title\n{HEADER}Motion,3,a\nArm,4,b\n"));
    site.wait_for("out", "Alarm");
}

#[test]
fn what_was_rotated_while_the_run_was_down_is_read_in_order() {
    for (first, changes) in [
        ("", "mv log.csv log.csv.2; echo Disarm,2,a > log.csv.1"),
        (
            "Arm,0,a\n",
            "mv log.csv log.csv.2; echo Disarm,2,a > log.csv.1; sleep 0.02; gzip < log.csv.2 > log.csv.2.gz; rm log.csv.2",
        ),
        (
            "Arm,0,a\n",
            "mv log.csv log-2024-01-01.csv; sleep 0.02; echo Disarm,2,a > log-2024-01-02.csv; echo x > log-2.csv",
        ),
    ] {
        let site = Site::new("alarm_latch");
        site.write("log.csv", &format!("{HEADER}{first}"));
        let running = site.start(&format!("{FOLLOWING} log.csv"), "");
        site.wait_for("saved/checkpoint", &format!("\"records\":{}", first.lines().count()));
        drop(running);
        site.append("log.csv", "Arm,1,a\nArm,1,b\n");
        assert!(
            std::process::Command::new("sh")
                .args(["-c", changes])
                .current_dir(&site.folder)
                .status()
                .unwrap()
                .success()
        );
        site.write("log.csv", "Motion,3,a\nMotion,3,b\nArm,4,c\nArm,soon,c\n");
        assert_says(&site.run(&format!("{FOLLOWING} log.csv"), "", 1), "soon");
        assert_eq!(site.read("out").lines().count(), 1, "{changes}");
        assert_says(&site.read("out"), "\"zone\": \"b\"");
    }
}

#[test]
fn a_log_may_be_replaced_by_a_longer_copy_or_start_with_a_hole() {
    let site = Site::new("alarm_latch");
    site.write("log", &format!("{HEADER}Arm,0,a\nArm,1,b\n"));
    let _running = site.start(&format!("{FOLLOWING} log"), "");
    site.wait_for("saved/checkpoint", "\"records\":2");
    site.write("copy", &(site.read("log") + "Motion,2,a\nArm,3,c\n"));
    fs::rename(site.path("copy"), site.path("log")).unwrap();
    site.wait_for("out", "\"zone\": \"a\"");
    site.write("log", &("\0".repeat(70_000) + "Motion,4,b\nArm,5,c\n"));
    site.wait_for("out", "\"zone\": \"b\"");
}

#[test]
fn a_quiet_log_does_not_hold_up_another() {
    let site = Site::new("alarm_latch");
    site.write("quiet", &format!("{HEADER}Arm,0,a\n"));
    site.write("busy", &format!("{HEADER}Motion,3,a\nArm,4,b\n"));
    let _running = site.start(&format!("{FOLLOWING} quiet busy"), "");
    site.wait_for("out", "Alarm");
}

#[test]
fn ticks_stay_open_when_a_writer_dies() {
    let site = Site::new("late_orders");
    let flags = format!("{FOLLOWING} --lateness 2");
    let said = site.run(&flags, &format!("{ORDERS}Order,0,1\nOrder,4,2\nShip,4,"), 0);
    assert_says(&said, "ended within a line");
    site.run(&flags, &format!("{ORDERS}Ship,3,1\nOrder,20,3\n"), 0);
    assert_eq!(site.read("out").lines().count(), 1);
    assert_says(&site.read("out"), "\"order\": 2");
}
