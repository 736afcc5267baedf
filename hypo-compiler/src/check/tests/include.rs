use std::fs;

use quote::ToTokens;
use tempfile::TempDir;

use super::{assert_one_error, program, tokens};

/// Writes a file, and gives the item that includes it.
fn write(folder: &TempDir, name: &str, text: impl AsRef<[u8]>) -> String {
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    format!("include {path:?};")
}

#[test]
fn files_nest_and_are_read_once() {
    let folder = TempDir::new().unwrap();
    let inputs = write(&folder, "inputs.hypo", "\u{feff}//! Inputs.\r\n/// Doc.\r\ninput A(x: Symbol);\r\n");
    let rules = write(&folder, "rules.hypo", format!("{inputs} P(x) @ t <- A(x) @ t;"));
    let program = program(&format!("{rules} {inputs} query P(x);"));
    assert_eq!(program.included.len(), 2);
    assert_eq!(program.relations[0].name.attributes[0].to_token_stream().to_string(), r#"# [doc = " Doc."]"#);
}

#[test]
fn the_stub_watches_included_files() {
    let folder = TempDir::new().unwrap();
    let stub = crate::compile(tokens(&write(&folder, "broken.hypo", "("))).to_string();
    assert!(stub.contains(&format!("include_bytes ! ({:?})", folder.path().join("broken.hypo"))), "{stub}");
}

#[test]
fn a_file_lexes_as_the_macro_does() {
    let items = r####"
        use super::f; input A(x: f64, größe: u8); query P(); /* a /* nested */ comment */ /**/ //// no doc
        P() @ t <- A(x, r#type) @ 2 of 0..=5, if f(1.5e-3, 1., 0xE-1, 1.max(2), x.0.1, 2f64, 1..2, r#type)
            && f('a', '\'', '"', b'x', "a\"b // c", r#"a "b" c"#, br"\", "é", 'é') && f::<&'static str>(x<=-1.0);
    "####;
    let folder = TempDir::new().unwrap();
    let text = |items: &str| program(items).expressions.remove(0).text;
    assert_eq!(text(&write(&folder, "all.hypo", items)), text(items));
}

#[test]
fn errors_give_file_line_and_column() {
    let folder = TempDir::new().unwrap();
    let cases: [(&[u8], &str); 10] = [
        ("\u{feff}P @ 0;\r\n/* é */ Q @ t <- Missing @ t;".as_bytes(), "2:18: no relation `Missing`"),
        (b"input A(n: u8); P @ t <- A(n) @ t,\n  if n > m;", "2:10: `m` is not bound"),
        (b"P @ 0;\nQ(1 @ 0;", "2:2: missing `)`"),
        (b"P @ 0;\nQ(1] @ 0;", "2:4: expected `)` for the bracket at 2:2"),
        (b"P @ 0;\nQ(\"a) @ 0;", "2:3: this quote is never closed"),
        (b"P @ 0;\nQ(\"\\d\") @ 0;", "2:3: this string has a bad escape"),
        (b"P @ 0; \\", "1:8: `\\` is not a name"),
        (b"P @ 0; Q(1e) @ 0;", "1:10: the exponent of `1e` has no digits"),
        (b"P @ 0; /* /* */", "1:8: this comment is never closed"),
        (b"P @ 0;\n// \xe9", "2:4: this is not UTF-8"),
    ];
    for (text, error) in cases {
        assert_one_error(&format!("{} query P;", write(&folder, "bad.hypo", text)), &format!("bad.hypo:{error}"));
    }
}

#[test]
fn a_cycle_or_a_missing_file_is_one_error() {
    let folder = TempDir::new().unwrap();
    let first = write(&folder, "first.hypo", "");
    write(&folder, "first.hypo", write(&folder, "second.hypo", format!("P @ 0;\n{first}")));
    assert_one_error(&format!("{first} query P;"), "second.hypo:2:9:");
    assert_one_error(r#"include "missing.hypo"; query P;"#, "no such file");
    // Found, so the path starts from the manifest.
    assert_one_error(r#"include "src"; query P;"#, "it is not a file");
}
