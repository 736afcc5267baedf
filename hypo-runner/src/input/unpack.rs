//! Compressed files. Each reader holds a bounded amount, however much the bytes expand.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read, Write};

use flate2::write::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use super::zip::Unzipped;

const BUFFER_SIZE: usize = 32 * 1024;

enum Packing {
    Gzip,
    Zstd,
    Zip,
}

fn packing(head: &[u8]) -> Option<Packing> {
    match head {
        [0x1f, 0x8b, ..] => Some(Packing::Gzip),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Packing::Zstd),
        [b'P', b'K', 3, 4, ..] => Some(Packing::Zip),
        _ => None,
    }
}

/// Whether a file that starts so is one that [`unpack`] expands.
pub fn is_packed(head: &[u8]) -> bool {
    packing(head).is_some()
}

/// The bytes that tell formats apart.
pub(super) fn read_head(bytes: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    bytes.take(4).read_to_end(&mut head)?;
    Ok(head)
}

/// Says whether anything follows them.
pub(super) fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        match bytes.fill_buf()? {
            [] => return Ok(false),
            [1..=255, ..] => return Ok(true),
            chunk => {
                let zeros = chunk.iter().take_while(|&&byte| byte == 0).count();
                bytes.consume(zeros);
            }
        }
    }
}

/// What the bytes expand to, or else they themselves.
pub fn unpack(mut bytes: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
    let head = read_head(&mut bytes)?;
    let packing = packing(&head);
    let bytes: Box<dyn Read> = Box::new(Cursor::new(head).chain(bytes));
    let Some(packing) = packing else { return Ok(bytes) };
    let packed = BufReader::with_capacity(BUFFER_SIZE, bytes);
    Ok(match packing {
        Packing::Gzip => Box::new(Gunzipped {
            packed,
            decoder: GzDecoder::new(Vec::new()),
            given: 0,
            is_between_members: false,
            ending: None,
        }),
        Packing::Zstd => Box::new(Unzstd { packed, frame: None }),
        Packing::Zip => Box::new(Unzipped::open(packed)?),
    })
}

/// The library's reader asks for more input before it gives all that it has, which would keep a live pipe's answers
/// waiting. Its writer can be flushed.
struct Gunzipped {
    packed: BufReader<Box<dyn Read>>,
    decoder: GzDecoder<Vec<u8>>,
    /// How much of the decoder's output has been read.
    given: usize,
    /// Zeros may pad the file here, as they do on a tape or in a block of fixed size.
    is_between_members: bool,
    /// To give once all of that has.
    ending: Option<io::Result<()>>,
}

impl Read for Gunzipped {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.given == self.decoder.get_ref().len() {
            if let Some(ending) = &mut self.ending {
                return std::mem::replace(ending, Ok(())).map(|()| 0);
            }
            self.given = 0;
            self.decoder.get_mut().clear();
            if std::mem::take(&mut self.is_between_members) {
                if !skip_zeros(&mut self.packed)? {
                    self.ending = Some(Ok(()));
                    continue;
                }
                self.decoder = GzDecoder::new(Vec::new());
            }
            let packed = self.packed.fill_buf()?;
            if packed.is_empty() {
                self.ending = Some(self.decoder.try_finish());
                continue;
            }
            let taken = self.decoder.write(packed).and_then(|count| {
                self.packed.consume(count);
                self.is_between_members = count == 0;
                if self.is_between_members { self.decoder.try_finish() } else { Ok(()) }
            });
            self.ending = taken.and(self.decoder.flush()).err().map(Err);
        }
        let count = (&self.decoder.get_ref()[self.given..]).read(buffer)?;
        self.given += count;
        Ok(count)
    }
}

/// Any number of frames, one after another.
struct Unzstd {
    packed: BufReader<Box<dyn Read>>,
    frame: Option<FrameDecoder>,
}

fn damaged(why: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("bad zstd: {}", why.to_string()))
}

impl Unzstd {
    fn begin_frame(&mut self) -> io::Result<()> {
        let mut frame = FrameDecoder::new();
        match frame.init(&mut self.packed) {
            Ok(()) => self.frame = Some(frame),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                if io::copy(&mut (&mut self.packed).take(length.into()), &mut io::sink())? < length.into() {
                    return Err(damaged("it is cut short"));
                }
            }
            Err(error) => return Err(damaged(error)),
        }
        Ok(())
    }
}

impl Read for Unzstd {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.frame {
                Some(frame) if frame.can_collect() > 0 => return frame.read(buffer),
                Some(frame) if frame.is_finished() => {
                    if frame.get_checksum_from_data().is_some_and(|sum| Some(sum) != frame.get_calculated_checksum()) {
                        return Err(damaged("its checksum is wrong"));
                    }
                    self.frame = None;
                }
                Some(frame) => {
                    frame.decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1)).map_err(damaged)?;
                }
                None if !skip_zeros(&mut self.packed)? => return Ok(0),
                None => self.begin_frame()?,
            }
        }
    }
}
