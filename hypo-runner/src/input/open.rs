//! Opens the files of the command line, and tells their formats apart.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use hypo_runtime::dynamic::Schema;

use super::csv::CsvRows;
use super::jsonl::JsonRows;
use super::naming::{Columns, FileArgument};
use super::records::{Context, Records};
use super::source::Source;
use crate::error::Error;
use crate::options::Options;
use crate::output::Sink;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A source for each file that is not empty. Each flushes `sink` before it waits for more bytes.
pub fn open(
    schema: &'static Schema,
    options: &Options,
    standard_input: Box<dyn Read>,
    sink: &Sink,
) -> Result<Vec<Box<dyn Source>>, Error> {
    let columns = Rc::new(Columns::new(schema, options)?);
    let dash = [OsString::from("-")];
    let arguments = if options.files.is_empty() { &dash } else { options.files.as_slice() };
    let files =
        arguments.iter().map(|argument| FileArgument::parse(schema, argument)).collect::<Result<Vec<_>, _>>()?;
    if files.iter().filter(|file| file.is_standard_input()).count() > 1 {
        return Err(Error::Usage("standard input (-) can be read only once".to_owned()));
    }

    let mut standard_input = Some(standard_input);
    let mut sources: Vec<Box<dyn Source>> = Vec::new();
    for argument in files {
        let (file, bytes) = match standard_input.take_if(|_| argument.is_standard_input()) {
            Some(bytes) => ("standard input".to_owned(), bytes),
            None => {
                let file = argument.path.display().to_string();
                let opened = File::open(&argument.path).map_err(|cause| Error::reading(&file, cause))?;
                (file, Box::new(opened) as Box<dyn Read>)
            }
        };
        let mut bytes = FlushFirst { bytes, sink: sink.clone() };
        let head = read_head(&mut bytes).map_err(|cause| Error::reading(&file, cause))?;
        let Some(&first) = head.trim_ascii_start().first() else { continue };
        let bytes = Box::new(Cursor::new(head).chain(bytes));
        let context =
            Context { schema, columns: Rc::clone(&columns), tick: options.tick, fallback: argument.fallback, file };
        sources.push(match first {
            b'{' => Box::new(Records::new(JsonRows::new(bytes), context)?),
            _ => Box::new(Records::new(CsvRows::new(bytes, &context.file)?, context)?),
        });
    }
    Ok(sources)
}

/// Reads at least through the first byte that is not white space, and drops a byte-order mark.
fn read_head(bytes: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    let mut chunk = [0; 1024];
    loop {
        let count = bytes.read(&mut chunk)?;
        head.extend_from_slice(&chunk[..count]);
        if head.starts_with(BYTE_ORDER_MARK) {
            head.drain(..BYTE_ORDER_MARK.len());
        }
        // Looking from the end keeps a long run of blank lines from being scanned again and again.
        let is_blank = head.iter().rev().take(count).all(u8::is_ascii_whitespace);
        if count == 0 || !(is_blank || BYTE_ORDER_MARK.starts_with(&head)) {
            return Ok(head);
        }
    }
}

/// Any read may block, and no answer should wait for it. Flushing here rather than at each tick costs a large file
/// one write for each buffer of input.
struct FlushFirst {
    bytes: Box<dyn Read>,
    sink: Sink,
}

impl Read for FlushFirst {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.sink.flush().map_err(io::Error::other)?;
        loop {
            match self.bytes.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}
