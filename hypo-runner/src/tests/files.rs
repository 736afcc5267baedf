//! Several files, their relations, and what comes before the stream.

use std::fs;

use hypo_runtime::dynamic::{Emit, Schema, View};

use super::echo::{MIXED, PLANT};
use super::{Outcome, options, run, run_program};

/// Runs on files, each given as its argument and its text.
fn run_files(schema: &'static Schema, files: &[(&str, &str)], input: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let mut arguments = vec!["-".to_owned()];
    for (argument, text) in files {
        let (relation, name) = argument.split_at(argument.find('=').map_or(0, |at| at + 1));
        let path = folder.path().join(name);
        fs::write(&path, text).unwrap();
        arguments.push(format!("{relation}{}", path.display()));
    }
    run_program(schema, &arguments.iter().map(String::as_str).collect::<Vec<_>>(), input)
}

#[test]
fn files_are_merged_by_time() {
    let files = [
        ("Temp=mode.csv", "time,device,celsius\n11,a,1\n14,a,2\n"),
        ("heart_beat.2024.csv", "time,note\n10,x\n12,y\n"),
        ("empty.csv", " \n"),
    ];
    let input = r#"{"relation": "Temp", "time": 13, "device": "b", "celsius": 3}"#;
    assert_eq!(
        run_files(&MIXED, &files, input).calls(),
        ["HeartBeat() @ 0", "Temp(a, 1.0) @ 1", "HeartBeat() @ 2", "Temp(b, 3.0) @ 3", "Temp(a, 2.0) @ 4"]
    );
}

#[test]
fn a_bad_value_stops_a_merge_only_when_its_turn_comes() {
    let files = [("late.csv", "time,device,celsius\n9,a,hot\n")];
    let outcome = run_files(&PLANT, &files, "time,device,celsius\n0,b,1\n8,b,2\n");
    assert!(outcome.error().contains("late.csv, line 2"));
    assert_eq!(outcome.output.lines().count(), 2);
}

#[test]
fn members_come_before_static_facts_in_one_call() {
    let files = [("stands.csv", "device,site,time\na,south,ignored\n"), ("Site.csv", "name\nsouth\n")];
    let input = "{\"relation\": \"Site\", \"name\": \"north\"}\n{\"time\": 5, \"device\": \"a\", \"celsius\": 1}";
    let outcome = run_files(&PLANT, &files, input);
    assert_eq!(outcome.calls, ["Site = north, south", "Stands(a, south)", "Temp(a, 1.0) @ 0"]);
    assert_eq!(outcome.result.unwrap().facts, 4);
}

#[test]
fn bad_background_is_placed() {
    let unknown = "relation,name,device,site\nStands,,a,west\nSite,north,,\n";
    assert_eq!(run(&[], unknown).error(), r#"standard input, line 2, column "site": "west" is not a member"#);
    let late = "{\"time\": 0}\n{\"relation\": \"Site\", \"name\": \"north\"}";
    assert!(run(&[], late).error().contains("line 2: domain members and static facts must come before"));
    let timed = r#"{"relation": "Site", "time": 0, "name": "north"}"#;
    assert!(run(&[], timed).error().ends_with("Site is given at start-up, so its records have no time"));
}

#[test]
fn bad_file_arguments_are_explained() {
    assert!(run(&["Tmep=a.csv"], "").error().contains("no relation \"Tmep\"; the program takes Temp, Site, Stands"));
    assert!(run(&["absent.csv"], "").error().starts_with("cannot read absent.csv: "));
    assert_eq!(run(&["-", "Temp=-"], "").error(), "standard input (-) can be read only once");
    assert!(run_program(&MIXED, &[], "time,device\n").error().contains("pass the file as Relation=FILE"));
}

#[test]
fn flags_choose_the_view() {
    let view = |flags| options(&PLANT, flags).unwrap().view();
    assert_eq!(view(&["--minimal"]), View { minimal: true, ..View::plain(Emit::Changes) });
    let state = View { unsupported: true, ..View::plain(Emit::State) };
    assert_eq!(view(&["--emit", "state", "--unsupported"]), state);
    assert_eq!(view(&["--emit=answers"]).emit, Emit::Answers);
}

#[test]
fn help_describes_the_program() {
    let help = options(&MIXED, &["--help"]).unwrap_err().to_string();
    assert!(help.starts_with("Watches a plant."), "{help}");
    assert!(help.contains("\n  Mode(device: text, level: Low | High, on: bool)\n"), "{help}");
    assert!(help.contains("Queries:\n  Seen(device, celsius)"), "{help}");
}

#[test]
#[cfg(unix)]
fn a_pipe_that_is_named_twice_is_refused() {
    let outcome = run_program(&MIXED, &["Temp=/dev/null", "HeartBeat=/dev/null"], "");
    assert!(outcome.error().contains("the pipe /dev/null can be read only once"));
}
