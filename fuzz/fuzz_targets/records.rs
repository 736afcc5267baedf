//! Any bytes as a file: the readers must not panic, must get past every bad record, and must give the same records
//! wherever a read ends. The last byte picks the flags and that place.
#![no_main]

use hypo_runner::fuzzing::read_records;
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
};

const FLAGS: [&[&str]; 8] = [
    &[],
    &["Temp,Mode=-"],
    &["Temp=-", "--tick=1m"],
    &["Temp=-", "--tick=1ns", "--date-order=ymd", "--decimal-mark=comma"],
    &["Temp=-", "--tick=1h", "--time-zone=Europe/Paris", "--repeated-hour=file-order"],
    &["Temp=-", "--tick=1s", "--time-format=%d.%m.%Y %Hh%M"],
    &["Temp=-", "--tick=1s", "--epoch-unit=excel"],
    &["Temp=-", "--encoding=shift_jis", "--delimiter=;"],
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_last() else { return };
    let flags = FLAGS[usize::from(choice) % FLAGS.len()];
    let whole = read_records(&SCHEMA, flags, [bytes, &[]]);
    // How much of a damaged archive comes out depends on the reads.
    if !bytes.starts_with(b"\x1f\x8b") {
        let (head, tail) = bytes.split_at(bytes.len() * usize::from(choice) / 256);
        assert_eq!(whole, read_records(&SCHEMA, flags, [head, tail]));
    }
});
