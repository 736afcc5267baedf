//! From files to facts.
//!
//! Bytes (`open`) become rows of named cells (`csv`, `jsonl`), rows become records of the program's relations
//! (`records`), and the records of all files become one stream in time order (`merge`).

mod csv;
mod decimal;
mod jsonl;
mod merge;
mod naming;
mod open;
mod records;
mod rows;
mod source;
mod splitter;
mod value;

pub use merge::Merge;
pub use open::open;
pub use source::{Content, Part, Source, Timing};
