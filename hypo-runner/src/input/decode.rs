//! From a file's bytes to UTF-8 with `\n` line ends. No reader here waits for more bytes than it needs.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::charset::{Charset, dos_character};
use super::unpack::{is_packed, read_head, skip_zeros, unpack};

/// Ends a message about bytes that are not text.
pub const NAME_THE_ENCODING: &str = "; name the file's encoding, such as --encoding windows-1252";

/// Stands for what does not decode. It is not UTF-8, so it is refused in a cell that is read, and only there.
const INVALID: u8 = 0xff;

/// How files start that hold no text we can read.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"\xd0\xcf\x11\xe0", "a workbook"),
    (b"PAR1", "Parquet"),
    (b"\xfd7zX", "compressed with xz"),
    (b"\x04\x22\x4d\x18", "compressed with lz4"),
    (b"\x1f\x9d", "compressed with compress"),
    (b"7z\xbc\xaf", "a 7z archive"),
    (b"Rar!", "a RAR archive"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

/// The error of a file that is of another kind.
pub fn foreign(kind: &str) -> io::Error {
    let cause = format!("it is {kind}; save it as CSV or JSON in UTF-8, plain or with gzip, zstd or zip");
    io::Error::new(ErrorKind::InvalidData, cause)
}

fn foreign_kind(head: &[u8]) -> Option<&'static str> {
    match head {
        [b'B', b'Z', b'h', b'1'..=b'9'] => Some("compressed with bzip2"),
        _ if is_packed(head) => Some("compressed twice"),
        _ => FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)).map(|&(_, kind)| kind),
    }
}

fn is_big_endian(charset: Option<Charset>) -> bool {
    matches!(charset, Some(Charset::Web(encoding)) if encoding == UTF_16BE)
}

/// The text with ASCII in place of the full-width forms that East Asian keyboards type.
pub fn narrowed(text: &str) -> Cow<'_, str> {
    let narrow = |wide: char| matches!(wide, '！'..='～').then(|| char::from((u32::from(wide) - 0xfee0) as u8));
    if text.is_ascii() || !text.contains(|it| narrow(it).is_some()) {
        return text.into();
    }
    text.chars().map(|it| narrow(it).unwrap_or(it)).collect()
}

/// The text of a file. A byte-order mark wins over the `stated` encoding.
///
/// Zeros at the start of a line are dropped. A writer leaves them when it goes on at its old offset in a truncated file.
pub fn decode(bytes: Box<dyn Read>, stated: Option<Charset>) -> io::Result<Box<dyn Read>> {
    let mut bytes = unpack(bytes)?;
    let mut head = read_head(&mut bytes)?;
    if head.starts_with(&[0]) && !matches!(head[..], [0, 1..=255, 0, _] | [0, 0, 0xfe, 0xff]) && !is_big_endian(stated)
    {
        let mut rest = BufReader::new(Cursor::new(head).chain(bytes));
        skip_zeros(&mut rest)?;
        bytes = Box::new(rest);
        head = read_head(&mut bytes)?;
    }
    if let Some(kind) = foreign_kind(&head) {
        return Err(foreign(kind));
    }
    let unmarked = match head[..] {
        [1..=255, 0, _, 0] => UTF_16LE,
        [0, 1..=255, 0, _] => UTF_16BE,
        _ => UTF_8,
    };
    let marked = Encoding::for_bom(&head).map(|(encoding, length)| (Charset::Web(encoding), length));
    let (charset, mark_length) = marked.unwrap_or((stated.unwrap_or(Charset::Web(unmarked)), 0));
    let bytes: Box<dyn Read> = Box::new(Cursor::new(head.split_off(mark_length)).chain(bytes));
    let text = match charset {
        Charset::Web(encoding) if encoding == UTF_8 => bytes,
        Charset::Web(encoding) => {
            let decoder = Some(encoding.new_decoder_without_bom_handling());
            Box::new(Transcoded { bytes: BufReader::new(bytes), decoder, text: Cursor::default() })
        }
        Charset::Dos(page) => Box::new(FromDos { bytes: BufReader::new(bytes), page, text: Cursor::default() }),
    };
    Ok(Box::new(LineFeeds { text, last: b'\n' }))
}

/// Text in a code page of DOS.
struct FromDos {
    bytes: BufReader<Box<dyn Read>>,
    page: u16,
    text: Cursor<Vec<u8>>,
}

impl Read for FromDos {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.fill_buf()?.is_empty() {
            let mut text = Vec::new();
            for &byte in self.bytes.fill_buf()? {
                match (!byte.is_ascii()).then(|| dos_character(self.page, byte)) {
                    None => text.push(byte),
                    Some(Some(character)) => text.extend(character.encode_utf8(&mut [0; 4]).as_bytes()),
                    Some(None) => text.push(INVALID),
                }
            }
            self.bytes.consume(self.bytes.buffer().len());
            self.text = Cursor::new(text);
        }
        self.text.read(buffer)
    }
}

/// Text in any other encoding.
struct Transcoded {
    bytes: BufReader<Box<dyn Read>>,
    /// Until the bytes end.
    decoder: Option<Decoder>,
    text: Cursor<Vec<u8>>,
}

impl Read for Transcoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.text.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let input = self.bytes.fill_buf()?;
            let is_last = input.is_empty();
            self.text.set_position(0);
            let text = self.text.get_mut();
            text.resize(1024, 0);
            let (result, read, written) = decoder.decode_to_utf8_without_replacement(input, text, is_last);
            text.truncate(written);
            self.bytes.consume(read);
            match result {
                DecoderResult::Malformed(..) => text.push(INVALID),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
            }
        }
        self.text.read(buffer)
    }
}

/// Text with each CRLF or lone CR turned into LF, and no zeros at the start of a line.
struct LineFeeds {
    text: Box<dyn Read>,
    /// As it was written, and not counting zeros that were dropped.
    last: u8,
}

impl Read for LineFeeds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            let mut from = 0;
            let mut kept = 0;
            while from < count {
                match (self.last, buffer[from]) {
                    (b'\r', b'\n') => (self.last, from) = (b'\n', from + 1),
                    (b'\r' | b'\n', 0) => from += 1,
                    _ => {
                        let next =
                            memchr::memchr2(b'\r', 0, &buffer[from + 1..count]).map_or(count, |at| from + 1 + at);
                        let end = match buffer[from] {
                            b'\r' => from + 1,
                            _ => next + usize::from(buffer[..count].get(next) == Some(&b'\r')),
                        };
                        self.last = buffer[end - 1];
                        if self.last == b'\r' {
                            buffer[end - 1] = b'\n';
                        }
                        if from != kept {
                            buffer.copy_within(from..end, kept);
                        }
                        kept += end - from;
                        from = end;
                    }
                }
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
