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
mod epochs;
mod fields;
mod flags;
mod framing;
mod header;
mod jsonl;
mod limits;
mod naming;
mod neighbours;
mod nesting;
mod numbers;
mod open;
mod plain_numbers;
mod positions;
mod records;
mod remarks;
mod rows;
mod shape;
mod source;
mod splitter;
mod strays;
mod survey;
mod time_cells;
mod times;
mod units;
mod unpack;
mod value;
mod wrapper;
mod zeek;
mod zip;
mod zones;

pub use context::Sequel;
pub use flags::FormFlags;
pub use naming::{FileArgument, RELATION_COLUMN};
pub use open::{open, open_stream};
pub use source::{Aside, AsideKind, Content, Findings, Form, Learnt, Part, RecordSource, Timing};
pub use survey::Origin;
pub use unpack::{is_packed, unpack};
