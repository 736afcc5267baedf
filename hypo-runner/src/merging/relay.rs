//! An input that a thread reads, so that the run can follow the wall clock, save and stop while that input is silent.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use hypo_runtime::dynamic::Schema;

use super::bookmark::Bookmark;
use super::caught_up::CaughtUp;
use super::direct::Direct;
use super::lane::{Filled, Lane};
use super::packet::Packet;
use crate::error::{Error, Place};
use crate::input::{Findings, Learnt, Part, RecordSource};
use crate::output::Sink;
use crate::record::Record;

/// A shorter pause is not silence, so that the wall clock does not overtake a backlog.
const SILENCE: Duration = Duration::from_millis(100);

/// For how long a followed log that is at its end holds up the other inputs.
const PATIENCE: Duration = Duration::from_secs(1);

/// It is at its end if it was found to be within this long.
const LATELY: Duration = Duration::from_millis(250);

enum Message {
    Opened(Names),
    Records(Box<Batch>),
    Ended(Result<(), Error>),
}

/// The records of one read.
#[derive(Default)]
struct Batch {
    records: Packet,
    /// As of the last.
    findings: Option<Findings>,
    bookmark: Option<Bookmark>,
    /// What was written before this is in earlier batches.
    caught_up: Option<SystemTime>,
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

/// What a relay starts with.
pub struct Outset {
    pub schema: &'static Schema,
    pub file: String,
    pub output: Sink,
    /// How many batches its thread may be ahead.
    pub backlog: usize,
    pub learnt: Learnt,
    pub bookmark: Option<Bookmark>,
}

pub struct Relay {
    messages: Receiver<Message>,
    packet: Packet,
    names: Names,
    findings: Findings,
    bookmark: Option<Bookmark>,
    silent_since: Option<Instant>,
    /// As its thread has it, which may be ahead by a batch.
    reader: CaughtUp,
    caught_up: Option<SystemTime>,
    output: Sink,
}

impl Relay {
    /// `feed` runs on the new thread.
    pub fn spawn(outset: Outset, feed: impl FnOnce(&Feeder) -> Result<(), Error> + Send + 'static) -> Self {
        let Outset { schema, file, output, backlog, learnt, bookmark } = outset;
        let (sender, messages) = mpsc::sync_channel(backlog);
        let reader = CaughtUp::never();
        let (shared, caught_up) = (reader.clone(), Some(reader.time()));
        thread::spawn(move || {
            let feeder = Feeder { schema, batch: Rc::default(), sender, caught_up: shared };
            let outcome = feed(&feeder);
            // This fails only if the run is over.
            let _ = feeder.flush(None).and_then(|()| feeder.send(Message::Ended(outcome)));
        });
        let (names, findings) = (Names { file, ..Names::default() }, Findings { learnt, ..Findings::default() });
        Self {
            messages,
            packet: Packet::default(),
            names,
            findings,
            bookmark,
            silent_since: None,
            reader,
            caught_up,
            output,
        }
    }
}

impl Lane for Relay {
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error> {
        loop {
            if self.packet.pop_into(record) {
                return Ok(Filled::Record);
            }
            let silent_since = self.silent_since.take();
            if silent_since.is_none() {
                self.output.flush()?;
            }
            // Whatever the reader had found by then is in the channel.
            let caught_up = self.reader.time();
            match self.messages.recv_timeout(if silent_since.is_some() { Duration::ZERO } else { SILENCE }) {
                Ok(Message::Opened(names)) => self.names = names,
                Ok(Message::Records(batch)) => {
                    let Batch { records, findings, bookmark, caught_up } = *batch;
                    (self.packet, self.caught_up) = (records, caught_up);
                    self.findings = findings.unwrap_or(self.findings);
                    self.bookmark = bookmark.or(self.bookmark.take());
                }
                Ok(Message::Ended(outcome)) => {
                    self.caught_up = None;
                    return outcome.map(|()| Filled::End);
                }
                Err(RecvTimeoutError::Timeout) => {
                    let since = self.silent_since.insert(silent_since.unwrap_or_else(Instant::now));
                    self.caught_up = Some(caught_up);
                    let is_at_end = self.bookmark.is_some() && caught_up.elapsed().unwrap_or_default() < LATELY;
                    let is_idle = is_at_end && since.elapsed() >= PATIENCE;
                    return Ok(if is_idle { Filled::Idle } else { Filled::Silent });
                }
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

    fn findings(&self) -> Findings {
        self.findings
    }

    fn bookmark(&self) -> Option<Bookmark> {
        self.bookmark.clone()
    }

    fn caught_up(&self) -> Option<SystemTime> {
        self.caught_up
    }

    fn is_replay(&self) -> bool {
        self.bookmark.is_some()
    }
}

/// The reading thread's end of a relay.
#[derive(Clone)]
pub struct Feeder {
    schema: &'static Schema,
    batch: Rc<RefCell<Batch>>,
    sender: SyncSender<Message>,
    pub caught_up: CaughtUp,
}

impl Feeder {
    /// Stands in for the output: a source flushes it before each read, which hands over the records so far.
    pub fn sink(&self) -> Sink {
        Sink::new(Box::new(self.clone()))
    }

    /// Comes before a source's records.
    pub fn introduce(&self, source: &dyn RecordSource) -> Result<(), Error> {
        self.send(Message::Opened(Names::of(source, self.schema)))
    }

    /// Takes the source's current record. `mark` brings the batch's bookmark up to date.
    pub fn push(&self, record: &mut Record, source: &dyn RecordSource, mark: impl FnOnce(&mut Option<Bookmark>)) {
        let batch = &mut *self.batch.borrow_mut();
        batch.records.push(record, source.line());
        batch.findings = Some(source.findings());
        mark(&mut batch.bookmark);
    }

    pub fn feed_pipe(&self, mut source: Direct) -> Result<(), Error> {
        self.introduce(&*source.0)?;
        let mut record = Record::default();
        while source.fill(&mut record)? == Filled::Record {
            self.push(&mut record, &*source.0, |_| {});
        }
        self.flush(Some(&*source.0))
    }

    /// A file is read again after a restart, so its findings matter only at its end.
    pub fn feed_file(&self, mut source: Direct) -> Result<(), Error> {
        self.introduce(&*source.0)?;
        let mut record = Record::default();
        while source.fill(&mut record)? == Filled::Record {
            self.batch.borrow_mut().records.push(&mut record, source.0.line());
        }
        self.flush(Some(&*source.0))
    }

    /// Hands over the records so far, and the last findings of a source that has `ended`.
    pub fn flush(&self, ended: Option<&dyn RecordSource>) -> Result<(), Error> {
        let mut batch =
            self.batch.replace_with(|batch| Batch { records: batch.records.successor(), ..Batch::default() });
        batch.findings = ended.map(RecordSource::findings).or(batch.findings);
        if batch.findings.is_none() && batch.records.is_empty() {
            Ok(())
        } else {
            batch.caught_up = Some(self.caught_up.time());
            self.send(Message::Records(Box::new(batch)))
        }
    }

    fn send(&self, message: Message) -> Result<(), Error> {
        self.sender.send(message).map_err(|_| Error::Write(io::ErrorKind::BrokenPipe.into()))
    }
}

impl Write for Feeder {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Self::flush(self, None).map_err(io::Error::other)
    }
}
