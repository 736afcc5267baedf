//! From files to facts.
//!
//! Bytes (`open`, `unpack`, `decode`) become rows of named cells (`csv`, `jsonl`), and rows become records of the program's
//! relations (`records`).

mod absent;
mod asides;
mod charset;
mod context;
mod csv;
mod dates;
mod decode;
mod detect;
mod fields;
mod flags;
mod framing;
mod header;
mod jsonl;
mod limits;
mod naming;
mod nesting;
mod numbers;
mod open;
mod plain_numbers;
mod positions;
mod records;
mod rows;
mod source;
mod splitter;
mod strays;
mod survey;
mod time_cells;
mod times;
mod unpack;
mod value;
mod wrapper;
mod zip;

pub use context::Sequel;
pub use flags::FormFlags;
pub use naming::{FileArgument, RELATION_COLUMN};
pub use open::{open, open_stream};
pub use source::{Aside, AsideKind, Content, Findings, Form, Learnt, Part, RecordSource, Timing};
pub use survey::Origin;
pub use unpack::{is_packed, unpack};
