//! The one file in a zip archive, read front to back so that it can come through a pipe.
//!
//! The `zip` crate cannot do that where an entry's size follows its data, as it does in archives made on the fly.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Take};

use flate2::bufread::DeflateDecoder;

use crate::wording::quoted;

const ENTRY: &[u8] = b"PK\x03\x04";
const DESCRIPTOR: &[u8] = b"PK\x07\x08";
const DIRECTORY: &[u8] = b"PK\x01\x02";

/// The tag of the extra field that has sizes of eight bytes.
const ZIP64: u64 = 1;

type Packed = BufReader<Box<dyn Read>>;

fn unsupported(why: &str) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, why)
}

fn damaged(why: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("bad zip: {why}"))
}

fn read_bytes(packed: &mut impl Read, count: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if packed.take(count).read_to_end(&mut bytes)? as u64 == count {
        Ok(bytes)
    } else {
        Err(damaged("it is cut short"))
    }
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn is_part_of_workbook(name: &[u8]) -> bool {
    let is_in_folder = ["_rels/", "docProps/", "xl/"].iter().any(|folder| name.starts_with(folder.as_bytes()));
    let is_of_kind =
        [".xml", ".rels", ".bin", ".vml", ".png", ".jpeg"].iter().any(|end| name.ends_with(end.as_bytes()));
    matches!(name, b"[Content_Types].xml" | b"mimetype") || (is_in_folder && is_of_kind)
}

/// Each extra field has a tag and a length. This one has the size unpacked and then packed, which are equal if stored.
fn long_size(mut extra: &[u8]) -> Option<u64> {
    loop {
        let (head, rest) = extra.split_at_checked(4)?;
        let (field, rest) = rest.split_at_checked(number(&head[2..]) as usize)?;
        if number(&head[..2]) == ZIP64 {
            return field.get(..8).map(number);
        }
        extra = rest;
    }
}

/// Stored data whose size follows it. It ends at the signature of that, which no text holds; the checksum confirms it.
struct Unsized {
    packed: Packed,
    ahead: VecDeque<u8>,
    has_ended: bool,
}

impl Read for Unsized {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The last bytes may be the start of the signature.
        while !self.has_ended && self.ahead.len() < DESCRIPTOR.len() {
            let chunk = self.packed.fill_buf()?;
            let count = memchr::memchr(DESCRIPTOR[3], chunk).map_or(chunk.len(), |at| at + 1);
            if count == 0 {
                return Err(damaged("it is cut short"));
            }
            self.ahead.extend(&chunk[..count]);
            self.packed.consume(count);
            self.has_ended = self.ahead.make_contiguous().ends_with(DESCRIPTOR);
        }
        let kept = DESCRIPTOR.len() - usize::from(!self.has_ended);
        let count = buffer.len().min(self.ahead.len() - kept);
        self.ahead.read(&mut buffer[..count])
    }
}

enum Data {
    Stored(Take<Packed>),
    Unsized(Unsized),
    Deflated(Box<DeflateDecoder<Packed>>),
}

struct Entry {
    name: Vec<u8>,
    data: Data,
    /// Unless it follows the data.
    checksum: Option<u64>,
    so_far: crc32fast::Hasher,
}

impl Entry {
    /// After its signature.
    fn open(mut packed: Packed) -> io::Result<Self> {
        let header = read_bytes(&mut packed, 26)?;
        let (flags, method, size) = (number(&header[2..4]), number(&header[4..6]), number(&header[14..18]));
        let name = read_bytes(&mut packed, number(&header[22..24]))?;
        let extra = read_bytes(&mut packed, number(&header[24..26]))?;
        let size = if size == u64::from(u32::MAX) { long_size(&extra) } else { Some(size) };
        let (is_encrypted, has_descriptor) = (flags & 1 != 0, flags & 8 != 0);
        let size = size.filter(|&size| size > 0 || !has_descriptor || name.ends_with(b"/"));
        let data = match method {
            _ if is_part_of_workbook(&name) => {
                return Err(unsupported("it is a workbook; save it as CSV"));
            }
            0 if !is_encrypted && let Some(size) = size => Data::Stored(packed.take(size)),
            0 if !is_encrypted && has_descriptor => {
                Data::Unsized(Unsized { packed, ahead: VecDeque::new(), has_ended: false })
            }
            8 if !is_encrypted => Data::Deflated(Box::new(DeflateDecoder::new(packed))),
            _ => {
                return Err(unsupported("it is a zip archive that is encrypted or packed in an unusual way; unzip it"));
            }
        };
        let checksum = (!has_descriptor).then(|| number(&header[10..14]));
        Ok(Self { name, data, checksum, so_far: crc32fast::Hasher::new() })
    }

    /// Whether it is a folder, or what macOS adds to an archive.
    fn is_clutter(&self) -> bool {
        self.name.ends_with(b"/") || self.name.starts_with(b"__MACOSX/") || self.name.ends_with(b".DS_Store")
    }

    /// Checks it once it has been read, and opens the one after it.
    fn next(self) -> io::Result<Option<Self>> {
        let mut packed = match self.data {
            Data::Stored(data) => data.into_inner(),
            Data::Unsized(data) => data.packed,
            Data::Deflated(data) => data.into_inner(),
        };
        let mut word = read_bytes(&mut packed, 4)?;
        if self.checksum.is_none() && word == DESCRIPTOR {
            word = read_bytes(&mut packed, 4)?;
        }
        if self.checksum.unwrap_or(number(&word)) != u64::from(self.so_far.finalize()) {
            return Err(damaged("its checksum is wrong"));
        }
        if self.checksum.is_none() {
            // Two sizes follow, of four bytes or of eight.
            word = read_bytes(&mut packed, 12)?.split_off(8);
            if word != ENTRY && word != DIRECTORY {
                word = read_bytes(&mut packed, 8)?.split_off(4);
            }
        }
        if word == ENTRY {
            return Self::open(packed).map(Some);
        }
        // So that a pipe's writer can finish.
        while let count @ 1.. = packed.fill_buf()?.len() {
            packed.consume(count);
        }
        Ok(None)
    }

    /// This one or the first after it that is a file.
    fn first_file(mut entry: Option<Self>) -> io::Result<Option<Self>> {
        while let Some(mut clutter) = entry.take_if(|entry| entry.is_clutter()) {
            io::copy(&mut clutter, &mut io::sink())?;
            entry = clutter.next()?;
        }
        Ok(entry)
    }
}

impl Read for Entry {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.data {
            Data::Stored(data) => data.read(buffer)?,
            Data::Unsized(data) => data.read(buffer)?,
            Data::Deflated(data) => data.read(buffer)?,
        };
        self.so_far.update(&buffer[..count]);
        Ok(count)
    }
}

/// Fails at its end, with [`ErrorKind::Unsupported`], if a second file follows.
pub struct Unzipped(Option<Entry>);

impl Unzipped {
    pub fn open(mut packed: Packed) -> io::Result<Self> {
        read_bytes(&mut packed, ENTRY.len() as u64)?;
        Entry::first_file(Some(Entry::open(packed)?)).map(Self)
    }
}

impl Read for Unzipped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.as_mut().map_or(Ok(0), |file| file.read(buffer))?;
        if let Some(file) = self.0.take_if(|_| count == 0 && !buffer.is_empty())
            && let Some(second) = Entry::first_file(file.next()?)?
        {
            let name = quoted(&second.name);
            return Err(unsupported(&format!("it is a zip archive of several files, such as {name}; unzip it")));
        }
        Ok(count)
    }
}
