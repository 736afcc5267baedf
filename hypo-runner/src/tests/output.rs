//! The two formats.

use hypo_runtime::dynamic::{Atom, Line, Status};
use hypo_runtime::{Guard, Hypothesis, Literal, Term, Value, When};

use super::echo::PLANT;
use super::{Capture, run};
use crate::options::Format;
use crate::output::{Printer, Sink};
use crate::time::{Time, Timeline};

#[derive(PartialEq)]
enum Sign {
    Positive,
    Negated,
}

fn literal(sign: Sign, when: When) -> Literal<Atom> {
    let arguments = vec![Term::Known(Value::Text("a".into())), Term::Wildcard];
    Literal { atom: Atom { relation: "Temp", arguments }, negated: sign == Sign::Negated, when }
}

fn window(sign: Sign, count: u64, seen: u64) -> Hypothesis<Atom> {
    Hypothesis::Literal(literal(sign, When::Window { variable: None, from: -1, to: 8, count, seen: Some(seen) }))
}

fn possible(hypotheses: Vec<Hypothesis<Atom>>) -> Line {
    let arguments = vec![Term::Known(Value::Text("a".into())), Term::Variable("b")];
    let evidence = vec![literal(Sign::Positive, When::At { variable: None, tick: 1 })];
    Line { hypotheses, evidence, ..Line::bare(2, Status::Possible, 0, Some(1), arguments) }
}

fn of_every_kind() -> Line {
    possible(vec![
        Hypothesis::Literal(literal(Sign::Negated, When::At { variable: Some("t2"), tick: -1 })),
        window(Sign::Positive, 5, 2),
        Hypothesis::Guard(Guard { text: "b > a + 5", given: vec![("a", Value::Integer(70))] }),
    ])
}

fn print(format: Format, start: &str, length: Option<&str>, lines: &[Line]) -> String {
    let length = length.map(|text| text.parse().unwrap());
    let Time { tick, notation, .. } = Time::of_flag(start, length, &Default::default()).unwrap();
    let capture = Capture::default();
    let sink = Sink::new(Box::new(capture.clone()));
    Printer::new(&PLANT, Timeline { start: tick, length, notation }, format, sink.clone()).print(lines).unwrap();
    sink.flush().unwrap();
    capture.text()
}

#[test]
fn json_maps_every_time_but_offsets() {
    let expected = concat!(
        r#"{"tick": 102, "status": "possible", "query": "Seen", "args": {"device": "a", "celsius": {"var": "b"}}, "#,
        r#""time": 101, "evidence": [{"relation": "Temp", "args": ["a", {"var": "_"}], "time": 101}], "#,
        r#""hypotheses": [{"relation": "Temp", "args": ["a", {"var": "_"}], "time": {"var": "t2", "offset": -1}, "#,
        r#""negated": true}, {"relation": "Temp", "args": ["a", {"var": "_"}], "from": 99, "to": 108, "count": 5, "#,
        r#""seen": 2}, {"guard": "b > a + 5", "given": {"a": 70}}]}"#,
        "\n"
    );
    assert_eq!(print(Format::Jsonl, "100", None, &[of_every_kind()]), expected);
}

#[test]
fn text_says_what_because_of_what_waiting_for_what() {
    let withdrawn = Line { tick: 3, status: Status::Withdrawn, time: None, evidence: vec![], ..possible(vec![]) };
    let expected = r#"2024-03-01 00:02 UTC
  possible   Seen(device: "a", celsius: ?b) at 00:01
    because      Temp("a", _) at 00:01
    waiting for  no Temp("a", _) at ?t2 - 1
                 Temp("a", _) at 5 ticks from 2024-02-29 23:59 to 00:08 (2 of 5 so far; 3 more by 00:08)
                 b > a + 5, where a = 70

2024-03-01 00:03 UTC
  withdrawn  Seen(device: "a", celsius: ?b)
"#;
    assert_eq!(print(Format::Text, "2024-03-01", Some("1m"), &[of_every_kind(), withdrawn]), expected);
}

#[test]
fn text_has_words_for_each_kind_of_window() {
    for (hypothesis, words) in [
        (window(Sign::Positive, 1, 0), r#"Temp("a", _) at any tick from -1 to 8"#),
        (window(Sign::Negated, 1, 0), r#"no Temp("a", _) from -1 to 8"#),
        (window(Sign::Positive, 10, 4), "at every tick from -1 to 8 (4 of 10 so far; 6 more by 8)"),
        (window(Sign::Negated, 5, 1), "at fewer than 5 ticks from -1 to 8 (1 so far; at most 3 more by 8)"),
    ] {
        let text = print(Format::Text, "0", None, &[possible(vec![hypothesis])]);
        assert!(text.trim_end().ends_with(words), "{text}");
    }
}

#[test]
fn text_puts_a_guard_beside_its_literal() {
    for (text, words) in [
        ("c > 90.0", r#"Temp("a", > 90.0) at 3"#),
        ("a + 5 <= c", r#"Temp("a", >= 70 + 5) at 3"#),
        ("c > a && c < 99", r#"Temp("a", ?c) at 3, with c > 70 && c < 99"#),
        (r#"c.a("a") - a > 1"#, r#"Temp("a", ?c) at 3, with c.a("a") - 70 > 1"#),
    ] {
        let mut reading = literal(Sign::Positive, When::At { variable: None, tick: 3 });
        reading.atom.arguments[1] = Term::Variable("c");
        let guard = Guard { text, given: vec![("a", Value::Integer(70))] };
        let text =
            print(Format::Text, "0", None, &[possible(vec![Hypothesis::Literal(reading), Hypothesis::Guard(guard)])]);
        assert!(text.ends_with(&format!("waiting for  {words}\n")), "{text}");
    }
}

#[test]
fn a_time_past_the_calendar_is_written_as_seconds() {
    let line = Line { time: Some(1 << 40), ..possible(vec![]) };
    assert!(print(Format::Jsonl, "1970-01-01", Some("1s"), &[line]).contains(r#""time": 1099511627776,"#));
}

#[test]
fn every_float_that_is_written_can_be_read_again() {
    let floats = ["NaN", "inf", "-inf", "1e300", "1e-7"];
    let first =
        run(&[], floats.map(|float| format!(r#"{{"time": 0, "device": "a", "celsius": "{float}"}}"#)).join("\n"));
    let records = first.output.lines().map(|line| {
        let mut answer: serde_json::Value = serde_json::from_str(line).unwrap();
        assert_eq!(answer["hypotheses"], serde_json::json!([]));
        answer["args"]["time"] = 0.into();
        format!("{}\n", answer["args"])
    });
    let second = run(&[], records.collect::<String>());
    assert_eq!(second.output.lines().count(), 5);
    assert_eq!(second.output, first.output);
}

#[test]
fn control_characters_are_escaped_in_both_formats() {
    let device = "é\u{1b}[2J\u{7f}\u{9b}\u{202e}";
    let input = format!("time,device,celsius\n0,{device},1\n");
    let json = run(&[], &input).output;
    assert!(json.contains(r#""é\u001b[2J\u007f\u009b\u202e""#), "{json}");
    let text = run(&["--format", "text"], &input).output;
    assert!(text.contains(r#""é\u{1b}[2J\u{7f}\u{9b}\u{202e}""#), "{text}");
}
