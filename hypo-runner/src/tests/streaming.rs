//! When output is flushed, and what happens when it cannot be.

use std::io::{self, ErrorKind, Read, Write};

use super::echo::PLANT;
use super::{Capture, run, run_streams};

/// A pipe that delivers one byte at a time, and checks what has been printed by the time it runs dry.
struct SlowPipe {
    bytes: &'static [u8],
    output: Capture,
}

impl Read for SlowPipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.bytes.is_empty() {
            assert_eq!(self.output.text().lines().count(), 1);
        }
        self.bytes.read(&mut buffer[..1])
    }
}

struct Failing(ErrorKind);

impl Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_closed_ticks_answers_are_out_before_the_next_read() {
    for text in [
        "time,device,celsius\r\n0,a,1\r\n1,a,NA\r\n",
        "\u{feff}{\"time\": 0, \"device\": \"a\", \"celsius\": 1}\n{\"time\": 1}\n",
    ] {
        let output = Capture::default();
        let pipe = SlowPipe { bytes: text.as_bytes(), output: output.clone() };
        assert_eq!(run_streams(&PLANT, &[], pipe, output).calls(), ["Temp(a, 1.0) @ 0"]);
    }
}

#[test]
fn a_bad_record_keeps_the_answers_of_closed_ticks_only() {
    let outcome = run(&[], "time,device,celsius\n0,a,1\n1,b,2\n1,c,hot\n");
    assert!(outcome.error().contains("line 4"));
    assert_eq!(outcome.output.lines().count(), 1);
    assert!(outcome.output.contains(r#""device": "a""#));
}

#[test]
fn only_a_closed_pipe_ends_quietly() {
    // The write fails at the end, before a read, and while printing.
    for rows in [1, 2, 5000] {
        let text = (0..rows).fold("time,device,celsius\n".to_owned(), |text, time| text + &format!("{time},a,1\n"));
        let error = |kind| run_streams(&PLANT, &[], io::Cursor::new(text.clone()), Failing(kind)).result.unwrap_err();
        assert!(error(ErrorKind::BrokenPipe).is_closed_pipe());
        let full = error(ErrorKind::StorageFull);
        assert!(!full.is_closed_pipe());
        assert!(full.to_string().starts_with("cannot write the output"));
    }
}
