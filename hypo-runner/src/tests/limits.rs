//! Records that are too large, and going on after a bad one.

use std::io::{self, Cursor, Read};

use super::echo::PLANT;
use super::{options, run, run_streams};
use crate::error::Error;
use crate::input;
use crate::output::Sink;
use crate::wording::is_unprintable;

/// The lines of the good records, and those of the bad ones negated.
fn lines(text: String) -> Vec<i64> {
    let sink = Sink::new(Box::new(io::sink()));
    let mut source =
        input::open(&PLANT, &options(&PLANT, &[]).unwrap(), Box::new(Cursor::new(text)), None, &sink).unwrap();
    let source = &mut source[0];
    let next = || match source.next_record().transpose()?.and_then(|_| source.content(&mut Vec::new())) {
        Ok(_) => Some(source.line() as i64),
        Err(Error::Record(bad)) => Some(-(bad.place.line as i64)),
        Err(error) => panic!("{error}"),
    };
    std::iter::from_fn(next).collect()
}

#[test]
fn an_endless_record_is_refused() {
    for start in ["", "time,device,celsius\n", "time,device,celsius\n0,\"", "{\"time\": \"", "[{\"time\": \""] {
        let error = run_streams(&PLANT, &[], start.as_bytes().chain(io::repeat(b'x')), io::sink()).error();
        assert!(error.contains("longer than the limit of 4 MiB"), "{error}");
    }
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| {
        format!("{{\"time\":0,\"device\":\"a\",\"celsius\":1,\"x\":{}{}}}", "[".repeat(depth), "]".repeat(depth))
    };
    assert_eq!(run(&[], nested(127)).calls(), ["Temp(a, 1.0) @ 0"]);
    assert!(run(&[], nested(128)).error().ends_with("deeper than the limit of 128 levels"));
}

#[test]
fn reading_goes_on_after_a_bad_record() {
    let long = "x".repeat(5 << 20);
    let csv = format!("time,device,celsius\n0,a\n0,{long},1\n1,a,1\nx,a,1\n1,\"a,1\n2,a,1\n2,a,hot\n3,a,1");
    assert_eq!(lines(csv), [-2, -3, 4, -5, -6, 7, -8, 9]);
    assert_eq!(lines(format!("{{\"time\":0}}\n{{\"time\n{{\"x\":\"{long}\"}}\n{{\"time\":1}}")), [1, -2, -3, 4]);
    assert_eq!(
        lines(format!("[{{\"time\":0}},\n{{,}},\n{{\"x\":\"{long}\"}},\n7,\n{{\"time\":1}}]")),
        [1, -2, -3, -4, 5]
    );
}

#[test]
fn messages_hold_no_raw_control_characters() {
    let escape = "\u{1b}[2J\u{9b}\u{202e}";
    for text in [
        format!("time,{escape}\n"),
        format!("time,device,celsius\n{escape},a,1"),
        format!("time,device,celsius\n0,a,{escape}"),
        format!("time,relation\n0,{escape}"),
    ] {
        let error = run(&[], text).error();
        assert!(error.contains("[2J") && !error.contains(is_unprintable), "{error:?}");
    }
}
