//! What is kept of a bad record, and what a second reading settles.

use std::fs;
use std::io::{self, Write};
use std::rc::Rc;

use super::echo::PLANT;
use super::{run, run_from};
use crate::merging::StandardInput;

fn rejected_texts(input: &str) -> Vec<String> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("rejects.jsonl");
    run(&["--rejects", path.to_str().unwrap()], input).calls();
    let text = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["text"].as_str().unwrap().to_owned();
    fs::read_to_string(path).unwrap().lines().map(text).collect()
}

#[test]
fn a_malformed_record_keeps_its_text() {
    let rows = ["soon,", "1,\"No\nsuch\"", "2,a,b,c", "3,\"open", "4,Nothing"];
    assert_eq!(rejected_texts(&format!("time,relation\n{}\n", rows.join("\n"))), rows);
    let lines = [r#"{"time": "soon"}"#, r#"{"time": 1,,}"#];
    assert_eq!(rejected_texts(&format!("{{\"time\": 0}}\n{}\n", lines.join("\n"))), lines);
}

#[test]
fn a_later_row_settles_dates_in_redirected_input() {
    // Longer than a buffer, so that the main reading has to go on from its own offset.
    let text = format!("time\n03/04/2024\n13/04/2024\n{}15/04/2024\n", "14/04/2024\n".repeat(20_000));
    let mut file = tempfile::tempfile().unwrap();
    write!(file, "{{skipped\n{text}").unwrap();
    let input = StandardInput::Redirected(Rc::new(file), "{skipped\n".len() as u64);
    let calls = run_from(&PLANT, &["--tick", "1d"], input, io::sink()).calls();
    assert_eq!(calls, run(&["--tick", "1d"], "time\n2024-04-03\n2024-04-13\n2024-04-14\n2024-04-15\n").calls());
}
