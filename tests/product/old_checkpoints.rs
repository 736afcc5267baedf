//! Checkpoints of format 2, as the release wrote them, resume with the answers of an unbroken run.
//!
//! The saved files, and the flags and stream behind them, are never changed. The release wrote them by running these
//! tests with `HYPO_SAVE` set.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::site::{Site, dice};

const HEADER: &str = "relation,time,key,value\n";
const FILES: [&str; 3] = ["saved/checkpoint", "out", "rejects"];
const OUTPUTS: &str = "--output out --rejects rejects";

/// Two records at every fourth second, and one that is malformed. A run is stopped between the two halves.
fn halves() -> [String; 2] {
    let mut below = dice();
    let mut record = |number: u64| {
        let relation = ["Cpu", "Cpu", "Pay", "Pay", "Fail", "Reset", "Order", "Ship"][below(8) as usize];
        let time = if number == 9 { "soon".to_owned() } else { (number / 2 * 4).to_string() };
        format!("{relation},{time},{},{}\n", ["a", "b"][below(2) as usize], below(100))
    };
    [0..61, 61..160].map(|numbers| numbers.map(&mut record).collect())
}

/// What JSON Lines promise of each answer and each end of an episode.
fn answers(site: &Site) -> Vec<String> {
    let output = site.read("out");
    let lines = output.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let decided = lines.filter(|line| line["status"] == "confirmed" || line["status"] == "ended");
    crate::sorted(
        decided
            .map(|line| json!(["tick", "status", "query", "args", "time", "since"].map(|key| &line[key])).to_string()),
    )
}

/// Puts the release's files in place. `first_run` is how it made them.
fn install(site: &Site, case: &str, first_run: impl FnOnce()) {
    let folder = Path::new(crate::ROOT).join("tests/product/saved/checkpoint-2").join(case);
    let fixture = |name: &str| folder.join(Path::new(name).file_name().unwrap());
    if std::env::var_os("HYPO_SAVE").is_some() && !folder.exists() {
        first_run();
        fs::create_dir_all(&folder).unwrap();
        FILES.iter().for_each(|name| _ = fs::copy(site.path(name), fixture(name)).unwrap());
    }
    fs::create_dir_all(site.path("saved")).unwrap();
    FILES.iter().for_each(|name| _ = fs::copy(fixture(name), site.path(name)).unwrap());
}

fn unbroken(site: &Site, flags: &str) -> Vec<String> {
    site.run(&format!("{OUTPUTS} {flags}"), &(HEADER.to_owned() + &halves().concat()), 0);
    let expected = answers(site);
    assert!(expected.len() > 100);
    site.clear();
    expected
}

#[test]
fn a_pipe_resumes_by_replaying_or_by_carrying_on() {
    let (site, [first, rest]) = (Site::new("released_monitors"), halves());
    let cases = [
        ("held_records", "--follow --lateness 10s --max-gap 1h --emit answers"),
        ("chances", "--follow --chances"),
        ("two_workers", "--follow --workers 2 --emit answers"),
    ];
    for (case, flags) in cases {
        let flags = format!("{OUTPUTS} {flags} --checkpoint saved");
        let run = |records: &str| site.run(&flags, &format!("{HEADER}{records}"), 0);
        site.clear();
        run(&format!("{first}{rest}"));
        let expected = answers(&site);
        assert!(expected.len() > 100);
        for repeated in ["", &first] {
            site.clear();
            install(&site, case, || drop(run(&first)));
            run(&format!("{repeated}{rest}"));
            assert_eq!(answers(&site), expected, "{case}");
            assert_eq!(site.read("rejects").lines().count(), 1, "{case}");
        }
    }
}

#[test]
fn a_finished_file_resumes_once_it_has_grown() {
    let (site, [first, _]) = (Site::new("released_monitors"), halves());
    let flags = format!("{OUTPUTS} --emit answers --checkpoint saved log.csv");
    site.write("log.csv", &format!("{HEADER}{first}"));
    install(&site, "finished_file", || drop(site.run(&flags, "", 0)));
    let before = site.results();
    site.run(&flags, "", 0);
    assert_eq!(site.results(), before);

    site.append("log.csv", "Order,999,z,0\nShip,2000,z,0\n");
    let _running = site.start(&format!("--follow {flags}"), "");
    site.wait_for("out", "\"z\"");
    assert!(site.read("out").starts_with(&before[0]));
}

/// The log is written anew, so only its content can tell that it is the one that was being read.
#[test]
fn a_followed_log_resumes_where_it_was() {
    let (site, [first, rest]) = (Site::new("released_monitors"), halves());
    let expected = unbroken(&site, "--emit answers");
    let flags = format!("{OUTPUTS} --emit answers --follow --checkpoint saved --checkpoint-every 1ms log.csv");
    site.write("log.csv", &format!("{HEADER}{first}"));
    install(&site, "followed_log", || {
        let running = site.start(&flags, "");
        site.wait_for("saved/checkpoint", "\"open_tick\":120");
        running.signal("TERM");
        running.ends_with(143);
    });
    site.append("log.csv", &format!("{rest}Ship,317,z,0\n"));
    let _running = site.start(&flags, "");
    crate::site::wait_until(|| site.read("saved/checkpoint").contains("\"open_tick\":317"));
    assert_eq!(answers(&site), expected);
}
