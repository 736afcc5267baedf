//! Any bytes as a file: the readers must not panic, must get past every bad record, and must give the same records
//! wherever a read ends. The last byte picks the flags and that place. Bytes that start as a checkpoint does
//! are opened as one.
#![no_main]

use hypo_runner::fuzzing::{Reader, checkpoint};
use hypo_runtime::dynamic::{Field, FieldType, Relation, RelationKind, Schema};

const DEVICE: Field = Field { name: "device", ty: FieldType::Symbol };

const SCHEMA: Schema = Schema {
    name: "plant",
    about: "",
    relations: &[
        Relation {
            name: "Temp",
            kind: RelationKind::Input,
            is_written: false,
            fields: &[DEVICE, Field { name: "celsius", ty: FieldType::Float }],
        },
        Relation {
            name: "Mode",
            kind: RelationKind::Input,
            is_written: false,
            fields: &[
                Field { name: "level", ty: FieldType::Enum { name: "Level", variants: &["Low", "High"] } },
                Field { name: "on", ty: FieldType::Bool },
                Field { name: "count", ty: FieldType::Integer { name: "i16", min: -32_768, max: 32_767 } },
            ],
        },
        Relation { name: "Site", kind: RelationKind::Static, is_written: false, fields: &[DEVICE] },
    ],
    queries: &[],
    explanation: "",
    graph: "",
    no_key: None,
    tick: None,
    counted_by_record: &[],
    counted_by_tick: &[],
    series: &[],
    wants_next_ticks: false,
};

const FLAGS: [&[&str]; 14] = [
    &["-"],
    &["Temp,Mode=-"],
    &["Temp=-", "--tick=1m"],
    &["Temp=-", "--tick=1ns", "--date-order=ymd", "--decimal-mark=comma"],
    &["Temp=-", "--tick=1h", "--time-zone=Europe/Paris", "--repeated-hour=file-order"],
    &["Temp=-", "--tick=1s", "--time-format=%d.%m.%Y %Hh%M"],
    &["Temp=-", "--tick=1s", "--epoch-unit=excel"],
    &["Temp=-", "--encoding=shift_jis", "--delimiter=;"],
    &["Temp=-", "--tick=1m", "--time-column=Date,Time"],
    &["Temp=-", "--tick=1m", "--time-column=YY,MM,DD,hh,mm"],
    &["Temp=-", "--missing=NA", "--missing=-200"],
    &["Temp=-", "--column=device=host.name", "--column=celsius=a.b.c"],
    &["Temp=-", "--encoding=cp850", "--delimiter=spaces"],
    &["Site=-"],
];

thread_local! {
    static READERS: [Reader; FLAGS.len()] = FLAGS.map(|flags| Reader::new(&SCHEMA, flags));
}

/// With the right checksum, so that the fuzzer gets past it.
fn sealed(body: &[u8]) -> Vec<u8> {
    [format!("hypo checkpoint 2 {:08x}\n", crc32fast::hash(body)).as_bytes(), body].concat()
}

fn open_checkpoint(bytes: &[u8]) {
    let _ = checkpoint(bytes);
    if let Ok(state) = checkpoint(&sealed(bytes.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default())) {
        assert_eq!(checkpoint(&sealed(format!("{state}\n").as_bytes())).map(drop), Ok(()), "{state}");
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_last() else { return };
    if input.starts_with(b"hypo checkpoint") {
        return open_checkpoint(input);
    }
    READERS.with(|readers| {
        let reader = &readers[usize::from(choice) % FLAGS.len()];
        let whole = reader.records([bytes, &[]]);
        // How much of a damaged archive comes out depends on the reads.
        if !bytes.starts_with(b"\x1f\x8b") && !bytes.starts_with(b"PK") {
            let (head, tail) = bytes.split_at(bytes.len() * usize::from(choice) / 256);
            assert_eq!(whole, reader.records([head, tail]));
        }
    });
});
