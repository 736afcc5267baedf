//! A command on several threads, and as several processes on this machine.

use std::fmt::Write as _;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use hypo_workloads::streams::mix;

use crate::site::{HEADER, Running, Site, assert_says, csv, zones};

/// The output and the summary.
fn printed(site: &Site, arguments: &str) -> [String; 2] {
    let result = site.command(arguments).stdout(Stdio::piped()).output().unwrap();
    let printed = [result.stdout, result.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(result.status.success(), "{arguments}: {}", printed[1]);
    printed
}

fn assert_same_on_any_workers(site: &Site, arguments: &str) {
    for view in ["--emit answers", "--format text", "--emit state --unsupported --minimal"] {
        let [one, two, three] = [1, 2, 3].map(|workers| printed(site, &format!("{arguments} {view} -w {workers}")));
        assert!(!one[0].is_empty() && one == two && one == three, "{arguments} {view}");
    }
}

/// An address on loopback for each of two processes, in the file `hosts`.
fn write_hosts(site: &Site) {
    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    site.write("hosts", &listeners.map(|listener| format!("{}\n", listener.local_addr().unwrap())).concat());
}

#[test]
fn each_example_prints_the_same_bytes_on_any_number_of_workers() {
    let data = format!("{}/examples/data", crate::ROOT);
    for (example, file, flags) in [
        ("heat_waves", "weather.csv", "--tick 1h --time-column time_hour"),
        ("alarm_latch", "zones.csv", ""),
        ("late_orders", "orders.csv", "--tick 1d --until 2025-03-10"),
        ("failed_logins", "logins.csv", "--tick 1m"),
    ] {
        let site = Site::new(example);
        std::fs::copy(format!("{data}/{file}"), site.path(file)).unwrap();
        assert_same_on_any_workers(&site, &format!("{flags} {file}"));
    }
}

#[test]
fn ticks_larger_than_a_batch_and_than_a_workers_credit_come_out_the_same() {
    let (site, mut text) = (Site::new("late_orders"), "relation,time,id\n".to_owned());
    for number in 0..14_000 {
        let (relation, id) = if number % 7 == 0 { ("Ship", mix(number) % 14_000) } else { ("Order", number) };
        writeln!(text, "{relation},{},{id}", number / 12_000).unwrap();
    }
    site.write("in.csv", &text);
    let [one, two] = [1, 2].map(|workers| printed(&site, &format!("in.csv --until 1000000000000 --workers {workers}")));
    assert!(one[0].lines().count() > 20_000 && one == two);
}

#[test]
fn bad_input_and_limits_end_a_run_as_they_do_with_one_worker() {
    let site = Site::new("alarm_latch");
    let many: String = (0..3000).map(|zone| format!("Arm,900,w{zone}\n")).collect();
    for (tail, flags) in [("Arm,soon,z1\n", ""), (many.as_str(), "--max-state 500")] {
        let [one, two] = [1, 2].map(|workers| {
            let errors = site.run(&format!("{flags} --output out -w {workers}"), &(csv(&zones(200, 0)) + tail), 1);
            [site.read("out"), errors]
        });
        assert!(!one[0].is_empty() && one[1].starts_with("error: "));
        assert_eq!(one, two);
    }
}

#[test]
fn a_tick_that_never_ends_still_meets_the_cap() {
    let site = Site::new("alarm_latch");
    let mut running = site.start("--workers 2 --max-state 100", HEADER);
    let mut input = running.0.stdin.take().unwrap();
    assert!((0..3_000_000).any(|zone| input.write_all(format!("Arm,0,z{zone}\n").as_bytes()).is_err()));
    assert_says(&running.ends_with(1), "more rows than --max-state allows");
}

#[test]
fn impossible_flags_are_refused_before_anything_is_read() {
    let site = Site::new("alarm_latch");
    site.write("short", "127.0.0.1:1\n");
    site.write("portless", "127.0.0.1\n127.0.0.1\n");
    for (flags, reason) in [
        ("--workers 0", "0 is not in 1..=256"),
        ("--workers 2 --checkpoint saved --keep-state", "--keep-state needs one worker"),
        ("--process 1", "--process counts from 0"),
        ("-n 2 --hostfile short", "short names 1 host, but --processes is 2"),
        ("-n 2 --hostfile portless", "\"127.0.0.1\", which is not HOST:PORT"),
    ] {
        assert_says(&site.run(flags, "", 2), reason);
    }
    assert!(!site.path("saved").exists());
    let refusal = Site::new("fraud_rings").run("--workers 2", "", 2);
    assert_says(&refusal, "the rule `Ring(a, b, c) @ t <- Transfer(a, b) @ t, ");
}

#[test]
fn a_consumer_that_does_not_read_stops_the_input_being_read() {
    const MOST: usize = 1_000_000;
    let site = Site::new("alarm_latch");
    let mut running = Running(site.command("--workers 2").stdout(Stdio::piped()).spawn().unwrap());
    let (mut input, written) = (running.0.stdin.take().unwrap(), &AtomicUsize::new(0));
    thread::scope(|scope| {
        scope.spawn(move || {
            let records = (0..MOST).map(|tick| format!("Arm,{tick},z{}\n", tick % 9));
            let records = std::iter::once(HEADER.to_owned()).chain(records);
            records.take_while(|record| input.write_all(record.as_bytes()).is_ok()).for_each(|_| {
                written.fetch_add(1, Ordering::Relaxed);
            });
        });
        BufReader::new(running.0.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        let mut before = 0;
        while std::mem::replace(&mut before, written.load(Ordering::Relaxed)) != before {
            thread::sleep(Duration::from_millis(300));
        }
        drop(running);
        assert!(before < MOST / 20, "{before} records were taken");
    });
}

#[test]
fn two_processes_print_the_bytes_of_one() {
    let site = Site::new("alarm_latch");
    site.write("in.csv", &csv(&zones(600, 0)));
    write_hosts(&site);
    let follower = site.start("in.csv -w 2 -n 2 -p 1 --hostfile hosts", "");
    let ([output, errors], [expected, summary]) =
        (printed(&site, "in.csv -w 2 -n 2 --hostfile hosts"), printed(&site, "in.csv"));
    assert!(output == expected && errors.ends_with(&summary), "{errors}");
    follower.ends_with(0);
}

#[test]
fn when_either_process_is_killed_the_other_says_so_and_fails() {
    for killed in [1, 0] {
        let site = Site::new("alarm_latch");
        write_hosts(&site);
        let start =
            |process| site.start(&format!("-n 2 -p {process} --hostfile hosts --output out"), &csv(&zones(90, 0)));
        let mut processes = vec![start(0), start(1)];
        site.wait_for("out", "confirmed");
        drop(processes.remove(killed));
        let errors = processes.remove(0).ends_with(1);
        assert_says(&errors, &format!("error: lost process {killed} at 127.0.0.1:"));
        assert!(errors.ends_with("so the output is incomplete\n") && !errors.contains("panicked"), "{errors}");
    }
}

#[test]
fn processes_that_disagree_or_stop_early_all_fail() {
    let (site, other) = (Site::new("alarm_latch"), Site::new("late_orders"));
    let good = csv(&zones(30, 0));
    for (follower, flags, input, reason) in [
        (&other, "", good.as_str(), "process 0 runs other rules"),
        (&site, "-w 2", good.as_str(), "process 0"),
        (&site, "", "relation,time,zone\nArm,soon,a\n", "process 0 stopped before the end of its input"),
    ] {
        write_hosts(&site);
        other.write("hosts", &site.read("hosts"));
        let follower = follower.start(&format!("-n 2 -p 1 --hostfile hosts {flags}"), "");
        site.run("-n 2 --hostfile hosts", input, 1);
        assert_says(&follower.ends_with(1), reason);
    }
}
