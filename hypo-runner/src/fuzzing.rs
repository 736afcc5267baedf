//! The record readers, for the fuzzer.

use std::ffi::OsString;
use std::io::{self, Cursor, Read};

use hypo_runtime::dynamic::Schema;

use crate::error::Error;
use crate::input;
use crate::options::Options;
use crate::output::Sink;

/// What each record of `bytes` says, or why it is refused, when they come as `pieces` on standard input.
pub fn read_records(schema: &'static Schema, flags: &[&str], pieces: [&[u8]; 2]) -> Vec<String> {
    let options = Options::read(schema, ["fuzz"].iter().chain(flags).map(OsString::from)).expect("the flags are valid");
    let [head, tail] = pieces.map(|piece| Cursor::new(piece.to_vec()));
    let opened = input::open(schema, &options, Box::new(head.chain(tail)), None, &Sink::new(Box::new(io::sink())));
    let mut source = match opened.map(|mut sources| sources.pop()) {
        Ok(Some(source)) => source,
        Ok(None) => return Vec::new(),
        Err(error) => return vec![error.to_string()],
    };
    let mut records = Vec::new();
    let mut values = Vec::new();
    loop {
        records.push(match source.next_record() {
            Ok(Some(timing)) => format!("{} {timing:?} {:?} {values:?}", source.line(), source.content(&mut values)),
            Err(error @ Error::Record(_)) => error.to_string(),
            Ok(None) | Err(_) => return records,
        });
    }
}
