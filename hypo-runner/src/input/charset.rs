//! The encodings that `--encoding` can name.

use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

/// Windows's numbers for encodings that the web knows by other names.
const CODE_PAGES: [(u16, &str); 6] =
    [(874, "windows-874"), (932, "shift_jis"), (936, "gbk"), (949, "euc-kr"), (950, "big5"), (65001, "utf-8")];

#[derive(Clone, Copy, Debug)]
pub enum Charset {
    Web(&'static Encoding),
    /// A code page of DOS, by its number.
    Dos(u16),
}

impl Charset {
    pub fn named(label: &str) -> Result<Self, &'static str> {
        let web = |label: &str| Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Web);
        let joined = label.replace(['-', '_'], "").to_lowercase();
        let by_number = || {
            let number =
                ["cp", "ibm", "windows"].iter().find_map(|prefix| joined.strip_prefix(prefix)?.parse().ok())?;
            match CODE_PAGES.iter().find(|(page, _)| *page == number) {
                Some((_, label)) => web(label),
                None => DECODING_TABLE_CP_MAP.contains_key(&number).then_some(Self::Dos(number)),
            }
        };
        (web(label).or_else(|| web(&joined)).or_else(by_number))
            .ok_or("expected a name such as utf-8, utf-16le, windows-1252, macintosh, cp850, shift_jis or gbk")
    }
}

/// The character that a byte stands for in a code page of DOS.
pub fn dos_character(page: u16, byte: u8) -> Option<char> {
    DECODING_TABLE_CP_MAP.get(&page)?.decode_char_checked(byte)
}
