//! The record readers and the checkpoint's wrapper, for the fuzzer.

use std::ffi::OsString;
use std::io::{self, Cursor, Read};

use hypo_runtime::dynamic::Schema;

use crate::error::Error;
use crate::input::{self, Sequel, Timing};
use crate::options::Options;
use crate::output::Sink;

/// A command line, parsed once.
pub struct Reader {
    schema: &'static Schema,
    options: Options,
}

impl Reader {
    /// The flags must name one file.
    pub fn new(schema: &'static Schema, flags: &[&str]) -> Self {
        let options =
            Options::read(schema, ["fuzz"].iter().chain(flags).map(OsString::from)).expect("the flags are valid");
        Self { schema, options }
    }

    /// What each record says, or why it is refused, when the bytes come through a pipe in two pieces.
    pub fn records(&self, pieces: [&[u8]; 2]) -> Vec<String> {
        let [head, tail] = pieces.map(|piece| Cursor::new(piece.to_vec()));
        let sink = Sink::new(Box::new(io::sink()));
        let mut source = match input::open_stream(
            self.schema,
            &self.options,
            "fuzz",
            Box::new(head.chain(tail)),
            Sequel::default(),
            &sink,
        ) {
            Ok(Some(source)) => source,
            Ok(None) => return Vec::new(),
            Err(error) => return vec![error.to_string()],
        };
        let mut values = Vec::new();
        let next = || match source.next_record() {
            Ok(Some(Timing::Aside(aside))) => Some(format!("{aside:?}")),
            Ok(Some(timing)) => {
                Some(format!("{} {timing:?} {:?} {values:?}", source.line(), source.content(&mut values)))
            }
            Err(error @ Error::Record(_)) => Some(error.to_string()),
            Ok(None) | Err(_) => None,
        };
        // A few compressed bytes can hold millions.
        std::iter::from_fn(next).take(1000).collect()
    }
}

/// The runner's part of a checkpoint as it would be saved again, or why it is refused.
pub fn checkpoint(bytes: &[u8]) -> Result<String, String> {
    crate::checkpoint::decode(bytes)
        .map(|checkpoint| serde_json::to_string(&checkpoint).expect("it was read from JSON"))
}
