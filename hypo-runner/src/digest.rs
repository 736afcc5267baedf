//! Recognises bytes that were seen before.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

/// The length and CRC-32 of some bytes. Writing to it extends them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Digest {
    pub length: u64,
    crc: u32,
}

impl Digest {
    pub fn of(mut bytes: impl Read) -> io::Result<Self> {
        let mut digest = Self::default();
        io::copy(&mut bytes, &mut digest)?;
        Ok(digest)
    }

    pub fn of_slice(bytes: &[u8]) -> Self {
        Self { length: bytes.len() as u64, crc: crc32fast::hash(bytes) }
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        let mut hasher = crc32fast::Hasher::new_with_initial(self.crc);
        hasher.update(bytes);
        *self = Self { length: self.length + bytes.len() as u64, crc: hasher.finalize() };
    }
}

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.extend(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
