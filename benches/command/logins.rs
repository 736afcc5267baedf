//! The whole command on a log in which more and more users are logged in.

use std::fmt::Write;
use std::process::{Command, Stdio};

use hypo_workloads::events::{self, Event, LOGINS, Traffic};
use hypo_workloads::{Digest, Tally};

use crate::reading::PROGRAM;
use crate::report::{Report, Row, Target};
use crate::{least_of, run, scratch};

pub fn longer_log(report: &mut Report) {
    let about = "Seconds for the `logins` stream as a CSV file, and for one a tenth as long with a tenth of the users: \
                 the best of five runs of the whole process, writing to the null device.";
    report.section("logins", about, &["short", "ten times as long", "ratio"]);
    for (name, flags) in [("default flags", [].as_slice()), ("--emit answers", &["--emit", "answers"])] {
        report.row(name, || {
            let mut commands = [10, 1].map(|fraction| checked_command(fraction, flags));
            let [short, long] = least_of(|| commands.each_mut().map(|command| run(command.stdout(Stdio::null())).0));
            Row::new([short, long, long / short], Target::AtMost(15.0))
        });
    }
}

/// Writes a log with this fraction of the events and users, and gives a command that has answered it rightly.
fn checked_command(fraction: u32, flags: &[&str]) -> Command {
    let traffic = Traffic { keys: LOGINS.traffic.keys / fraction, ..LOGINS.traffic };
    let events = traffic.stream(events::length() / fraction as usize);
    let path = scratch("logins").join(format!("{}.csv", events.len()));
    std::fs::write(&path, csv(&events)).expect("`target` is writable");

    let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
    command.env(PROGRAM, "logins").args(flags).arg(path);
    let expected = (LOGINS.standard.by_hand)(&events);
    assert!(expected.count > 0, "a stream without answers checks nothing");
    assert_eq!(confirmed(&run(&mut command).1.stdout), expected, "wrong answers");
    command
}

fn csv(events: &[Event]) -> String {
    let mut text = "time,relation,key\n".to_owned();
    for &Event { tick, kind, key, .. } in events {
        writeln!(text, "{tick},{},{key}", ["Login", "Logout", "Access"][usize::from(kind)]).expect("a string has room");
    }
    text
}

fn confirmed(output: &[u8]) -> Digest {
    let mut tally = Tally::of_all();
    for line in serde_json::Deserializer::from_slice(output).into_iter::<serde_json::Value>() {
        let line = line.expect("each line is JSON");
        if line["status"] == "confirmed" {
            let [key, time] = [&line["args"]["key"], &line["time"]].map(|value| value.as_u64().expect("a number"));
            tally.add([key], time as usize);
        }
    }
    tally.digest()
}
