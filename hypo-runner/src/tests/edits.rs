//! Going on from a checkpoint under other rules, or with other flags.

use std::fmt::Write;
use std::io::Cursor;
use std::path::Path;

use hypo_runtime::dynamic::Runnable;
use hypo_runtime::hypo_program;

use super::{Capture, options};
use crate::merging::StandardInput;
use crate::run::{self, Streams};

hypo_program! {
    mod before;
    input Order(id: u32);
    input Ship(id: u32);
    Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t..=t + 60;
    Busy(o) @ t <- Order(o) @ 2 of t - 50..=t;
    alert Late(id);
    alert Busy(id);
}

hypo_program! {
    mod after;
    input Order(id: u32);
    input Ship(id: u32);
    Late(o) @ t <- Order(o) @ t, !Ship(o) @ any t..=t + 120;
    alert Late(id);
}

/// What a run prints that follows some rows on a pipe.
fn follow<E: Runnable>(checkpoint: &Path, flags: &str, rows: &str) -> String {
    let mut arguments = vec!["--follow", "--checkpoint", checkpoint.to_str().unwrap()];
    arguments.extend(flags.split_whitespace());
    let input = StandardInput::Pipe(Box::new(Cursor::new(format!("relation,time,id\n{rows}"))));
    let output = Capture::default();
    let streams = Streams { input, output: Box::new(output.clone()), is_terminal: false, is_watched: false };
    run::run(E::SCHEMA, E::setup(), &options(E::SCHEMA, &arguments).unwrap(), streams).unwrap();
    output.text()
}

#[test]
fn an_edited_alert_learns_its_chances_afresh() {
    let saved = tempfile::tempdir().unwrap();
    let mut rows = String::new();
    (0..200).for_each(|id| writeln!(rows, "Order,{},{id}\nShip,{},{id}", 100 * id, 100 * id + 90).unwrap());
    let learnt = follow::<before::Engine>(saved.path(), "--chances", &rows);
    assert!(learnt.contains(r#""chance": 0.99"#), "{learnt}");
    let printed = follow::<after::Engine>(saved.path(), "--chances --keep-state", "Order,20000,200\nShip,20090,200\n");
    assert!(printed.contains(r#""chance": null"#) && !printed.contains(r#""chance": 0."#), "{printed}");
}

#[test]
fn a_removed_alert_ends_its_episodes_and_withdraws_its_warnings() {
    let saved = tempfile::tempdir().unwrap();
    follow::<before::Engine>(saved.path(), "", "Order,0,1\nOrder,1,1\nOrder,1,2\nShip,5,1\n");
    let printed = follow::<after::Engine>(saved.path(), "--keep-state", "");
    let edit = r#""why": {"edited": true}"#;
    let ended = format!(r#""ended", "query": "Busy", "args": {{"id": 1}}, "time": 5, "since": 1, {edit}"#);
    let withdrawn = format!(r#""withdrawn", "query": "Busy", "args": {{"id": 2}}, {edit}"#);
    assert!(printed.contains(&ended) && printed.contains(&withdrawn), "{printed}");
    assert_eq!(follow::<after::Engine>(saved.path(), "--keep-state", ""), "");
}

#[test]
fn lateness_and_the_longest_gap_may_change_between_runs() {
    let saved = tempfile::tempdir().unwrap();
    let run = |flags, rows| follow::<after::Engine>(saved.path(), &format!("--emit answers {flags}"), rows);
    assert_eq!(run("--max-gap 10", "Order,0,1\nOrder,1,2\n"), "");
    assert_eq!(run("--max-gap 500 --lateness 100", "Order,130,3\nShip,90,1\nShip,131,3\n"), "");
    // The records that were held are due at once, and in order.
    let printed = run("", "Order,132,4\nShip,140,4\n");
    assert_eq!(printed.matches("confirmed").count(), 1, "{printed}");
    assert!(printed.contains(r#"{"id": 2}"#), "{printed}");
}
