//! The timed records of several sources, as one stream.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::source::{Part, Source, Timing};
use crate::error::Error;
use crate::time::Time;

/// Takes records from one source until its tick changes, and then from the source that is furthest behind.
/// It holds one record of each source, and reads the next only when asked, since reading may block.
pub struct Merge {
    sources: Vec<Box<dyn Source>>,
    /// The sources whose current record has not been handed out.
    waiting: BinaryHeap<Reverse<Head>>,
    /// The record that was handed out last.
    current: Option<Head>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    time: Time,
    source: usize,
}

impl Merge {
    /// Each source stands on its first timed record, whose time is in `first_times`, or at its end.
    pub fn new(sources: Vec<Box<dyn Source>>, first_times: &[Option<Time>]) -> Self {
        let heads = first_times.iter().enumerate().filter_map(|(source, &time)| Some(Head { time: time?, source }));
        Self { sources, waiting: heads.map(Reverse).collect(), current: None }
    }

    /// The time of the next record, and the source that stands on it.
    #[inline]
    pub fn next_record(&mut self) -> Result<Option<(Time, &mut dyn Source)>, Error> {
        if let Some(Head { time: previous, source: index }) = self.current {
            let source = &mut self.sources[index];
            match source.next_record()? {
                Some(Timing::At(time)) if time.tick == previous.tick => {
                    return Ok(Some((time, &mut *self.sources[index])));
                }
                Some(Timing::At(time)) => self.waiting.push(Reverse(Head { time, source: index })),
                Some(Timing::Timeless) => {
                    let cause = "domain members and static facts must come before their file's first timed record";
                    return Err(source.place(source.line(), Part::Whole).error(cause));
                }
                None => {}
            }
        }
        self.current = self.waiting.pop().map(|Reverse(head)| head);
        Ok(self.current.map(|head| (head.time, &mut *self.sources[head.source] as &mut dyn Source)))
    }
}
