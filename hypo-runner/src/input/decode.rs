//! From a file's bytes to UTF-8 with `\n` line ends. No reader here waits for more bytes than it needs.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::read::MultiGzDecoder;

/// Ends a message about bytes that are not text.
pub const NAME_THE_ENCODING: &str = "; name the file's encoding, such as --encoding windows-1252";

const GZIP: &[u8] = b"\x1f\x8b";

/// How files start that hold no text we can read.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive or a workbook"),
    (b"\xd0\xcf\x11\xe0", "a workbook"),
    (b"PAR1", "Parquet"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xfd7zX", "compressed with xz"),
    (b"BZh9", "compressed with bzip2"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

/// The text of a file. A byte-order mark wins over the `stated` encoding.
pub fn decode(mut bytes: Box<dyn Read>, stated: Option<&'static Encoding>) -> io::Result<Box<dyn Read>> {
    let mut head = read_head(&mut bytes)?;
    if head.starts_with(GZIP) {
        bytes = Box::new(MultiGzDecoder::new(Cursor::new(head).chain(bytes)));
        head = read_head(&mut bytes)?;
    }
    let nested = head.starts_with(GZIP).then_some("compressed twice");
    if let Some(kind) = FOREIGN.iter().find(|(magic, _)| head == *magic).map(|&(_, kind)| kind).or(nested) {
        let cause = format!("it is {kind}; save it as CSV or JSON in UTF-8, plain or with gzip");
        return Err(io::Error::new(ErrorKind::InvalidData, cause));
    }
    let unmarked = match head[..] {
        [1..=255, 0, _, 0] => UTF_16LE,
        [0, 1..=255, 0, _] => UTF_16BE,
        _ => UTF_8,
    };
    let (encoding, mark_length) = Encoding::for_bom(&head).unwrap_or((stated.unwrap_or(unmarked), 0));
    let mut text: Box<dyn Read> = Box::new(Cursor::new(head.split_off(mark_length)).chain(bytes));
    if encoding != UTF_8 {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        text = Box::new(Transcoded { bytes: BufReader::new(text), decoder, text: Cursor::default() });
    }
    Ok(Box::new(LineFeeds { text, is_after_return: false }))
}

fn read_head(bytes: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(4).read_to_end(&mut head)?;
    Ok(head)
}

/// Text in another encoding. What does not decode becomes a byte that is not UTF-8, so that it is refused in a cell
/// that is read, and only there.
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
                DecoderResult::Malformed(..) => text.push(0xff),
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                DecoderResult::InputEmpty | DecoderResult::OutputFull => {}
            }
        }
        self.text.read(buffer)
    }
}

/// Text with each CRLF or lone CR turned into LF.
struct LineFeeds {
    text: Box<dyn Read>,
    is_after_return: bool,
}

impl Read for LineFeeds {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            let mut from = 0;
            let mut kept = 0;
            while from < count {
                if std::mem::take(&mut self.is_after_return) && buffer[from] == b'\n' {
                    from += 1;
                }
                let mut end = count;
                if let Some(offset) = memchr::memchr(b'\r', &buffer[from..count]) {
                    (buffer[from + offset], end, self.is_after_return) = (b'\n', from + offset + 1, true);
                }
                if from != kept {
                    buffer.copy_within(from..end, kept);
                }
                kept += end - from;
                from = end;
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
