//! Files as people save them.

use std::fs;
use std::io::{self, Cursor, Read, Write};

use flate2::write::GzEncoder;

use super::echo::{MIXED, PLANT};
use super::{Outcome, run, run_program, run_streams};

const CLEAN: &str = "time,device,celsius\n0,é,1.5\n1,17,2\n";
const FACTS: [&str; 2] = ["Temp(é, 1.5) @ 0", "Temp(17, 2.0) @ 1"];

pub fn run_file(flags: &[&str], bytes: impl AsRef<[u8]>) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    run(&[flags, &[file.path().to_str().unwrap()]].concat(), "")
}

/// One byte for each read.
pub struct Trickle(pub Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(buffer)
    }
}

#[track_caller]
fn assert_reads_as_clean(flags: &[&str], bytes: impl AsRef<[u8]>) {
    let bytes = bytes.as_ref();
    let shown = String::from_utf8_lossy(bytes);
    assert_eq!(run_file(flags, bytes).calls(), FACTS, "{shown}");
    assert_eq!(run_streams(&PLANT, flags, Trickle(Cursor::new(bytes.into())), io::sink()).calls(), FACTS, "{shown}");
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn unicode_is_recognised_with_or_without_a_mark() {
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        assert_reads_as_clean(&[], &text);
        assert_reads_as_clean(&[], utf16(&text, u16::to_le_bytes));
        assert_reads_as_clean(&[], utf16(&text, u16::to_be_bytes));
    }
    let half_a_pair = [utf16("time,celsius,device\n0,1,a", u16::to_le_bytes), vec![0, 0xd8]].concat();
    assert!(run(&[], half_a_pair).error().contains("line 2, column \"device\""));
}

#[test]
fn a_code_page_must_be_named_only_if_it_matters() {
    let legacy = encoding_rs::WINDOWS_1252.encode(CLEAN).0;
    assert_reads_as_clean(&["--encoding", "latin-1"], &legacy);
    assert_reads_as_clean(&["--encoding", "cp1252"], format!("\u{feff}{CLEAN}"));
    assert!(run(&[], &legacy).error().ends_with("--encoding windows-1252"));
    assert_eq!(run(&[], b"time,device,celsius,\xb0C\n0,a,1,\xe9\n").calls(), ["Temp(a, 1.0) @ 0"]);
}

#[test]
pub fn gzip_is_unpacked_and_other_archives_are_named() {
    let packed = gzip(CLEAN.as_bytes());
    assert_reads_as_clean(&[], &packed);
    assert_reads_as_clean(&[], [gzip(&CLEAN.as_bytes()[..9]), gzip(&CLEAN.as_bytes()[9..])].concat());
    assert_reads_as_clean(&[], gzip(&utf16(CLEAN, u16::to_le_bytes)));
    assert!(run(&[], &packed[..packed.len() - 4]).error().starts_with("cannot read standard input"));
    assert!(run(&[], b"PK\x03\x04...").error().contains("bad zip"));
}

#[test]
fn dialects_and_layouts_give_the_same_facts() {
    for (from, to) in [("\n", "\r\n"), ("\n", "\r"), ("\n", ",,\n"), ("\n", "\n\n,,\n"), (",", " , ")] {
        assert_reads_as_clean(&[], CLEAN.replace(from, to));
    }
    for delimiter in [";", "\t", "|"] {
        assert_reads_as_clean(&[], CLEAN.replace(',', delimiter).replace('.', ","));
    }
    assert_reads_as_clean(&["--delimiter", ":"], CLEAN.replace(',', ":"));
    for title in ["sep=,\n", "[Export]\n\n", "\"Plant\" 12\" pipe,,\nTime,10:00\nDevice,all\n", "\"open\n"] {
        assert_reads_as_clean(&[], format!("{title}{CLEAN}"));
    }
    for text in [
        " TIME ,De_vice,Celsius\n0, \"é\",\"1,5\"\n1,17,2\n\x1a",
        "time,device,celsius\n0,é,1.5,\n1,17,2,\n",
        "time,device,celsius,\n0,é,1.5\n1,17,2\n",
        "\ttime\tdevice\tcelsius\n0\t0\té\t1.5\n1\t1\t17\t2\n",
        "time,\"a\nnote\",device,celsius\n0,,é,1.5\n1,,17,2\n",
        "time,device,celsius\n0,é,1.5\n\u{feff}time,device,celsius\n1,17,2\n",
    ] {
        assert_reads_as_clean(&[], text);
    }
    assert!(run(&[], "Title\r\rtime;device;celsius\r0;a;hot").error().contains("line 4, column \"celsius\""));
    assert!(run(&[], "Title\ntime;name;celsius\n0;a;1").error().contains("line 2: no column \"device\""));
}

#[test]
fn an_unquoted_decimal_comma_is_not_taken_for_a_spare_cell() {
    for text in ["time,device,celsius,\n0,a,1,5\n", "time,device,celsius,note\n0,a,1,\n1,a,1,5,\n"] {
        assert!(run(&[], text).error().ends_with("a number with a comma needs quotes"), "{text}");
    }
}

#[test]
fn json_may_be_an_array_or_indented() {
    let first = "{\n \"Time\": \"0\", \"device\": \"é\", \"celsius\": \"1.5\", \"x\": [\"]}\\\"\"]\n}";
    let second = r#"{"time": 1, "device": 17, "celsius": 2}"#;
    assert_reads_as_clean(&[], format!("[{first},{second}]"));
    assert_reads_as_clean(&[], format!("\n[\r\n  {first},\n  {second}\n]\n"));
    assert_reads_as_clean(&[], format!("{first}\n{second}\n"));
    assert!(run(&[], "[ ]").calls().is_empty());
    assert!(run(&[], format!("[{first},")).error().ends_with("the array is never closed"));
    assert!(run(&[], format!("[{first},\n7]")).error().contains("line 4, column 1: bad JSON"));
}

#[test]
fn json_may_have_pythons_bare_floats() {
    let rows = ["NaN", "-Infinity"].map(|word| format!(r#"{{"time": 0, "device": "NaN", "celsius": {word}}}"#));
    let outcome = run(&[], rows.join("\n"));
    assert_eq!(outcome.calls, ["Temp(NaN, -inf) @ 0"]);
    assert_eq!(outcome.result.unwrap().incomplete, 1);
}

#[test]
fn json_with_a_bad_first_line_is_not_taken_for_csv() {
    assert_eq!(run(&[], "// export\n{\"time\": 0}\n").result.unwrap().passed_over, 1);
    assert!(run(&[], "me: 0}\n{\"time\": 0}\n").error().contains("line 1, column 1: bad JSON"));
}

#[test]
fn variants_and_truth_values_may_be_in_any_case() {
    let calls =
        run_program(&MIXED, &[], "Relation,time,device,level,on\nmode,0,a, HIGH ,Yes\nMODE,0,a,low,F\n").calls();
    assert_eq!(calls, ["Mode(a, High, true) @ 0", "Mode(a, Low, false) @ 0"]);
}

#[test]
fn missing_values_are_counted() {
    let words = ["", " ", "NA", "n/a", "#N/A", "NULL", "None", "nan", "NaN", "-", "\\N"];
    let rows = words.map(|word| format!("0,a,{word}\n")).concat();
    let outcome = run(&[], format!("time,device,celsius\n{rows}0,,1\n0,null,1\n"));
    assert_eq!(outcome.calls, ["Temp(null, 1.0) @ 0"]);
    assert_eq!(outcome.result.unwrap().incomplete, 12);
}

#[test]
fn a_wide_file_feeds_several_relations() {
    let outcome = run_program(&MIXED, &["Temp,Mode=-"], "time,device,celsius,level,on\n0,a,1,Low,1\n1,a,NA,High,0\n");
    assert_eq!(outcome.calls(), ["Temp(a, 1.0) @ 0", "Mode(a, Low, true) @ 0", "Mode(a, High, false) @ 1"]);
    assert!(run_program(&MIXED, &["Temp,Mode=-"], "time,device,celsius\n").error().contains("no column \"level\""));
    assert!(run(&["Temp,Site=-"], "").error().contains("only inputs can share rows"));
}

#[test]
fn zeros_at_the_start_of_a_line_are_passed_over() {
    let json = "{\"time\": 0, \"device\": \"é\", \"celsius\": 1.5}\n{\"time\": 1, \"device\": 17, \"celsius\": 2}\n";
    for hole in [1, 2, 3, 4, 1001].map(|length| "\0".repeat(length)) {
        for text in [CLEAN, json] {
            assert_reads_as_clean(&[], format!("{hole}{text}"));
            assert_reads_as_clean(&[], format!("{hole}\u{feff}{text}"));
            assert_reads_as_clean(&[], gzip(format!("{hole}{text}").as_bytes()));
            assert_reads_as_clean(&[], text.replace('\n', &format!("\r\n{hole}")));
        }
        assert_reads_as_clean(&["--header", "device,time,celsius"], format!("{hole}é,0,1.5\n17,1,2\n"));
    }
    assert_reads_as_clean(&[], [vec![0; 9], utf16(CLEAN, u16::to_le_bytes)].concat());
}

#[test]
fn json_needs_no_encoding_for_what_is_not_read() {
    let text =
        b"{\"time\": 0, \"a\": {\"device\": \"x\", \"caf\xe9\": \"\xe9\"}, \"celsius\": 1, \"note\": \"\\\"\xb0\"}\n";
    assert_eq!(run(&["--column", "device=a.device"], text).calls(), ["Temp(x, 1.0) @ 0"]);
    for flag in ["device=note", "device=a.caf\u{fffd}"] {
        assert!(run(&["--column", flag], text).error().ends_with("--encoding windows-1252"), "{flag}");
    }
}

#[test]
fn a_table_may_be_pasted_from_a_chat_or_typed_in_full_width() {
    assert_reads_as_clean(&[], format!("```csv\n{CLEAN}```\n"));
    assert_reads_as_clean(&[], "time,device,celsius\n０,é,１．５\n１,17,２\n");
}
