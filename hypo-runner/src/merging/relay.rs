//! A pipe that a thread reads, so that the run can follow the wall clock, save and stop while the pipe is silent.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;
use std::{thread, vec};

use hypo_runtime::dynamic::Schema;

use super::direct::Direct;
use super::lane::{Filled, Lane};
use crate::error::{Error, Place};
use crate::input::{Part, RecordSource};
use crate::output::Sink;
use crate::record::Record;

/// A shorter pause is not silence, so that the wall clock does not overtake a backlog.
const SILENCE: Duration = Duration::from_millis(100);

enum Message {
    Opened(Names),
    Records(Vec<Record>),
    Ended(Result<(), Error>),
}

/// What the source calls its parts, since it stays on its thread.
#[derive(Default)]
struct Names {
    file: String,
    time: Option<String>,
    /// By relation, then by field.
    fields: Vec<Vec<Option<String>>>,
}

impl Names {
    fn of(source: &dyn RecordSource, schema: &Schema) -> Self {
        let fields = schema.relations.iter().enumerate().map(|(relation, declared)| {
            (0..declared.fields.len()).map(|field| source.place(0, Part::Field { relation, field }).column).collect()
        });
        let Place { file, column: time, .. } = source.place(0, Part::Time);
        Self { file, time, fields: fields.collect() }
    }
}

pub struct Relay {
    messages: Receiver<Message>,
    batch: vec::IntoIter<Record>,
    names: Names,
    is_silent: bool,
    output: Sink,
}

impl Relay {
    /// `open` runs on the new thread, and its source must flush the sink that it is given before each read.
    pub fn spawn(
        schema: &'static Schema,
        file: String,
        output: Sink,
        open: impl FnOnce(&Sink) -> Result<Option<Box<dyn RecordSource>>, Error> + Send + 'static,
    ) -> Self {
        let (sender, messages) = mpsc::sync_channel(1);
        thread::spawn(move || {
            let mut outbox = Outbox { batch: Rc::default(), sender };
            let outcome = open(&Sink::new(Box::new(outbox.clone()))).and_then(|source| {
                let Some(source) = source else { return Ok(()) };
                outbox.send(Message::Opened(Names::of(&*source, schema))).map_err(Error::Write)?;
                let mut source = Direct(source);
                while let Some(record) = source.next_numbered()? {
                    outbox.batch.borrow_mut().push(record);
                }
                Ok(())
            });
            // This fails only if the run is over.
            let _ = outbox.flush().and_then(|()| outbox.send(Message::Ended(outcome)));
        });
        let names = Names { file, ..Names::default() };
        Self { messages, batch: Vec::new().into_iter(), names, is_silent: false, output }
    }
}

impl Lane for Relay {
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error> {
        loop {
            if let Some(next) = self.batch.next() {
                *record = next;
                return Ok(Filled::Record);
            }
            self.output.flush()?;
            let message = self.messages.recv_timeout(if self.is_silent { Duration::ZERO } else { SILENCE });
            self.is_silent = message.is_err();
            match message {
                Ok(Message::Opened(names)) => self.names = names,
                Ok(Message::Records(batch)) => self.batch = batch.into_iter(),
                Ok(Message::Ended(outcome)) => return outcome.map(|()| Filled::End),
                Err(RecvTimeoutError::Timeout) => return Ok(Filled::Silent),
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::reading(&self.names.file, io::Error::other("its reader failed")));
                }
            }
        }
    }

    fn place(&self, line: u64, part: Part) -> Place {
        let column = match part {
            Part::Time => self.names.time.clone(),
            Part::Field { relation, field } => self.names.fields.get(relation).and_then(|names| names[field].clone()),
            _ => None,
        };
        Place { file: self.names.file.clone(), line, column }
    }
}

/// Stands in for the output on the reading thread: the flush before each read hands over the records so far.
#[derive(Clone)]
struct Outbox {
    batch: Rc<RefCell<Vec<Record>>>,
    sender: SyncSender<Message>,
}

impl Outbox {
    fn send(&self, message: Message) -> io::Result<()> {
        self.sender.send(message).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for Outbox {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        let batch = self.batch.take();
        if batch.is_empty() { Ok(()) } else { self.send(Message::Records(batch)) }
    }
}
