//! `hypo-runner`.

use std::process::{Command, ExitCode};

use serde_json::{Value, json};

hypo_runtime::hypo_program! {
    mod doors;
    input Open(door: u32, from: std::net::Ipv4Addr);
    Ajar(d) @ t <- Open(d, _) @ t, Open(d, _) @ t + 1;
    query Ajar(door);
}

/// The test starts itself again as the command. Its one argument picks this test, and also names the input file.
#[test]
fn runs_as_a_command() {
    const NAME: &str = "runs_as_a_command";
    if std::env::var_os(NAME).is_some() {
        let main: fn() -> ExitCode = hypo_runner::main::<doors::Engine>;
        return assert_eq!(main(), ExitCode::SUCCESS);
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(NAME), "time,door,from\n0,7,10.0.0.1\n1,7,10.0.0.2\n").unwrap();
    let mut command = Command::new(std::env::current_exe().unwrap());
    let result = command.arg(NAME).env(NAME, "1").current_dir(&folder).output().unwrap();
    assert!(result.status.success(), "{result:?}");

    let output = String::from_utf8(result.stdout).unwrap();
    let lines = output.lines().filter_map(|line| serde_json::from_str::<Value>(&line[line.find('{')?..]).ok());
    let said = lines.map(|line| json!([line["tick"], line["status"], line["query"], line["args"], line["time"]]));
    let ajar = |tick: u8, status: &str, time: u8| json!([tick, status, "Ajar", {"door": 7}, time]);
    assert_eq!(said.collect::<Vec<_>>(), [ajar(0, "possible", 0), ajar(1, "confirmed", 0), ajar(1, "possible", 1)]);
}
