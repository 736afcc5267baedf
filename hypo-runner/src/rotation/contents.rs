//! What a file holds, at any offset, whether or not it has been compressed.

use std::cell::{Ref, RefCell};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use crate::input::{is_packed, unpack};

/// How many bytes at each end of a file tell it from others.
pub const SAMPLE: u64 = 1024;

/// How much is expanded at a time, and how far back a read may then go without starting again from the top.
const STRIDE: u64 = 128 * 1024;

pub struct Contents {
    pub file: File,
    expansion: Option<RefCell<Expansion>>,
}

/// A window that moves forward over the expanded bytes, so that they need no room on a disk.
struct Expansion {
    rest: Option<Box<dyn Read>>,
    head: Vec<u8>,
    start: u64,
    window: Vec<u8>,
    /// Why they ended early, if they did.
    damage: Option<io::Error>,
}

impl Expansion {
    fn of(mut file: &File) -> io::Result<Self> {
        file.rewind()?;
        let rest = Some(unpack(Box::new(file.try_clone()?))?);
        let mut expansion = Self { rest, head: Vec::new(), start: 0, window: Vec::new(), damage: None };
        expansion.head = expansion.slice(0, SAMPLE).to_vec();
        Ok(expansion)
    }

    fn end(&self) -> u64 {
        self.start + self.window.len() as u64
    }

    /// The offset must not be before the window.
    fn slice(&mut self, offset: u64, length: u64) -> &[u8] {
        let end = offset.saturating_add(length);
        while self.end() < end
            && let Some(mut rest) = self.rest.take()
        {
            let behind = offset.min(self.end()).saturating_sub(STRIDE).saturating_sub(self.start);
            self.window.drain(..behind as usize);
            self.start += behind;
            match (&mut rest).take((end - self.end()).min(STRIDE)).read_to_end(&mut self.window) {
                Ok(0) => {}
                Ok(_) => self.rest = Some(rest),
                Err(cause) => self.damage = Some(cause),
            }
        }
        let [from, to] = [offset, end].map(|at| (at.min(self.end()) - self.start) as usize);
        &self.window[from..to]
    }
}

impl Contents {
    /// The file's own bytes.
    pub fn raw(file: File) -> Self {
        Self { file, expansion: None }
    }

    /// What they expand to, if they are compressed.
    pub fn expanded(self) -> io::Result<Self> {
        if !is_packed(&self.sample(0)?) {
            return Ok(self);
        }
        Ok(Self { expansion: Some(RefCell::new(Expansion::of(&self.file)?)), file: self.file })
    }

    pub fn is_expanded(&self) -> bool {
        self.expansion.is_some()
    }

    /// Why the expanded bytes ended early, once a read has come that far.
    pub fn damage(&self) -> Option<Ref<'_, io::Error>> {
        Ref::filter_map(self.expansion.as_ref()?.borrow(), |expansion| expansion.damage.as_ref()).ok()
    }

    /// Up to `length` bytes from an offset on.
    pub fn read_at(&self, offset: u64, length: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
        bytes.clear();
        let Some(expansion) = &self.expansion else {
            (&self.file).seek(SeekFrom::Start(offset))?;
            return (&self.file).take(length).read_to_end(bytes).map(drop);
        };
        let expansion = &mut *expansion.borrow_mut();
        if offset + length <= SAMPLE {
            bytes.extend(expansion.head.iter().skip(offset as usize).take(length as usize));
            return Ok(());
        } else if offset < expansion.start {
            *expansion = Expansion::of(&self.file)?;
        }
        bytes.extend_from_slice(expansion.slice(offset, length));
        Ok(())
    }

    pub fn sample(&self, offset: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_at(offset, SAMPLE, &mut bytes).map(|()| bytes)
    }

    /// For a compressed file, this expands all of it.
    pub fn length(&self) -> io::Result<u64> {
        let Some(expansion) = &self.expansion else { return Ok(self.file.metadata()?.len()) };
        let expansion = &mut *expansion.borrow_mut();
        expansion.slice(u64::MAX, 0);
        Ok(expansion.end())
    }

    /// Whether the other starts with all of this, as it would if this were a copy that was made earlier or is unfinished.
    pub fn is_start_of(&self, other: &Self) -> io::Result<bool> {
        if !other.sample(0)?.starts_with(&self.sample(0)?) {
            return Ok(false);
        }
        let last = self.length()?.saturating_sub(SAMPLE);
        Ok(other.sample(last)?.starts_with(&self.sample(last)?))
    }

    pub fn into_reader(self) -> io::Result<Box<dyn Read>> {
        (&self.file).rewind()?;
        if self.is_expanded() { unpack(Box::new(self.file)) } else { Ok(Box::new(self.file)) }
    }
}
