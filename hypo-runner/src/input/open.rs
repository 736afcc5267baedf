//! Opens the files of the command line.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::rc::Rc;

use hypo_runtime::dynamic::Schema;

use super::context::{Context, Sequel};
use super::detect::Table;
use super::naming::{Columns, FileArgument};
use super::records::Records;
use super::source::RecordSource;
use super::survey::Origin;
use crate::error::Error;
use crate::options::Options;
use crate::output::Sink;

/// A source for each file that is not empty. Each flushes `sink` before it waits for more bytes.
/// `redirected` is given if standard input is a regular file.
pub fn open(
    schema: &'static Schema,
    options: &Options,
    standard_input: Box<dyn Read>,
    redirected: Option<&Origin>,
    sink: &Sink,
) -> Result<Vec<Box<dyn RecordSource>>, Error> {
    let columns = Rc::new(Columns::new(schema, options)?);
    let dash = [OsString::from("-")];
    let arguments = if options.files.is_empty() { &dash } else { options.files.as_slice() };
    let files =
        arguments.iter().map(|argument| FileArgument::parse(schema, argument)).collect::<Result<Vec<_>, _>>()?;
    if files.iter().filter(|file| file.is_standard_input()).count() > 1 {
        return Err(Error::Usage("standard input (-) can be read only once".to_owned()));
    }

    let mut standard_input = Some(standard_input);
    let mut sources: Vec<Box<dyn RecordSource>> = Vec::new();
    for argument in files {
        let (file, bytes) = match standard_input.take_if(|_| argument.is_standard_input()) {
            Some(bytes) => ("standard input".to_owned(), bytes),
            None => {
                let file = argument.path.display().to_string();
                let opened = File::open(&argument.path).map_err(|cause| Error::reading(&file, cause))?;
                (file, Box::new(opened) as Box<dyn Read>)
            }
        };
        let origin = match argument.is_standard_input() {
            true => redirected.cloned(),
            false => argument.path.is_file().then(|| Origin::Path(argument.path.clone())),
        };
        let mut context = context(schema, options, Rc::clone(&columns), argument, file);
        context.is_awaited &= origin.is_none();
        sources.extend(source(bytes, context, origin.as_ref(), sink)?);
    }
    Ok(sources)
}

/// The same for the bytes of a pipe or a followed file, which the only file of `options` names.
pub fn open_stream(
    schema: &'static Schema,
    options: &Options,
    file: &str,
    bytes: Box<dyn Read>,
    sequel: Sequel,
    sink: &Sink,
) -> Result<Option<Box<dyn RecordSource>>, Error> {
    let (columns, argument) =
        (Rc::new(Columns::new(schema, options)?), FileArgument::parse(schema, &options.files[0])?);
    source(bytes, Context { sequel, ..context(schema, options, columns, argument, file.to_owned()) }, None, sink)
}

fn context(
    schema: &'static Schema,
    options: &Options,
    columns: Rc<Columns>,
    argument: FileArgument,
    file: String,
) -> Context {
    let FileArgument { fallback, further, .. } = argument;
    let (tick, flags, is_followed) = (options.tick, options.forms.clone(), options.follow);
    let is_awaited = options.follow || options.live || options.rejects.is_some();
    Context {
        schema,
        columns,
        tick,
        flags,
        fallback,
        further,
        file,
        is_followed,
        is_awaited,
        sequel: Sequel::default(),
    }
}

/// The records in `bytes`, unless they are blank. `origin` is given for a file that can be read again.
fn source(
    bytes: Box<dyn Read>,
    context: Context,
    origin: Option<&Origin>,
    sink: &Sink,
) -> Result<Option<Box<dyn RecordSource>>, Error> {
    let bytes = Box::new(FlushFirst { bytes, sink: sink.clone() });
    Ok(match Table::open(bytes, &context)? {
        None => None,
        Some(Table::Json(rows)) => Some(Box::new(Records::new(*rows, Rc::new(context), origin)?)),
        Some(Table::Csv(rows)) => Some(Box::new(Records::new(*rows, Rc::new(context), origin)?)),
    })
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
