//! From files to facts.
//!
//! Bytes (`open`, `decode`) become rows of named cells (`csv`, `jsonl`), and rows become records of the program's
//! relations (`records`).

mod csv;
mod dates;
mod decode;
mod detect;
mod flags;
mod framing;
mod jsonl;
mod limits;
mod naming;
mod numbers;
mod open;
mod plain_numbers;
mod records;
mod rows;
mod source;
mod splitter;
mod survey;
mod times;
mod value;

pub use flags::FormFlags;
pub use naming::{FileArgument, RELATION_COLUMN};
pub use open::open;
pub use source::{Content, Part, RecordSource, Timing};
pub use survey::Origin;
