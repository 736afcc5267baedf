//! Compressed files and archives.

use std::io::{self, Cursor, Read, Write};

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder};
use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::echo::PLANT;
use super::forms::{Trickle, gzip, run_file};
use super::{Capture, run, run_streams};

const TEXT: &[u8] = b"time,device,celsius\n0,a,1.5\n1,b,2\n";
const FACTS: [&str; 2] = ["Temp(a, 1.5) @ 0", "Temp(b, 2.0) @ 1"];

#[track_caller]
fn assert_unpacks(bytes: &[u8]) {
    assert_eq!(run_file(&[], bytes).calls(), FACTS);
    assert_eq!(run_streams(&PLANT, &[], Trickle(Cursor::new(bytes.into())), io::sink()).calls(), FACTS);
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, CompressionLevel::Fastest)
}

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Stored,
    Deflated,
    /// Deflated, with its checksum and sizes after its data.
    Streamed,
    /// Likewise, but stored.
    StoredAndStreamed,
    /// Stored, with its sizes in an extra field.
    Zip64,
}

fn zip(kind: Entry, files: &[(&str, &[u8])]) -> Vec<u8> {
    let entry = |&(name, text): &(&str, &[u8])| {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(text).unwrap();
        let is_deflated = matches!(kind, Entry::Deflated | Entry::Streamed);
        let (method, data) = if is_deflated { (8, encoder.finish().unwrap()) } else { (0, text.to_vec()) };
        let sizes = [crc32fast::hash(text), data.len() as u32, text.len() as u32].map(u32::to_le_bytes).concat();
        let (flags, before, after) = match kind {
            Entry::Streamed | Entry::StoredAndStreamed => (8, vec![0; 12], [b"PK\x07\x08", &sizes[..]].concat()),
            Entry::Zip64 => (0, [&sizes[..4], &[0xff; 8]].concat(), Vec::new()),
            Entry::Stored | Entry::Deflated => (0, sizes, Vec::new()),
        };
        let size = (text.len() as u64).to_le_bytes();
        let extra =
            if kind == Entry::Zip64 { [&b"UT\x01\0\0\x01\0\x10\0"[..], &size, &size].concat() } else { Vec::new() };
        let lengths = [name.len() as u8, 0, extra.len() as u8, 0];
        let start = [20, 0, flags, 0, method, 0, 0, 0, 0, 0];
        [b"PK\x03\x04", &start[..], &before, &lengths, name.as_bytes(), &extra, &data, &after].concat()
    };
    files.iter().flat_map(entry).chain(*b"PK\x01\x02 and the directory").collect()
}

#[test]
fn zstd_may_have_several_frames() {
    let skippable = b"\x50\x2a\x4d\x18\x02\0\0\0ab";
    assert_unpacks(&zstd(TEXT));
    assert_unpacks(&[skippable, &zstd(&TEXT[..25])[..], &zstd(&TEXT[25..])].concat());
    let mut spoilt = zstd(TEXT);
    *spoilt.last_mut().unwrap() ^= 1;
    assert!(run(&[], &spoilt).error().contains("checksum"));
    assert!(run(&[], &spoilt[..20]).error().contains("bad zstd"));
}

#[test]
fn a_zip_must_hold_one_file() {
    for kind in [Entry::Stored, Entry::Deflated, Entry::Streamed] {
        assert_unpacks(&zip(kind, &[("day/", b""), ("day/a.csv", TEXT), ("__MACOSX/._a.csv", b"x")]));
        let several = run_file(&[], zip(kind, &[("a.csv", TEXT), ("b.csv", TEXT)]));
        assert!(several.error().contains("several files, such as \"b.csv\"") && several.calls.is_empty());
    }
    assert!(run(&[], zip(Entry::Deflated, &[("[Content_Types].xml", b"")])).error().contains("workbook"));
    let spoilt: Vec<_> =
        zip(Entry::Stored, &[("a", TEXT)]).iter().map(|&byte| if byte == b'5' { b'6' } else { byte }).collect();
    assert!(run(&[], spoilt).error().contains("checksum"));
}

#[test]
fn a_stored_zip_may_give_its_size_elsewhere() {
    for kind in [Entry::Zip64, Entry::StoredAndStreamed] {
        assert_unpacks(&zip(kind, &[("day/", b""), ("day/a.csv", TEXT), (".DS_Store", b"PK\x07")]));
        assert!(run_file(&[], zip(kind, &[("a.csv", TEXT), ("b.csv", TEXT)])).error().contains("several files"));
        assert!(run_file(&[], &zip(kind, &[("a.csv", TEXT)])[..60]).error().contains("bad zip"));
    }
}

#[test]
fn a_zipped_file_may_be_named_like_a_part_of_a_workbook() {
    for name in ["mimetypes.csv", "xl/a.csv"] {
        assert_unpacks(&zip(Entry::Deflated, &[(name, TEXT)]));
    }
    for name in ["mimetype", "xl/worksheets/sheet1.xml", "_rels/.rels"] {
        assert!(run(&[], zip(Entry::Deflated, &[("xl/", b""), (name, b"")])).error().contains("workbook"));
    }
}

#[test]
fn zeros_may_pad_a_compressed_file() {
    for pack in [gzip, zstd] {
        assert_unpacks(&[pack(TEXT), vec![0; 512]].concat());
        assert_unpacks(&[pack(&TEXT[..25]), vec![0; 3], pack(&TEXT[25..]), vec![0]].concat());
        assert!(run(&[], [pack(TEXT), b"\0\0and then some text".to_vec()].concat()).error().starts_with("cannot read"));
    }
}

#[test]
fn other_compressions_are_named() {
    for (start, name) in
        [(&b"BZh1"[..], "bzip2"), (b"BZh9", "bzip2"), (b"\x04\x22\x4d\x18", "lz4"), (b"7z\xbc\xaf", "7z")]
    {
        assert!(run(&[], [start, b"1AY&SY"].concat()).error().contains(name), "{name}");
    }
}

#[test]
fn a_tar_archive_is_named() {
    let mut header = [0; 512];
    header[..5].copy_from_slice(b"a.csv");
    header[257..262].copy_from_slice(b"ustar");
    assert!(run(&[], [&header, TEXT].concat()).error().contains("tar archive"));
}

#[test]
fn what_expands_is_held_to_the_limit_on_a_record() {
    let endless = [TEXT, &vec![b'x'; 5 << 20]].concat();
    assert!(run(&[], zip(Entry::Deflated, &[("a", &endless)])).error().contains("longer than the limit"));
    let frames = [zstd(TEXT), zstd(&[b'x'; 1 << 16]).repeat(80)].concat();
    assert!(run(&[], frames).error().contains("longer than the limit"));
}

/// In place of waiting for more, looks at what has been printed.
struct Pause(Capture);

impl Read for Pause {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other(format!("printed {}", self.0.text().lines().count())))
    }
}

#[test]
fn a_flushed_gzip_pipe_is_answered_at_once() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(TEXT).and_then(|()| encoder.flush()).unwrap();
    let output = Capture::default();
    let pipe = Cursor::new(encoder.get_ref().clone()).chain(Pause(output.clone()));
    assert!(run_streams(&PLANT, &[], pipe, output).error().ends_with("printed 1"));
}
