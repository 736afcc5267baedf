//! How much one record may hold.

/// In bytes of UTF-8.
pub const RECORD_SIZE: usize = 4 << 20;

/// Levels of JSON arrays and objects, the record's own included.
pub const NESTING: usize = 128;

/// Lines above a header, besides blank ones and comments.
pub const TITLES: usize = 49;

/// All that is above a header has the same limit as a record.
pub fn no_header() -> std::io::Error {
    std::io::Error::other(format!("it has no header or record within the limit of {} MiB", RECORD_SIZE >> 20))
}

pub fn too_long() -> String {
    format!("the record is longer than the limit of {} MiB", RECORD_SIZE >> 20)
}

pub fn too_deep() -> String {
    format!("the record is nested deeper than the limit of {NESTING} levels")
}
