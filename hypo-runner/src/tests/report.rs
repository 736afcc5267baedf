//! What a report makes of lines that no example gives.

use hypo_runtime::dynamic::{Atom, Emit, Line, Status};
use hypo_runtime::{Literal, Term, Value, When};
use serde_json::json;

use super::echo::PLANT;
use crate::report::{Ending, Recorder};
use crate::time::{Notation, Timeline};

/// An argument is a variable if it starts with `?`. The evidence is an `all` window with this many facts.
fn line(tick: u64, status: Status, arguments: [&'static str; 2], facts: u64) -> Line {
    let term =
        |text: &'static str| text.strip_prefix('?').map_or(Term::Known(Value::Text(text.into())), Term::Variable);
    let when = When::Window { variable: None, from: 1, to: facts as i64, count: facts, seen: None };
    let held = Literal { atom: Atom { relation: "Temp", arguments: Vec::new() }, negated: false, when };
    let arguments = arguments.map(term).into();
    let evidence = (facts > 0).then_some(held).into_iter().collect();
    Line { evidence, ..Line::bare(tick, status, 0, None, arguments) }
}

/// The numbers confirmed, come true in a more exact form, withdrawn and open, and the median warning.
fn counts(lines: &[Line]) -> serde_json::Value {
    let mut recorder = Recorder::new(&PLANT, Emit::Changes);
    lines.chunk_by(|line, next| line.tick == next.tick).for_each(|tick| recorder.record(tick));
    let timeline = Timeline { start: 0, length: None, notation: Notation::Number };
    let mut html = Vec::new();
    recorder.write(&Ending { timeline, ticks: 100, facts: 0, rejected: 0, stopped: None }, &mut html).unwrap();
    let data = str::from_utf8(&html).unwrap().split_once(r#"application/json">"#).unwrap().1;
    let page: serde_json::Value = serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap();
    ["confirmed", "cameTrue", "withdrawn", "open", "medianWarning"].map(|key| page["queries"][0][key].clone()).into()
}

#[test]
fn two_names_for_a_variable_are_one_warning_until_both_have_gone() {
    let lines = [
        line(0, Status::Possible, ["a", "?y"], 1),
        line(0, Status::Possible, ["a", "?z"], 1),
        line(1, Status::Narrowed, ["a", "?y"], 0),
        line(2, Status::Withdrawn, ["a", "?z"], 0),
    ];
    assert_eq!(counts(&lines[..3]), json!([0, 0, 0, 1, null]));
    assert_eq!(counts(&lines), json!([0, 0, 1, 0, null]));
}

#[test]
fn a_warning_starts_with_its_first_evidence() {
    let lines = [
        line(0, Status::Possible, ["?x", "?y"], 0),
        line(40, Status::Possible, ["?x", "b"], 1),
        line(42, Status::Possible, ["a", "b"], 3),
        line(43, Status::Confirmed, ["a", "b"], 4),
    ];
    assert_eq!(counts(&lines), json!([1, 2, 0, 0, 3]));
}

#[test]
fn a_repeated_variable_is_filled_in_only_by_equal_values() {
    let confirming =
        |second| [line(0, Status::Possible, ["?x", "?x"], 1), line(5, Status::Confirmed, ["a", second], 2)];
    assert_eq!([counts(&confirming("a")), counts(&confirming("b"))], [json!([1, 1, 0, 0, 5]), json!([1, 0, 0, 1, 0])]);
}

#[test]
fn an_instance_that_came_first_keeps_a_narrowed_warning_open() {
    let lines = [
        line(0, Status::Possible, ["a", "b"], 1),
        line(1, Status::Possible, ["?x", "b"], 1),
        line(2, Status::Narrowed, ["?x", "b"], 0),
        line(3, Status::Withdrawn, ["a", "b"], 0),
    ];
    assert_eq!([counts(&lines[..3]), counts(&lines)], [json!([0, 0, 0, 2, null]), json!([0, 0, 2, 0, null])]);
}
