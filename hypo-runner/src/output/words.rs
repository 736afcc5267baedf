//! The text format without a run, so that tests can hold its words against what then happens.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use hypo_runtime::dynamic::{Line, Schema};

use super::{Printer, Sink};
use crate::options::Format;
use crate::time::{Notation, Timeline};

#[derive(Clone, Default)]
struct Page(Rc<RefCell<Vec<u8>>>);

impl Write for Page {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A line as `--format text` prints it under its heading, with ticks for times. It may change in any release.
pub fn in_words(schema: &'static Schema, line: &Line) -> String {
    let page = Page::default();
    let sink = Sink::new(Box::new(page.clone()));
    let timeline = Timeline { start: 0, length: None, notation: Notation::Number };
    let mut printer = Printer::new(schema, timeline, Format::Text, sink.clone());
    printer.tick = Some(line.tick);
    printer.print([line]).and_then(|()| sink.flush()).expect("memory takes every write");
    String::from_utf8_lossy(&page.0.borrow()).into_owned()
}
