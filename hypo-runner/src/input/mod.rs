//! From files to facts.
//!
//! Bytes (`open`) become rows of named cells (`csv`, `jsonl`), and rows become records of the program's relations
//! (`records`).

mod csv;
mod decimal;
mod jsonl;
mod naming;
mod open;
mod records;
mod rows;
mod source;
mod splitter;
mod value;

pub use naming::FileArgument;
pub use open::open;
pub use source::{Content, Part, Source, Timing};
