//! Keys that JSON records lack. That is a missing value, unless no record has the key: then its name is wrong.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::survey::Survey;
use crate::error::BadRecord;
use crate::wording::note;

/// A pipe may never end, so a key that this many of its records lack, and none has, is remarked on at once.
const PATIENCE: u64 = 100;

enum Key {
    /// No record of a regular file has it.
    Nowhere,
    /// No record of a pipe has had it yet.
    Awaited { first: Box<BadRecord>, records: u64 },
}

/// A field of a relation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FieldId {
    pub relation: usize,
    pub field: usize,
}

pub struct AbsentKeys {
    /// By relation, then by field: whether some record has its key.
    is_known: Vec<Vec<bool>>,
    unknown: BTreeMap<FieldId, Key>,
    survey: Option<Survey>,
}

impl AbsentKeys {
    pub fn new(columns: &[Vec<String>], survey: Option<Survey>) -> Self {
        Self {
            is_known: columns.iter().map(|fields| vec![false; fields.len()]).collect(),
            unknown: BTreeMap::new(),
            survey,
        }
    }

    #[inline]
    pub fn see(&mut self, id: FieldId) {
        self.is_known[id.relation][id.field] = true;
    }

    /// For a record without the key: whether that is just a missing value, as far as is known.
    pub fn excuses(
        &mut self,
        id: FieldId,
        key: &str,
        refusal: impl FnOnce() -> Box<BadRecord>,
    ) -> Result<(), Box<BadRecord>> {
        let is_known = &mut self.is_known[id.relation][id.field];
        match (self.unknown.get_mut(&id), &self.survey) {
            _ if *is_known => {}
            (Some(Key::Nowhere), _) => return Err(refusal()),
            (Some(Key::Awaited { first, records }), _) => {
                *records += 1;
                if *records == PATIENCE {
                    note(&format!("note: {}: so far {}", first.place.file, first.reason()));
                }
            }
            (None, None) => drop(self.unknown.insert(id, Key::Awaited { first: refusal(), records: 1 })),
            (None, Some(survey)) => {
                Survey { columns: vec![key.to_owned()], ..survey.clone() }.visit_whole(&mut |_| {
                    *is_known = true;
                    ControlFlow::Break(())
                });
                if !*is_known {
                    self.unknown.insert(id, Key::Nowhere);
                    return Err(refusal());
                }
            }
        }
        Ok(())
    }

    /// At the end of a pipe: the refusal of the first record that lacked a key which never came. It is given once.
    pub fn take_refusal(&mut self) -> Option<Box<BadRecord>> {
        std::mem::take(&mut self.unknown).into_iter().find_map(|(id, key)| match key {
            Key::Awaited { first, .. } if !self.is_known[id.relation][id.field] => Some(first),
            _ => None,
        })
    }
}
