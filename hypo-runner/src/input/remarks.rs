//! What a file's reader has guessed, and the user should check.
//!
//! A regular file is read twice, first for its times alone. So these wait until a record's values are read.

use crate::wording::note;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    Titles,
    Clock,
    Zone,
    Columns,
}

/// At most one on each topic.
#[derive(Default)]
pub struct Remarks {
    due: Vec<(Topic, String)>,
    made: Vec<Topic>,
}

impl Remarks {
    pub fn add(&mut self, topic: Topic, file: &str, line: u64, text: &str) {
        if !self.made.contains(&topic) && self.due.iter().all(|(other, _)| *other != topic) {
            self.due.push((topic, format!("note: {file}, line {line}: {text}")));
        }
    }

    pub fn retract(&mut self, topic: Topic) {
        self.due.retain(|(other, _)| *other != topic);
    }

    #[inline]
    pub fn make(&mut self) {
        if !self.due.is_empty() {
            self.make_due();
        }
    }

    #[cold]
    fn make_due(&mut self) {
        for (topic, text) in self.due.drain(..) {
            note(&text);
            self.made.push(topic);
        }
    }
}
