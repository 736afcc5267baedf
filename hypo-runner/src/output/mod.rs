//! From an engine's lines to bytes.

mod conditions;
mod file;
mod jsonl;
mod needs;
mod phrases;
mod sink;
mod text;
mod warning;
mod words;

pub use conditions::conditions;
pub use file::{OutputFile, Written};
use hypo_runtime::dynamic::{Line, Schema};
pub use phrases::Phrases;
pub use sink::Sink;
pub use words::in_words;

use crate::error::Error;
use crate::options::Format;
use crate::time::Timeline;

/// Writes lines in one format, with the data's own times.
pub struct Printer {
    schema: &'static Schema,
    timeline: Timeline,
    moments: jsonl::Moments,
    format: Format,
    sink: Sink,
    /// The tick of the last line written.
    pub tick: Option<u64>,
}

impl Printer {
    pub fn new(schema: &'static Schema, timeline: Timeline, format: Format, sink: Sink) -> Self {
        Self { schema, timeline, moments: jsonl::Moments::new(timeline), format, sink, tick: None }
    }

    pub fn print<'a>(&mut self, lines: impl IntoIterator<Item = &'a Line>) -> Result<(), Error> {
        self.sink.write(|out| {
            for line in lines {
                let query = &self.schema.queries[line.query];
                let previous_tick = self.tick.replace(line.tick);
                match self.format {
                    Format::Jsonl => jsonl::write_line(out, &mut self.moments, query, line)?,
                    Format::Text => text::write_line(out, &self.timeline, query, line, previous_tick)?,
                }
            }
            Ok(())
        })
    }
}
