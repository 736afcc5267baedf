//! Titles, comments, banners and open quotes, which must neither hide records nor hold them up.

use std::io::{self, Cursor, Read};

use super::checks::{from_file, notes, notes_once, reads, refuses, with_rejects};
use super::echo::{GAUGE, PAIR};
use super::{options, run_program, run_streams};
use crate::error::Error;
use crate::input::{self, RecordSource, Sequel, Timing};
use crate::output::Sink;

/// A log whose writer has nothing more for now.
struct Pause;

impl Read for Pause {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::ErrorKind::WouldBlock.into())
    }
}

/// Each piece is one write.
fn followed(pieces: &[&str], sequel: Sequel) -> Box<dyn RecordSource> {
    let bytes = pieces
        .iter()
        .rfold(Box::new(Pause) as Box<dyn Read>, |rest, piece| Box::new(Cursor::new(piece.to_string()).chain(rest)));
    let (options, sink) = (options(&PAIR, &["--follow", "log"]).unwrap(), Sink::new(Box::new(io::sink())));
    input::open_stream(&PAIR, &options, "log", bytes, sequel, &sink).unwrap().unwrap()
}

/// What it gives without waiting: `+` for a record, `!` for a bad one, and `.` for a line that is passed over.
fn at_once(source: &mut dyn RecordSource) -> String {
    let next = || match source.next_record() {
        Ok(Some(Timing::Aside(_))) => Some('.'),
        Ok(Some(_)) => Some('+'),
        Err(Error::Record(_)) => Some('!'),
        Ok(None) | Err(_) => None,
    };
    std::iter::from_fn(next).collect()
}

#[track_caller]
fn assert_gives(pieces: &[&str], expected: &str) {
    assert_eq!(at_once(&mut *followed(pieces, Sequel::default())), expected, "{pieces:?}");
}

#[test]
fn an_open_quote_does_not_silence_a_followed_log() {
    assert_gives(&["\"A title\n", "time,key,value\n0,a,1\n"], "+");
    assert_gives(&["time,key,value\n0,a,1\n1,\"oops,1\n2,b,1\n3,c,1\n"], "+!++");
    assert_gives(&["key,value,time\n", "\"oops,1,1\n", "junk\n", "b,1,2\n", "c,1,3\n"], "!!++");
    assert_gives(&["time,key,value\n1,a,\"one\n", "two, or, three\n", "2 more\n", "end\"\n2,b,1\n"], "++");
    assert_gives(&["time,key,value\n1,a,\"one\n2,forged,1\n\"\n2,b,1\n"], "++");
}

#[test]
fn a_banner_does_not_hold_up_followed_json() {
    for banner in ["Starting server v1.2", "[INFO] up, on port 80", "Loading \"config"] {
        assert_gives(&[banner, "\n{ \"time\": 0, \"key\": \"a\", \"value\": 1}\n"], "!+");
        assert_gives(&[banner, "\n{\"msg\": \"a\"}\n{\"msg\": \"b\"}\n"], "!!!");
    }
    assert_gives(&["An export\n{\"by\": \"me\"}\ntime,key,value\n0,a,1\n"], "+");
}

#[test]
fn a_rotated_file_may_have_as_many_titles_as_the_first() {
    let mut first = followed(&["time,key,value\n0,a,1\n"], Sequel::default());
    at_once(&mut *first);
    let after_rotation =
        |text: &str| at_once(&mut *followed(&[text], Sequel { form: first.form(), ..Sequel::default() }));
    for (title, count) in [("A title\n", 6), ("Site, north\n", 49), ("2024-03-01\n", 2)] {
        for (header, aside) in [("time,key,value", ""), ("key,value,time", ".")] {
            let text = format!("{}{header}\n1,1,1\n", title.repeat(count));
            assert_eq!(after_rotation(&text), format!("{}{aside}+", ".".repeat(count)));
        }
    }
    assert_eq!(after_rotation("1,a\n"), "!");
}

#[test]
fn joined_exports_may_have_any_titles() {
    for titles in ["Brook gauge, March\n", "Station,Brook,12\nUnit,m\n2024-03-01\n", "Export\n", "2024 report, final\n"]
    {
        let text = format!("{titles}time,value\n0,1\n{titles}time,value\n1,2\n");
        assert_eq!(
            reads(&GAUGE, "", &text, &["Gauge(1.0) @ 0", "Gauge(2.0) @ 1"]).passed_over,
            2 * titles.lines().count() as u64 + 1
        );
        assert_gives(
            &[&format!("time,key,value\n0,a,1\n{titles}time,key,value\n1,a,1\n")],
            &format!("+{}+", ".".repeat(titles.lines().count())),
        );
    }
    for faulty in ["1", ",2", "#N/A,2", "1x,2", "A title\n1x,2"] {
        refuses(&GAUGE, "", &format!("time,value\n0,1\n{faulty}\ntime,value\n1,2\n"), &["line 3"]);
    }
    refuses(&GAUGE, "", "time,value\n0,1\nsoon,2\n", &["line 3"]);
    assert_gives(&["time,key,value\n0,a,1\nsoon,a,1\n"], "+!");
}

#[test]
fn records_above_the_header_are_pointed_out() {
    for above in ["time,load\n0,9.5\n1,8.5\n", "A title\n0,9.5\n", "load;time\n9.5;2024-03-01\n"] {
        notes_once(&GAUGE, "", &format!("{above}time,value\n2,1.5\n3,1\n"), "line 2: this looks like a record");
    }
    assert!(notes(&GAUGE, "", "Brook gauge, March\n# 0,1\nSerial,1234\n2024\ntime,value\n2,1.5\n").is_empty());
}

#[test]
fn a_comment_that_may_rename_the_columns_is_pointed_out() {
    for text in [
        "# time;value\n0;1.5\n# when;load\n1;99\n2;9\n",
        "time,value\n0,1\n#when,load\n1,99\n",
        "# time value\n0 1\n# when load\n1 99\n",
    ] {
        notes_once(&GAUGE, "", text, "line 3: the columns seem to have changed");
    }
    for comment in ["# calibrated, again", "#1,2.5", "# done", "#group,false\nvalue,time"] {
        assert!(notes(&GAUGE, "", &format!("time,value\n#s,m\n0,1\n{comment}\n1,1\n")).is_empty(), "{comment}");
    }
}

#[test]
fn a_header_in_a_comment_may_reorder_the_columns() {
    reads(&GAUGE, "", "# time;value\n0;1\n# value;time\n7;1\n", &["Gauge(1.0) @ 0", "Gauge(7.0) @ 1"]);
}

#[test]
fn what_is_above_a_header_has_a_limit() {
    for line in [format!("# {}\n", "remark ".repeat(20)), "\n".to_owned()] {
        let bytes = Cursor::new(line.repeat((5 << 20) / line.len()) + "time,value\n");
        let error = run_streams(&GAUGE, &["--delimiter=,"], bytes, io::sink()).error();
        assert!(error.contains("no header") && error.contains("4 MiB"), "{error}");
    }
    let text = format!("{}# time;value\n# s;m\n0;1\n", "# remark\n".repeat(2000));
    assert_eq!(from_file(&GAUGE, &[], &text).calls(), ["Gauge(1.0) @ 0"]);
    let (_folder, flags) = with_rejects("--header time,value");
    assert_eq!(
        run_program(&GAUGE, &flags.split(' ').collect::<Vec<_>>(), "#\n".repeat(2000) + "0;1\n").calls(),
        ["Gauge(1.0) @ 0"]
    );
}
