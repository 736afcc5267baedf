//! A source, read as it comes.

use super::lane::{Filled, Lane};
use crate::error::{Error, Place};
use crate::input::{Content, Findings, Part, RecordSource, Timing};
use crate::record::{Body, Record};

pub struct Direct(pub Box<dyn RecordSource>);

impl Direct {
    #[inline]
    fn read(&mut self, record: &mut Record) -> Result<Filled, Error> {
        record.time = None;
        match self.0.next_record()? {
            None => return Ok(Filled::End),
            Some(Timing::At(time)) => record.time = Some(time),
            Some(Timing::Timeless) => {}
            Some(Timing::Aside(aside)) => {
                record.body = Body::Aside(aside);
                return Ok(Filled::Record);
            }
        }
        record.body = match self.0.content(&mut record.values)? {
            Content::Fact { relation } => Body::Fact { relation },
            Content::Incomplete => Body::Incomplete,
            Content::OnlyTime => Body::OnlyTime,
        };
        Ok(Filled::Record)
    }

    /// The next record with its line, which `fill` leaves out for speed.
    pub fn next_numbered(&mut self) -> Result<Option<Record>, Error> {
        let mut record = Record::default();
        Ok((self.fill(&mut record)? == Filled::Record).then(|| Record { line: self.0.line(), ..record }))
    }
}

impl Lane for Direct {
    fn fill(&mut self, record: &mut Record) -> Result<Filled, Error> {
        match self.read(record) {
            Err(Error::Record(mut bad)) => {
                bad.text = bad.text.take().or_else(|| self.0.text());
                record.body = Body::Bad(bad);
                Ok(Filled::Record)
            }
            other => other,
        }
    }

    fn line(&self, _: &Record) -> u64 {
        self.0.line()
    }

    fn place(&self, line: u64, part: Part) -> Place {
        self.0.place(line, part)
    }

    fn findings(&self) -> Findings {
        self.0.findings()
    }
}
